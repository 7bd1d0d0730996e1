//! Decides which cell to compute next. It is pure: motion, latency and the cells at hand in, a decision out.
//!
//! The camera's path is extrapolated from its velocity and rate of turn. Where that path leaves the cells at hand
//! within two latencies, the next cell starts a little earlier and runs on for long enough to compute its own
//! successor. It is wide enough to absorb a swerve for the time of one job. A camera at rest gets one small cell
//! to draw from and one large enough to set off in any direction.

use glam::{DQuat, DVec3};

use crate::geometry::Aabb;

/// Points at which a stretch of the path is tested, or bounded.
const SAMPLES: u32 = 32;
/// Slower than this, in metres a second, is at rest.
const REST: f64 = 0.01;
/// Cells keep this far from the ground and, at rest, from walls.
const CLEARANCE_M: f64 = 0.05;
/// A turn is expected to end within this many radians.
const LONGEST_TURN: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    pub position: DVec3,
    /// In metres a second.
    pub velocity: DVec3,
    /// The speed at which a resting camera would set off.
    pub cruise: f64,
    /// The ball of this radius about the camera must lie in the cell.
    pub radius: f64,
    /// How far there is nothing along each axis from the camera. Its bottom is the ground.
    pub room: Aabb,
}

impl Motion {
    pub(super) fn is_resting(&self) -> bool {
        self.velocity.length() < REST
    }

    /// Whether `cell` can serve the camera where it is.
    pub(super) fn fits(&self, cell: &Aabb) -> bool {
        cell.grown(-self.radius).contains(self.position)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decision {
    /// Go on with the running job, or with none.
    Stay,
    /// Cancel the running job, if any, and start on this cell.
    Start(Aabb),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Planner {
    pub motion: Motion,
    /// How fast the heading changes, in radians a second about +Y.
    pub turn: f64,
    /// Seconds from ordering a cell to having it.
    pub latency: f64,
    /// The width, the height and the greatest length of cells, in metres.
    pub width: f64,
    pub height: f64,
    pub longest: f64,
}

impl Planner {
    pub fn decide(&self, ready: &[Aabb], running: Option<Aabb>) -> Decision {
        let Some((cell, needed, urgent)) =
            (if self.motion.is_resting() { self.at_rest(ready) } else { self.moving(ready) })
        else {
            return Decision::Stay;
        };
        let worth_finishing = |running: Aabb| {
            self.holds(&running, needed) || !urgent && self.times(0.0, self.horizon()).any(|t| self.holds(&running, t))
        };
        if running.is_some_and(worth_finishing) { Decision::Stay } else { Decision::Start(cell) }
    }

    /// A cell, the time at which the camera needs it, and whether no other job may come first.
    fn moving(&self, ready: &[Aabb]) -> Option<(Aabb, f64, bool)> {
        let exit = self.times(0.0, self.horizon()).find(|&time| !ready.iter().any(|cell| self.holds(cell, time)))?;
        let speed = self.motion.velocity.length();
        let half_width = (0.7 * speed * self.latency).min(self.longest / 8.0).max(self.width / 2.0);
        let start = (exit - self.horizon() / 8.0).max(0.0);
        let end = (exit.max(self.latency) + self.horizon()).max(start + self.width / speed);
        let end = end.min(start + (self.longest - 2.0 * half_width).max(0.0) / speed).max(exit);
        let path = Aabb::of_points(self.times(start, end).chain([exit]).map(|time| self.at(time)));
        let mut cell = self.padded(path, half_width);
        cell.min.y = cell.min.y.max(self.motion.room.min.y + CLEARANCE_M);
        Some((self.holding(cell, path), exit, exit < self.latency))
    }

    fn at_rest(&self, ready: &[Aabb]) -> Option<(Aabb, f64, bool)> {
        let Motion { position, room, cruise, .. } = self.motion;
        let (here, room) = (Aabb::around(position, DVec3::ZERO), room.grown(-CLEARANCE_M));
        let small = self.padded(here, self.width / 2.0);
        let small = self.holding(Aabb { min: small.min.max(room.min), max: small.max.min(room.max) }, here);
        let reach = (1.5 * cruise * self.latency).min(self.longest / 8.0);
        let mut large = self.padded(here, 1.5 * reach);
        large.min.y = large.min.y.max(room.min.y);
        let holding = || ready.iter().filter(|cell| self.motion.fits(cell));
        let as_small = |cell: &Aabb| {
            let (size, wanted) = (cell.size(), small.size());
            size.cmple(wanted * 1.1).all() && size.cmpge(wanted * 0.9).all()
        };
        let as_large =
            |cell: &Aabb| [-1.0, 1.0].iter().all(|way| cell.contains(position + DVec3::new(reach, 0.0, reach) * way));
        if !holding().any(as_small) {
            Some((small, 0.0, true))
        } else {
            (reach > self.width / 2.0 && !holding().any(as_large)).then(|| (self.holding(large, here), 0.0, true))
        }
    }

    /// How far ahead, in seconds, the path must be covered.
    fn horizon(&self) -> f64 {
        (2.0 * self.latency + 0.15).min(self.longest / self.motion.velocity.length().max(REST))
    }

    fn times(&self, start: f64, end: f64) -> impl Iterator<Item = f64> {
        (0..=SAMPLES).map(move |step| start + (end - start) * f64::from(step) / f64::from(SAMPLES))
    }

    /// Where the camera is expected: along an arc, then straight on, and not through the ground.
    fn at(&self, time: f64) -> DVec3 {
        let Motion { position, velocity, room, radius, .. } = self.motion;
        let turning = time.min(LONGEST_TURN / self.turn.abs());
        let (level, half) = (velocity.with_y(0.0), self.turn * turning / 2.0);
        let chord = if half == 0.0 { turning } else { turning * half.sin() / half };
        let arc = DQuat::from_rotation_y(half) * level * chord;
        let straight = DQuat::from_rotation_y(2.0 * half) * level * (time - turning);
        let lowest = position.y.min(room.min.y + CLEARANCE_M + 2.0 * radius);
        (position + arc + straight).with_y((position.y + velocity.y * time).max(lowest))
    }

    fn holds(&self, cell: &Aabb, time: f64) -> bool {
        Motion { position: self.at(time), ..self.motion }.fits(cell)
    }

    fn padded(&self, path: Aabb, half_width: f64) -> Aabb {
        let margin = DVec3::new(half_width, self.height / 2.0, half_width);
        Aabb { min: path.min - margin, max: path.max + margin }
    }

    /// `cell`, enlarged where it must be to serve all of `path`.
    fn holding(&self, cell: Aabb, path: Aabb) -> Aabb {
        cell.union(path.grown(1.25 * self.motion.radius))
    }
}
