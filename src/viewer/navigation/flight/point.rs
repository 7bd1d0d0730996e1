//! The PVS of one frame's near plane, for when no cell holds the camera and the frustum holds too much.
//!
//! This is the one query that a frame waits for. It is made only where it is expected to save time, and it gets no
//! more than drawing without it would take.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec3;

use super::{Cell, Packed};
use crate::geometry::Aabb;
use crate::gpu::Gpu;
use crate::instant::{Camera, Crew, Order, Tier};
use crate::visibility::Prepared;
use crate::{Backend, Job, Options, Result, Threads, Viewcell, Visibility};

/// Roughly how many triangles are drawn in a second. Only the order of magnitude matters.
const SOFTWARE_RATE: f64 = 2e6;
const HARDWARE_RATE: f64 = 1e9;
/// The share of the triangles round the eye that a usual frustum holds.
const IN_VIEW: f64 = 0.25;
/// A drawing that takes less than this many seconds is not worth saving.
const QUICK: f64 = 1.0 / 60.0;

pub(super) struct PointQueries {
    visibility: Visibility,
    /// Threads apart from the worker's. In one pool a frame would wait for all of the worker's job.
    crew: Crew,
    pub cpu_time: Duration,
    triangles_a_second: f64,
    /// What the last query took, and drawing its answer.
    seconds: f64,
}

impl PointQueries {
    pub fn new(prepared: &Arc<Prepared>) -> Self {
        let (visibility, crew) = (Visibility::on(Arc::clone(prepared)), Crew::default());
        Self { visibility, crew, cpu_time: Duration::ZERO, triangles_a_second: HARDWARE_RATE, seconds: 0.0 }
    }

    pub fn move_to(&mut self, prepared: &Arc<Prepared>) {
        self.visibility.set_prepared(Arc::clone(prepared));
    }

    pub fn draw_on(&mut self, gpu: &Gpu) {
        self.triangles_a_second = if gpu.is_software() { SOFTWARE_RATE } else { HARDWARE_RATE };
    }

    /// Whether a query is likely to cost less than drawing from a set of `triangles`.
    pub fn pays(&mut self, triangles: u32) -> bool {
        /// One dear query does not rule out all later ones.
        const FORGETTING: f64 = 0.98;
        self.seconds *= FORGETTING;
        self.seconds_to_draw(triangles) > QUICK + 1.5 * self.seconds
    }

    /// Starts from `parent`, a cell that holds the camera, or else from the whole scene.
    pub fn ask(&mut self, camera: &Camera, parent: Option<&Cell>) -> Result<Arc<Cell>> {
        // A little over the radius, so that rounding cannot leave the camera outside.
        let ball = Aabb::around(camera.position.into(), DVec3::splat(1.01 * camera.radius));
        let (cell, job) = (Viewcell::from_bounds(ball)?, Job::default());
        let parent = parent.filter(|it| it.order.cell.bounds().union(ball) == it.order.cell.bounds());
        let triangles = parent.map_or(self.visibility.scene().triangle_count(), |it| it.pvs.triangle_count());
        let order = Order { cell, options: Options { backend: Backend::Cpu, ..Options::default() }, tier: Tier::Point };
        let budget = (self.seconds_to_draw(triangles) / 2.0).max(2.0 * QUICK);
        let (options, visibility) = (Options { budget_ms: Some(1e3 * budget), ..order.options }, &mut self.visibility);
        let query = || -> Result<_> {
            let pvs = match parent {
                Some(parent) => visibility.pvs_inside(&parent.pvs, cell, &options, &job)?,
                None => visibility.pvs_with(cell, &options, &job)?,
            };
            let began = Instant::now();
            Ok((Packed::of(visibility.scene(), &pvs, None), began.elapsed(), pvs))
        };
        let (answer, cost) = self.crew.run(&Threads::default(), true, query);
        self.cpu_time += cost;
        let (packed, packing, pvs) = answer?;
        self.seconds = (pvs.time() + packing).as_secs_f64() + self.seconds_to_draw(pvs.triangle_count());
        Ok(Arc::new(Cell::new(order, pvs, packed)))
    }

    fn seconds_to_draw(&self, triangles: u32) -> f64 {
        IN_VIEW * f64::from(triangles) / self.triangles_a_second
    }
}
