//! Once-per-scene preparation: meshes become clusters of faces, and one tree is built over all placed clusters.
//!
//! Nothing here depends on a viewcell, and instances share their faces. The tables have the layout that the
//! ray-space shader reads, so they go to the GPU as they are.

mod adjacency;
mod chart;
mod cluster;
mod face;
mod split;
mod tree;

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;

pub(crate) use adjacency::Adjacency;
pub(crate) use cluster::FACES_PER_CLUSTER;
use cluster::{Cluster, Clusters};
pub(crate) use face::Face;
use split::Item;
pub(crate) use tree::{LEAF, MAX_DEPTH, Node};

use crate::geometry::Aabb;
use crate::world::World;
use crate::{Job, Result, Scene};

/// A position is an anchor on a grid of this many metres plus a small rest. Anchors subtract exactly in single
/// precision, so what is near a viewcell is precise wherever the viewcell is.
pub(super) const ANCHOR_GRID_M: f64 = 16.0;

/// The rounding error of a placed corner, for each metre of the sums that form it. In half-units of the last place:
/// two for a quad's fold, one each for the face and the matrix, two to turn the matrix to a quadrant, one for a
/// product and three for the sums, with two to spare.
pub(super) const PLACING_ERROR: f64 = 12.0 / (1 << 24) as f64;

/// A scene with its spatial index. Immutable, and shared between threads.
pub(crate) struct Prepared {
    pub scene: Arc<Scene>,
    pub world: World,
    /// The world position that nodes and anchors are relative to.
    pub(super) origin: DVec3,
    /// The root comes first.
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) faces: Vec<Face>,
}

/// One cluster of one object. Mirrors `Leaf` in `shaders/rayspace/tables.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Leaf {
    /// The rows of the transform from the cluster's faces to a position relative to `anchor`.
    pub rows: [Vec4; 3],
    pub anchor: Vec3,
    /// See [`Self::object`] and [`Self::is_mirrored`].
    owner: u32,
    pub first_face: u32,
    /// The triangles that can be in a PVS: bit `f` is the first of face `f`, bit `16 + f` its second.
    pub triangles: u32,
    /// Bit `f`: face `f` blocks. Bit `16 + f`: it is two-sided.
    pub sides: u32,
    /// Two upper halves of single-precision numbers, rounded up: see [`Self::reach`] and [`Self::thickness`].
    sizes: u32,
}

impl Leaf {
    pub fn object(&self) -> u32 {
        self.owner >> 1
    }

    pub fn is_mirrored(&self) -> bool {
        self.owner & 1 != 0
    }

    /// How far the faces reach from the cluster's centre, in metres along any axis.
    pub fn reach(&self) -> f32 {
        f32::from_bits(self.sizes & 0xffff_0000)
    }

    /// For a chart, how far the surface that it stands for lies from its plane, in metres. Otherwise 0.
    pub fn thickness(&self) -> f32 {
        f32::from_bits(self.sizes << 16)
    }

    /// A bound on the rounding error of the placed corners, in metres.
    pub fn error(&self) -> f32 {
        (self.reach() + ANCHOR_GRID_M as f32) * PLACING_ERROR as f32
    }
}

