//! The shader: its text, the constants that it shares with the host, and its pipelines.

use super::super::view::{FAR, SLANT};
use super::layout::{COUNTED_KERNELS, MOST_UMBRAE, NONE, PieceWords, TexelWords};
use super::records::{OBJECT_TEXELS, OUTLINE_TEXELS, SITE_TEXELS};
use super::schedule::Kind;
use super::table;
use super::tables::{CLUSTER_TEXELS, NODE_TEXELS, TUBE_TEXELS};
use super::workspace::ledger_words;
use crate::geometry::SEAM_M;
use crate::gpu::Gpu;
use crate::index::{CHILDREN, FACES};
use crate::visibility::Umbra;
use crate::{Job, Result};

/// The workgroups that copy the ledger into the answer.
const COLLECTORS: u32 = 64;

/// What the shader is compiled for. No answer depends on it, but for [`Self::is_perturbed`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Variant {
    /// The invocations of a workgroup: from 8 to 128.
    pub lanes: u32,
    /// Whether the shader counts its work, and its longest chain of work.
    pub counts_work: bool,
    /// Whether each rounded value is moved by a last place at random, as the worst of cards might.
    pub is_perturbed: bool,
}

impl Variant {
    /// A card's lanes: one wave of the widest kind, and a face of each of four clusters.
    pub const CARD: Self = Self { lanes: 64, counts_work: false, is_perturbed: false };

    /// A software adapter runs a workgroup one vector after another, and changes over at every barrier.
    pub fn for_adapter(gpu: &Gpu) -> Self {
        Self { lanes: if gpu.is_software() { 8 } else { Self::CARD.lanes }, ..Self::CARD }
    }
}

/// The entry points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kernel {
    Begin,
    Gather,
    Sift,
    Charge,
    Weigh,
    Prune,
    Plan,
    Report,
    Collect,
}

impl Kernel {
    pub const ALL: [Self; 9] = {
        use Kernel::*;
        [Begin, Gather, Sift, Charge, Weigh, Prune, Plan, Report, Collect]
    };

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// `None` if it has one for each beam of the stage, which only the device knows.
    pub fn workgroups(self) -> Option<u32> {
        match self {
            Self::Begin | Self::Plan => Some(1),
            Self::Collect => Some(COLLECTORS),
            _ => None,
        }
    }
}

pub(super) struct Program {
    pub layout: wgpu::BindGroupLayout,
    /// In the order of [`Kernel::ALL`].
    pipelines: Vec<wgpu::ComputePipeline>,
}

impl Program {
    pub fn new(gpu: &Gpu, variant: Variant, job: &Job) -> Result<Self> {
        let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let storage = |read_only| buffer(wgpu::BufferBindingType::Storage { read_only });
        let table = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Uint,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let uniforms = [buffer(wgpu::BufferBindingType::Uniform); 2];
        let types = uniforms.into_iter().chain([storage(true)]).chain([storage(false); 7]).chain([table; 3]);
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        };
        let entries: Vec<_> = (0..).zip(types).map(entry).collect();
        let layout =
            gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });

        let limits = gpu.device.limits();
        let names = Kernel::ALL.map(Kernel::name);
        let pipelines = gpu.kernels("ray space", source(variant, &limits), &layout, &names, job)?;
        Ok(Self { layout, pipelines })
    }

    pub fn pipeline(&self, kernel: Kernel) -> &wgpu::ComputePipeline {
        &self.pipelines[kernel as usize]
    }
}

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../../shaders/rayspace/", $name, ".wgsl"))),*)
    };
}

/// The whole shader, for a device with these limits.
pub(super) fn source(variant: Variant, limits: &wgpu::Limits) -> String {
    let words = |bytes: usize| bytes as u32 / 4;
    let counts = [
        ("LANES", variant.lanes),
        ("NONE", NONE),
        ("CHILDREN", CHILDREN as u32),
        ("FACES", FACES as u32),
        ("MOST_UMBRAE", MOST_UMBRAE as u32),
        ("TABLE_WIDTH", table::width(limits)),
        ("NODE_TEXELS", NODE_TEXELS),
        ("OBJECT_TEXELS", OBJECT_TEXELS),
        ("OUTLINE_TEXELS", OUTLINE_TEXELS),
        ("TUBE_TEXELS", TUBE_TEXELS),
        ("SITE_TEXELS", SITE_TEXELS),
        ("CLUSTER_TEXELS", CLUSTER_TEXELS),
        ("LEDGER_WORDS", ledger_words(limits)),
        ("TEXEL_WORDS", words(size_of::<TexelWords>())),
        ("PIECE_WORDS", words(size_of::<PieceWords>())),
        ("COLLECTORS", COLLECTORS),
        ("KERNELS", COUNTED_KERNELS.len() as u32),
        ("MULTI_UMBRA", Umbra::Multi as u32),
        ("FULL_UMBRA", Umbra::Full as u32),
        ("HALF_UMBRA", Umbra::Half as u32),
        ("PROBE", Kind::Probe as u32),
        ("PLAN", Kind::Plan as u32),
        ("TRACE", Kind::Trace as u32),
        ("GIVE_UP", Kind::GiveUp as u32),
        ("COLLECT", Kind::Collect as u32),
    ];
    let numbers = [("FAR", FAR), ("SLANT", SLANT), ("SEAM", SEAM_M as f32), ("ROUNDING", f32::EPSILON)];
    let switches = [("COUNTS_WORK", variant.counts_work), ("IS_PERTURBED", variant.is_perturbed)];

    let counts = counts.into_iter().chain(COUNTED_KERNELS.into_iter().zip(0..));
    let constants = counts
        .map(|(name, count)| format!("const {name} = {count}u;\n"))
        .chain(numbers.map(|(name, number)| format!("const {name} = {number:e}f;\n")))
        .chain(switches.map(|(name, is_on)| format!("const {name} = {is_on};\n")));
    constants.collect::<String>()
        + shaders!(
            "state",
            "lanes",
            "rounding",
            "view",
            "beam",
            "extent",
            "faces",
            "edge",
            "umbrae",
            "blockers",
            "survey",
            "occluders",
            "ledger",
            "doubts",
            "triangle",
            "occludees",
            "refine",
            "queues"
        )
}
