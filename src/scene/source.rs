//! Where a scene comes from: enough to open the same one again.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::load::LoadOptions;
use crate::{Job, Result, Scene};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Source {
    City { triangles: u32, seed: u64 },
    Boxes { triangles: u32, seed: u64 },
    File { path: PathBuf, options: LoadOptions },
}

impl Source {
    pub fn open(&self, job: &Job) -> Result<Scene> {
        match self {
            Self::City { triangles, seed } => Ok(Scene::city(*triangles, *seed)),
            Self::Boxes { triangles, seed } => Ok(Scene::boxes(*triangles, *seed)),
            Self::File { path, options } => Scene::load_with(path, options, job),
        }
    }

    /// A short name for titles and tables.
    pub fn name(&self) -> String {
        match self {
            Self::City { .. } => "city".into(),
            Self::Boxes { .. } => "boxes".into(),
            Self::File { path, .. } => crate::error::printable(&path.file_name().unwrap_or_default().to_string_lossy()),
        }
    }
}
