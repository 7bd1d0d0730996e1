//! Puts the index on the device, in three tables that `shaders/rayspace/view.wgsl` reads: nodes, records and clusters.

use super::records;
use super::table::{Table, Texel, texel};
use crate::gpu::Gpu;
use crate::index::{ALL_FACES, CHILDREN, Cluster, Clusters, FACES, Index, MeshIndex, Node, Outline, Tubes};
use crate::{Job, Result};

/// Two for each child: its box's corners, with the child and its number of triangles.
pub(super) const NODE_TEXELS: u32 = 2 * CHILDREN as u32;

/// Its box and masks, a texel for each corner with the twin of its side, and the numbers of its triangles.
pub(super) const CLUSTER_TEXELS: u32 = 3 + 4 * FACES as u32 + 2 * FACES as u32 / 4;

/// These follow each cluster of an outline. For each face: the radii of its four tubes, and its patch's normal.
pub(super) const TUBE_TEXELS: u32 = 2 * FACES as u32;

/// The texels at which a tree starts in the table of nodes, and its clusters in theirs.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub nodes: usize,
    pub clusters: usize,
}

impl Start {
    fn after(self, faces: &Clusters, texels_per_cluster: u32) -> Self {
        Self {
            nodes: self.nodes + faces.nodes.len() * NODE_TEXELS as usize,
            clusters: self.clusters + faces.clusters.len() * texels_per_cluster as usize,
        }
    }

    /// For a mesh that starts here: where each of its outlines starts, and then where the next mesh does.
    pub fn of_outlines(self, mesh: &MeshIndex) -> impl Iterator<Item = Self> {
        let mut outlines = outlines_of(mesh);
        let next = move |start: &Self| Some(start.after(&outlines.next()?.faces, CLUSTER_TEXELS + TUBE_TEXELS));
        std::iter::successors(Some(self.after(&mesh.faces, CLUSTER_TEXELS)), next)
    }
}

/// Those that have faces.
pub(super) fn outlines_of(mesh: &MeshIndex) -> impl Iterator<Item = &Outline> {
    mesh.outlines.iter().filter(|outline| !outline.faces.clusters.is_empty())
}

/// The tree of objects and the cubes of blocks come first. Each mesh is followed by its outlines.
pub(super) fn upload(gpu: &Gpu, index: &Index, job: &Job) -> Result<[wgpu::TextureView; 3]> {
    let mut end = Start {
        nodes: index.nodes.len() * NODE_TEXELS as usize,
        clusters: index.cubes.len() * CLUSTER_TEXELS as usize,
    };
    let mut starts = Vec::with_capacity(index.meshes.len());
    for mesh in index.meshes.iter() {
        starts.push(end);
        end = end.of_outlines(mesh).last().expect("a mesh has an end");
    }

    let mut nodes = Table::new(gpu, "tree nodes", end.nodes, job)?;
    let mut clusters = Table::new(gpu, "clusters", end.clusters, job)?;
    let records = records::upload(gpu, index, &starts, job)?;
    index.nodes.iter().try_for_each(|node| nodes.extend(node_texels(node)))?;
    clusters.extend(index.cubes.iter().flat_map(|cube| &cube.clusters).flat_map(cluster_texels))?;
    for mesh in index.meshes.iter() {
        let outlines = outlines_of(mesh).flat_map(|outline| &outline.faces.nodes);
        mesh.faces.nodes.iter().chain(outlines).try_for_each(|node| nodes.extend(node_texels(node)))?;
        mesh.faces.clusters.iter().try_for_each(|cluster| clusters.extend(cluster_texels(cluster)))?;
        for outline in outlines_of(mesh) {
            for (cluster, tubes) in outline.faces.clusters.iter().zip(&outline.tubes) {
                clusters.extend(cluster_texels(cluster).chain(tube_texels(tubes, outline.thickness)))?;
            }
        }
    }
    Ok([nodes.finish()?, records, clusters.finish()?])
}

fn node_texels(node: &Node) -> impl Iterator<Item = Texel> {
    (0..CHILDREN).flat_map(|slot| {
        let corner = |rows: &[[f32; CHILDREN]; 3]| [0, 1, 2].map(|axis| rows[axis][slot]);
        [texel(corner(&node.min), node.children[slot]), texel(corner(&node.max), node.triangles[slot])]
    })
}

fn cluster_texels(cluster: &Cluster) -> impl Iterator<Item = Texel> {
    let head = [
        texel(cluster.centre, cluster.present & ALL_FACES),
        texel(cluster.half_size, u32::from(cluster.two_sided)),
        [cluster.present, cluster.opaque.into(), cluster.smooth, 0],
    ];
    let corners = (0..4 * FACES).map(|at| {
        let (face, corner) = (at / 4, at % 4);
        texel([0, 1, 2].map(|axis| cluster.corners[corner][axis][face]), cluster.twins[face][corner])
    });
    head.into_iter().chain(corners).chain(cluster.triangles.as_chunks().0.iter().copied())
}

/// Radii are shares of the outline's thickness, rounded up.
fn tube_texels(tubes: &Tubes, thickness: f32) -> impl Iterator<Item = Texel> {
    let share = move |radius: f32| if radius > 0.0 { (radius / thickness).next_up().min(1.0) } else { 0.0 };
    (0..FACES).flat_map(move |face| {
        [bytemuck::cast(tubes.radii.map(|row| share(row[face]))), texel(tubes.normals.map(|row| row[face]), 0u32)]
    })
}
