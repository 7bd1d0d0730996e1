//! A set of triangles in the form that the GPU draws.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use bytemuck::{Pod, Zeroable};
use glam::DVec3;
use rustc_hash::FxHashMap;

use super::frustum::{Extent, Frustum, Side};
use super::textures::Textures;
use crate::Result;
use crate::geometry::Aabb;
use crate::gpu::Gpu;
use crate::scene::Texture;
use crate::threads::locked;

/// Instances in one buffer: 15 MB.
pub(super) const PAGE_INSTANCES: u32 = 1 << 18;
/// The object of triangles that are no part of the scene.
pub(super) const NO_OBJECT: u32 = u32::MAX;

/// Mirrors the first half of `Corner` in shaders/draw/surface.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Vertex {
    pub position: [f32; 3],
    pub normal_and_cutoff: [i16; 4],
    pub uv: [f32; 2],
    pub color: [u8; 4],
}

/// Mirrors the second half of `Corner` in shaders/draw/surface.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Instance {
    pub list_from_mesh: [[f32; 4]; 3],
    pub tint: [u8; 4],
    pub object: u32,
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
    /// Empty unless the batch is worth culling piece by piece.
    pub clusters: Range<usize>,
}

/// Neighbouring triangles of a batch.
pub(super) struct Cluster {
    /// In the mesh's space.
    pub extent: Extent,
    pub indices: Range<u32>,
}

/// Neighbouring instances, which are tested against the frustum as one.
pub(super) struct Group {
    pub extent: Extent,
    pub instances: Range<u32>,
    /// If the batch has clusters, the group is one instance, and this is its place in [`DrawList::placements`].
    pub placement: u32,
}

/// One draw call. Its instances lie in one page.
pub(super) struct Draw {
    pub indices: Range<u32>,
    pub instances: Range<u32>,
}

impl Draw {
    pub fn triangles(&self) -> u64 {
        (self.indices.len() / 3) as u64 * self.instances.len() as u64
    }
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

/// Its size follows the set and not the scene. It serves the one device that it is first uploaded to.
pub(crate) struct DrawList {
    pub(super) origin: DVec3,
    /// About the origin.
    pub(super) bounds: Aabb,
    pub(super) batches: Vec<Batch>,
    pub(super) groups: Vec<Group>,
    pub(super) clusters: Vec<Cluster>,
    /// The transforms of the instances that are culled by cluster.
    pub(super) placements: Vec<[[f32; 4]; 3]>,
    /// Instances first. They move to `buffers` when the list is uploaded.
    pub(super) pages: Mutex<Vec<Page>>,
    buffers: OnceLock<Vec<wgpu::Buffer>>,
    /// A tile's own. They move to `textures` in the same way. Without any, the renderer's are meant.
    images: Mutex<Vec<Texture>>,
    pub(super) textures: OnceLock<Textures>,
    bytes: usize,
}

impl DrawList {
    pub(super) fn empty(origin: DVec3) -> Self {
        let (batches, groups, clusters, placements, pages, buffers, images, textures) = Default::default();
        Self {
            origin,
            bounds: Aabb::EMPTY,
            batches,
            groups,
            clusters,
            placements,
            pages,
            buffers,
            images,
            textures,
            bytes: 0,
        }
    }

    /// Completes a list with the pages that its batches name.
    pub(super) fn with_pages(mut self, pages: Vec<Page>) -> Self {
        // Near to far within a finish, so that hidden pixels are rejected before they are shaded.
        // The bits of numbers that are not negative sort like the numbers.
        let gap = |group: &Group| (group.extent.centre.abs() - group.extent.half_size).max_element().max(0.0).to_bits();
        self.batches.sort_by_cached_key(|it| (it.finish, self.groups[it.groups.clone()].iter().map(gap).min()));
        let tables = [size_of_val(&*self.groups), size_of_val(&*self.batches), size_of_val(&*self.clusters)];
        let bytes = pages.iter().map(|page| page.bytes().len()).chain(tables).sum::<usize>();
        Self { bytes: bytes + size_of_val(&*self.placements), pages: pages.into(), ..self }
    }

    pub(super) fn with_textures(self, textures: &[Texture]) -> Self {
        let images: FxHashMap<_, _> = textures.iter().map(|it| (Arc::as_ptr(&it.image), it.image.len())).collect();
        // Mipmaps add a third.
        let bytes = self.bytes + images.values().sum::<usize>() * 4 / 3;
        Self { bytes, images: textures.to_vec().into(), ..self }
    }

