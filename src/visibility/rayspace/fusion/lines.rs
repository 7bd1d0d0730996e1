//! Finds the edges that may lie on one line, without comparing all pairs.
//!
//! Edges on one line have it at the same distance from any point, however long they are. So they are filed by that
//! distance. An edge that rounding has filed elsewhere only leaves a seam open.

use std::ops::RangeInclusive;

use glam::Vec3;

use super::super::lanes::least;
use super::super::tape::Edge;
use super::super::vantage::SEAM;

/// From the eyes to the point that distances are taken from. No two lines of a tidy model are equally far from it.
const ASIDE: Vec3 = Vec3::new(-0.83, 0.61, 0.37);

/// The lowest bits of a squared distance that its bin ignores. That leaves 64 bins to a factor of two.
const BIN_BITS: u32 = 17;

/// Bins repeat after so many, which is a factor of 256 in distance.
const BINS: usize = 1024;

/// Only so many of the latest edges in a bin are tried. The spokes of a fan all share one, and would take quadratic time.
/// A quarter of this still closes the seams that matter in every benchmark scene.
const MOST_TRIED: usize = 64;

/// An edge is sought at most this share of its squared distance off, which is about two bins.
const MOST_DOUBT: f32 = 0.02;

/// Edges with a smaller cosine, of about 11 degrees, are not tried.
const PARALLEL: f32 = 0.98;

/// The line that an edge lies on.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub direction: Vec3,
    squared_distance: f32,
    /// How far that may be off for an edge on the other side of a seam.
    doubt: f32,
}

impl Line {
    #[inline(always)]
    pub fn of(edge: &Edge, eye: Vec3) -> Self {
        let (direction, length) = (edge.to - edge.from).normalize_and_length();
        let start = edge.from - eye - ASIDE;
        let squared_distance = direction.cross(start).length_squared();
        // A short edge tells little of where its line runs far away.
        let shift = SEAM / 2.0 * (1.0 + direction.dot(start).abs() / (length + SEAM));
        let doubt = least(2.0 * shift * squared_distance.sqrt(), MOST_DOUBT * squared_distance);
        Self { direction, squared_distance, doubt }
    }

    #[inline(always)]
    pub fn runs_against(&self, other: &Self) -> bool {
        self.direction.dot(other.direction) < -PARALLEL
    }

    /// The bins that its partners may be in.
    #[inline(always)]
    pub fn bins(&self) -> RangeInclusive<u32> {
        bin_of(self.squared_distance - self.doubt)..=bin_of(self.squared_distance + self.doubt)
    }
}

#[inline(always)]
fn bin_of(squared_distance: f32) -> u32 {
    squared_distance.to_bits() >> BIN_BITS
}

/// Numbers of edges, by their lines.
pub(super) struct Bins {
    lasts: [u32; BINS],
    /// By number, the one that was filed before it in its bin.
    earlier: Vec<u32>,
}

impl Bins {
    const NONE: u32 = u32::MAX;

    pub fn new() -> Self {
        Self { lasts: [Self::NONE; BINS], earlier: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.lasts.fill(Self::NONE);
    }

    #[inline(always)]
    pub fn file(&mut self, number: u32, line: &Line) {
        if self.earlier.len() <= number as usize {
            self.earlier.resize(2 * number as usize + 1, Self::NONE);
        }
        let last = &mut self.lasts[bin_of(line.squared_distance) as usize % BINS];
        self.earlier[number as usize] = std::mem::replace(last, number);
    }

    #[inline(always)]
    pub fn in_bin(&self, bin: u32) -> impl Iterator<Item = u32> {
        let filed = |number: u32| (number != Self::NONE).then_some(number);
        std::iter::successors(filed(self.lasts[bin as usize % BINS]), move |&it| filed(self.earlier[it as usize]))
            .take(MOST_TRIED)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowded_bin_gives_its_latest_edges_and_crowds_no_other() {
        let [crowded, lonely] =
            [4.0, 9.0].map(|squared_distance| Line { direction: Vec3::X, squared_distance, doubt: 0.0 });
        let mut bins = Bins::new();
        (0..1000).for_each(|number| bins.file(number, if number == 0 { &lonely } else { &crowded }));
        let found = |line: &Line| Vec::from_iter(line.bins().flat_map(|bin| bins.in_bin(bin)));
        assert_eq!(found(&crowded), Vec::from_iter((1..1000).rev().take(MOST_TRIED)));
        assert_eq!(found(&lonely), [0]);
    }
}
