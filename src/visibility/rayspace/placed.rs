//! Brings the nodes and clusters of the index into the frame of a quadrant: an object's own, or those of an outline or a
//! block that occludes in its place.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{DAffine3, Mat3A, Vec3};

use super::beams::Bounds;
use super::lanes::{Lanes, most};
use super::tile::Tile;
use super::vantage::{Margin, Placing, ROUNDING, SEAM, Sides, Vantage};
use crate::index::{Child, Cluster, Clusters, FACES, Link, Node, Outline, Tubes};

/// Stands for an object where a child belongs to the tree of objects itself.
pub(super) const NO_OBJECT: u32 = u32::MAX;

/// An outline serves a beam if its tubes, and a share of its thickness, are within this share of the beam's width.
const LOSS: f32 = 0.22;

/// That share. Tubes cost silhouette; thickness costs only depth, and the faces that come that near to the eyes.
const THICKNESS_WEIGHT: f32 = 0.05;

/// Nor does it serve within so many times its thickness of the eyes, where that would open a wide angle.
const CLEARANCE: f32 = 10.0;

/// An outline with so little loss serves even a beam with no width. Its edges still close seams.
const NO_LOSS: f32 = SEAM / 4.0;

/// A lane for each child of a node.
pub(super) type Children<S> = f32x8<S>;

/// By corner, a cluster's faces along `(u, y, v)`.
pub(super) type Corners<S> = [[Lanes<S>; 3]; 4];

/// Some of the geometry: a child of the tree of objects, or of an object's own tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Branch {
    pub object: u32,
    pub child: Child,
}

impl Branch {
    pub const ROOT: Self = Self { object: NO_OBJECT, child: Child::node(0) };

    /// Its number in its mesh, if it is one cluster.
    #[inline(always)]
    pub fn cluster(self) -> Option<u32> {
        match self.child.link() {
            Link::Leaf(number) if self.object != NO_OBJECT => Some(number),
            _ => None,
        }
    }

    /// The same, where it must be one.
    #[inline(always)]
    pub fn cluster_number(self) -> u32 {
        self.cluster().expect("the branch is a cluster")
    }
}

/// A cluster as one object places it.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub cluster: &'a Cluster,
    pub placing: Placing,
    pub margin: Margin,
    pub sides: Sides,
    pub is_mirrored: bool,
    /// If the cluster is an outline's: its tubes, and the most that the object stretches them.
    pub tubes: Option<(&'a Tubes, f32)>,
}

/// An outline that occludes in place of an object.
#[derive(Clone, Copy)]
pub(super) struct StandIn {
    /// Its index among those of the object's mesh.
    pub outline: u8,
    /// The most that the object's transform stretches a length.
    pub stretch: f32,
}

impl Vantage {
    /// The outlines of an object from coarse to fine, each with the `u` from which it serves a tile's beams.
    #[inline(always)]
    pub fn stand_ins(&self, object: u32, tile: &Tile) -> impl Iterator<Item = (StandIn, f32)> {
        let outlines = if self.tuning.outlines { &self.index.mesh_of(object).outlines[..] } else { &[] };
        let stretch = if outlines.is_empty() { 1.0 } else { self.index.world.objects[object as usize].stretch() };
        outlines.iter().enumerate().rev().map(move |(number, outline)| {
            let loss = most(outline.widest_tube, outline.thickness * THICKNESS_WEIGHT) * stretch;
            let from = most(tile.where_beams_are(loss / LOSS), outline.thickness * stretch * CLEARANCE);
            (StandIn { outline: number as u8, stretch }, if loss <= NO_LOSS { 0.0 } else { from })
        })
    }

    #[inline(always)]
    pub fn outline(&self, object: u32, stand_in: StandIn) -> &Outline {
        &self.index.mesh_of(object).outlines[usize::from(stand_in.outline)]
    }

    #[inline(always)]
    pub fn faces_of(&self, object: u32, stand_in: Option<StandIn>) -> &Clusters {
        stand_in.map_or(&self.index.mesh_of(object).faces, |it| &self.outline(object, it).faces)
    }

