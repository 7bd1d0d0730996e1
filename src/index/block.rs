//! Blocks: box-shaped objects that abut face to face and line up, fused into one box. A tower of stacked floors, or a
//! floor laid in tiles, then costs a beam six faces.
//!
//! Each side of a block is covered by sides of its members, so it blocks whatever they do, from inside as from outside.

use std::hash::BuildHasher;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::Index;
use super::tree::Child;

/// How far a block's sides may be from those of its members, for each of the three axes along which it has grown. This
/// admits the rounding of a file's transforms, and leaves most of the gap of 1 mm for seams with other things.
const TOLERANCE_M: f64 = 2e-5;

/// Boxes are brought together by their measures, rounded to this. It need only be coarser than the tolerance.
const ROUNDING_M: f64 = 1.0 / 256.0;

#[derive(Clone)]
pub(crate) struct Block {
    /// Places the cube from -0.5 to 0.5.
    pub world_from_cube: DAffine3,
    /// The node over its objects, which are still seen one by one.
    pub members: Child,
    /// How far its sides may be from the members', in metres.
    pub error: f32,
    pub is_two_sided: bool,
}

/// A box, and the objects that fill it.
#[derive(Clone, Copy)]
pub(super) struct Fused {
    pub world_from_cube: DAffine3,
    pub error: f64,
    pub is_two_sided: bool,
    /// The ends of its list in [`Fusion::next`].
    first: u32,
    last: u32,
}

pub(super) struct Fusion {
    /// Those of more than one object.
    pub blocks: Vec<Fused>,
    /// For each object, the next of its block.
    next: Vec<u32>,
    pub is_member: Vec<bool>,
}

/// A box that may still be fused: an object, or an entry of [`Fusion::blocks`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Object(u32),
    Block(u32),
}

impl Fusion {
    pub fn of(index: &Index) -> Self {
        let count = index.world.objects.len();
        let mut fusion = Self { blocks: Vec::new(), next: vec![0; count], is_member: vec![false; count] };
        let is_box = |&object: &u32| index.world.objects[object as usize].is_on() && index.mesh_of(object).is_box;
        let mut parts: Vec<Part> = (0..count as u32).filter(is_box).map(Part::Object).collect();
        // Upwards first: stacks are the commonest.
        for axis in [1, 0, 2] {
            parts = fusion.fuse_along(index, &parts, axis);
        }
        let block = |part| if let Part::Block(block) = part { Some(fusion.blocks[block as usize]) } else { None };
        fusion.blocks = parts.into_iter().filter_map(block).collect();
        for block in 0..fusion.blocks.len() {
            let members: Vec<u32> = fusion.members(&fusion.blocks[block]).collect();
            members.into_iter().for_each(|object| fusion.is_member[object as usize] = true);
        }
        fusion
    }

    pub fn members(&self, block: &Fused) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(block.first), |&object| (object != block.last).then(|| self.next[object as usize]))
    }

    fn box_of(&self, index: &Index, part: Part) -> Fused {
        match part {
            Part::Block(block) => self.blocks[block as usize],
            Part::Object(object) => {
                let (mesh, bounds) = (index.world.mesh_of(object), index.world.mesh_of(object).bounds());
                let mesh_from_cube =
                    DAffine3::from_mat3_translation(DMat3::from_diagonal(bounds.size()), bounds.centre());
                let world_from_cube = index.world.objects[object as usize].world_from_mesh * mesh_from_cube;
                Fused {
                    world_from_cube,
                    error: 0.0,
                    is_two_sided: mesh.surface_of(0).two_sided,
                    first: object,
                    last: object,
                }
            }
        }
    }

    /// Sorts the boxes by the line that they lie on, then along it, and fuses neighbours.
    fn fuse_along(&mut self, index: &Index, parts: &[Part], axis: usize) -> Vec<Part> {
        let place = |&part: &Part| {
            let DAffine3 { matrix3, translation } = self.box_of(index, part).world_from_cube;
            let (direction, centre) = (matrix3.col(axis).normalize_or_zero(), translation - index.origin);
            let along = centre.dot(direction);
            let line =
                [centre - direction * along, direction, matrix3.col((axis + 1) % 3), matrix3.col((axis + 2) % 3)];
            // The odd shift keeps tidy measures away from the borders between two roundings.
            (FxBuildHasher.hash_one(line.map(|it| (it / ROUNDING_M + 0.37).floor().as_i64vec3())), along, part)
        };
        let mut placed: Vec<(u64, f64, Part)> = parts.par_iter().map(place).collect();
        placed.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));

        let mut fused_parts = Vec::new();
        for mut line in placed.chunk_by(|a, b| a.0 == b.0) {
            while let [(.., first), rest @ ..] = line {
                let count = if rest.is_empty() { 0 } else { self.fuse_run(index, *first, rest, axis) };
                fused_parts.push(if count == 0 { *first } else { Part::Block(self.blocks.len() as u32 - 1) });
                line = &rest[count..];
            }
        }
        fused_parts
    }

    /// Fuses `first` with as many of `rest` as continue it, and returns their number. Any such run becomes a new block.
    fn fuse_run(&mut self, index: &Index, first: Part, rest: &[(u64, f64, Part)], axis: usize) -> usize {
        let mut run = self.box_of(index, first);
        let (mut length, direction) =
            (run.world_from_cube.matrix3.col(axis).length(), run.world_from_cube.matrix3.col(axis).normalize_or_zero());
        let start = run.world_from_cube.translation - direction * length / 2.0;
        let stretched = |mut world_from_cube: DAffine3, from: f64, to: f64| {
            *world_from_cube.matrix3.col_mut(axis) = direction * (to - from);
            DAffine3 { translation: start + direction * (from + to) / 2.0, ..world_from_cube }
        };
        let mut count = 0;
        for &(.., part) in rest {
            let next = self.box_of(index, part);
            let end = next.world_from_cube.transform_point3(DVec3::AXES[axis] / 2.0);
            let end = (end - start).dot(direction);
            // The farthest that a corner of the next box is from where the run would put it.
            let expected = stretched(run.world_from_cube, length, end);
            let by_shape = (next.world_from_cube.matrix3 - expected.matrix3).abs() * DVec3::splat(0.5);
            let deviation = (by_shape + (next.world_from_cube.translation - expected.translation).abs()).length();
            if !(deviation <= TOLERANCE_M && end > length && next.is_two_sided == run.is_two_sided) {
                break;
            }
            self.next[run.last as usize] = next.first;
            (run.last, run.error, length) = (next.last, run.error.max(next.error + deviation), end);
            count += 1;
        }
        if count > 0 {
            self.blocks.push(Fused { world_from_cube: stretched(run.world_from_cube, 0.0, length), ..run });
        }
        count
    }
}
