//! Reads scenes from files: a file a format.

use std::path::Path;

use crate::{Error, Job, Result, Scene};

/// What a file does not say about itself.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LoadOptions {}

pub(crate) fn load(path: &Path, _options: &LoadOptions, _job: &Job) -> Result<Scene> {
    Err(Error::file(path, "unknown format"))
}
