//! The erosion variants against cell size.

use super::harness::Bench;
use super::table::Table;
use crate::Result;

pub(super) fn tables(_bench: &mut Bench) -> Result<Vec<Table>> {
    Ok(Vec::new())
}
