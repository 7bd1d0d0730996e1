//! Cameras: where one is, and what it takes in.

use glam::{DMat3, DVec2, DVec3, DVec4, Mat4, Vec4};
use serde::{Deserialize, Serialize};

use crate::geometry::Ray;

/// The distance of the near plane in a scene of human scale.
const NEAR_M: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pose {
    pub position: DVec3,
    /// Degrees from -Z (north) towards +X (east).
    pub yaw: f64,
    /// Degrees above the horizon.
    pub pitch: f64,
}

impl Pose {
    pub fn looking_along(position: DVec3, direction: DVec3) -> Self {
        let pitch = direction.y.atan2(direction.x.hypot(direction.z));
        Self { position, yaw: direction.x.atan2(-direction.z).to_degrees(), pitch: pitch.to_degrees() }
    }

    /// The directions right, up and forward.
    pub fn axes(&self) -> [DVec3; 3] {
        let turn = DMat3::from_rotation_y(-self.yaw.to_radians()) * DMat3::from_rotation_x(self.pitch.to_radians());
        [turn.x_axis, turn.y_axis, -turn.z_axis]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    pub pose: Pose,
    /// From the bottom of the picture to its top, in degrees.
    pub field_of_view: f64,
    /// In pixels; neither is 0.
    pub size: [u32; 2],
    /// The distance of the near plane. There is no far plane: depth is reversed, and 0 is infinity.
    pub near: f64,
}

impl View {
    pub fn new(pose: Pose, field_of_view: f64, size: [u32; 2]) -> Self {
        Self { pose, field_of_view, size, near: NEAR_M }
    }

    /// The same view for a scene in which a metre is `scale` long.
    pub fn at_scale(self, scale: f64) -> Self {
        Self { near: NEAR_M * scale, ..self }
    }

    /// Half the picture's width and height, a metre ahead.
    fn spread(&self) -> DVec2 {
        let up = (self.field_of_view.to_radians() / 2.0).tan();
        DVec2::new(up * f64::from(self.size[0]) / f64::from(self.size[1]), up)
    }

    /// The ray through (x, y) in clip space is `forward + x * right + y * up`, from these three.
    pub fn ray_basis(&self) -> [DVec3; 3] {
        let ([right, up, forward], spread) = (self.pose.axes(), self.spread());
        [right * spread.x, up * spread.y, forward]
    }

    /// The radius of the ball about the eye that holds the near plane, whichever way the camera turns.
    pub fn near_radius(&self) -> f64 {
        self.spread().extend(1.0).length() * self.near
    }

    /// The ray from the near plane through a point of the picture, given in shares of its size from the top left.
    /// It advances a metre of depth for each unit of distance.
    pub fn ray(&self, point: DVec2) -> Ray {
        let [right, up, forward] = self.ray_basis();
        let direction = forward + right * (2.0 * point.x - 1.0) + up * (1.0 - 2.0 * point.y);
        Ray { origin: self.pose.position + direction * self.near, direction }
    }

    /// The size of a pixel a metre ahead.
    pub(super) fn pixel_m(&self) -> f64 {
        2.0 * self.spread().y / f64::from(self.size[1])
    }

    pub(super) fn clip_from_eye(&self) -> Mat4 {
        let ([right, up, forward], spread) = (self.pose.axes(), self.spread());
        let [x, y, w] = [right / spread.x, up / spread.y, forward].map(|row| row.as_vec3().extend(0.0));
        Mat4::from_cols(x, y, Vec4::W * self.near as f32, w).transpose()
    }

    /// The planes of the frustum, about the eye and facing inwards.
    pub fn planes(&self) -> [DVec4; 5] {
        let ([right, up, forward], spread) = (self.pose.axes(), self.spread());
        let (wide, high) = (forward * spread.x, forward * spread.y);
        [wide + right, wide - right, high + up, high - up, forward].map(|side| side.normalize().extend(0.0))
    }
}
