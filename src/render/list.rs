//! A set of triangles in the form that the GPU draws.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use super::view::Frustum;
use crate::Result;
use crate::gpu::Gpu;

/// Instances in one buffer: 13 MB.
pub(super) const PAGE_INSTANCES: u32 = 1 << 18;

/// Mirrors the first half of `Corner` in shaders/draw.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Vertex {
    pub position: [f32; 3],
    pub normal_and_cutoff: [i16; 4],
    pub uv: [f32; 2],
    pub color: [u8; 4],
}

/// Mirrors the second half of `Corner` in shaders/draw.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Instance {
    pub list_from_mesh: [[f32; 4]; 3],
    pub tint: [u8; 4],
}

/// How much of what lies behind a surface shows, in drawing order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Cover {
    /// The materials that block sight, and no others.
    Solid,
    Masked,
    Blended,
}

/// What a material asks of the pipeline. Its colours are in the vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Finish {
    pub cover: Cover,
    pub two_sided: bool,
    pub texture: Option<u32>,
}

/// Triangles of one finish, and all the places where they stand.
pub(super) struct Batch {
    pub finish: Finish,
    /// The vertex and the index buffer, as numbers of pages.
    pub pages: [usize; 2],
    pub indices: Range<u32>,
    pub groups: Range<usize>,
}

/// Neighbouring instances, which are tested against the frustum as one.
pub(super) struct Group {
    pub centre: Vec3,
    pub half_size: Vec3,
    pub instances: Range<u32>,
}

/// The contents of one buffer.
pub(super) enum Page {
    Vertices(Vec<Vertex>),
    Indices(Vec<u32>),
    Instances(Vec<Instance>),
}

impl Page {
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Vertices(vertices) => bytemuck::cast_slice(vertices),
            Self::Indices(indices) => bytemuck::cast_slice(indices),
            Self::Instances(instances) => bytemuck::cast_slice(instances),
        }
    }
}

/// Its size follows the set and not the scene. It serves the one device that first draws it.
#[derive(Default)]
pub(crate) struct DrawList {
    pub(super) origin: DVec3,
    pub(super) batches: Vec<Batch>,
    pub(super) groups: Vec<Group>,
    /// Instances first. They move to `buffers` when the list is first drawn.
    pub(super) pages: Mutex<Vec<Page>>,
    pub(super) buffers: OnceLock<Vec<wgpu::Buffer>>,
    pub(super) bytes: usize,
}

impl DrawList {
    /// The memory that it takes, here or on the GPU.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The buffers, one a page.
    pub(super) fn upload(&self, gpu: &Gpu) -> Result<&[wgpu::Buffer]> {
        /// Staging copies are let go before they amount to more than this.
        const MOST_STAGED: usize = 32 << 20;
        if let Some(buffers) = self.buffers.get() {
            return Ok(buffers);
        }
        let (mut buffers, mut staged) = (Vec::new(), 0);
        for page in std::mem::take(&mut *self.pages.lock().unwrap_or_else(PoisonError::into_inner)) {
            gpu.check()?;
            let indexes = matches!(page, Page::Indices(_));
            let usage = if indexes { wgpu::BufferUsages::INDEX } else { wgpu::BufferUsages::VERTEX };
            buffers.push(filled_buffer(gpu, page.bytes(), usage));
            staged += page.bytes().len();
            if staged > MOST_STAGED {
                gpu.queue.submit([]);
                gpu.wait()?;
                staged = 0;
            }
        }
        Ok(self.buffers.get_or_init(|| buffers))
    }

    pub(super) fn groups_in(&self, batch: &Batch, frustum: &Frustum) -> impl Iterator<Item = &Group> {
        self.groups[batch.groups.clone()].iter().filter(|group| frustum.may_hold(group.centre, group.half_size))
    }
}

/// The instances of `groups`, joined into runs that stay within a page.
pub(super) fn runs<'a>(groups: impl IntoIterator<Item = &'a Group>) -> Vec<Range<u32>> {
    let mut runs: Vec<Range<u32>> = Vec::new();
    for Range { mut start, end } in groups.into_iter().map(|group| group.instances.clone()) {
        while start < end {
            let stop = end.min((start + 1).next_multiple_of(PAGE_INSTANCES));
            match runs.last_mut() {
                Some(run) if run.end == start && start % PAGE_INSTANCES != 0 => run.end = stop,
                _ => runs.push(start..stop),
            }
            start = stop;
        }
    }
    runs
}

/// Filled through the queue: mapping a new buffer would panic on a device that has just been lost.
pub(super) fn filled_buffer(gpu: &Gpu, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let buffer = gpu.buffer("draw", contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
    gpu.queue.write_buffer(&buffer, 0, contents);
    buffer
}
