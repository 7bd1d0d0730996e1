//! The pipelines of shaders/draw/, each compiled when it is first needed.

use rustc_hash::FxHashMap;

use super::list::{Instance, Vertex};
use super::sketch::Point;
use super::target::{DEPTH_FORMAT, Formats};
use super::uniforms::Binder;
use crate::gpu::Gpu;

const SOURCES: [&str; 5] = [
    include_str!("../../shaders/draw/frame.wgsl"),
    include_str!("../../shaders/draw/light.wgsl"),
    include_str!("../../shaders/draw/surface.wgsl"),
    include_str!("../../shaders/draw/backdrop.wgsl"),
    include_str!("../../shaders/draw/relief.wgsl"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Program {
    Plain,
    Textured,
    Masked,
    Tint,
    Mark,
    Depth,
    Sky,
    Ground,
    Sketch,
    Caster,
    CutOutCaster,
    Survey,
    Occlusion,
    Relief,
}

/// What a pipeline writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Output {
    Depth,
    DepthAndColor,
    /// Colour blended over what is there, unless that is nearer.
    Blend,
    /// Colour blended only over what is nearer.
    BlendBehind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub program: Program,
    pub output: Output,
    pub two_sided: bool,
}

/// What all the pipelines of a pass have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub formats: Formats,
    pub has_shadows: bool,
    pub has_relief: bool,
    pub has_cutaway: bool,
}

pub(super) struct Pipelines {
    gpu: Gpu,
    shader: wgpu::ShaderModule,
    layout: wgpu::PipelineLayout,
    compiled: FxHashMap<(Recipe, Setting), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, binder: &Binder) -> Self {
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&binder.frame_layout), Some(&binder.texture_layout)],
            ..Default::default()
        });
        Self { gpu: gpu.clone(), shader: gpu.shader("draw", &SOURCES), layout, compiled: FxHashMap::default() }
    }

    pub fn get(&mut self, recipe: Recipe, setting: Setting) -> &wgpu::RenderPipeline {
        if !self.compiled.contains_key(&(recipe, setting)) {
            self.compiled.insert((recipe, setting), self.compile(recipe, setting));
        }
        &self.compiled[&(recipe, setting)]
    }

    fn compile(&self, recipe: Recipe, setting: Setting) -> wgpu::RenderPipeline {
        let Setting { formats, has_shadows, has_relief, has_cutaway } = setting;
        use wgpu::VertexStepMode as Step;
        let buffer = |size: usize, step_mode, attributes| {
            Some(wgpu::VertexBufferLayout { array_stride: size as u64, step_mode, attributes })
        };
        let vertex = wgpu::vertex_attr_array![0 => Float32x3, 1 => Snorm16x4, 2 => Float32x2, 3 => Unorm8x4];
        let instance =
            wgpu::vertex_attr_array![4 => Float32x4, 5 => Float32x4, 6 => Float32x4, 7 => Unorm8x4, 8 => Uint32];
        let point = wgpu::vertex_attr_array![0 => Float32x3, 1 => Unorm8x4];
        let surfaces = [
            buffer(size_of::<Vertex>(), Step::Vertex, &vertex[..]),
            buffer(size_of::<Instance>(), Step::Instance, &instance),
        ];
        let points = [buffer(size_of::<Point>(), Step::Vertex, &point)];
        let (vertex, fragment, buffers): (_, _, &[_]) = match recipe.program {
            Program::Plain => ("surface_vertex", "plain_fragment", &surfaces),
            Program::Textured => ("surface_vertex", "textured_fragment", &surfaces),
            Program::Masked => ("surface_vertex", "masked_fragment", &surfaces),
            Program::Tint => ("surface_vertex", "tint_fragment", &surfaces),
            Program::Ground => ("surface_vertex", "ground_fragment", &surfaces),
            Program::Mark => ("surface_vertex", "mark_fragment", &surfaces),
            Program::Depth => ("surface_vertex", "depth_fragment", &surfaces),
            Program::Caster => ("surface_vertex", "", &surfaces),
            Program::CutOutCaster => ("surface_vertex", "cut_out_caster_fragment", &surfaces),
            Program::Survey => ("surface_vertex", "survey_fragment", &surfaces),
            Program::Sky => ("screen_vertex", "sky_fragment", &[]),
            Program::Occlusion => ("screen_vertex", "occlusion_fragment", &[]),
            Program::Relief => ("screen_vertex", "relief_fragment", &[]),
            Program::Sketch => ("sketch_vertex", "sketch_fragment", &points),
        };
        let blends = matches!(recipe.output, Output::Blend | Output::BlendBehind);
        let behind = recipe.output == Output::BlendBehind;
        let write_mask =
            if recipe.output == Output::Depth { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL };
        let blend = blends.then_some(wgpu::BlendState::ALPHA_BLENDING);
        let targets = formats.color.map(|format| Some(wgpu::ColorTargetState { format, blend, write_mask }));
        let constants = &[("HAS_SHADOWS", has_shadows), ("HAS_RELIEF", has_relief), ("HAS_CUTAWAY", has_cutaway)]
            .map(|(name, is_on)| (name, f64::from(is_on)));
        self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(fragment),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.shader,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState {
                cull_mode: (!recipe.two_sided).then_some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: formats.has_depth.then_some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(!blends),
                depth_compare: Some(if behind {
                    wgpu::CompareFunction::Less
                } else {
                    wgpu::CompareFunction::GreaterEqual
                }),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: formats.samples, ..Default::default() },
            fragment: (!fragment.is_empty()).then_some(wgpu::FragmentState {
                module: &self.shader,
                entry_point: Some(fragment),
                compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
                targets: targets.as_slice(),
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}
