//! `viewcell viewshed`: what is seen from a place, and from where a thing is seen.

use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args) -> Result<()> {
    Err(Error::Invalid("viewshed is not built yet".into()))
}
