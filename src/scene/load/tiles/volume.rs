//! The space that a tile says its content lies in.

use glam::{DAffine3, DMat3, DVec3};
use serde::Deserialize;

use crate::geometry::Aabb;
use crate::scene::load::json::{Number, floats};

#[derive(Deserialize)]
pub(super) struct Stated {
    #[serde(rename = "box")]
    oriented: Option<[Number; 12]>,
    region: Option<[Number; 6]>,
    sphere: Option<[Number; 4]>,
}

/// In the tileset's coordinates.
#[derive(Clone, Copy)]
pub(super) enum Volume {
    /// The cube from -1 to 1 after this transform.
    Box(DAffine3),
    /// Longitudes and latitudes in degrees, and heights.
    Region(Aabb),
    Sphere {
        centre: DVec3,
        radius: f64,
    },
}

impl Stated {
    pub fn placed(&self, tileset_from_tile: DAffine3) -> Option<Volume> {
        let oriented = self.oriented.as_ref().map(|numbers| {
            let numbers: [f64; 12] = floats(numbers);
            let axes = DMat3::from_cols_slice(&numbers[3..]);
            Volume::Box(tileset_from_tile * DAffine3::from_mat3_translation(axes, DVec3::from_slice(&numbers)))
        });
        let region = self.region.as_ref().map(|numbers| {
            let [west, south, east, north, low, high] = floats::<[f64; 6], 6>(numbers);
            let [west, south, east, north] = [west, south, east, north].map(f64::to_degrees);
            let east = if east < west { east + 360.0 } else { east };
            Volume::Region(Aabb::of_points([DVec3::new(west, south, low), DVec3::new(east, north, high)]))
        });
        let sphere = self.sphere.as_ref().map(|numbers| {
            let [x, y, z, radius] = floats::<[f64; 4], 4>(numbers);
            let centre = tileset_from_tile.transform_point3(DVec3::new(x, y, z));
            Volume::Sphere { centre, radius: radius.abs() * stretch_of(tileset_from_tile) }
        });
        oriented.or(region).or(sphere)
    }
}

impl Volume {
    /// The part between two corners, which are given in shares of its size. A sphere has no parts.
    pub fn part(self, shares: Aabb) -> Self {
        match self {
            Self::Box(placed) => Self::Box(
                placed * DAffine3::from_translation(2.0 * shares.centre() - 1.0) * DAffine3::from_scale(shares.size()),
            ),
            Self::Region(it) => {
                Self::Region(Aabb { min: it.min + it.size() * shares.min, max: it.min + it.size() * shares.max })
            }
            sphere => sphere,
        }
    }
}

/// By how much a tile's transform scales its error.
pub(super) fn stretch_of(DAffine3 { matrix3, .. }: DAffine3) -> f64 {
    matrix3.x_axis.length().max(matrix3.y_axis.length()).max(matrix3.z_axis.length())
}