    /// The boxes of a node's children. It is of the tree of objects, or of an object's own.
    #[inline(always)]
    pub fn place_node<S: Simd>(
        &self,
        simd: S,
        quadrant: u32,
        object: u32,
        stand_in: Option<StandIn>,
        node: u32,
    ) -> (&Node, Bounds<Children<S>>) {
        let index = &*self.index;
        let (node, transform) = if object == NO_OBJECT {
            (&index.nodes[node as usize], &DAffine3::from_translation(index.origin))
        } else {
            (
                &self.faces_of(object, stand_in).nodes[node as usize],
                &index.world.objects[object as usize].world_from_mesh,
            )
        };
        let placing = self.placing(quadrant, transform, Vec3::ZERO);
        let thickness = stand_in.map_or(0.0, |it| self.outline(object, it).thickness * it.stretch);
        // Where a seam lies on the tile's side, as it may in a tidy model, both of its faces must be met.
        let margin = placing.margin(Vec3::ZERO, self.half_size_in(quadrant)).wider(thickness + SEAM / 2.0);

        let zero = Children::splat(simd, 0.0);
        let (mut centre, mut half) = ([zero; 3], [zero; 3]);
        for axis in 0..3 {
            let (min, max) = (Children::load_array(simd, node.min[axis]), Children::load_array(simd, node.max[axis]));
            // Each box carries the rounding of its own coordinates, counted as for a cluster.
            let rounding = min.abs().max(max.abs()) * (32.0 * ROUNDING);
            let (middle, reach) = ((min + max) * 0.5, (max - min).mul_add(0.5, rounding));
            for row in 0..3 {
                let weight = placing.matrix.col(axis)[row];
                centre[row] = middle.mul_add(weight, centre[row]);
                half[row] = reach.mul_add(weight.abs(), half[row]);
            }
        }
        let offset = placing.offset;
        let bounds = Bounds {
            near: centre[0] - half[0] + (offset.x - margin.across),
            far: centre[0] + half[0] + (offset.x + margin.across),
            low: centre[1] - half[1] + (offset.y - margin.up),
            high: centre[1] + half[1] + (offset.y + margin.up),
            left: centre[2] - half[2] + (offset.z - margin.across),
            right: centre[2] + half[2] + (offset.z + margin.across),
        };
        (node, bounds)
    }

    /// The branch must be a cluster or a block.
    #[inline(always)]
    pub fn place_occluder(&self, quadrant: u32, branch: Branch, stand_in: Option<StandIn>) -> Placed<'_> {
        match (branch.child.link(), stand_in) {
            (Link::Leaf(number), Some(stand_in)) => self.place_outline(quadrant, branch.object, stand_in, number),
            (Link::Leaf(number), None) => self.place(quadrant, branch.object, number),
            (Link::Block(block), _) => self.place_block(quadrant, block),
            (Link::Node(_) | Link::None, _) => unreachable!("only clusters and blocks have faces"),
        }
    }

    #[inline(always)]
    pub fn place(&self, quadrant: u32, object: u32, number: u32) -> Placed<'_> {
        let (placed, cluster) =
            (&self.index.world.objects[object as usize], &self.index.mesh_of(object).faces.clusters[number as usize]);
        let placing = self.placing(quadrant, &placed.world_from_mesh, cluster.centre);
        let margin = placing.margin(cluster.half_size, self.half_size_in(quadrant));
        let sides = self.sides_of(object, number, cluster);
        Placed { cluster, placing, margin, sides, is_mirrored: placed.is_mirrored(), tubes: None }
    }

    #[inline(always)]
    fn place_outline(&self, quadrant: u32, object: u32, stand_in: StandIn, number: u32) -> Placed<'_> {
        let (placed, outline) = (&self.index.world.objects[object as usize], self.outline(object, stand_in));
        let cluster = &outline.faces.clusters[number as usize];
        let placing = self.placing(quadrant, &placed.world_from_mesh, cluster.centre);
        let tube = outline.thickness * stand_in.stretch;
        let margin = Margin { tube, ..placing.margin(cluster.half_size, self.half_size_in(quadrant)) };
        let (sides, tubes) = (Sides::of(cluster, 0), Some((&outline.tubes[number as usize], stand_in.stretch)));
        Placed { cluster, placing, margin, sides, is_mirrored: placed.is_mirrored(), tubes }
    }

    #[inline(always)]
    fn place_block(&self, quadrant: u32, block: u32) -> Placed<'_> {
        let block = &self.index.blocks[block as usize];
        let cluster = &self.index.cubes[usize::from(block.is_two_sided)].clusters[0];
        let placing = self.placing(quadrant, &block.world_from_cube, cluster.centre);
        let margin = placing.margin(cluster.half_size, self.half_size_in(quadrant)).wider(block.error);
        // From outside, its backs add nothing.
        let sides = Sides::of(cluster, if self.entered.is_empty() { u32::MAX << FACES } else { 0 });
        let is_mirrored = block.world_from_cube.matrix3.determinant() < 0.0;
        Placed { cluster, placing, margin, sides, is_mirrored, tubes: None }
    }
}

