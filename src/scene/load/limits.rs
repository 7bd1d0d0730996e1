//! The most that a file may ask for. `docs/formats.md` lists the same figures.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::DVec3;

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
pub(super) const NESTING: Limit = Limit { most: 100, what: "levels of parents" };
/// A coordinate in metres beyond this is damage, like one that is not finite.
pub(super) const FARTHEST: f64 = 1e12;

const FREE_BYTES: u64 = 512 << 20;
const BYTES_PER_BYTE_READ: u64 = 200;

pub(super) fn is_usable(position: DVec3) -> bool {
    position.abs().cmple(DVec3::splat(FARTHEST)).all()
}

impl Limit {
    pub fn check(&self, count: u64) -> Parsed<()> {
        let Self { most, what } = self;
        if count > *most { Err(format!("{count} {what} are more than the limit of {most}")) } else { Ok(()) }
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
            return Err(format!("unpacks to more than {} MiB, the limit for a file of its size", most >> 20));
        }
        Ok(())
    }

    /// Whether a claim has been refused. That ends the load, even where other faults would be warnings.
    pub fn check(&self) -> Parsed<()> {
        self.claim(0)
    }
}
