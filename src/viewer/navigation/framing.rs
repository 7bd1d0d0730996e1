//! Poses that look at something: a box that fills the picture, a place from above, and the moves of the mouse.

use glam::{DVec2, DVec3, FloatExt};

use crate::geometry::Aabb;
use crate::render::{Pose, View};
use crate::viewer::World;
use crate::viewer::stored::tour::turn_between;

/// How far a view from above stands off in a large scene, and indoors.
const OVERVIEW_M: f64 = 260.0;
pub(crate) const INDOORS_M: f64 = 50.0;
/// A box is looked down on by at least this many degrees, which clears most of its neighbours.
const FRAMING_PITCH: f64 = -35.0;
/// Seconds in which a glide covers most of its way.
const GLIDE: f64 = 0.15;

/// A move of the camera with the mouse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gesture {
    /// Turns by degrees to the right and up, about a point that keeps its place in the picture.
    Orbit { pivot: DVec3, turn: DVec2 },
    /// Drags the picture by shares of its size, so that `held` stays under the pointer.
    Pan { held: DVec3, shares: DVec2 },
    /// Divides the distance to a point by `factor`.
    Zoom { towards: DVec3, factor: f64 },
}

impl Gesture {
    pub fn applied_to(self, view: View) -> Pose {
        let pose = view.pose;
        match self {
            Self::Orbit { pivot, turn } => {
                let turned = Pose { yaw: pose.yaw + turn.x, pitch: (pose.pitch + turn.y).clamp(-90.0, 90.0), ..pose };
                let offsets = pose.axes().map(|axis| axis.dot(pose.position - pivot));
                let offset: DVec3 = turned.axes().into_iter().zip(offsets).map(|(axis, along)| axis * along).sum();
                Pose { position: pivot + offset, ..turned }
            }
            Self::Pan { held, shares } => {
                let [right, up, forward] = view.ray_basis();
                let depth = forward.dot(held - pose.position);
                Pose { position: pose.position + (up * shares.y - right * shares.x) * 2.0 * depth, ..pose }
            }
            Self::Zoom { towards, factor } => Pose { position: towards.lerp(pose.position, factor.recip()), ..pose },
        }
    }
}

/// Keeps the heading of `view`, and stands off just far enough for all of `bounds` to show, with a margin.
pub(crate) fn framing(bounds: Aabb, view: View) -> Pose {
    const MARGIN: f64 = 1.15;
    let pose = Pose { pitch: view.pose.pitch.min(FRAMING_PITCH), ..view.pose };
    let [right, up, forward] = View { pose, ..view }.ray_basis();
    let distance_for = |corner: DVec3| {
        let offset = corner - bounds.centre();
        let [wide, high] = [right, up].map(|axis| axis.dot(offset).abs() / axis.length_squared());
        MARGIN * wide.max(high) - forward.dot(offset)
    };
    let distance = bounds.corners().into_iter().map(distance_for).fold(4.0 * view.near_radius(), f64::max);
    Pose { position: bounds.centre() - forward * distance, ..pose }
}

/// From above and behind `camera`, looking down on it and on what lies ahead of it.
pub(crate) fn above(camera: Pose, world: &World) -> Pose {
    let ahead = Pose { pitch: 0.0, ..camera }.axes()[2];
    let metres = if world.cut_over(camera.position).is_some() { INDOORS_M } else { OVERVIEW_M };
    let reach = (metres * world.scale).min(0.8 * world.scene().bounds().size().length());
    let position = camera.position + (DVec3::Y * 0.8 - ahead * 0.5) * reach;
    Pose { yaw: camera.yaw, ..Pose::looking_along(position, ahead * 0.65 - DVec3::Y * 0.8) }
}

/// The pose `seconds` further on the way to another. It gets there in the end.
pub(super) fn glide(from: Pose, to: Pose, seconds: f64, scale: f64) -> Pose {
    let (share, turn) = (1.0 - (-seconds / GLIDE).exp(), turn_between(from.yaw, to.yaw));
    if from.position.distance(to.position) < 0.5 * scale && turn.abs().max((to.pitch - from.pitch).abs()) < 0.5 {
        return to;
    }
    let position = from.position.lerp(to.position, share);
    Pose { position, yaw: from.yaw + turn * share, pitch: from.pitch.lerp(to.pitch, share) }
}
