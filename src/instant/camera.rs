//! The camera as the caller gives it, and its motion as the planner needs it.

use glam::{DQuat, DVec3, Vec3Swizzles};

use super::Tier;
use crate::geometry::{Aabb, Ray};
use crate::setters::setters;
use crate::visibility::Prepared;
use crate::world::Frame;

/// A turn is expected to end within this many radians.
const LONGEST_TURN: f64 = 1.0;
/// A camera at less than this share of its cruising speed is at rest.
const REST: f64 = 1e-3;

/// Where a camera is in one frame. It may look any way.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// The eye, in the world's own axes and unit.
    pub position: [f64; 3],
    /// The ball of this many metres about the eye must hold the near plane, and both eyes in stereo. The near plane
    /// can cut an occluder away, so a cell serves only while it holds that ball.
    pub radius: f64,
    /// The change of the position in a second, in the world's own axes and unit. With `None` it is taken from the last positions.
    pub velocity: Option<[f64; 3]>,
    /// The speed at which it would set off from rest, in metres a second.
    pub cruising_speed: f64,
    /// Whether it waits for a cell that is late, instead of going on without.
    pub(crate) waits: bool,
}

setters!(Camera {
    with_radius => radius: f64,
    with_velocity => velocity: [f64; 3],
    with_cruising_speed => cruising_speed: f64,
});

impl Camera {
    /// A camera with a radius of 0.2 m that sets off at 5 m/s.
    pub fn at(position: [f64; 3]) -> Self {
        Self { position, radius: 0.2, velocity: None, cruising_speed: 5.0, waits: false }
    }

    /// The same camera in metres, with Y up.
    pub(super) fn out_of(self, frame: Frame) -> Self {
        let turned = |vector: [f64; 3]| frame.world_from_caller().transform_vector3(vector.into()).into();
        Self { position: turned(self.position), velocity: self.velocity.map(turned), ..self }
    }

    /// Whether `cell` can serve the camera where it is.
    pub(crate) fn fits(&self, cell: &Aabb) -> bool {
        cell.grown(-self.radius.max(0.0)).contains(self.position.into())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub position: DVec3,
    pub velocity: DVec3,
    /// How fast the heading changes, in radians a second about +Y.
    pub turn: f64,
    pub cruising_speed: f64,
    pub radius: f64,
    /// How far there is nothing along each axis from the camera. Its bottom is the ground.
    pub room: Aabb,
}

impl Motion {
    pub fn is_resting(&self) -> bool {
        self.velocity.length() <= REST * self.cruising_speed
    }

    /// Where the camera is expected: along an arc, then straight on, and not through the ground.
    pub fn at(&self, time: f64) -> DVec3 {
        let Self { position, velocity, turn, room, radius, .. } = *self;
        let turning = time.min(LONGEST_TURN / turn.abs());
        let (level, half) = (velocity.with_y(0.0), turn * turning / 2.0);
        let chord = if half == 0.0 { turning } else { turning * half.sin() / half };
        let arc = DQuat::from_rotation_y(half) * level * chord;
        let straight = DQuat::from_rotation_y(2.0 * half) * level * (time - turning);
        let lowest = position.y.min(room.min.y + 3.0 * radius);
        (position + arc + straight).with_y((position.y + velocity.y * time).max(lowest))
    }

    /// Whether `cell` would serve the camera `time` seconds from now.
    pub fn is_in(&self, cell: &Aabb, time: f64) -> bool {
        cell.grown(-self.radius).contains(self.at(time))
    }
}

/// Learns velocity and rate of turn from one frame after another.
pub(super) struct Tracker {
    last: Option<Motion>,
    /// How fast the position changed in the last frame.
    last_speed: f64,
    /// The chain that this camera last ordered a cell of.
    pub last_tier: Tier,
}

impl Default for Tracker {
    fn default() -> Self {
        Self { last: None, last_speed: 0.0, last_tier: Tier::Outer }
    }
}

impl Tracker {
    /// The motion of `camera`, `step` seconds after the last one.
    pub fn follow(&mut self, camera: &Camera, step: f64, room: Aabb) -> Motion {
        /// Seconds over which the rate of turn is averaged.
        const STEADYING: f64 = 0.1;
        /// A camera whose speed has grown by this factor in one frame has jumped, and is not expected to go on so.
        const JUMP: f64 = 4.0;
        /// More radians than this in one frame are a corner, not a curve.
        const CORNER: f64 = 0.5;
        let position = DVec3::from(camera.position);
        let moved = self.last.filter(|_| step > 0.0).map_or(DVec3::ZERO, |last| (position - last.position) / step);
        let has_jumped = moved.length() > JUMP * std::mem::replace(&mut self.last_speed, moved.length());
        let guess = if has_jumped { DVec3::ZERO } else { moved };
        let velocity = camera.velocity.map(DVec3::from).filter(|it| it.is_finite()).unwrap_or(guess);
        let (cruising_speed, radius) = (camera.cruising_speed.max(0.0), camera.radius.max(0.0));
        let mut motion = Motion { position, velocity, turn: 0.0, cruising_speed, radius, room };
        if let Some(last) = self.last.filter(|_| step > 0.0) {
            let (before, now) = (last.velocity.xz(), velocity.xz());
            let turned = now.perp_dot(before).atan2(now.dot(before));
            if before.length().min(now.length()) > 0.1 * velocity.length() && turned.abs() < CORNER {
                motion.turn = last.turn + (turned / step - last.turn) * (step / STEADYING).min(1.0);
            }
        }
        *self.last.insert(motion)
    }
}

/// How far there is nothing along each axis from `eye`, up to `reach`.
pub(crate) fn room_at(prepared: &Prepared, eye: DVec3, reach: f64) -> Aabb {
    let free =
        |direction| prepared.first_blocker(&Ray { origin: eye, direction }, reach).map_or(reach, |it| it.distance);
    let [below, above] = [-1.0, 1.0].map(|sign| DVec3::from(DVec3::AXES.map(|axis| free(axis * sign))));
    Aabb { min: eye - below, max: eye + above }
}
