//! What the host and the shader share, beside the records of a tape.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::super::map::Summary;
use super::super::tile::{Beam, Cuts};
use super::super::umbra::Umbra;
use super::super::umbrae::SLOTS;

/// The invocations of a workgroup, and so the parts that a leaking beam is cut into.
pub(super) const PARTS: u32 = 64;

/// A run's flags: it goes on from another, another goes on from it, and its result is a [`Summary`] of each part.
pub(super) const RESUMES: u32 = 1;
pub(super) const PAUSES: u32 = 2;
pub(super) const SUMMARISES: u32 = 4;

/// The words of a result start with two sums. After this head come summaries, or a bit for each occludee that leaks.
pub(super) const RECEIPTS: u32 = 0;
pub(super) const MERGES: u32 = 1;
pub(super) const HEAD: u32 = 2;

pub(super) const SUMMARY_WORDS: u32 = (size_of::<Summary>() / 4) as u32;

/// What each part adds to the receipts at the end of a run. The shader counts to it, so it is more than one.
pub(super) const RECEIPT: u32 = 2;

/// What the parts of one beam remember between runs: two counts each, and their slots.
pub(super) const MEMORY_BYTES: u64 = PARTS as u64 * (8 + SLOTS * (size_of::<Umbra>() + 4)) as u64;

/// An entry of a tape, for one beam.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Step {
    /// Among the blockers of its tape, or its occludees.
    pub record: u32,
    /// Zero for an occludee.
    pub most_umbrae: u32,
}

/// What a workgroup does: some steps of a tape, for each part of a beam.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Run {
    pub whole: Beam,
    pub cuts: Cuts,
    /// The cell's, in the beam's quadrant.
    pub half_size: Vec3,
    pub floor: f32,
    pub mode: u32,
    /// The beam's lane in its tile. The parts of a run that summarises are the tile's own lanes.
    pub lane: u32,
    pub first_step: u32,
    pub end_step: u32,
    /// Where the records of its tape start.
    pub first_blocker: u32,
    pub first_edge: u32,
    pub first_occludee: u32,
    /// The word at which its result starts, and the bit there of its first occludee.
    pub result: u32,
    pub first_bit: u32,
    /// Where it remembers, if it resumes or pauses.
    pub memory: u32,
    pub flags: u32,
    pub receipt: u32,
}
