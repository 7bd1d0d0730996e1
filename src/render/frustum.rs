//! Convex volumes that boxes are culled against.

use arrayvec::ArrayVec;
use glam::{DVec3, DVec4, Vec3, Vec4};

use crate::geometry::Aabb;

/// Covers a single-precision dot product and the rounding of its inputs, as a share of its terms.
const ROUNDING: f32 = 8.0 * f32::EPSILON;

/// A box in single precision.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub centre: Vec3,
    pub half_size: Vec3,
}

impl From<Aabb> for Extent {
    fn from(bounds: Aabb) -> Self {
        Self { centre: bounds.centre().as_vec3(), half_size: bounds.size().as_vec3() / 2.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Outside,
    Across,
    Inside,
}

/// The points `p` with `plane · (p, 1) >= 0` for every plane.
pub(super) struct Frustum {
    planes: ArrayVec<Vec4, 5>,
    /// The size of terms that have cancelled in the planes' offsets.
    cancelled: f32,
}

impl Frustum {
    /// From planes about the eye, for boxes about an origin from which the eye lies at `eye`.
    pub fn new(planes: &[DVec4; 5], eye: DVec3) -> Self {
        let shifted = |plane: &DVec4| plane.with_w(plane.w - plane.truncate().dot(eye)).as_vec4();
        Self { planes: planes.iter().map(shifted).collect(), cancelled: eye.abs().element_sum() as f32 }
    }

    /// The same volume for boxes in the space that `rows` transform from.
    pub fn before(&self, rows: &[[f32; 4]; 3]) -> Self {
        let [x, y, z] = rows.map(Vec4::from);
        let pulled_back = |plane: &Vec4| x * plane.x + y * plane.y + z * plane.z + Vec4::W * plane.w;
        let cancelled = self.cancelled + x.w.abs() + y.w.abs() + z.w.abs();
        Self { planes: self.planes.iter().map(pulled_back).collect(), cancelled }
    }

    /// [`Side::Outside`] only if the box is wholly outside.
    pub fn side_of(&self, extent: Extent) -> Side {
        let mut side = Side::Inside;
        for plane in &self.planes {
            let normal = plane.truncate();
            let (distance, radius) = (normal.dot(extent.centre) + plane.w, normal.abs().dot(extent.half_size));
            let terms = normal.abs().dot(extent.centre.abs()) + radius + plane.w.abs() + self.cancelled;
            if distance + radius < -ROUNDING * terms {
                return Side::Outside;
            }
            if distance < radius {
                side = Side::Across;
            }
        }
        side
    }
}
