//! The table of what places nodes and clusters: the tree of objects, the objects, the blocks, then the outlines of all
//! meshes, and last the sites.

use glam::{DAffine3, DVec3, IVec3, Vec3};

use super::layout::NONE;
use super::table::{Table, Texel, capacity, texel};
use super::tables::{CLUSTER_TEXELS, Start, outlines_of};
use crate::gpu::Gpu;
use crate::index::{Burial, Child, Cluster, Index, MeshIndex};
use crate::{Error, Job, Result};

/// See [`Record::texels`] and [`outline_texels`].
pub(super) const OBJECT_TEXELS: u32 = 7;
pub(super) const OUTLINE_TEXELS: u32 = 2;

/// A placed cluster's centre in whole metres with its buried faces, and the rest of that centre.
pub(super) const SITE_TEXELS: u32 = 2;

/// Single precision places a cluster this far from its mesh's origin to within a fiftieth of a seam. Farther ones get sites.
const NEAR_ORIGIN_M: f64 = 16.0;

/// A mesh with more objects than this has no sites if they would number more than the second figure.
const FEW_OBJECTS: usize = 4;
const MOST_SITES_PER_MESH: usize = 1 << 20;

/// Differences of whole metres up to this fit 32 bits.
const MOST_METRES: f64 = (1 << 30) as f64 - 1.0;

/// Covers the two products that make a tube's radius in the shader, whichever way they are rounded.
const STRETCH_SLACK: f32 = 1.0 + 4.0 * f32::EPSILON;

/// A position as whole metres and the rest.
pub(super) fn split_metres(position: DVec3) -> Result<(IVec3, Vec3)> {
    if position.abs().max_element() > MOST_METRES {
        return Err(Error::gpu(format_args!("{position} is too far from the origin; use the CPU backend")));
    }
    Ok((position.round().as_ivec3(), (position - position.round()).as_vec3()))
}

/// An object, a block or the tree of objects.
struct Record {
    transform: DAffine3,
    start: Start,
    /// The number of its first cluster in the ledger. For a block, the bits of its error.
    first_placed: u32,
    /// The texel of its first cluster's site.
    first_site: u32,
    /// For a block, the node over its members.
    root: Child,
    first_triangle: u32,
    burial: Burial,
    /// The texels of its mesh's outlines, and the most that it stretches them.
    outlines: [u32; 2],
    stretch: f32,
}

impl Record {
    fn new(transform: DAffine3, root: Child) -> Self {
        Self {
            transform,
            start: Start::default(),
            first_placed: 0,
            first_site: NONE,
            root,
            first_triangle: 0,
            burial: Burial::NONE,
            outlines: [0; 2],
            stretch: 1.0,
        }
    }

    fn texels(&self) -> Result<[Texel; OBJECT_TEXELS as usize]> {
        let (matrix, (whole, rest)) = (self.transform.matrix3, split_metres(self.transform.translation)?);
        Ok([
            texel(matrix.x_axis.as_vec3(), self.start.nodes as u32),
            texel(matrix.y_axis.as_vec3(), self.start.clusters as u32),
            texel(matrix.z_axis.as_vec3(), self.first_placed),
            texel(whole, self.first_site),
            texel(rest, u32::from(matrix.determinant() < 0.0)),
            texel([bytemuck::cast(self.root), self.first_triangle, self.burial.of_cluster(0)], self.burial.lowest_eye),
            [self.outlines[0], self.outlines[1], (self.stretch * STRETCH_SLACK).to_bits(), 0],
        ])
    }
}

/// For each outline: where it starts, its root and how many of an object's sites come before its own; then its sizes.
fn outline_texels(mesh: &MeshIndex, start: Start) -> impl Iterator<Item = Texel> {
    let mut sites = mesh.faces.clusters.len();
    outlines_of(mesh).zip(start.of_outlines(mesh)).flat_map(move |(outline, start)| {
        let head = [start.nodes as u32, start.clusters as u32, bytemuck::cast(outline.faces.root()), sites as u32];
        sites += outline.faces.clusters.len();
        [head, [outline.thickness.to_bits(), outline.widest_tube.to_bits(), 0, 0]]
    })
}

/// Its own, then those of its outlines.
fn clusters_of(mesh: &MeshIndex) -> impl Iterator<Item = &Cluster> {
    mesh.faces.clusters.iter().chain(outlines_of(mesh).flat_map(|outline| &outline.faces.clusters))
}

