//! Cuts each mesh into clusters: a few neighbouring faces that are placed and tested together.

use std::ops::Range;

use rayon::prelude::*;

use super::adjacency::Adjacency;
use super::chart::{self, Chart};
use super::face::{Face, Quad, pair_up, to_faces};
use super::split::{Item, split};
use crate::geometry::Aabb;
use crate::scene::Mesh;
use crate::{Job, Result, Scene};

/// With two triangles a face, a cluster's triangles are the bits of one word.
pub(crate) const FACES_PER_CLUSTER: u32 = 16;

/// The fields are those of [`Leaf`](super::Leaf), in the mesh's own space.
pub(super) struct Cluster {
    pub bounds: Aabb,
    pub first_face: u32,
    pub triangles: u32,
    pub sides: u32,
    pub thickness: f64,
}

#[derive(Default)]
pub(super) struct Clusters {
    pub clusters: Vec<Cluster>,
    /// Each mesh's range of `clusters`.
    pub of_mesh: Vec<Range<u32>>,
    pub faces: Vec<Face>,
}

/// What visibility needs to know of a triangle's material.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sides {
    pub blocks: bool,
    pub two_sided: bool,
}

impl Sides {
    fn bits(self, face: usize) -> u32 {
        (u32::from(self.blocks) | u32::from(self.two_sided) << FACES_PER_CLUSTER) << face
    }
}

impl Clusters {
    pub fn of(scene: &Scene, job: &Job) -> Result<Self> {
        job.begin("clustering", scene.meshes.iter().map(|mesh| mesh.triangles.len()).sum());
        let of_mesh = |mesh: &Mesh| {
            job.check()?;
            let clusters = Self::of_mesh(scene, mesh);
            job.advance(mesh.triangles.len());
            Ok(clusters)
        };
        let mut all = Self::default();
        for mut one in scene.meshes.par_iter().map(of_mesh).collect::<Result<Vec<_>>>()? {
            one.clusters.iter_mut().for_each(|cluster| cluster.first_face += all.faces.len() as u32);
            all.of_mesh.push(all.clusters.len() as u32..(all.clusters.len() + one.clusters.len()) as u32);
            all.clusters.append(&mut one.clusters);
            all.faces.append(&mut one.faces);
        }
        Ok(all)
    }

    fn of_mesh(scene: &Scene, mesh: &Mesh) -> Self {
        let mut sides = Vec::with_capacity(mesh.triangles.len());
        for part in &mesh.parts {
            let material = &scene.materials[part.material as usize];
            sides.resize(
                part.triangles.end as usize,
                Sides { blocks: material.blocks(), two_sided: material.two_sided },
            );
        }
        let adjacency = Adjacency::of(mesh);
        let mut clusters = Self::default();
        for chart in chart::find(mesh, &adjacency, &sides) {
            clusters.push_chart(mesh, &chart, sides[chart.triangles[0] as usize]);
            chart.triangles.iter().for_each(|&triangle| sides[triangle as usize].blocks = false);
        }

        let quads = pair_up(&mesh.positions, sides.len(), &adjacency, |a, b| sides[a as usize] == sides[b as usize]);
        drop(adjacency);
        let bounds_of = |quad: &Quad| Aabb::of_points(quad.corners(&mesh.positions));
        let mut items: Vec<Item> = quads.iter().enumerate().map(|(id, quad)| Item::new(id, bounds_of(quad))).collect();
        for group in groups(&mut items) {
            let group = || group.iter().map(|item| &quads[item.id as usize]);
            let bounds = group().map(bounds_of).fold(Aabb::EMPTY, Aabb::union);
            let mut cluster = clusters.start(mesh, group(), bounds);
            for (face, quad) in group().enumerate() {
                cluster.triangles |= (1 | u32::from(quad.is_pair()) << FACES_PER_CLUSTER) << face;
                cluster.sides |= sides[quad.triangles[0] as usize].bits(face);
            }
            clusters.clusters.push(cluster);
        }
        clusters
    }

    /// A chart is a cluster of its own, which blocks but is never seen.
    fn push_chart(&mut self, mesh: &Mesh, chart: &Chart, sides: Sides) {
        let bounds = Aabb::of_points(chart.triangles.iter().flat_map(|&triangle| mesh.corners(triangle)));
        let sides = (0..chart.quads.len()).map(|face| sides.bits(face)).sum();
        let cluster = Cluster { sides, thickness: chart.thickness, ..self.start(mesh, chart.quads.iter(), bounds) };
        self.clusters.push(cluster);
    }

    /// Stores the faces of a new cluster.
    fn start<'a>(&mut self, mesh: &Mesh, quads: impl Iterator<Item = &'a Quad>, bounds: Aabb) -> Cluster {
        let first_face = self.faces.len() as u32;
        self.faces.extend(to_faces(&quads.copied().collect::<Vec<_>>(), &mesh.positions, bounds.centre()));
        Cluster { bounds, first_face, triangles: 0, sides: 0, thickness: 0.0 }
    }
}

/// Splits until every group fits a cluster.
fn groups(items: &mut [Item]) -> Vec<&[Item]> {
    if items.len() <= FACES_PER_CLUSTER as usize {
        return if items.is_empty() { vec![] } else { vec![items] };
    }
    // Taking at least an eighth off keeps the depth logarithmic.
    let middle = split(items, items.len() - items.len() / 8);
    let (first, second) = items.split_at_mut(middle);
    let (mut first, mut second) = rayon::join(|| groups(first), || groups(second));
    first.append(&mut second);
    first
}
