//! The planner is flown in simulation. The navigator has a real worker thread, which finishes when it is told to.

mod navigator;
mod planner;
mod task;

use std::time::{Duration, Instant};

use glam::DVec3;

use super::Motion;
use crate::geometry::Aabb;

const FRAME: f64 = 1.0 / 60.0;
const EYE: DVec3 = DVec3::new(0.0, 1.8, 0.0);
/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Over open ground at height 0.
fn motion(position: DVec3, velocity: DVec3) -> Motion {
    let room = Aabb { min: (position - 1000.0).with_y(0.0), max: position + 1000.0 };
    Motion { position, velocity, cruise: 10.0, radius: 0.08, room }
}

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_micros(200));
    }
}