fn count_clusters(mesh: &MeshIndex) -> usize {
    mesh.faces.clusters.len() + outlines_of(mesh).map(|outline| outline.faces.clusters.len()).sum::<usize>()
}

/// `starts` has an entry for each mesh.
pub(super) fn upload(gpu: &Gpu, index: &Index, starts: &[Start], job: &Job) -> Result<wgpu::TextureView> {
    let mut end = (1 + index.world.objects.len() + index.blocks.len()) * OBJECT_TEXELS as usize;
    let mut outlines = Vec::with_capacity(index.meshes.len());
    for mesh in index.meshes.iter() {
        let first = end;
        end += outlines_of(mesh).count() * OUTLINE_TEXELS as usize;
        outlines.push([first as u32, end as u32]);
    }
    let sited = objects_with_sites(index, capacity(gpu).saturating_sub(end) / SITE_TEXELS as usize);
    let site_texels = |object: u32| count_clusters(index.mesh_of(object)) * SITE_TEXELS as usize;
    let mut table = Table::new(gpu, "objects", end + sited.iter().map(|&it| site_texels(it)).sum::<usize>(), job)?;

    table.extend(Record::new(DAffine3::from_translation(index.origin), Child::node(0)).texels()?)?;
    let mut next_sited = sited.iter().peekable();
    for (number, (object, placement)) in (0..).zip(index.world.objects.iter().zip(index.placements.iter())) {
        let mut record = Record {
            start: starts[object.mesh as usize],
            first_placed: placement.first_cluster,
            first_triangle: object.first_triangle,
            burial: placement.burial.clone(),
            outlines: outlines[object.mesh as usize],
            stretch: object.stretch(),
            ..Record::new(object.world_from_mesh, index.mesh_of(number).faces.root())
        };
        if next_sited.next_if_eq(&&number).is_some() {
            record.first_site = end as u32;
            end += site_texels(number);
        }
        table.extend(record.texels()?)?;
    }
    for block in index.blocks.iter() {
        let start = Start { nodes: 0, clusters: usize::from(block.is_two_sided) * CLUSTER_TEXELS as usize };
        let cube = Record::new(block.world_from_cube, block.members);
        table.extend(Record { start, first_placed: block.error.to_bits(), ..cube }.texels()?)?;
    }
    for (mesh, &start) in index.meshes.iter().zip(starts) {
        table.extend(outline_texels(mesh, start))?;
    }
    for &object in &sited {
        let (placed, burial) = (&index.world.objects[object as usize], &index.placements[object as usize].burial);
        let mesh = index.mesh_of(object);
        for (number, cluster) in clusters_of(mesh).enumerate() {
            let (whole, rest) = split_metres(placed.world_from_mesh.transform_point3(cluster.centre.as_dvec3()))?;
            let buried = if number < mesh.faces.clusters.len() { burial.of_cluster(number as u32) } else { 0 };
            table.extend([texel(whole, buried), texel(rest, 0u32)])?;
        }
    }
    table.finish()
}

/// Those with clusters far from their origin, or with buried faces beyond their first cluster, while there is room for
/// their sites. An object without them is only culled less well.
fn objects_with_sites(index: &Index, mut room: usize) -> Vec<u32> {
    let mut uses = vec![0; index.meshes.len()];
    index.world.objects.iter().for_each(|object| uses[object.mesh as usize] += 1);
    let farthest = |clusters: &[Cluster]| clusters.iter().fold(Vec3::ZERO, |most, it| most.max(it.centre.abs()));
    let farthest: Vec<Vec3> = index.meshes.iter().map(|mesh| farthest(&mesh.faces.clusters)).collect();
    let gets_sites = |&number: &u32| {
        let (object, burial) = (&index.world.objects[number as usize], &index.placements[number as usize].burial);
        let (uses, clusters) = (uses[object.mesh as usize], index.mesh_of(number).faces.clusters.len());
        let reach = object.world_from_mesh.matrix3.abs() * farthest[object.mesh as usize].as_dvec3();
        let sites = count_clusters(index.mesh_of(number));
        let gets_sites = sites <= room
            && (uses <= FEW_OBJECTS || uses * sites <= MOST_SITES_PER_MESH)
            && (reach.max_element() > NEAR_ORIGIN_M || (1..clusters as u32).any(|it| burial.of_cluster(it) != 0));
        room -= if gets_sites { sites } else { 0 };
        gets_sites
    };
    (0..index.world.object_count()).filter(gets_sites).collect()
}
