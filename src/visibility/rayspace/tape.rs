//! What a tile leaves behind: its blockers, and the occludees that leaked, in the order of the sweep.
//!
//! A tape holds geometry and no slopes, so it can be replayed for any beams within the tile. The probes do that, and so
//! does the GPU, which reads the records as they are laid out here.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::beams::Bounds;
use super::lanes::{BeamMask, FAR, LANES, most};
use super::vantage::{Margin, ROUNDING};

/// A boundary edge. Its blocker is on its left, seen from the eyes.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Edge {
    pub from: Vec3,
    pub to: Vec3,
    pub margin: Margin,
}

/// A set of opaque faces, of which only the boundary is kept.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Blocker {
    /// In each beam of the tile, no face is farther than this.
    pub far: [f32; LANES],
    /// The same on each beam's probe, which a slanted face meets sooner.
    pub far_on_probes: [f32; LANES],
    /// The least and the greatest `y` of its faces.
    pub low: f32,
    pub high: f32,
    /// Its edges on the tape: first the boundary of the faces that are over the eyes, then that of all.
    pub first_overhead: u32,
    pub first_edge: u32,
    pub end: u32,
    /// The `u` that the sweep had passed when it was found.
    pub passed: f32,
    /// One of the objects that it is made of.
    pub object: u32,
}

impl Blocker {
    pub fn overhead(&self) -> Range<usize> {
        self.first_overhead as usize..self.first_edge as usize
    }

    pub fn edges(&self) -> Range<usize> {
        self.first_edge as usize..self.end as usize
    }
}

/// A triangle that is tested against the umbrae.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Occludee {
    pub corners: [Vec3; 3],
    /// It shows a drawn side only to eyes where `normal · eye` is at least `level`.
    pub normal: Vec3,
    pub level: f32,
    pub margin: Margin,
}

impl Occludee {
    /// Stands for all that is in a box: a point with wide margins.
    #[inline(always)]
    pub fn filling(bounds: &Bounds) -> Self {
        let (min, max) =
            (Vec3::new(bounds.near, bounds.low, bounds.left), Vec3::new(bounds.far, bounds.high, bounds.right));
        // Some roundings more, for the middle and for what is computed from it.
        let reach = (max - min) / 2.0 + 16.0 * ROUNDING * min.abs().max(max.abs());
        let margin = Margin { across: most(reach.x, reach.z), up: reach.y, ..Margin::default() };
        Self { corners: [min.midpoint(max); 3], normal: Vec3::ZERO, level: -FAR, margin }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Record {
    Blocker(u32),
    Occludee(u32),
}

/// A record, and the beams of the tile that it matters to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub record: Record,
    pub beams: BeamMask,
}

#[derive(Default)]
pub(super) struct Tape {
    pub entries: Vec<Entry>,
    /// The records, among others that no entry refers to.
    pub blockers: Vec<Blocker>,
    pub edges: Vec<Edge>,
    pub occludees: Vec<Occludee>,
}

impl Tape {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.blockers.clear();
        self.edges.clear();
        self.occludees.clear();
    }
}
