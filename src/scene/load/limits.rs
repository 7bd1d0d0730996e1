//! The most that a file may ask for. `docs/formats.md` lists the same figures.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{DAffine3, DVec3};

use super::Parsed;

/// A count that no file may exceed.
pub(super) struct Limit {
    most: u64,
    what: &'static str,
}

/// With every instance counted: what 32 bits can number.
pub(super) const TRIANGLES: Limit = Limit { most: u32::MAX as u64, what: "triangles" };
pub(super) const OBJECTS: Limit = Limit { most: 50_000_000, what: "objects" };
pub(super) const IMAGE_SIDE: Limit = Limit { most: 32_768, what: "pixels along one side" };
/// Triangulation can take time quadratic in this.
pub(super) const CORNERS: Limit = Limit { most: 100_000, what: "corners of one polygon" };
pub(super) const NESTING: Limit = Limit { most: 100, what: "levels of nesting" };
pub(super) const ARCHIVES: Limit = Limit { most: 3, what: "archives within each other" };
/// A coordinate in metres beyond this is damage, like one that is not finite.
pub(super) const FARTHEST: f64 = 1e12;

const OVER_LIMIT: &str = "are more than the limit of";
const OVER_BUDGET: &str = "MiB, the limit for a file of its size";
const FREE_BYTES: u64 = 512 << 20;
const BYTES_PER_BYTE_READ: u64 = 200;

pub(super) fn is_usable(position: DVec3) -> bool {
    position.abs().cmple(DVec3::splat(FARTHEST)).all()
}

pub(super) fn is_usable_transform(transform: &DAffine3) -> bool {
    transform.to_cols_array().iter().all(|value| value.abs() <= FARTHEST)
}

/// Whether an error is that of a limit. It ends the whole load, where another would cost only its own file.
pub(super) fn is_excess(cause: &str) -> bool {
    cause.contains(OVER_LIMIT) || is_over_budget(cause)
}

pub(super) fn is_over_budget(cause: &str) -> bool {
    cause.contains(OVER_BUDGET)
}

impl Limit {
    pub fn check(&self, count: u64) -> Parsed<()> {
        let Self { most, what } = self;
        if count > *most { Err(format!("{count} {what} {OVER_LIMIT} {most}")) } else { Ok(()) }
    }
}

/// Keeps memory in proportion to the files read. Whatever a file declares or unpacks to is claimed before it is taken.
#[derive(Default)]
pub(super) struct Budget {
    read: AtomicU64,
    claimed: AtomicU64,
}

impl Budget {
    pub fn count_read(&self, bytes: u64) {
        self.read.fetch_add(bytes, Relaxed);
    }

    pub fn claim(&self, bytes: u64) -> Parsed<()> {
        let add = |claimed: u64| claimed.saturating_add(bytes);
        let before = self.claimed.fetch_update(Relaxed, Relaxed, |claimed| Some(add(claimed))).unwrap_or_default();
        let most = FREE_BYTES + BYTES_PER_BYTE_READ * self.read.load(Relaxed);
        if add(before) > most {
            return Err(format!("unpacks to more than {} {OVER_BUDGET}", most >> 20));
        }
        Ok(())
    }

    pub fn claimed(&self) -> u64 {
        self.claimed.load(Relaxed)
    }

    /// Whether a claim has been refused. That ends the load, even where other faults would be warnings.
    pub fn check(&self) -> Parsed<()> {
        self.claim(0)
    }
}