    /// The memory that it takes, here or on the GPU.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Copies the list to the device from any thread, so that the frame that first draws it has nothing to wait for.
    /// It submits nothing: resizing a window panics while another thread does that.
    pub fn stage(&self, gpu: &Gpu) -> Result<()> {
        self.buffers_after(gpu, |_| Ok(())).map(drop)
    }

    /// The buffers, one a page. A list that was not staged is uploaded now.
    pub(super) fn upload(&self, gpu: &Gpu) -> Result<&[wgpu::Buffer]> {
        self.buffers_after(gpu, flushing(gpu))
    }

    /// Uploads the pages unless that is done, and tells `copied` the size of each.
    fn buffers_after(&self, gpu: &Gpu, mut copied: impl FnMut(usize) -> Result<()>) -> Result<&[wgpu::Buffer]> {
        let mut pages = locked(&self.pages);
        gpu.check()?;
        let images = std::mem::take(&mut *locked(&self.images));
        if !images.is_empty() {
            let textures = Textures::new(gpu, &images, &mut copied)?;
            self.textures.get_or_init(|| textures);
        }
        let mut buffers = Vec::new();
        for page in std::mem::take(&mut *pages) {
            let indexes = matches!(page, Page::Indices(_));
            let usage = if indexes { wgpu::BufferUsages::INDEX } else { wgpu::BufferUsages::VERTEX };
            buffers.push(filled_buffer(gpu, page.bytes(), usage));
            gpu.check().and_then(|()| copied(page.bytes().len()))?;
        }
        Ok(self.buffers.get_or_init(|| buffers))
    }

    pub(super) fn groups_of(&self, batch: &Batch) -> &[Group] {
        &self.groups[batch.groups.clone()]
    }

    /// Replaces `draws` with the fewest calls that draw what may be in `frustum` of these groups of a batch.
    pub(super) fn cull(&self, batch: &Batch, groups: &[Group], frustum: &Frustum, draws: &mut Vec<Draw>) {
        draws.clear();
        for group in groups {
            match frustum.side_of(group.extent) {
                Side::Outside => {}
                Side::Across if !batch.clusters.is_empty() => {
                    let frustum = frustum.before(&self.placements[group.placement as usize]);
                    let clusters = self.clusters[batch.clusters.clone()].iter();
                    for cluster in clusters.filter(|cluster| frustum.side_of(cluster.extent) != Side::Outside) {
                        join(draws, Draw { indices: cluster.indices.clone(), instances: group.instances.clone() });
                    }
                }
                _ => {
                    let Range { mut start, end } = group.instances;
                    while start < end {
                        let stop = end.min((start + 1).next_multiple_of(PAGE_INSTANCES));
                        join(draws, Draw { indices: batch.indices.clone(), instances: start..stop });
                        start = stop;
                    }
                }
            }
        }
    }

    /// How many triangles [`Self::cull`] leaves of all batches.
    pub(super) fn triangles_in(&self, frustum: &Frustum) -> u64 {
        let mut draws = Vec::new();
        let triangles_of = |batch| {
            self.cull(batch, self.groups_of(batch), frustum, &mut draws);
            draws.iter().map(Draw::triangles).sum::<u64>()
        };
        self.batches.iter().map(triangles_of).sum()
    }
}

/// To be told the size of each upload. It lets the staging copies go before they amount to much.
pub(super) fn flushing(gpu: &Gpu) -> impl FnMut(usize) -> Result<()> {
    const MOST_STAGED: usize = 32 << 20;
    let mut staged = 0;
    move |bytes| {
        staged += bytes;
        if staged > MOST_STAGED {
            staged = 0;
            gpu.queue.submit([]);
            gpu.wait()?;
        }
        Ok(())
    }
}

/// Adds a call, as part of the last one if it goes on from there.
fn join(draws: &mut Vec<Draw>, next: Draw) {
    let starts_a_page = next.instances.start.is_multiple_of(PAGE_INSTANCES);
    match draws.last_mut() {
        Some(last) if last.instances == next.instances && last.indices.end == next.indices.start => {
            last.indices.end = next.indices.end;
        }
        Some(last) if last.indices == next.indices && last.instances.end == next.instances.start && !starts_a_page => {
            last.instances.end = next.instances.end;
        }
        _ => draws.push(next),
    }
}

/// Filled through the queue: mapping a new buffer would panic on a device that has just been lost.
pub(super) fn filled_buffer(gpu: &Gpu, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let buffer = gpu.buffer("draw", contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
    gpu.queue.write_buffer(&buffer, 0, contents);
    buffer
}