impl Placed<'_> {
    #[inline(always)]
    pub fn bounds(&self) -> Bounds {
        let Margin { across, up, .. } = self.margin;
        let reach = self.placing.matrix.abs() * self.cluster.half_size + Vec3::new(across, up, across);
        Bounds::between(Vec3::from(self.placing.offset) - reach, Vec3::from(self.placing.offset) + reach)
    }

    /// The corners from the cluster's centre. Their differences are more precise than those of [`Self::moved`].
    #[inline(always)]
    pub fn turned<S: Simd>(&self, simd: S) -> Corners<S> {
        let (matrix, [a, b, c, d]) = (&self.placing.matrix, &self.cluster.corners);
        [turn(simd, matrix, a), turn(simd, matrix, b), turn(simd, matrix, c), turn(simd, matrix, d)]
    }

    #[inline(always)]
    pub fn moved<S: Simd>(&self, mut corners: Corners<S>) -> Corners<S> {
        for corner in &mut corners {
            for (row, coordinate) in corner.iter_mut().enumerate() {
                *coordinate += self.placing.offset[row];
            }
        }
        corners
    }

    /// Of an outline's faces: the normals of their patches, as cross products of placed steps would give them.
    #[inline(always)]
    pub fn patch_normals<S: Simd>(&self, simd: S, tubes: &Tubes) -> [Lanes<S>; 3] {
        let Mat3A { x_axis, y_axis, z_axis } = self.placing.matrix;
        turn(simd, &Mat3A::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis)), &tubes.normals)
    }
}

#[inline(always)]
fn turn<S: Simd>(simd: S, matrix: &Mat3A, [x, y, z]: &[[f32; FACES]; 3]) -> [Lanes<S>; 3] {
    let (x, y, z) = (Lanes::load_array_ref(simd, x), Lanes::load_array_ref(simd, y), Lanes::load_array_ref(simd, z));
    let mut turned = [x; 3];
    for (row, turned) in turned.iter_mut().enumerate() {
        *turned = x.mul_add(matrix.x_axis[row], y.mul_add(matrix.y_axis[row], z * matrix.z_axis[row]));
    }
    turned
}

/// The boxes of a cluster's faces, grown by a margin.
#[inline(always)]
pub(super) fn bounds_of<S: Simd>([a, b, c, d]: &Corners<S>, margin: Margin) -> Bounds<Lanes<S>> {
    let (mut min, mut max) = (*a, *a);
    for row in 0..3 {
        min[row] = a[row].min(b[row]).min(c[row].min(d[row]));
        max[row] = a[row].max(b[row]).max(c[row].max(d[row]));
    }
    Bounds {
        near: min[0] - margin.across,
        far: max[0] + margin.across,
        low: min[1] - margin.up,
        high: max[1] + margin.up,
        left: min[2] - margin.across,
        right: max[2] + margin.across,
    }
}

#[inline(always)]
pub(super) fn corner_of<S: Simd>(corners: &Corners<S>, corner: usize, face: usize) -> Vec3 {
    let [u, y, v] = &corners[corner % 4];
    Vec3::new(u[face % FACES], y[face % FACES], v[face % FACES])
}

#[inline(always)]
pub(super) fn step<S: Simd>(from: &[Lanes<S>; 3], to: &[Lanes<S>; 3]) -> [Lanes<S>; 3] {
    [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
}

#[inline(always)]
pub(super) fn cross<S: Simd>([au, ay, av]: [Lanes<S>; 3], [bu, by, bv]: [Lanes<S>; 3]) -> [Lanes<S>; 3] {
    [ay.mul_sub(bv, av * by), av.mul_sub(bu, au * bv), au.mul_sub(by, ay * bu)]
}

#[inline(always)]
pub(super) fn dot<S: Simd, T: SimdInto<Lanes<S>, S> + Copy>(a: &[Lanes<S>; 3], b: &[T; 3]) -> Lanes<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2].simd_into(a[0].simd)))
}

#[inline(always)]
pub(super) fn unsigned<S: Simd>([u, y, v]: [Lanes<S>; 3]) -> [Lanes<S>; 3] {
    [u.abs(), y.abs(), v.abs()]
}
