//! Decides which cell to compute next. It is pure: motion, latency and the cells at hand in, a decision out.
//!
//! The camera's path is extrapolated from its velocity and rate of turn. Where that path leaves the cells at hand
//! within two latencies, the next cell starts a little earlier and runs on for long enough to compute its own
//! successor. Where walls allow, it is wide enough to absorb a swerve for the time of one job.
//! A camera that has slowed down gets
//! smaller cells when the worker has nothing else to do. One at rest gets a small cell to draw from and one large
//! enough to set off in any direction.

use glam::{DQuat, DVec2, DVec3, Vec3Swizzles};

use crate::geometry::Aabb;

/// Points at which a stretch of the path is tested, or bounded.
const SAMPLES: u32 = 32;
/// Slower than this, in metres a second, is at rest.
const REST: f64 = 0.01;
/// Cells keep this far from the ground and, where they can, from walls.
const CLEARANCE_M: f64 = 0.05;
/// A turn is expected to end within this many radians.
const LONGEST_TURN: f64 = 1.0;
/// A cell this many times as long as the camera needs is worth replacing.
const OVERSIZE: f64 = 2.0;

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

/// A cell that is missing.
struct Need {
    cell: Aabb,
    /// Seconds until the camera gets there.
    time: f64,
    /// Whether no other job may come first.
    urgent: bool,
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
        let need = if self.motion.is_resting() {
            self.at_rest(ready)
        } else {
            self.moving(ready).or_else(|| self.slowed_down(ready).filter(|_| running.is_none()))
        };
        let Some(Need { cell, time: needed, urgent }) = need else { return Decision::Stay };
        let worth_finishing = |running: Aabb| {
            self.holds(&running, needed) || !urgent && self.times(0.0, self.horizon()).any(|t| self.holds(&running, t))
        };
        if running.is_some_and(worth_finishing) { Decision::Stay } else { Decision::Start(cell) }
    }

    fn moving(&self, ready: &[Aabb]) -> Option<Need> {
        let exit = self.times(0.0, self.horizon()).find(|&time| !ready.iter().any(|cell| self.holds(cell, time)))?;
        let speed = self.motion.velocity.length();
        let swerve = (0.7 * speed * self.latency).min(self.widest_margin());
        let start = (exit - self.horizon() / 8.0).max(0.0);
        let end = (exit.max(self.latency) + self.horizon()).max(start + self.width / speed);
        let end = end.min(start + (self.longest - self.width).max(0.0) / speed).max(exit);
        let path = Aabb::of_points(self.times(start, end).chain([exit]).map(|time| self.at(time)));
        let mut cell = self.padded(path, DVec2::splat(self.width / 2.0));
        cell.min.y = cell.min.y.max(self.motion.room.min.y + CLEARANCE_M);
        let sideways = self.padded(path, swerve * path.size().zx().normalize_or_zero());
        let cell = self.holding(cell.union(self.off_walls(sideways)), path);
        Some(Need { cell, time: exit, urgent: exit < self.latency })
    }

    /// What would be needed without the cells that were made for a much higher speed.
    fn slowed_down(&self, ready: &[Aabb]) -> Option<Need> {
        let usual = 2.0 * (self.width + self.motion.velocity.length() * self.horizon() + 2.0 * self.motion.radius);
        let is_apt = |cell: &&Aabb| cell.size().xz().max_element() < OVERSIZE * usual;
        self.moving(&ready.iter().filter(is_apt).copied().collect::<Vec<_>>())
    }

    fn at_rest(&self, ready: &[Aabb]) -> Option<Need> {
        let here = Aabb::around(self.motion.position, DVec3::ZERO);
        let about = |margin: f64| self.holding(self.off_walls(self.padded(here, DVec2::splat(margin))), here);
        let reach = (2.25 * self.motion.cruise * self.latency).min(1.5 * self.widest_margin());
        let (small, large, enough) = (about(self.width / 2.0), about(reach), about(reach / 1.5));
        let holding = || ready.iter().filter(|cell| self.motion.fits(cell));
        let as_small = |cell: &Aabb| {
            let (size, wanted) = (cell.size(), small.size());
            size.cmple(wanted * 1.1).all() && size.cmpge(wanted * 0.9).all()
        };
        let as_large = |cell: &Aabb| cell.union(enough) == *cell;
        let cell = if !holding().any(as_small) {
            small
        } else if !holding().any(as_large) && enough.size().xz().cmpgt(1.2 * small.size().xz()).any() {
            large
        } else {
            return None;
        };
        Some(Need { cell, time: 0.0, urgent: true })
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

    /// A wide cell sees round more corners and takes longer, which would call for a wider one still.
    fn widest_margin(&self) -> f64 {
        self.longest / 16.0
    }

    fn padded(&self, path: Aabb, margin: DVec2) -> Aabb {
        let margin = DVec3::new(margin.x, self.height / 2.0, margin.y);
        Aabb { min: path.min - margin, max: path.max + margin }
    }

    /// What is left of `cell` between the walls, floor and ceiling round the camera. From within a wall much is seen.
    fn off_walls(&self, cell: Aabb) -> Aabb {
        let room = self.motion.room.grown(-CLEARANCE_M);
        Aabb { min: cell.min.max(room.min), max: cell.max.min(room.max) }
    }

    /// `cell`, enlarged where it must be to serve all of `path`.
    fn holding(&self, cell: Aabb, path: Aabb) -> Aabb {
        cell.union(path.grown(1.25 * self.motion.radius))
    }
}
