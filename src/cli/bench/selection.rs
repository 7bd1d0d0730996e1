//! Occluder selection: PVS size and time against the budget.

use super::harness::Bench;
use super::table::Table;
use crate::Result;

pub(super) fn tables(_bench: &mut Bench) -> Result<Vec<Table>> {
    Ok(Vec::new())
}
