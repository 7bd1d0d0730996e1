//! Takes the shortest edges out of a blocker's boundary.
//!
//! Where seams meet, the ends of their strips leave a *knot* of stubs, such as a tiny square between four tiles. It would
//! part every umbra that it lies in. A knot that is smaller than a seam is wide may count as closed: it shrinks to a point,
//! and the edges that end there move by its size. It is the whole knot that must be so small, and not each stub. The tips of
//! many teeth with seams between them can be the rim of a real hole.

use glam::Vec3;

use super::super::beams::Bounds;
use super::super::lanes::most;
use super::super::tape::Edge;
use super::super::vantage::SEAM;
use super::strips::bounds_of;

/// The next stub of a chain that is small so far starts within this of its first: a knot, its rounding, and a stub.
const NEIGHBOURHOOD: f32 = 3.0 * SEAM;

/// Stubs are sorted along this unit vector, which no tidy model has rows across.
const SLANT: Vec3 = Vec3::new(0.48, 0.6, 0.64);

/// Appends the stubs that must stay to `boundary`, and returns the size of the largest knot that is taken out.
pub(super) fn untie(stubs: &mut [Edge], eyes: &Bounds, boundary: &mut Vec<Edge>) -> f32 {
    let place = |stub: &Edge| stub.from.dot(SLANT);
    stubs.sort_unstable_by(|a, b| place(a).total_cmp(&place(b)));
    let mut largest = 0.0;
    for (at, stub) in stubs.iter().enumerate() {
        let may_be_near = |other: &&Edge| (place(other) - place(stub)).abs() <= 2.0 * NEIGHBOURHOOD;
        let others = stubs[..at].iter().rev().take_while(may_be_near).chain(stubs[at..].iter().take_while(may_be_near));
        let (mut min, mut max, mut margin) = (stub.from, stub.from, stub.margin);
        for other in others.filter(|other| other.from.distance_squared(stub.from) <= NEIGHBOURHOOD.powi(2)) {
            (min, max) = (min.min(other.from.min(other.to)), max.max(other.from.max(other.to)));
            margin = margin.max(other.margin);
        }
        let size = min.distance(max) + 2.0 * margin.with_tube().position;
        if size <= SEAM && !bounds_of([min, max], margin).meets(eyes) {
            largest = most(largest, size);
        } else {
            boundary.push(*stub);
        }
    }
    largest
}
