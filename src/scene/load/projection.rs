//! From geographic coordinates to metres east and north of an origin in the middle of the data.

use glam::{DVec2, DVec3};

/// WGS 84.
const EQUATOR_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
/// A flat map shortens lengths by 1.2% this far out. In a city file, what lies beyond is a stray.
const REACH_M: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum System {
    /// Longitude and latitude.
    Degrees,
    /// Its metres are true only at the equator.
    WebMercator,
    /// Easting and northing.
    Grid,
}

impl System {
    /// By the code that ends a name such as `EPSG:4326` or `urn:ogc:def:crs:OGC:1.3:CRS84`.
    pub fn named(name: &str) -> Self {
        match name.trim().rsplit([':', '/']).next().unwrap_or_default() {
            "CRS84" | "CRS84h" | "4326" | "4979" | "4258" | "4937" | "4269" | "6668" | "6697" => Self::Degrees,
            "3857" | "900913" | "102100" => Self::WebMercator,
            _ => Self::Grid,
        }
    }
}

pub(super) struct Projection {
    system: System,
    unit_m: f64,
    /// Latitude comes first. That can be told only where the longitude is beyond 90 degrees.
    is_swapped: bool,
    /// In degrees, unless the system is a grid.
    origin: DVec2,
    /// From the earth's centre: the origin, and east and north there.
    frame: [DVec3; 3],
}

impl Projection {
    /// Takes its origin from the median of `samples`, which neither strays nor the date line can move far.
    pub fn fit(system: System, samples: &[DVec2], unit_m: f64) -> Self {
        let middle = DVec2::from([0, 1].map(|axis| median(samples.iter().map(|sample| sample[axis]))));
        let is_swapped = system == System::Degrees && middle.y.abs() > 90.0 && middle.x.abs() <= 90.0;
        let mut projection = Self { system, unit_m, is_swapped, origin: middle.round(), frame: [DVec3::ZERO; 3] };
        if system != System::Grid {
            projection.origin = (projection.degrees(middle) * 1e4).round() / 1e4;
            let centre = from_centre(projection.origin);
            let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = sines(projection.origin);
            let north = DVec3::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat);
            projection.frame = [centre, DVec3::new(-sin_lon, cos_lon, 0.0), north];
        }
        projection
    }

    fn degrees(&self, point: DVec2) -> DVec2 {
        match self.system {
            System::WebMercator => {
                DVec2::new(point.x / EQUATOR_M, (point.y / EQUATOR_M).sinh().atan()).map(f64::to_degrees)
            }
            _ if self.is_swapped => DVec2::new(point.y, point.x),
            _ => point,
        }
    }

    /// Degrees go onto the plane that touches the earth at the origin. `None` for a point off the globe or far away.
    pub fn metres(&self, point: DVec2) -> Option<DVec2> {
        if self.system == System::Grid {
            return Some((point - self.origin) * self.unit_m).filter(|metres| metres.length() <= REACH_M);
        }
        let ([centre, east, north], degrees) = (self.frame, self.degrees(point));
        let offset = from_centre(degrees) - centre;
        let is_near = degrees.abs().cmple(DVec2::new(360.0, 90.0)).all() && offset.length() <= REACH_M;
        is_near.then(|| DVec2::new(offset.dot(east), offset.dot(north)))
    }

    /// The origin in words, with the name that the file gives its system.
    pub fn describe(&self, name: Option<&str>) -> String {
        let DVec2 { x, y } = self.origin + 0.0;
        match (self.system, name) {
            (System::Grid, Some(name)) => format!("easting {x}, northing {y} in {name}"),
            (System::Grid, None) => format!("easting {x}, northing {y}"),
            _ => format!("latitude {y}, longitude {x}"),
        }
    }
}

/// X east, Y up, Z south.
pub(super) fn upright(east_north: DVec2, height: f64) -> DVec3 {
    DVec3::new(east_north.x, height, -east_north.y)
}

/// Of the finite values; 0 if there is none.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

fn sines(degrees: DVec2) -> [(f64, f64); 2] {
    degrees.to_array().map(|angle| angle.to_radians().sin_cos())
}

fn from_centre(degrees: DVec2) -> DVec3 {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = sines(degrees);
    let radius = EQUATOR_M / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
    DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, (1.0 - ECCENTRICITY_SQUARED) * sin_lat) * radius
}
