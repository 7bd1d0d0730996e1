//! How a cell is split into parts, and what each variant erodes by.
//!
//! A part is seen through four quadrants, each about a diagonal direction. Turned to the first, a quadrant's rays run
//! towards +x and +z; depth is `u = x + z`, and a direction is `v / u` with `v = z - x`. All those rays, extended
//! backwards if need be, cross the part's other diagonal. That is the segment which supports the shaft.

use std::f64::consts::{FRAC_PI_4, FRAC_PI_8};

use glam::{DVec2, DVec3, UVec3, Vec3Swizzles};

use super::MARGIN_M;
use super::raster::COLUMNS_PER_TILE;
use crate::geometry::Aabb;
use crate::world::World;
use crate::{Erosion, Options};

/// A part is at most this share of the width of the usual object.
const WIDEST_PART: f64 = 0.3;
/// And at most this wide, for a city that is all one object.
const WIDEST_PART_M: f64 = 4.0;
/// How many objects are measured for the usual width.
const MEASURED_OBJECTS: usize = 2000;
/// Erosion costs less upwards, where buildings are larger and nothing stands beside them.
const PART_HEIGHT_PER_WIDTH: f64 = 2.0;
/// Beyond this many, parts grow instead.
const MOST_PARTS: usize = 36;
/// The same for the columns of all parts, at about 100 bytes each.
const MOST_COLUMNS: usize = 1 << 19;
/// A segment stands for the part only in the ground plan: an eye before or behind it sees a roof at another slope.
/// That slack costs most close by, so within this many times the slack, panels are eroded by the whole part as well.
const NEAR_IN_SLACKS: f64 = 32.0;
/// Columns across a quadrant for each step of [`Options::resolution`].
const COLUMNS_PER_STEP: u32 = 4;

/// How wide a part of a cell may be in this world.
pub(super) fn usual_part(world: &World) -> f64 {
    let objects = (0..world.object_count()).step_by(world.objects.len().div_ceil(MEASURED_OBJECTS).max(1));
    let mut widths: Vec<f64> = objects.map(|object| world.bounds_of(object).size().xz().max_element()).collect();
    widths.retain(|&width| width > 0.0);
    widths.sort_by(f64::total_cmp);
    widths.get(widths.len() / 2).map_or(WIDEST_PART_M, |median| (WIDEST_PART * median).clamp(MARGIN_M, WIDEST_PART_M))
}

/// Equal boxes that fill `cell`, `width` wide if that does not take too many.
pub(super) fn split(cell: Aabb, mut width: f64, options: &Options) -> Vec<Aabb> {
    let most_parts = (MOST_COLUMNS / (4 * Lens::new(DVec3::ONE, options).columns)).clamp(1, MOST_PARTS);
    let counts = loop {
        let counts = (cell.size() / (width * DVec3::new(1.0, PART_HEIGHT_PER_WIDTH, 1.0))).ceil().max(DVec3::ONE);
        if counts.element_product() <= most_parts as f64 {
            break counts.as_uvec3();
        }
        width *= 1.05;
    };
    let corner = |at: UVec3| cell.min + cell.size() * at.as_dvec3() / counts.as_dvec3();
    let at = |part: u32| UVec3::new(part % counts.x, part / counts.x % counts.y, part / (counts.x * counts.y));
    (0..counts.element_product()).map(at).map(|at| Aabb { min: corner(at), max: corner(at + 1) }).collect()
}

/// An element, and where it holds.
pub(super) struct Layer {
    /// Points of the ground plan whose convex hull is the element, with the margin.
    pub element: Vec<DVec2>,
    pub quadrants: &'static [usize],
    /// How much depth can lie between an eye and the point of the element that stands in for it.
    pub slack: f64,
    /// Panels deeper than this are left out.
    pub reach: f64,
}

/// All that the parts of one cell have in common.
pub(super) struct Lens {
    /// The variant's own come first.
    pub layers: Vec<Layer>,
    /// What a panel loses at the top and at the bottom.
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
        let plan = half_size.xz();
        let corners = |half: DVec2| [half, half.with_x(-half.x), -half, half.with_y(-half.y)];
        let all_round = |element, reach| Layer { element, quadrants: &[0, 1, 2, 3], slack: 0.0, reach };
        let whole_part = corners(plan + MARGIN_M).to_vec();
        let (layers, height, overhang) = match options.erosion {
            Erosion::Sphere => {
                // A panel erodes by a sphere as by the cylinder round it, for which an octagon stands.
                let radius = half_size.length();
                let corner =
                    |step| DVec2::from_angle(f64::from(step) * FRAC_PI_4) * (radius + MARGIN_M) / FRAC_PI_8.cos();
                (vec![all_round((0..8).map(corner).collect(), f64::INFINITY)], radius, DVec2::ZERO)
            }
            Erosion::Cell => (vec![all_round(whole_part, f64::INFINITY)], half_size.y, DVec2::ZERO),
            Erosion::Segment | Erosion::SegmentOccludee => {
                let slack = 2.0 * plan.max_element();
                let segment = |end: DVec2, quadrants| {
                    let element = corners(DVec2::splat(MARGIN_M)).into_iter().flat_map(|it| [it + end, it - end]);
                    Layer { element: element.collect(), quadrants, slack, reach: f64::INFINITY }
                };
                let near = all_round(whole_part, NEAR_IN_SLACKS * slack);
                (vec![segment(plan.with_x(-plan.x), &[0, 2]), segment(plan, &[1, 3]), near], half_size.y, plan)
            }
        };
        let shrinks = options.erosion == Erosion::SegmentOccludee;
        let scale = f64::from(COLUMNS_PER_STEP * options.resolution) / 2.0;
        let spread = if overhang == DVec2::ZERO { 1.0 } else { 1.5 };
        Self {
            layers,
            trim: height + MARGIN_M,
            overhang,
            shrink: if shrinks { half_size } else { DVec3::ZERO },
            columns: ((2.0 * spread * scale) as usize + 2).next_multiple_of(COLUMNS_PER_TILE),
            scale,
        }
    }

    /// Where a direction falls, in columns from the quadrant's first.
    pub fn column_at(&self, direction: f64) -> f64 {
        direction * self.scale + self.columns as f64 / 2.0
    }

    pub fn direction_at(&self, column: f64) -> f64 {
        (column - self.columns as f64 / 2.0) / self.scale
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
