//! Brings the nodes and clusters of the index before a beam: an object's own, or those of an outline or a block that
//! occludes in its place.

use fearless_simd::prelude::*;
use glam::{DAffine3, Vec3};

use super::beam::Beam;
use super::edge::SEAM;
use super::extent::{Boxes, most};
use super::occluders::{Branch, NO_OBJECT};
use super::view::{Margin, Placing, Sides, View};
use crate::index::{Cluster, Clusters, FACES, Link, Node, Outline, Tubes};

/// An outline serves a beam that is wider than its tubes, and than this share of its thickness. Tubes cost silhouette;
/// thickness costs only depth, and the faces that come that near to the eyes.
const THICKNESS_WEIGHT: f32 = 0.05;

/// An outline with so little loss serves even a probe. Its edges still close seams.
const NO_LOSS: f32 = SEAM / 4.0;

/// A cluster as one object places it.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub cluster: &'a Cluster,
    /// Its number in its mesh.
    pub number: u32,
    pub object: u32,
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
    outline: u8,
    /// The most that the object's transform stretches a length.
    stretch: f32,
}

impl View {
    /// The coarsest outline of an object that serves a beam of this width.
    #[inline(always)]
    pub fn stand_in_for(&self, object: u32, width: f32) -> Option<StandIn> {
        let outlines = &self.index.mesh_of(object).outlines;
        if outlines.is_empty() {
            return None;
        }
        let stretch = self.index.world.objects[object as usize].stretch();
        let loss = |outline: &Outline| most(outline.widest_tube, outline.thickness * THICKNESS_WEIGHT);
        let allowed = most(width, NO_LOSS);
        let outline = outlines.iter().rposition(|outline| loss(outline) * stretch <= allowed)?;
        Some(StandIn { outline: outline as u8, stretch })
    }

    #[inline(always)]
    fn outline(&self, object: u32, stand_in: StandIn) -> &Outline {
        &self.index.mesh_of(object).outlines[usize::from(stand_in.outline)]
    }

    #[inline(always)]
    pub fn faces_of(&self, object: u32, stand_in: Option<StandIn>) -> &Clusters {
        stand_in.map_or(&self.index.mesh_of(object).faces, |it| &self.outline(object, it).faces)
    }

    /// The children of a node, of the tree of objects or of an object's own, in a beam.
    #[inline(always)]
    pub fn open_node<S: Simd>(
        &self,
        simd: S,
        beam: &Beam,
        object: u32,
        stand_in: Option<StandIn>,
        node: u32,
    ) -> (&Node, Boxes<S>) {
        let index = &*self.index;
        let (node, placing) = if object == NO_OBJECT {
            (
                &index.nodes[node as usize],
                self.placing(beam.quadrant, &DAffine3::from_translation(index.origin), Vec3::ZERO),
            )
        } else {
            let transform = &index.world.objects[object as usize].world_from_mesh;
            (&self.faces_of(object, stand_in).nodes[node as usize], self.placing(beam.quadrant, transform, Vec3::ZERO))
        };
        let thickness = stand_in.map_or(0.0, |it| self.outline(object, it).thickness * it.stretch);
        // Where a seam lies on the beam's side, as it may in a tidy model, both of its faces must be met.
        let margin = placing.margin(Vec3::ZERO, self.half_size_in(beam.quadrant)).wider(thickness + SEAM / 2.0);
        (node, beam.boxes(simd, node, &placing, margin))
    }

    /// `None` unless the branch is a cluster or a block.
    #[inline(always)]
    pub fn place_occluder(&self, quadrant: u32, branch: Branch, stand_in: Option<StandIn>) -> Option<Placed<'_>> {
        match (branch.child.link(), stand_in) {
            (Link::Leaf(number), Some(stand_in)) => Some(self.place_outline(quadrant, branch.object, stand_in, number)),
            (Link::Leaf(number), None) => Some(self.place(quadrant, branch.object, number)),
            (Link::Block(block), _) => Some(self.place_block(quadrant, block)),
            (Link::Node(_) | Link::None, _) => None,
        }
    }

    #[inline(always)]
    pub fn place(&self, quadrant: u32, object: u32, number: u32) -> Placed<'_> {
        let (placed, cluster) =
            (&self.index.world.objects[object as usize], &self.index.mesh_of(object).faces.clusters[number as usize]);
        let placing = self.placing(quadrant, &placed.world_from_mesh, cluster.centre);
        let margin = placing.margin(cluster.half_size, self.half_size_in(quadrant));
        let sides = self.sides_of(object, number, cluster);
        Placed { cluster, number, object, placing, margin, sides, is_mirrored: placed.is_mirrored(), tubes: None }
    }

    #[inline(always)]
    fn place_outline(&self, quadrant: u32, object: u32, stand_in: StandIn, number: u32) -> Placed<'_> {
        let (placed, outline) = (&self.index.world.objects[object as usize], self.outline(object, stand_in));
        let cluster = &outline.faces.clusters[number as usize];
        let placing = self.placing(quadrant, &placed.world_from_mesh, cluster.centre);
        let tube = outline.thickness * stand_in.stretch;
        let margin = Margin { tube, ..placing.margin(cluster.half_size, self.half_size_in(quadrant)) };
        let (sides, tubes) = (Sides::of(cluster, 0), Some((&outline.tubes[number as usize], stand_in.stretch)));
        Placed { cluster, number, object, placing, margin, sides, is_mirrored: placed.is_mirrored(), tubes }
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
        Placed { cluster, number: 0, object: NO_OBJECT, placing, margin, sides, is_mirrored, tubes: None }
    }
}
