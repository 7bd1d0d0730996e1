//! Which files of a folder or an archive are scenes.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Files;
use super::archive::SIGNATURES;
use crate::scene::load::{Damage, Notes, Parsed, Progress, limits, text};

/// What a tileset may consist of.
const TILE_ENDINGS: [&str; 6] = ["json", "glb", "gltf", "b3dm", "i3dm", "cmpt"];
const OTHER_ENDINGS: &str =
    "gml xml citygml cityjson jsonl ndjson geojson geojsonl geojsons geojsonseq osm pbf obj ply";
const ARCHIVE_ENDINGS: [&str; 2] = ["zip", "3tz"];

impl Files<'_> {
    /// The file at `path`; or, if that is a folder or an archive, the files in it that may be scenes, by name.
    pub fn scenes_in(&self, path: &Path, job: Progress, notes: &mut Notes) -> Parsed<Vec<PathBuf>> {
        if path.is_dir() { self.among(list(path, job)?, 0, job, notes) } else { self.scenes_at(path, 0, job, notes) }
    }

    /// `depth` is the number of archives round `path`.
    fn scenes_at(&self, path: &Path, depth: u64, job: Progress, notes: &mut Notes) -> Parsed<Vec<PathBuf>> {
        let head = self.head(path)?;
        if !SIGNATURES.iter().any(|signature| head.starts_with(signature)) {
            return Ok(vec![path.to_owned()]);
        }
        limits::ARCHIVES.check(depth + 1)?;
        let archive = self.mount(path, job)?;
        let found = archive.names().filter(|name| !name.split('/').any(is_hidden)).map(|name| path.join(name));
        self.among(found.collect(), depth + 1, job, notes)
    }

    fn among(&self, mut found: Vec<PathBuf>, depth: u64, job: Progress, notes: &mut Notes) -> Parsed<Vec<PathBuf>> {
        found.sort();
        let mut scenes = vec![];
        for file in self.without_tiles(found) {
            job.advance(0)?;
            let ending = ending_of(&file);
            if ARCHIVE_ENDINGS.contains(&&*ending) {
                match self.scenes_at(&file, depth, job, notes) {
                    Ok(inner) => scenes.extend(inner),
                    Err(cause) if cause.is_fatal() => return Err(cause),
                    Err(cause) => notes.add(Damage::BadFile, format_args!("{}: {cause}", file.display())),
                }
            } else if TILE_ENDINGS.contains(&&*ending) || OTHER_ENDINGS.split(' ').any(|it| it == ending) {
                scenes.push(file);
            }
        }
        Ok(scenes)
    }

    /// A tileset stands for the tiles and tilesets in its folder and below. `tileset.json` does so for its neighbours.
    fn without_tiles(&self, files: Vec<PathBuf>) -> Vec<PathBuf> {
        let mut by_depth: Vec<&PathBuf> = files.iter().filter(|file| ending_of(file) == "json").collect();
        by_depth.sort_by_key(|file| (file.components().count(), !file.ends_with("tileset.json")));
        let (mut roots, mut folders) = (FxHashSet::default(), FxHashSet::default());
        let is_within = |file: &Path, folders: &FxHashSet<&Path>| file.ancestors().any(|it| folders.contains(it));
        let is_tileset = |head: Vec<u8>| text::decode(&head).contains("\"geometricError\"");
        for file in by_depth {
            let folder = file.parent().unwrap_or(file);
            let is_covered = match folders.contains(folder) {
                true => roots.contains(&folder.join("tileset.json")),
                false => is_within(folder, &folders),
            };
            if !is_covered && (file.ends_with("tileset.json") || self.head(file).is_ok_and(is_tileset)) {
                roots.insert(file.clone());
                folders.insert(folder);
            }
        }
        let is_tile = |file: &PathBuf| TILE_ENDINGS.contains(&&*ending_of(file)) && is_within(file, &folders);
        files.iter().filter(|file| roots.contains(*file) || !is_tile(file)).cloned().collect()
    }
}

/// The files in a folder and below. Links to folders are not followed, since they can form a cycle.
fn list(folder: &Path, job: Progress) -> Parsed<Vec<PathBuf>> {
    let (mut pending, mut files) = (vec![folder.to_owned()], vec![]);
    while let Some(next) = pending.pop() {
        job.advance(0)?;
        let entries = match next.read_dir() {
            Err(error) if next == folder => return Err(error.into()),
            entries => entries.into_iter().flatten().flatten(),
        };
        for entry in entries.filter(|entry| !is_hidden(&entry.file_name().to_string_lossy())) {
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) { &mut pending } else { &mut files }
                .push(entry.path());
        }
    }
    Ok(files)
}

/// macOS puts a shadow of each file into the archives that it makes.
pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name == "__MACOSX"
}

/// Downloads keep their metadata and code lists in such files.
pub(in crate::scene::load) fn has_general_ending(path: &Path) -> bool {
    ["json", "jsonl", "ndjson", "xml"].contains(&&*ending_of(path))
}

/// In lower case, and without a last `.gz`.
pub(in crate::scene::load) fn ending_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').unwrap_or_default().1.into()
}
