//! The camera is flown on a simulated clock, with a worker that runs when it is told to.

mod edits;
mod follower;
mod planner;
#[cfg(feature = "viewer")]
mod task;

use glam::DVec3;

const FRAME: f64 = 1.0 / 60.0;
const EYE: DVec3 = DVec3::new(0.0, 1.8, 0.0);
