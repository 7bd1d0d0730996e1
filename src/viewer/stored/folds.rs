//! Which parts of the overlay the user has folded, from one run to the next.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{VERSION, read_json, write_json};

pub(crate) const SUMMARY: &str = "the summary";
pub(crate) const DETAILS: &str = "Details";

#[derive(Serialize, Deserialize)]
pub(crate) struct Folds {
    version: u32,
    folded: BTreeSet<String>,
    #[serde(skip)]
    file: Option<PathBuf>,
}

impl Folds {
    /// Folds are not worth an error: if the file cannot be read or written, they last for this run.
    pub fn kept_in(file: Option<PathBuf>) -> Self {
        let stored = file.as_deref().and_then(|file| read_json::<Self>(file, "list of folds", VERSION).ok());
        Self { version: VERSION, folded: stored.map_or([DETAILS.into()].into(), |it| it.folded), file }
    }

    pub fn is_folded(&self, name: &str) -> bool {
        self.folded.contains(name)
    }

    pub fn set(&mut self, name: &str, is_folded: bool) {
        self.folded.retain(|it| it != name);
        self.folded.extend(is_folded.then(|| name.into()));
        if let Some(file) = &self.file {
            let _ = (file.parent().map(std::fs::create_dir_all), write_json(file, self));
        }
    }
}
