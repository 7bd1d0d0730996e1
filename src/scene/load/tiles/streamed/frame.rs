//! The frame of a streamed scene. It is fixed before any content is known, and takes each tile's volume as a box.

use glam::{DAffine3, DVec2, DVec3};

use super::super::volume::Volume;
use crate::geometry::Aabb;
use crate::scene::Georeference;
use crate::scene::about::earth::{self, HIGHEST_M};
use crate::scene::load::options::Y_UP_FROM_Z_UP;
use crate::scene::load::{Loader, Parsed, limits, projection};

/// The earth's least radius of curvature.
const EARTH_M: f64 = 6.335e6;
/// A frame reaches 1,000 km. A tile that begins within `REACH_M` and is no wider than twice `WIDE_M` lies inside that.
const REACH_M: f64 = 5e5;
const WIDE_M: f64 = 2e5;
/// Files round their volumes, and compression moves vertices.
const SLACK_M: f64 = 0.02;

pub(super) enum Frame {
    /// The tileset's own coordinates, turned and scaled by this.
    Own(DAffine3),
    /// The earth, flattened round a place.
    Earth(Georeference),
}

impl Frame {
    /// Round the middle of the `root`, or round `degrees` of longitude and latitude.
    pub fn new(root: Volume, degrees: Option<DVec2>, unit_m: f64) -> Parsed<Self> {
        let (centre, radius) = ball_round(root);
        let is_globe = radius > EARTH_M / 2.0;
        match degrees {
            None if is_globe => Err("spans the globe: --at LATITUDE,LONGITUDE says where to start".into()),
            Some(_) if !is_globe && !earth::is_near_surface(centre) => Err("has no place on the earth for --at".into()),
            Some(degrees) => Ok(Self::Earth(Georeference::tangent_near(degrees))),
            None if earth::is_near_surface(centre) => {
                Ok(Self::Earth(Georeference::tangent_near(earth::geographic(centre).truncate())))
            }
            None => Ok(Self::Own(DAffine3::from_mat3(Y_UP_FROM_Z_UP * unit_m))),
        }
    }

    pub fn georeference(&self) -> Option<&Georeference> {
        if let Self::Earth(frame) = self { Some(frame) } else { None }
    }

    /// The metres in a unit of the tileset.
    pub fn scale(&self) -> f64 {
        if let Self::Own(placed) = self { placed.matrix3.x_axis.length() } else { 1.0 }
    }

    /// Brings the loader's draft here from the tileset's coordinates.
    pub fn place(&self, loader: &mut Loader) {
        match self {
            Self::Own(scene_from_tileset) => loader.scene.transform(*scene_from_tileset),
            Self::Earth(frame) => projection::flatten_into(frame.clone(), loader),
        }
    }

    /// A box that holds the volume. It is empty if that lies out of reach, and `None` if it makes no sense here.
    pub fn bounds_of(&self, volume: Volume) -> Option<Aabb> {
        let ((centre, radius), cube) = (ball_round(volume), Aabb::around(DVec3::ZERO, DVec3::ONE));
        if !limits::is_usable(centre.abs() + radius) {
            return None;
        }
        let bounds = match (self, volume) {
            (Self::Own(_), Volume::Region(_)) => return None,
            (Self::Own(turn), Volume::Box(placed)) => cube.transformed(&(*turn * placed)),
            (Self::Own(turn), Volume::Sphere { .. }) => Aabb::around(centre, DVec3::splat(radius)).transformed(turn),
            (Self::Earth(frame), _) => {
                let origin = DVec3::from(frame.geographic_of([0.0; 3])?);
                if centre.distance(earth::centred(origin)) - radius > REACH_M {
                    return Some(Aabb::EMPTY);
                } else if radius > WIDE_M {
                    return Some(Aabb::around(DVec3::ZERO, DVec3::splat(2.0 * REACH_M).with_y(2.0 * HIGHEST_M)));
                }
                // Flattening bends a straight line of twice the radius by half of this. Parallels bend more.
                let bend = DVec3::splat(radius * radius / EARTH_M);
                let (corners, margin) = match volume {
                    Volume::Box(placed) => {
                        (cube.corners().map(|it| earth::geographic(placed.transform_point3(it))), bend)
                    }
                    Volume::Region(region) => (region.corners(), (bend / origin.y.to_radians().cos()).with_y(0.0)),
                    Volume::Sphere { .. } => ([earth::geographic(centre); 8], bend + radius),
                };
                let corners = corners.iter().map(|&corner| frame.point_at(corner.into()).map(DVec3::from));
                let inner = Aabb::of_points(corners.collect::<Option<Vec<_>>>()?);
                Aabb { min: inner.min - margin, max: inner.max + margin }
            }
        };
        Some(bounds.grown(SLACK_M))
    }
}

/// The centre and the radius of a ball that holds the volume.
fn ball_round(volume: Volume) -> (DVec3, f64) {
    match volume {
        Volume::Box(placed) => {
            let corners = Aabb::around(DVec3::ZERO, DVec3::ONE).corners();
            (
                placed.translation,
                corners.map(|it| placed.transform_vector3(it).length()).into_iter().fold(0.0, f64::max),
            )
        }
        Volume::Region(region) => {
            // No degree is longer than this.
            const DEGREE_M: f64 = 112e3;
            let DVec3 { x: east, y: north, z: up } = region.size() / 2.0;
            (earth::centred(region.centre()), east.hypot(north) * DEGREE_M + up)
        }
        Volume::Sphere { centre, radius } => (centre, radius),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_on_the_earth_holds_all_of_its_volume_and_little_more() {
        let place = DVec2::new(179.99, 60.0);
        for (half_m, degrees_off) in [(50.0, 0.0), (50.0, 2.0), (20e3, 0.5)] {
            let middle = place + degrees_off;
            let half = DVec3::new(half_m, 30.0, half_m);
            let oriented = earth::centred_from_tangent(middle) * DAffine3::from_scale(half);
            let region = Aabb::around(middle.extend(0.0), DVec3::new(half_m / 55e3, half_m / 111e3, 30.0));
            let frame = Frame::new(Volume::Box(oriented), Some(place), 1.0).unwrap();
            let steps =
                (0..125).map(|it| DVec3::new(f64::from(it % 5), f64::from(it / 5 % 5), f64::from(it / 25)) / 4.0);
            let in_box = steps.clone().map(|it| earth::geographic(oriented.transform_point3(2.0 * it - 1.0))).collect();
            let in_region = steps.map(|it| region.min + it * region.size()).collect();
            for (volume, points) in [(Volume::Box(oriented), in_box), (Volume::Region(region), in_region)] {
                let (bounds, points): (_, Vec<DVec3>) = (frame.bounds_of(volume).unwrap(), points);
                let flat = points.iter().map(|&it| frame.georeference().unwrap().point_at(it.into()).unwrap().into());
                let tight = Aabb::of_points(flat);
                assert_eq!(bounds.union(tight), bounds);
                assert!((bounds.size() - tight.size()).max_element() < 0.1 * half_m);
            }
            let far_side = Volume::Sphere { centre: -oriented.translation, radius: half_m };
            assert!(frame.bounds_of(far_side).unwrap().is_empty());
        }
    }
}
