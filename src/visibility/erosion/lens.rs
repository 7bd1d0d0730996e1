//! How a cell is split into parts, and what each variant erodes by.
//!
//! A part is seen through four quadrants, each about a diagonal direction. Turned to the first, a quadrant's rays run
//! towards +x and +z; depth is `u = x + z`, and a direction is `v / u` with `v = z - x`. All those rays, extended
//! backwards if need be, cross the part's other diagonal. That is the segment which supports the shaft.

use std::f64::consts::{FRAC_PI_8, SQRT_2};

use glam::{DVec2, DVec3, UVec3, Vec3Swizzles};

use super::polygon::Element;
use super::raster::COLUMNS_PER_TILE;
use super::{GRID_M, MARGIN_M};
use crate::geometry::Aabb;
use crate::{Erosion, Options};

/// A part is at most this share of the width of the usual occluder.
const WIDEST_PART: f64 = 0.3;
/// Erosion costs less upwards, where buildings are larger and nothing stands beside them.
const PART_HEIGHT_PER_WIDTH: f64 = 2.0;
/// Beyond this many, parts grow instead.
const MOST_PARTS: u32 = 36;
/// Parts are rounded up to so many sizes for each doubling, so that cells of like shape share their erosions.
const SIZES_PER_DOUBLING: f64 = 4.0;
/// A segment stands for the part only in the ground plan: an eye before or behind it sees a roof at another slope.
/// That slack costs most close by, so within this many times the slack, blocks are eroded by the whole part as well.
const NEAR_IN_SLACKS: f64 = 32.0;
/// Columns across a quadrant for each step of [`Options::resolution`].
const COLUMNS_PER_STEP: u32 = 4;

/// Equal boxes that fill `cell`, small enough for occluders `usual_width` wide.
pub(super) fn split(cell: Aabb, usual_width: f64) -> Vec<Aabb> {
    let mut width = (WIDEST_PART * usual_width).max(MARGIN_M);
    let counts = loop {
        let counts = (cell.size() / (width * DVec3::new(1.0, PART_HEIGHT_PER_WIDTH, 1.0))).ceil().max(DVec3::ONE);
        if counts.element_product() <= MOST_PARTS.into() {
            break counts.as_uvec3();
        }
        width *= 1.05;
    };
    let corner = |at: UVec3| cell.min + cell.size() * at.as_dvec3() / counts.as_dvec3();
    let at = |part: u32| UVec3::new(part % counts.x, part / counts.x % counts.y, part / (counts.x * counts.y));
    (0..counts.element_product()).map(at).map(|at| Aabb { min: corner(at), max: corner(at + 1) }).collect()
}

/// Half the ground plan of a box that holds one of `half_size`, from a short list of shapes.
pub(super) fn rounded_plan(half_size: DVec3) -> DVec2 {
    let round_up = |size: f64| ((size.log2() * SIZES_PER_DOUBLING).ceil() / SIZES_PER_DOUBLING).exp2().max(size);
    let plan = half_size.xz().map(round_up);
    if plan.max_element() < 1.5 * plan.min_element() { DVec2::splat(plan.max_element()) } else { plan }
}

/// The element that is the sum of segments from `-reach` to `reach`, in metres, with the margin for rounding.
pub(super) fn element_of(reaches: &[DVec2]) -> Option<Element> {
    Element::zonotope(&reaches.iter().map(|&reach| reach / GRID_M).collect::<Vec<_>>(), MARGIN_M / GRID_M)
}

/// An element, and where it holds.
pub(super) struct Layer {
    pub element: Element,
    pub quadrants: &'static [usize],
    /// How much depth can lie between an eye and the point of the element that stands in for it.
    pub slack: f64,
    /// Blocks farther than this are left out.
    pub reach: f64,
}

/// All that the parts of one cell have in common.
pub(super) struct Lens {
    /// The variant's own come first. There are none if the part is too large for anything to be left.
    pub layers: Vec<Layer>,
    /// What a prism loses at the top and at the bottom.
    pub trim: f64,
    /// How far outside its quadrant a point can be that the quadrant's rays reach, along world x and z.
    pub overhang: DVec2,
    /// The half size of the part if occludees shrink, else zero.
    pub shrink: DVec3,
    /// In each quadrant, with some beyond its borders for what overhangs them.
    pub columns: usize,
    /// Columns for each unit of direction.
    pub scale: f64,
}

impl Lens {
    pub fn new(half_size: DVec3, options: &Options) -> Self {
        let plan = rounded_plan(half_size);
        let layer = |reaches: &[DVec2], quadrants: &'static [usize], slack: f64, reach: f64| {
            element_of(reaches).map(|element| Layer { element, quadrants, slack, reach })
        };
        let all_round = |reaches: &[DVec2], reach: f64| layer(reaches, &[0, 1, 2, 3], 0.0, reach);
        let sides = [DVec2::X * plan, DVec2::Y * plan];
        let (layers, height, overhang) = match options.erosion {
            Erosion::Sphere => {
                // A prism erodes by a sphere as by the cylinder round it, for which an octagon stands.
                let radius = plan.extend(half_size.y).length();
                let sides = [DVec2::X, DVec2::ONE / SQRT_2, DVec2::Y, DVec2::new(-1.0, 1.0) / SQRT_2];
                let octagon = sides.map(|side| side * radius * FRAC_PI_8.tan());
                (vec![all_round(&octagon, f64::INFINITY)], radius, DVec2::ZERO)
            }
            Erosion::Cell => (vec![all_round(&sides, f64::INFINITY)], half_size.y, DVec2::ZERO),
            Erosion::Segment | Erosion::SegmentOccludee => {
                let slack = 2.0 * plan.max_element();
                let even = layer(&[plan.with_x(-plan.x)], &[0, 2], slack, f64::INFINITY);
                let odd = layer(&[plan], &[1, 3], slack, f64::INFINITY);
                (vec![even, odd, all_round(&sides, NEAR_IN_SLACKS * slack)], half_size.y, plan)
            }
        };
        let shrinks = options.erosion == Erosion::SegmentOccludee;
        let scale = f64::from(COLUMNS_PER_STEP * options.resolution) / 2.0;
        let spread = if overhang == DVec2::ZERO { 1.0 } else { 1.5 };
        Self {
            layers: layers.into_iter().flatten().collect(),
            trim: height + MARGIN_M,
            overhang,
            shrink: if shrinks { DVec3::new(plan.x, half_size.y, plan.y) } else { DVec3::ZERO },
            columns: ((2.0 * spread * scale) as usize + 2).next_multiple_of(COLUMNS_PER_TILE),
            scale,
        }
    }

    /// Where a direction falls, in columns from the quadrant's first.
    pub fn column_at(&self, direction: f64) -> f64 {
        direction * self.scale + self.columns as f64 / 2.0
    }
}

/// A vector of the ground plan in a quadrant's own x and z.
pub(super) fn turned(plan: DVec2, quadrant: usize) -> DVec2 {
    match quadrant {
        0 => plan,
        1 => -plan.perp(),
        2 => -plan,
        _ => plan.perp(),
    }
}

/// `(u, v)` from a quadrant's own x and z.
pub(super) fn depth_and_side(own: DVec2) -> DVec2 {
    DVec2::new(own.x + own.y, own.y - own.x)
}
