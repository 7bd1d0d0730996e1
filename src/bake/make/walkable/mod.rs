//! Stands cells wherever a person can walk.
//!
//! The ground gives the levels under each point of a lattice that includes the cells' corners. Levels that a step joins
//! form a region. A region under the open sky whose edge is mostly a drop is a roof, and is left out.

mod roofs;

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};
use rayon::prelude::*;

use super::plan::{CellSize, check_count};
use crate::geometry::Aabb;
use crate::index::ground::{Ground, Level};
use crate::visibility::Prepared;
use crate::{Job, Result, Viewcell};

/// The most between two rays of the lattice: an alley or a corridor is about this wide.
const WIDEST_SPACING_M: f64 = 2.0;
/// Where a scene has no ground, cells reach this far from its objects.
const OUTSKIRTS_M: f64 = 60.0;
/// Floors of one cell that differ by more get cells of their own, so that each cell starts below a person's eyes.
const TALLEST_RISE_M: f64 = 0.8;
/// On uneven ground a cell starts up to this far over the highest point found. From under a bump between the rays it
/// would see everything. So it would from the level of the buildings' feet, where a scene has no ground.
const BUMP_M: f64 = 0.2;

/// The levels under each point of a square lattice, row by row.
struct Lattice {
    points: UVec2,
    spacing: f64,
    columns: Vec<Vec<Level>>,
}

impl Lattice {
    fn index(&self, point: UVec2) -> usize {
        point.y as usize * self.points.x as usize + point.x as usize
    }
}

pub(super) fn cells(prepared: &Prepared, bounds: Aabb, size: CellSize, job: &Job) -> Result<Vec<Viewcell>> {
    // Cells lie at multiples of their width, whatever the scene's bounds.
    let first = (bounds.min.xz() / size.width).floor();
    let counts = ((bounds.max.xz() / size.width).ceil() - first).max(DVec2::ONE);
    check_count(counts.element_product())?;
    let most_steps = (super::plan::MOST_CELLS / counts.element_product()).sqrt();
    let steps = (size.width / WIDEST_SPACING_M).ceil().min(most_steps).max(2.0) as u32;
    let plan_of = |point: UVec2| (first + point.as_dvec2() / f64::from(steps)) * size.width;

    let points = counts.as_uvec2() * steps + 1;
    job.begin("finding the ground", points.y as usize);
    let ground = &Ground::new(&prepared.index, 1.0);
    let levels_at = |plan: DVec2| {
        let near = Aabb::around(DVec3::new(plan.x, 0.0, plan.y), DVec3::new(OUTSKIRTS_M, f64::INFINITY, OUTSKIRTS_M));
        let mut levels = ground.levels_at(plan);
        levels.retain(|level| !level.is_implied || !prepared.objects_where(|bounds| bounds.overlaps(&near)).is_empty());
        levels
    };
    let row_of = |z| {
        job.advance(1);
        (0..points.x).take_while(|_| !job.is_cancelled()).map(move |x| levels_at(plan_of(UVec2::new(x, z))))
    };
    let columns = (0..points.y).into_par_iter().flat_map_iter(row_of).collect();
    job.check()?;
    let mut lattice = Lattice { points, spacing: size.width / f64::from(steps), columns };
    roofs::close(&mut lattice);

    let mut cells = Vec::new();
    for corner in square(counts.as_uvec2()).map(|cell| cell * steps) {
        let columns = square(UVec2::splat(steps + 1)).map(|step| &lattice.columns[lattice.index(corner + step)]);
        let floors = columns.flatten().copied().filter(Level::is_walkable).collect();
        let (low, high) = (plan_of(corner), plan_of(corner + steps));
        for [bottom, top] in layers(floors, size.height) {
            let (min, max) = (DVec3::new(low.x, bottom, low.y), DVec3::new(high.x, top, high.y));
            cells.push(Viewcell::from_bounds(Aabb { min, max })?);
        }
    }
    Ok(cells)
}

fn square(size: UVec2) -> impl Iterator<Item = UVec2> {
    (0..size.y).flat_map(move |y| (0..size.x).map(move |x| UVec2::new(x, y)))
}

/// The bottom and top of each cell over some floors: from the highest of a group up by `height`, or to the ceiling.
fn layers(mut floors: Vec<Level>, height: f64) -> Vec<[f64; 2]> {
    floors.sort_by(|a, b| a.height.total_cmp(&b.height));
    let (mut layers, mut rest) = (Vec::<[f64; 2]>::new(), &floors[..]);
    while let Some(lowest) = rest.first().map(|floor| floor.height) {
        let (group, higher) = rest.split_at(rest.partition_point(|floor| floor.height <= lowest + TALLEST_RISE_M));
        let highest = group[group.len() - 1].height;
        let ceiling = group.iter().map(|floor| floor.ceiling).fold(highest, f64::max);
        let below = layers.last().map_or(f64::NEG_INFINITY, |&[_, top]| top);
        let is_implied = group.iter().any(|floor| floor.is_implied);
        let lift = if is_implied { BUMP_M } else { (highest - lowest).min(BUMP_M) };
        let bottom = millimetres_above(highest + lift).max(below);
        let top = 0.0 - millimetres_above(-(highest + height).min(ceiling));
        layers.extend((bottom < top).then_some([bottom, top]));
        rest = higher;
    }
    layers
}

/// A side within a millimetre of a surface lies on it, and round heights repeat from cell to cell and between machines.
/// Rounding away from the floor and the ceiling leaves no sliver behind them.
fn millimetres_above(metres: f64) -> f64 {
    ((metres * 1e6).round() / 1e3).ceil() / 1e3 + 0.0
}
