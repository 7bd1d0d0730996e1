//! Answers whether a cell may see a box that is no part of its world.
//!
//! A query's own umbrae will not do for that: its beams are aimed at the world's triangles, and a horizon assumes that
//! nothing lies under the world. So each texel of a map is traced once more, whole, when a box first lies in it. If it lets
//! a box through it is split, and its parts are kept too.

use std::fmt;
use std::sync::{Arc, OnceLock};

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4};
use glam::{DVec3, Vec3};

use super::beam::{Beam, Cuts, Grid};
use super::cpu::Tracer;
use super::umbra::Umbra;
use super::umbrae::Umbrae;
use super::view::{ROUNDING, View};
use crate::geometry::Aabb;
use crate::index::Index;
use crate::visibility::Umbra as Mode;
use crate::world::{FARTHEST_M, World};

/// Across each quadrant. Few, since a box near the cell lies in many of them.
const DIRECTIONS: u32 = 16;

/// A texel is split at most so often, and not once it is narrower than this many times the box.
const MOST_SPLITS: u32 = 5;
const NARROW_ENOUGH: f32 = 0.25;

/// Bounds the time of one trace, at about a third of a millisecond.
const MOST_CLUSTERS: u32 = 512;

pub(crate) struct Occlusion {
    index: Arc<Index>,
    eyes: Aabb,
    map: OnceLock<Map>,
}

struct Map {
    view: View,
    grid: Grid,
    texels: Vec<Part>,
}

/// A beam, and as much of it as has been asked for.
struct Part {
    beam: Beam,
    splits: u32,
    umbrae: OnceLock<Box<[Umbra]>>,
    parts: OnceLock<Box<[Part]>>,
}

impl Part {
    fn new(beam: Beam, splits: u32) -> Self {
        Self { beam, splits, umbrae: OnceLock::new(), parts: OnceLock::new() }
    }

    #[cold]
    fn trace(&self, view: &View) -> Box<[Umbra]> {
        Tracer::with(|tracer| {
            tracer.gather(view, &self.beam, MOST_CLUSTERS);
            tracer.occluders.umbrae.list[..].into()
        })
    }

    #[cold]
    fn split(&self, view: &View) -> Box<[Self]> {
        // Texels start wider in direction than in offset, at the distance of most occluders.
        let offset = self.splits > 0 && self.beam.right.start > self.beam.left.start;
        let parts = self.beam.split(view, Cuts { offset, direction: true, height: false });
        parts.map(|beam| Self::new(beam, self.splits + 1)).collect()
    }
}

impl Occlusion {
    pub fn new(index: Arc<Index>, eyes: Aabb) -> Self {
        Self { index, eyes, map: OnceLock::new() }
    }

    pub fn world(&self) -> &World {
        &self.index.world
    }

    pub fn may_see(&self, bounds: Aabb) -> bool {
        // Single precision could not hold the products of larger coordinates.
        if bounds.overlaps(&self.eyes) || bounds.min.abs().max(bounds.max.abs()).max_element() > 8.0 * FARTHEST_M {
            return true;
        }
        let map = self.map.get_or_init(|| {
            let view = View::new(Arc::clone(&self.index), self.eyes, Mode::Multi, None);
            let grid = Grid::new(&view, DIRECTIONS);
            Map { texels: (0..grid.len()).map(|texel| Part::new(grid.beam(&view, texel), 0)).collect(), view, grid }
        });
        dispatch!(map.view.vectors, simd => map.lets_through(simd, bounds))
    }
}

impl Map {
    #[inline(always)]
    fn lets_through<S: Simd>(&self, simd: S, bounds: Aabb) -> bool {
        let (view, mut open) = (&self.view, arrayvec::ArrayVec::<&Part, { 4 * MOST_SPLITS as usize + 1 }>::new());
        for quadrant in 0..4 {
            let placed = Aabb::of_points([bounds.min, bounds.max].map(|corner| view.to_frame(quadrant, corner)));
            // As much as a node's box is given, from its largest coordinates.
            let sizes = placed.min.abs().max(placed.max.abs()) + 2.0 * view.half_size_in(quadrant).as_dvec3();
            let margin =
                DVec3::new(sizes.x.max(sizes.z), sizes.y, sizes.x.max(sizes.z)) * f64::from(40.0 * ROUNDING) + 1e-12;
            let (min, max) = ((placed.min - margin).as_vec3(), (placed.max + margin).as_vec3());
            let splat = |at: Vec3| [f32x4::splat(simd, at.x), f32x4::splat(simd, at.y), f32x4::splat(simd, at.z)];
            for texel in &self.texels[self.texels_towards(quadrant, min, max)] {
                open.extend(texel.beam.has_eyes().then_some(texel));
                while let Some(part) = open.pop() {
                    let (extents, met) = part.beam.cut_box(simd, splat(min), splat(max));
                    let extent = extents.lane(0);
                    if met & 1 == 0 || Umbrae::any_hides(part.umbrae.get_or_init(|| part.trace(view)), &extent) {
                        continue;
                    }
                    if part.splits == MOST_SPLITS || part.beam.width_at(extent.near) < NARROW_ENOUGH * (max.z - min.z) {
                        return true;
                    }
                    open.extend(part.parts.get_or_init(|| part.split(view)));
                }
            }
        }
        false
    }

    /// The texels of a quadrant whose directions may lead from the cell to a box.
    #[inline(always)]
    fn texels_towards(&self, quadrant: u32, min: Vec3, max: Vec3) -> std::ops::Range<usize> {
        if max.x < 0.0 {
            return 0..0;
        }
        let cell = self.view.half_size_in(quadrant);
        let (shortest, longest) = ((min.x - 2.0 * cell.x).max(1e-20), max.x.max(1e-20));
        let greatest = |aside: f32| aside / if aside > 0.0 { shortest } else { longest };
        let column =
            |slope: f32| ((slope.clamp(-2.0, 2.0) + 1.0) / 2.0 * DIRECTIONS as f32).clamp(0.0, DIRECTIONS as f32);
        // A hundredth of a column is far more than the rounding.
        let first = (column(-greatest(cell.z - min.z)) - 0.01).max(0.0) as u32;
        let end = ((column(greatest(max.z + cell.z)) + 0.01).ceil() as u32).min(DIRECTIONS);
        let texel = |column: u32| ((quadrant * DIRECTIONS + column) * self.grid.offsets) as usize;
        texel(first)..texel(end.max(first))
    }
}

impl fmt::Debug for Occlusion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Occlusion").field("eyes", &self.eyes).finish_non_exhaustive()
    }
}
