//! Between a scene's coordinates and real ones.

use glam::{DAffine3, DMat3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{Crs, Kind, earth};

/// A flat map shortens lengths by 1.2% this far out. In a city file, what lies beyond is a stray.
const REACH_M: f64 = 1e6;

/// Where a scene lies on the earth.
///
/// X is east and Z is south of an origin, in metres, and Y is the height that the files give. Data in a national
/// grid stays in that grid. Data in degrees lies on the plane that touches WGS 84 at the origin.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Stored", from = "Stored")]
pub struct Georeference {
    crs: Crs,
    origin: DVec2,
    /// Of a grid's coordinates. The user may know better than its name.
    unit_m: f64,
    /// Only for degrees.
    tangent_from_centred: DAffine3,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    system: Option<String>,
    origin: [f64; 2],
    unit_m: f64,
}

impl From<Georeference> for Stored {
    fn from(frame: Georeference) -> Self {
        Self { origin: frame.origin(), unit_m: frame.unit_m, system: frame.crs.name }
    }
}

impl From<Stored> for Georeference {
    fn from(Stored { system, origin, unit_m }: Stored) -> Self {
        match system.as_deref().map_or_else(|| Crs::unknown(None), Crs::named) {
            crs if crs.kind == Kind::Degrees => Self::tangent_at(origin.into()),
            crs => Self::in_grid(crs, origin.into(), unit_m),
        }
    }
}

impl PartialEq for Georeference {
    fn eq(&self, other: &Self) -> bool {
        (&self.crs.name, self.origin, self.unit_m) == (&other.crs.name, other.origin, other.unit_m)
    }
}

impl Georeference {
    /// The reference system, such as `EPSG:25832`, or `EPSG:4326` for degrees. `None` if the files name none.
    pub fn system(&self) -> Option<&str> {
        self.crs.name.as_deref()
    }

    /// Where X and Z are 0: easting and northing in the [system](Self::system), or longitude and latitude. A
    /// system that counts west or south has its westing and southing in their places.
    pub fn origin(&self) -> [f64; 2] {
        (self.origin + 0.0).into()
    }

    /// A point of the scene in the [system](Self::system): easting, northing and height, or longitude, latitude and
    /// height. Heights are metres.
    pub fn coordinates_of(&self, point: [f64; 3]) -> [f64; 3] {
        let point = DVec3::from(point);
        if self.is_grid() {
            return (self.origin + DVec2::new(point.x, -point.z) * self.crs.signs / self.unit_m).extend(point.y).into();
        }
        /// Each round leaves a hundredth of the error at the edge of the reach, and far less within a town.
        const ROUNDS: usize = 4;
        let (centred_from_tangent, mut on_ellipsoid) = (self.tangent_from_centred.inverse(), point.with_y(0.0));
        let mut geographic = DVec3::ZERO;
        for _ in 0..ROUNDS {
            geographic = earth::geographic(centred_from_tangent.transform_point3(on_ellipsoid));
            on_ellipsoid.y -= geographic.z;
        }
        geographic.with_z(point.y).into()
    }

    /// A point of the scene as longitude and latitude on WGS 84, and height. `None` if the system is not known.
    pub fn geographic_of(&self, point: [f64; 3]) -> Option<[f64; 3]> {
        let coordinates = DVec3::from(self.coordinates_of(point));
        Some(self.crs.degrees_of(coordinates.truncate())?.extend(coordinates.z).into())
    }

    /// The point of the scene at a longitude, latitude and height. `None` if the system is not known, or the place is
    /// over 1,000 km away.
    pub fn point_at(&self, geographic: [f64; 3]) -> Option<[f64; 3]> {
        let (degrees, height) = (DVec3::from(geographic).truncate(), geographic[2]);
        if self.is_grid() {
            return Some(self.point_in_grid(self.crs.grid_point_at(degrees)?, self.unit_m, height)?.into());
        }
        let point = self.tangent_from_centred.transform_point3(earth::centred(degrees.extend(0.0)));
        (point.length() <= REACH_M).then(|| point.with_y(height).into())
    }

    pub(crate) fn tangent_at(degrees: DVec2) -> Self {
        let tangent_from_centred = earth::centred_from_tangent(degrees).inverse();
        Self { crs: Crs::wgs_84(), origin: degrees, unit_m: 1.0, tangent_from_centred }
    }

    /// Like [`Self::tangent_at`], at round numbers within some ten metres.
    pub(crate) fn tangent_near(degrees: DVec2) -> Self {
        Self::tangent_at((degrees * 1e4).round() / 1e4)
    }

    pub(crate) fn in_grid(crs: Crs, origin: DVec2, unit_m: f64) -> Self {
        Self { crs, origin, unit_m, tangent_from_centred: DAffine3::IDENTITY }
    }

    pub(crate) fn with_unit(self, unit_m: f64) -> Self {
        Self { unit_m, ..self }
    }

    /// The unit of its grid, if `grid` read in that unit lies within reach.
    pub(crate) fn unit_near(&self, grid: DVec2) -> Option<f64> {
        (self.is_grid() && self.point_in_grid(grid, self.unit_m, 0.0).is_some()).then_some(self.unit_m)
    }

    pub(crate) fn is_grid(&self) -> bool {
        self.crs.kind != Kind::Degrees
    }

    /// Whether coordinates in `crs` need only be shifted.
    pub(crate) fn shares_grid_with(&self, crs: &Crs) -> bool {
        self.is_grid() && self.crs.may_equal(crs)
    }

    /// The point of the scene at an easting and a northing of its own grid, given in units of `unit_m`.
    pub(crate) fn point_in_grid(&self, grid: DVec2, unit_m: f64, height: f64) -> Option<DVec3> {
        let metres = (grid - self.origin * (self.unit_m / unit_m)) * unit_m * self.crs.signs;
        (metres.length() <= REACH_M).then(|| DVec3::new(metres.x, height, -metres.y))
    }

    /// Takes a model whose X and -Z are the coordinates of this grid, in metres, into the scene.
    pub(crate) fn scene_from_grid(&self) -> DAffine3 {
        let (origin, signs) = (self.origin * self.unit_m, self.crs.signs);
        DAffine3::from_scale(DVec3::new(signs.x, 1.0, signs.y))
            * DAffine3::from_translation(DVec3::new(-origin.x, 0.0, origin.y))
    }

    /// Takes points near `near` from the frame `other` into this one, by a shift, a turn and the map's scale.
    pub(crate) fn scene_from_other(&self, other: &Self, near: DVec3) -> Option<DAffine3> {
        /// Long enough to be far above the rounding of a projection, and short enough to be straight.
        const STEP_M: f64 = 100.0;
        let moved = |point: DVec3| match self.shares_grid_with(&other.crs) {
            true => self.point_in_grid(DVec2::from_slice(&other.coordinates_of(point.into())), other.unit_m, point.y),
            false => Some(self.point_at(other.geographic_of(point.into())?)?.into()),
        };
        let centre = moved(near)?;
        let east = (moved(near + STEP_M * DVec3::X)? - centre) / STEP_M;
        let turn = DMat3::from_cols(east, DVec3::Y, east.cross(DVec3::Y));
        Some(DAffine3::from_mat3_translation(turn, centre - turn * near))
    }
}

/// The origin in words.
impl std::fmt::Display for Georeference {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [x, y] = self.origin();
        let (east, north) = (
            if self.crs.signs.x < 0.0 { "westing" } else { "easting" },
            if self.crs.signs.y < 0.0 { "southing" } else { "northing" },
        );
        match self.system() {
            _ if !self.is_grid() => write!(out, "latitude {y}, longitude {x}"),
            Some(system) => write!(out, "{east} {x}, {north} {y} in {system}"),
            None => write!(out, "{east} {x}, {north} {y}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_come_back_from_their_longitude_and_latitude() {
        let grid = Georeference::in_grid(Crs::named("EPSG:2263"), DVec2::new(985e3, 200e3), 1200.0 / 3937.0);
        for frame in [Georeference::tangent_at(DVec2::new(139.67, 35.28)), grid] {
            let point = [12_345.0, 67.0, -8_900.0];
            let back = frame.point_at(frame.geographic_of(point).unwrap()).unwrap();
            assert!(DVec3::from(back).abs_diff_eq(point.into(), 1e-4), "{back:?} in {frame}");
            assert_eq!(frame.point_at([-40.0, -35.0, 0.0]), None);
        }
    }

    #[test]
    fn a_minute_of_latitude_is_a_nautical_mile_to_the_north() {
        let point = Georeference::tangent_at(DVec2::new(7.0, 45.0)).point_at([7.0, 45.0 + 1.0 / 60.0, 5.0]).unwrap();
        assert!(DVec3::from(point).abs_diff_eq(DVec3::new(0.0, 5.0, -1852.2), 0.1), "{point:?}");
    }
}