/// The indices of the set bits, rising.
pub(crate) fn bits(mut mask: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// The grid point nearest to `position`.
pub(super) fn anchor_of(position: DVec3) -> DVec3 {
    (position / ANCHOR_GRID_M).round() * ANCHOR_GRID_M
}

impl Prepared {
    pub fn new(scene: Arc<Scene>, job: &Job) -> Result<Self> {
        let Clusters { clusters, of_mesh, faces } = Clusters::of(&scene, job)?;
        let origin = anchor_of(scene.bounds().centre());

        let clusters_of = |object: u32| of_mesh[scene.objects[object as usize].mesh as usize].clone();
        let placed: Vec<(u32, u32)> =
            (0..scene.object_count()).flat_map(|object| clusters_of(object).map(move |it| (object, it))).collect();
        let item = |(id, &(object, cluster)): (usize, &(u32, u32))| {
            let bounds = clusters[cluster as usize].bounds.transformed(&scene.objects[object as usize].world_from_mesh);
            Item::new(id, Aabb { min: bounds.min - origin, max: bounds.max - origin })
        };
        let mut items: Vec<Item> = placed.par_iter().enumerate().map(item).collect();
        job.begin("building the tree", items.len());
        let nodes = tree::build(&mut items, job)?;

        let leaf = |item: &Item| {
            let (object, cluster) = placed[item.id as usize];
            place(&scene, object, &clusters[cluster as usize], origin)
        };
        let leaves = items.par_iter().map(leaf).collect();
        Ok(Self { world: scene.world.clone(), scene, origin, nodes, leaves, faces })
    }

    /// The index in its mesh of the triangle that `bit` of [`Leaf::triangles`] stands for.
    pub(super) fn mesh_triangle(&self, leaf: &Leaf, bit: u32) -> u32 {
        self.faces[(leaf.first_face + bit % FACES_PER_CLUSTER) as usize].triangles[(bit / FACES_PER_CLUSTER) as usize]
    }

    /// Calls `visit(object, index in its mesh)` for the triangles under the world-space boxes that `enter` accepts,
    /// from the whole scene's down to those of a few triangles. Triangles without area are left out.
    pub fn for_triangles(&self, enter: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(u32, u32)) {
        self.for_leaves(enter, |leaf| {
            bits(leaf.triangles).for_each(|bit| visit(leaf.object(), self.mesh_triangle(leaf, bit)))
        });
    }

    /// The objects with triangles under the boxes that `enter` accepts, in rising order.
    pub fn objects_where(&self, enter: impl FnMut(&Aabb) -> bool) -> Vec<u32> {
        let mut objects = Vec::new();
        self.for_leaves(enter, |leaf| objects.push(leaf.object()));
        objects.sort_unstable();
        objects.dedup();
        objects
    }

    fn for_leaves(&self, mut enter: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(&Leaf)) {
        let mut open = vec![0];
        while let Some(index) = open.pop() {
            for (_, child, _) in self.children(index).filter(|(.., bounds)| enter(bounds)) {
                if child & LEAF == 0 { open.push(child) } else { visit(&self.leaves[(child & !LEAF) as usize]) }
            }
        }
    }

    /// A node's children, each with its slot and its box in world space.
    pub(super) fn children(&self, index: u32) -> impl Iterator<Item = (usize, u32, Aabb)> {
        let node = &self.nodes[index as usize];
        (0..4).filter(|&slot| node.children[slot] != 0).map(|slot| {
            let corner =
                |rows: &[Vec4]| Vec3::new(rows[0][slot], rows[1][slot], rows[2][slot]).as_dvec3() + self.origin;
            (slot, node.children[slot], Aabb { min: corner(&node.bounds[..3]), max: corner(&node.bounds[3..]) })
        })
    }
}

fn place(scene: &Scene, object: u32, cluster: &Cluster, origin: DVec3) -> Leaf {
    let world_from_mesh = scene.objects[object as usize].world_from_mesh;
    let centre = world_from_mesh.transform_point3(cluster.bounds.centre()) - origin;
    let anchor = anchor_of(centre).as_vec3();
    let rest = centre - anchor.as_dvec3();
    let linear = world_from_mesh.matrix3;
    let reach = (linear.abs() * cluster.bounds.size()).max_element() * 0.5 + (rest.abs().max_element() - 8.0).max(0.0);
    // The longest that a unit vector can become is at most the root of the largest row sum of the Gram matrix.
    let stretch = ((linear.transpose() * linear).abs() * DVec3::ONE).max_element().sqrt();
    let upper_half = |size: f64| ((size as f32).to_bits() + 0xffff) >> 16;
    Leaf {
        rows: [0, 1, 2].map(|axis| linear.row(axis).extend(rest[axis]).as_vec4()),
        anchor,
        owner: object << 1 | u32::from(scene.objects[object as usize].is_mirrored()),
        first_face: cluster.first_face,
        triangles: cluster.triangles,
        sides: cluster.sides,
        sizes: upper_half(reach) << 16 | upper_half(cluster.thickness * stretch),
    }
}
