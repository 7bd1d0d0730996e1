//! The ground that is drawn where a city has no terrain.

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};
use rayon::prelude::*;

use crate::geometry::Aabb;
use crate::index::ground::Ground;
use crate::render::DrawList;

/// Along each side of the scene. It lies behind all else, so it need not meet the houses exactly, and this many cost a
/// software adapter some milliseconds.
const SQUARES: u32 = 48;
/// It reaches beyond the outermost houses by about a street.
const MARGIN_M: f64 = 20.0;
/// What is this close to the height of the level backdrop is left to that.
const LEVEL_M: f64 = 0.1;

impl DrawList {
    /// The ground that the buildings within `bounds` imply. `None` if there is terrain, or it is all at `level_y`.
    pub fn of_ground(ground: &Ground, bounds: Aabb, level_y: f64) -> Option<Self> {
        let bounds = bounds.grown(MARGIN_M * ground.metre());
        let plan_of = |point: DVec2| bounds.min.xz() + bounds.size().xz() * point / f64::from(SQUARES);
        let square = |index: u32| {
            let first = UVec2::new(index % SQUARES, index / SQUARES).as_dvec2();
            ground.levels_at(plan_of(first + 0.5)).pop().filter(|lowest| lowest.is_implied)?;
            let corner = |step: DVec2| {
                let plan = plan_of(first + step);
                Some(DVec3::new(plan.x, ground.implied_at(plan)?, plan.y))
            };
            let corners @ [a, b, c, d] =
                [corner(DVec2::ZERO)?, corner(DVec2::Y)?, corner(DVec2::ONE)?, corner(DVec2::X)?];
            let is_level = corners.iter().all(|it| (it.y - level_y).abs() < LEVEL_M * ground.metre());
            (!is_level).then_some([[a, b, c], [a, c, d]])
        };
        let faces: Vec<_> = (0..SQUARES * SQUARES).into_par_iter().filter_map(square).flatten_iter().collect();
        (!faces.is_empty()).then(|| Self::of_colored(bounds.centre(), faces.into_iter().map(|face| (face, [255; 4]))))
    }
}
