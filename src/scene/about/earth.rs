//! The WGS 84 ellipsoid. A *geographic* point is longitude and latitude in degrees, and height in metres.

use glam::{DAffine3, DVec2, DVec3};

const EQUATOR_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
/// From the centre, the poles are 6,357 km away and the equator 6,378 km. This leaves room above and below both.
const NEAR_SURFACE_M: std::ops::Range<f64> = 6.3e6..6.45e6;
/// Nothing on earth stands higher, or is taller.
pub(crate) const HIGHEST_M: f64 = 9000.0;

/// The radius of curvature from east to west.
fn radius_m(sin_latitude: f64) -> f64 {
    EQUATOR_M / (1.0 - ECCENTRICITY_SQUARED * sin_latitude * sin_latitude).sqrt()
}

pub(crate) fn is_near_surface(centred: DVec3) -> bool {
    NEAR_SURFACE_M.contains(&centred.length())
}

/// Earth-centred coordinates.
pub(crate) fn centred(geographic: DVec3) -> DVec3 {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = [geographic.x, geographic.y].map(|it| it.to_radians().sin_cos());
    let (radius, height) = (radius_m(sin_lat), geographic.z);
    let from_axis = (radius + height) * cos_lat;
    DVec3::new(from_axis * cos_lon, from_axis * sin_lon, (radius * (1.0 - ECCENTRICITY_SQUARED) + height) * sin_lat)
}

pub(crate) fn geographic(centred: DVec3) -> DVec3 {
    /// Each round divides the latitude's error by 150, and the first guess is right on the surface.
    const ROUNDS: usize = 5;
    let from_axis = centred.truncate().length();
    let mut latitude = centred.z.atan2(from_axis * (1.0 - ECCENTRICITY_SQUARED));
    for _ in 0..ROUNDS {
        latitude = (centred.z + ECCENTRICITY_SQUARED * radius_m(latitude.sin()) * latitude.sin()).atan2(from_axis);
    }
    let (sin_lat, cos_lat) = latitude.sin_cos();
    let height = from_axis * cos_lat + centred.z * sin_lat - EQUATOR_M * EQUATOR_M / radius_m(sin_lat);
    DVec3::new(centred.y.atan2(centred.x).to_degrees(), latitude.to_degrees(), height)
}

/// The frame with X east, Y up and Z south at a longitude and latitude on the ellipsoid.
pub(crate) fn centred_from_tangent(degrees: DVec2) -> DAffine3 {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = degrees.to_array().map(|angle| angle.to_radians().sin_cos());
    let (east, up) = (DVec3::new(-sin_lon, cos_lon, 0.0), DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat));
    DAffine3::from_cols(east, up, east.cross(up), centred(degrees.extend(0.0)))
}
