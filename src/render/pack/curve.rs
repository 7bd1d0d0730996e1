//! The Z curve, along which what is near in space is mostly near in order.

use glam::DVec3;

use crate::geometry::Aabb;
use crate::scene::SceneMesh;

/// Three axes of this many bits fit a word.
const BITS: u32 = 10;

/// A triangle's place on the curve in the high half, and its index in the low half.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stop(u64);

impl Stop {
    pub fn triangle(self) -> u32 {
        self.0 as u32
    }
}

/// The place of a point on the curve through the cube round `bounds`.
pub(super) fn place_of(point: DVec3, bounds: &Aabb) -> u32 {
    let steps = f64::from((1 << BITS) - 1);
    let [x, y, z] = ((point - bounds.min) * (steps / bounds.size().max_element())).as_uvec3().to_array().map(spread);
    x | y << 1 | z << 2
}

pub(super) fn sorted(mesh: &SceneMesh, triangles: &[u32]) -> Vec<Stop> {
    let stop = |&triangle: &u32| {
        let [a, b, c] = mesh.corners(triangle);
        Stop(u64::from(place_of((a + b + c) / 3.0, &mesh.bounds())) << 32 | u64::from(triangle))
    };
    let mut stops: Vec<_> = triangles.iter().map(stop).collect();
    stops.sort_unstable();
    stops
}

/// Rising triangles, all at one place.
pub(super) fn unsorted(triangles: &[u32]) -> Vec<Stop> {
    triangles.iter().map(|&triangle| Stop(triangle.into())).collect()
}

/// Cuts rising stops into pieces of at most `most`, where the curve makes its longest jumps.
pub(super) fn pieces(stops: &[Stop], most: usize) -> impl Iterator<Item = &[Stop]> {
    let mut rest = stops;
    std::iter::from_fn(move || {
        let jump = |&end: &usize| rest[end - 1].0 ^ rest[end].0;
        // No piece but the last is under a third of the most.
        let end = if rest.len() > most { (most.div_ceil(3)..=most).max_by_key(jump)? } else { rest.len() };
        rest.split_off(..end).filter(|piece| !piece.is_empty())
    })
}

/// Moves bit `n` of the lowest [`BITS`] to bit `3n`.
fn spread(value: u32) -> u32 {
    [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)]
        .iter()
        .fold(value & ((1 << BITS) - 1), |bits, (shift, mask)| (bits | bits << shift) & mask)
}
