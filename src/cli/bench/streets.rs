//! Places for cells in any scene, taken from the viewer's tour of its streets.

use glam::DVec3;

use crate::viewer::World;
use crate::viewer::streets::EYE_HEIGHT_M;

/// Cells start this far above the ground.
pub(super) const ABOVE_GROUND_M: f64 = 1.0;
/// A power of two.
const PLACES: u32 = 32;
const TRIES_PER_PLACE: u32 = 8;

/// The middles of the undersides of cells: the roomiest point of each stretch of a tour `length` metres long. They
/// are ordered so that the first few are spread along all of it.
pub(super) fn street_places(world: &World, length: f64) -> Vec<DVec3> {
    let tour = world.tour(length, 1.0);
    let eye_at = |step: u32| tour.pose(tour.seconds() * f64::from(step) / f64::from(PLACES * TRIES_PER_PLACE)).position;
    let with_room = |eye: DVec3| {
        let room = world.room(eye);
        (eye, (eye - room.min).min(room.max - eye).with_y(f64::INFINITY).min_element())
    };
    let place_of = |index: u32| {
        let first = (index.reverse_bits() >> (u32::BITS - PLACES.ilog2())) * TRIES_PER_PLACE;
        let tries = (first..first + TRIES_PER_PLACE).map(eye_at).map(with_room);
        let (eye, _) = tries.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are tries");
        eye + DVec3::Y * (ABOVE_GROUND_M - EYE_HEIGHT_M)
    };
    (0..PLACES).map(place_of).collect()
}
