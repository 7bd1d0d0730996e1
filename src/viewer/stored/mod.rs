//! What the files that users keep have in common: settings, tours, cases and bookmarks.

pub(super) mod bookmarks;
pub(super) mod case;
pub(super) mod folds;
pub(super) mod form;
mod lenient;
pub(crate) mod settings;
pub(super) mod tour;

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::render::Pose;
use crate::scene::load::{json, text};
use crate::scene::write_whole;
use crate::{Error, Result, Viewcell};

/// The version of these formats, unless one has its own.
pub(super) const VERSION: u32 = 1;

pub(super) fn check_version(version: i64, newest: u32) -> Result<(), String> {
    let is_known = (1..=i64::from(newest)).contains(&version);
    is_known
        .then_some(())
        .ok_or_else(|| format!("has version {version}, but this viewcell reads up to version {newest}"))
}

/// Reads a JSON file of the given kind. The version is looked at first: it explains any other fault.
pub(super) fn read_json<T: DeserializeOwned>(path: &Path, kind: &str, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Head {
        version: i64,
    }
    let text = json::rewritten(&text::read(path)?);
    let fault = |error| Error::file(path, format_args!("is not a {kind}: {error}"));
    let Head { version } = serde_json::from_str(&text).map_err(fault)?;
    check_version(version, newest).map_err(|why| Error::file(path, why))?;
    serde_json::from_str(&text).map_err(fault)
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_whole(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// The first of `viewcell-1.ENDING`, `viewcell-2.ENDING` and so on that is not in `folder`.
pub(crate) fn unused_path(folder: &Path, ending: &str) -> PathBuf {
    let mut paths = (1_u64..).map(|number| folder.join(format!("viewcell-{number}.{ending}")));
    paths.find(|path| path.symlink_metadata().is_err()).expect("the numbers do not run out")
}

pub(super) fn check_range<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), String> {
    if range.contains(&value) {
        Ok(())
    } else {
        Err(format!("{name} must be from {} to {}, not {value}", range.start(), range.end()))
    }
}

pub(super) fn check_pose(pose: &Pose) -> Result<(), String> {
    let place = pose.position.to_array();
    Viewcell::new(place, place).map_err(|_| format!("the position {place:?} is too far from the origin"))?;
    check_range("yaw", pose.yaw, -1e9..=1e9)?;
    check_range("pitch", pose.pitch, -90.0..=90.0)
}
