//! Bookmarks: named camera poses, in a file for each scene.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{VERSION, check_pose, read_json, write_json};
use crate::render::Pose;
use crate::scene::Source;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bookmark {
    pub name: String,
    pub camera: Pose,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    version: u32,
    bookmarks: Vec<Bookmark>,
}

/// The file of one scene's bookmarks, which need not exist yet.
pub(crate) struct Bookmarks(PathBuf);

impl Bookmarks {
    /// It is named after the scene's first part, so it stays the same when a file is added.
    pub fn of(scene: &Source, folder: &Path) -> Self {
        let first_file = || Source::of_files(scene.files().into_iter().take(1).collect());
        let whole = Some(scene).filter(|it| matches!(it, Source::Streamed(_)));
        let name = scene.generator().or(whole).cloned().unwrap_or_else(first_file).name();
        Self(folder.join(format!("{name}.bookmarks.json")))
    }

    pub fn read(&self) -> Result<Vec<Bookmark>> {
        if self.0.symlink_metadata().is_err() {
            return Ok(Vec::new());
        }
        let Stored { bookmarks, .. } = read_json(&self.0, "list of bookmarks", VERSION)?;
        bookmarks.iter().try_for_each(|it| check_pose(&it.camera)).map_err(|why| Error::file(&self.0, why))?;
        Ok(bookmarks)
    }

    /// Changes what the file holds now, so another window's bookmarks stay. A file that cannot be read is left alone.
    pub fn edit(&self, change: impl FnOnce(&mut Vec<Bookmark>)) -> Result<Vec<Bookmark>> {
        let mut stored = Stored { version: VERSION, bookmarks: self.read()? };
        change(&mut stored.bookmarks);
        write_json(&self.0, &stored).map(|()| stored.bookmarks)
    }
}
