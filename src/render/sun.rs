//! Where the sun stands.

use chrono::{NaiveDate, NaiveTime, TimeDelta};
use glam::{DVec3, Vec3Swizzles};
use solar_positioning::{Location, SolarPositions};

use super::Pose;
use crate::Georeference;

/// For a scene that does not say where it lies.
const USUAL_PLACE: Location = Location { latitude: 45.0, longitude: 0.0 };
/// Terrestrial time less universal time. It changes by seconds in a decade, which no shadow shows.
const DELTA_T_SECONDS: f64 = 69.0;

/// The direction of the sun over a scene, at `hours` of the local mean time, which needs no time zone.
/// Outside the years -2000 to 6000, for which it is not known, it is night.
pub(crate) fn towards_sun(frame: Option<&Georeference>, date: NaiveDate, hours: f64) -> DVec3 {
    // A grid's north is not the earth's.
    let on_earth = frame.and_then(|frame| {
        let [longitude, latitude, _] = frame.geographic_of([0.0; 3])?;
        let north = DVec3::from(frame.point_at([longitude, latitude + 1e-3, 0.0])?).xz();
        Some((Location { latitude, longitude }, north.x.atan2(-north.y).to_degrees()))
    });
    let (place, north) = on_earth.unwrap_or((USUAL_PLACE, 0.0));
    let since_midnight = TimeDelta::seconds((3600.0 * (hours - place.longitude / 15.0)) as i64);
    let time = date.and_time(NaiveTime::MIN).and_utc().checked_add_signed(since_midnight);
    let sun = time.and_then(|time| SolarPositions::new().at(&time, place, 0.0, DELTA_T_SECONDS, None).ok());
    sun.map_or(DVec3::NEG_Y, |it| {
        Pose { yaw: it.azimuth() + north, pitch: it.elevation_angle(), ..Pose::default() }.axes()[2]
    })
}

#[test]
fn the_sun_is_that_of_the_place_and_the_date() {
    let noon = |[longitude, latitude]: [f64; 2], date: &str| {
        let frame = Georeference::tangent_at([longitude, latitude].into());
        Pose::looking_along(DVec3::ZERO, towards_sun(Some(&frame), date.parse().unwrap(), 12.0))
    };
    // At a solstice it is 90° less the latitude high, and 23.44° more or less.
    let (munich, sydney) = ([11.58, 48.14], [151.21, -33.87]);
    for (place, date, yaw, pitch) in
        [(munich, "2025-06-21", 180.0, 65.3), (munich, "2025-12-21", 180.0, 18.42), (sydney, "2025-06-21", 0.0, 32.69)]
    {
        let sun = noon(place, date);
        assert!((sun.yaw.abs() - yaw).abs() < 1.5 && (sun.pitch - pitch).abs() < 0.1, "{sun:?} on {date}");
    }
    assert!(towards_sun(None, "2025-04-15".parse().unwrap(), 16.0).x < -0.5, "in the afternoon it is in the west");
}
