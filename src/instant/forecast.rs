//! The planner's outer cells along a camera's way, for work that needs more notice than a PVS does.

use glam::DVec3;

use super::camera::{Tracker, room_at};
use super::shapes::{Shapes, times};
use super::{Camera, CellSettings, Tier};
use crate::geometry::Aabb;
use crate::visibility::Prepared;

/// The seconds of the way that one cell covers, as in the planner's outer chain.
const SPAN: f64 = 0.75;

#[derive(Default)]
pub(crate) struct Forecaster(Tracker);

/// Where a camera is expected, up to `ahead` seconds from now.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    shapes: Shapes,
    ahead: f64,
    span: f64,
}

impl Forecaster {
    /// The cells stop at the floors and ceilings of `known`.
    pub fn follow(&mut self, camera: &Camera, step: f64, ahead: f64, known: Option<&Prepared>) -> Forecast {
        let (sizes, eye) = (CellSettings::default(), DVec3::from(camera.position));
        let open = Aabb::around(eye, DVec3::splat(sizes.longest));
        let motion = self.0.follow(camera, step, known.map_or(open, |it| room_at(it, eye, sizes.longest)));
        // A fast camera gets no cell that is longer than the planner's, and so few that they can be computed in time.
        let share = if motion.is_resting() { 0.0 } else { (sizes.longest / SPAN / motion.velocity.length()).min(1.0) };
        Forecast { shapes: Shapes { motion, sizes }, ahead: share * ahead, span: share * SPAN }
    }
}

impl Forecast {
    pub fn is_resting(&self) -> bool {
        self.shapes.motion.is_resting()
    }

    /// In how many seconds `cell` will serve the camera, if it lies on its way.
    pub fn arrival_in(&self, cell: &Aabb) -> Option<f64> {
        times(0.0, self.ahead + self.span).find(|&time| self.shapes.motion.is_in(cell, time))
    }

    /// The cell for the first stretch of the way that none of `cells` covers with half of its margin to spare.
    pub fn next_after(&self, cells: &[Aabb]) -> Option<Aabb> {
        let Self { shapes, ahead, span } = *self;
        let spare = DVec3::new(1.0, 0.0, 1.0) * (shapes.margin(Tier::Outer) / 2.0 - shapes.motion.radius).max(0.0);
        let covers = |it: &Aabb, time| shapes.motion.is_in(&Aabb { min: it.min + spare, max: it.max - spare }, time);
        let exit = times(0.0, ahead).find(|&time| !cells.iter().any(|cell| covers(cell, time)))?;
        Some(shapes.cell(Tier::Outer, shapes.path(exit, exit + span)))
    }
}
