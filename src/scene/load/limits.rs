//! The most that a file may ask for. `docs/formats.md` lists the same figures.

use super::Parsed;

/// A count that no file may exceed.
pub(super) struct Limit {
    most: u64,
    what: &'static str,
}

/// With every instance counted.
pub(super) const TRIANGLES: Limit = Limit { most: 1_000_000_000, what: "triangles" };
pub(super) const OBJECTS: Limit = Limit { most: 50_000_000, what: "objects" };
/// A coordinate in metres beyond this is damage, like one that is not finite.
pub(super) const FARTHEST: f64 = 1e12;

impl Limit {
    pub fn check(&self, count: u64) -> Parsed<()> {
        let Self { most, what } = self;
        if count > *most { Err(format!("{count} {what} are more than the limit of {most}")) } else { Ok(()) }
    }
}
