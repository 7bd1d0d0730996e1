//! The most that a file may ask for. `docs/formats.md` lists the same figures.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{DAffine3, DVec3};

use super::{Fault, Parsed};

/// A count that no file may exceed.
pub(super) struct Limit {
    pub most: u64,
    what: &'static str,
}

/// With every instance counted: what 32 bits can number.
pub(super) const TRIANGLES: Limit = Limit { most: u32::MAX as u64, what: "triangles" };
pub(super) const OBJECTS: Limit = Limit { most: 50_000_000, what: "objects" };
pub(super) const IMAGE_SIDE: Limit = Limit { most: 32_768, what: "pixels along one side" };
/// Triangulation can take time quadratic in this.
pub(super) const CORNERS: Limit = Limit { most: 100_000, what: "corners of one polygon" };
pub(super) const CROSSINGS: Limit = Limit { most: 1000, what: "crossings of a polygon with itself" };
pub(super) const NESTING: Limit = Limit { most: 100, what: "levels of nesting" };
pub(super) const ARCHIVES: Limit = Limit { most: 3, what: "archives within each other" };
/// It is held whole, and may turn into sixteen times as much.
pub(super) const XML_TEXT: Limit = Limit { most: 32 << 20, what: "bytes of one XML tag or text" };
/// Such a name is compared for each object that refers to it.
pub(super) const NAME: Limit = Limit { most: 4096, what: "bytes of one name" };
/// The format's own rule.
pub(super) const PBF_BLOCK: Limit = Limit { most: 32 << 20, what: "bytes of one PBF block" };
/// A coordinate in metres beyond this is damage, like one that is not finite.
pub(super) const FARTHEST: f64 = 1e12;

/// Any file may take this much, and so many times its size. Bare footprints in PBF take the most: 130 times for a real old
/// town, and 210 times for a generated suburb.
const FREE_BYTES: u64 = 512 << 20;
const BYTES_PER_BYTE_READ: u64 = 300;

pub(super) fn is_usable(position: DVec3) -> bool {
    position.abs().cmple(DVec3::splat(FARTHEST)).all()
}

pub(super) fn is_usable_transform(transform: &DAffine3) -> bool {
    transform.to_cols_array().iter().all(|value| value.abs() <= FARTHEST)
}

impl Limit {
    pub fn check(&self, count: u64) -> Parsed<()> {
        let Self { most, what } = self;
        let excess = || Fault::OverLimit(format!("{count} {what} are more than the limit of {most}"));
        if count > *most { Err(excess()) } else { Ok(()) }
    }
}

/// Keeps memory and time in proportion to the files on disk. Whatever they declare, unpack to or parse into is charged
/// before it is taken. Work that takes time but little memory is charged as the bytes that could be parsed meanwhile.
/// Such is whatever many items refer to, and each reads anew.
#[derive(Default)]
pub(super) struct Budget {
    read: AtomicU64,
    charged: AtomicU64,
    /// The part of that which stays in memory.
    claimed: AtomicU64,
}

impl Budget {
    pub fn count_read(&self, bytes: u64) {
        self.read.fetch_add(bytes, Relaxed);
    }

    pub fn charge(&self, bytes: u64) -> Parsed<()> {
        let add = |charged: u64| charged.saturating_add(bytes);
        let before = self.charged.fetch_update(Relaxed, Relaxed, |charged| Some(add(charged))).unwrap_or_default();
        let excess = || format!("unpacks to more than {} MiB, the limit for a file of its size", self.most() >> 20);
        if add(before) > self.most() { Err(Fault::OverBudget(excess())) } else { Ok(()) }
    }

    /// What may be charged in all, by the files that have been read so far.
    pub fn most(&self) -> u64 {
        FREE_BYTES + BYTES_PER_BYTE_READ * self.read()
    }

    /// Like [`Self::charge`], for what is soon given back. It has to fit, but does not add up.
    pub fn borrow(&self, bytes: u64) -> Parsed<()> {
        self.charge(if bytes > self.most() { bytes } else { 0 })
    }

    /// Like [`Self::charge`], for what the scene will hold.
    pub fn claim(&self, bytes: u64) -> Parsed<()> {
        self.charge(bytes).map(|()| _ = self.claimed.fetch_add(bytes, Relaxed))
    }

    pub fn read(&self) -> u64 {
        self.read.load(Relaxed)
    }

    pub fn claimed(&self) -> u64 {
        self.claimed.load(Relaxed)
    }

    /// Whether a charge has been refused. That ends the load, even where other faults would be warnings.
    pub fn check(&self) -> Parsed<()> {
        self.charge(0)
    }

    /// Charges many small amounts as few large ones, since all cores share the budget.
    pub fn meter(&self) -> impl FnMut(u64) -> Parsed<()> {
        const STEP_BYTES: u64 = 4 << 10;
        let mut owed = 0u64;
        move |bytes| {
            owed = owed.saturating_add(bytes);
            if owed < STEP_BYTES { Ok(()) } else { self.charge(std::mem::take(&mut owed)) }
        }
    }
}
