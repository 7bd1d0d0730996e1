//! The caller's axes and unit. Inside the crate all is in metres, with Y up.

use glam::{DAffine3, DMat3, DVec3};

use crate::geometry::Aabb;

/// The axis that points up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// As in glTF.
    #[default]
    Y,
    /// As in most CAD and GIS.
    Z,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    pub up: Up,
    pub metres_per_unit: f64,
}

impl Default for Frame {
    fn default() -> Self {
        Self { up: Up::Y, metres_per_unit: 1.0 }
    }
}

impl Frame {
    /// A turn and a scale, which never mirrors.
    pub fn world_from_caller(self) -> DAffine3 {
        let turn = match self.up {
            Up::Y => DMat3::IDENTITY,
            Up::Z => DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y),
        };
        DAffine3::from_mat3(turn * self.metres_per_unit)
    }

    /// A box of the caller's, in metres with Y up.
    pub fn to_world(self, bounds: Aabb) -> Aabb {
        map_box(self.world_from_caller(), bounds)
    }

    pub fn to_caller(self, bounds: Aabb) -> Aabb {
        map_box(self.world_from_caller().inverse(), bounds)
    }
}

/// The transform keeps boxes on the axes, so two corners say all. In the default frame nothing is rounded.
fn map_box(transform: DAffine3, bounds: Aabb) -> Aabb {
    if bounds.is_empty() {
        return bounds;
    }
    Aabb::of_points([bounds.min, bounds.max].map(|corner| transform.transform_point3(corner)))
}
