//! Reads files, on disk and in archives, and finds those that they name.
//!
//! An archive counts as a folder: `city.zip/tiles/a.gml` is the path of a file in it.

mod archive;
mod scenes;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archive::Archive;
use rustc_hash::FxHashMap;
pub(super) use scenes::{ending_of, has_general_ending};

use super::limits::Budget;
use super::{Parsed, Progress};

/// How much is read between two looks at the job.
pub(super) const STEP_BYTES: u64 = 16 << 20;
/// Enough to tell a format by, after the longest usual preamble.
pub(super) const HEAD_BYTES: u64 = 16 << 10;

pub(super) struct Files<'a> {
    budget: &'a Budget,
    /// The files on disk that have been read, as canonical paths.
    inputs: Mutex<BTreeSet<PathBuf>>,
    /// The entries of folders by their names in lower case.
    listings: Mutex<FxHashMap<PathBuf, FxHashMap<String, OsString>>>,
    archives: Mutex<FxHashMap<PathBuf, Arc<Archive>>>,
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A regular file and its length. A device or a pipe could block, or never end.
fn open_on_disk(path: &Path) -> Parsed<(File, u64)> {
    let metadata = std::fs::metadata(path).map_err(|error| error.to_string())?;
    if !metadata.is_file() {
        return Err("is not a regular file".into());
    }
    Ok((File::open(path).map_err(|error| error.to_string())?, metadata.len()))
}

impl<'a> Files<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, inputs: Mutex::default(), listings: Mutex::default(), archives: Mutex::default() }
    }

    pub fn into_inputs(self) -> BTreeSet<PathBuf> {
        std::mem::take(&mut locked(&self.inputs))
    }

    /// The innermost archive that `path` lies in, and its name there.
    fn archive_round(&self, path: &Path) -> Option<(Arc<Archive>, String)> {
        let archives = locked(&self.archives);
        let (outer, archive) = path.ancestors().skip(1).find_map(|outer| Some((outer, archives.get(outer)?)))?;
        Some((archive.clone(), path.strip_prefix(outer).ok()?.to_string_lossy().into()))
    }

    /// From now on, paths may lead into the archive at `path`.
    fn mount(&self, path: &Path, job: Progress) -> Parsed<Arc<Archive>> {
        let archive = Arc::new(match self.archive_round(path) {
            Some(_) => Archive::new(std::io::Cursor::new(self.read(path, job)?))?,
            None => {
                let (file, length) = open_on_disk(path)?;
                self.account_for(path, length)?;
                Archive::new(file)?
            }
        });
        locked(&self.archives).insert(path.to_owned(), archive.clone());
        Ok(archive)
    }

    /// A file on disk raises the budget when it is first read. All else is unpacked from such files.
    fn account_for(&self, path: &Path, length: u64) -> Parsed<()> {
        let on_disk = self.archive_round(path).is_none().then(|| path.canonicalize().ok()).flatten();
        if !on_disk.is_some_and(|canonical| locked(&self.inputs).insert(canonical)) {
            return self.budget.claim(length);
        }
        self.budget.count_read(length);
        Ok(())
    }

    fn open<T>(&self, path: &Path, consume: impl FnOnce(&mut dyn Read, u64) -> Parsed<T>) -> Parsed<T> {
        match self.archive_round(path) {
            Some((archive, name)) => archive.open(archive.index_of(&name).ok_or("not found")?, consume),
            None => open_on_disk(path).and_then(|(file, length)| consume(&mut file.take(length), length)),
        }
    }

    pub fn length(&self, path: &Path) -> Parsed<u64> {
        self.open(path, |_, length| Ok(length))
    }

    /// The first [`HEAD_BYTES`] of a file.
    pub fn head(&self, path: &Path) -> Parsed<Vec<u8>> {
        let mut head = vec![];
        self.open(path, |file, _| file.take(HEAD_BYTES).read_to_end(&mut head).map_err(|error| error.to_string()))?;
        Ok(head)
    }

    /// Gives `consume` a file's content and length.
    pub fn stream<T>(&self, path: &Path, consume: impl FnOnce(&mut dyn Read, u64) -> Parsed<T>) -> Parsed<T> {
        self.open(path, |file, length| self.account_for(path, length).and_then(|()| consume(file, length)))
    }

    pub fn read(&self, path: &Path, job: Progress) -> Parsed<Vec<u8>> {
        self.stream(path, |file, length| {
            let mut bytes = vec![];
            bytes.try_reserve_exact(length as usize).map_err(|_| "does not fit into memory")?;
            job.begin("reading", length as usize);
            while let count @ 1.. = file.take(STEP_BYTES).read_to_end(&mut bytes).map_err(|error| error.to_string())? {
                job.advance(count)?;
            }
            if bytes.is_empty() { Err("is empty".into()) } else { Ok(bytes) }
        })
    }

    /// The local file that `name` means in a file in `folder`.
    ///
    /// Names written on Windows have backslashes and any case, and many hold a folder of their author's machine. So
    /// the last resort is the bare name, in `folder` or in a `textures` folder there.
    pub fn find(&self, folder: &Path, name: &str) -> Parsed<PathBuf> {
        let name = name.replace('\\', "/");
        let name = name.strip_prefix("file:///").map_or(name.clone(), |path| format!("/{path}"));
        let bare = name.rsplit('/').next().unwrap_or_default();
        let is_remote = is_remote(&name);
        let places = [(!is_remote).then_some(name.as_str()), Some(bare), Some(&format!("textures/{bare}"))];
        let found = places.into_iter().flatten().find_map(|place| self.in_any_case(folder, place));
        found.ok_or_else(|| why_missing(&name))
    }

    /// Like [`Self::find`] for a URI. Some exporters do not escape a `%` in a name, and servers need queries.
    pub fn find_uri(&self, folder: &Path, uri: &str) -> Parsed<PathBuf> {
        let decoded = |uri| percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
        let without_query = uri.split(['?', '#']).next().unwrap_or(uri);
        self.find(folder, &decoded(uri))
            .or_else(|_| self.find(folder, uri))
            .or_else(|_| self.find(folder, &decoded(without_query)))
    }

    /// Like [`Self::find_uri`], but never by the bare name, which many tiles of a set share.
    pub fn find_exactly(&self, folder: &Path, uri: &str) -> Parsed<PathBuf> {
        let decoded = percent_encoding::percent_decode_str(uri.split('?').next().unwrap_or(uri)).decode_utf8_lossy();
        let names = [&decoded, uri].map(|name| name.replace('\\', "/"));
        let found = names.iter().filter(|name| !is_remote(name)).find_map(|name| self.in_any_case(folder, name));
        found.ok_or_else(|| why_missing(&names[0]))
    }

    fn in_any_case(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let exact = folder.join(name);
        if let Some((archive, inner)) = self.archive_round(&exact) {
            return archive.index_of(&inner).map(|_| exact);
        }
        if exact.exists() {
            return Some(exact);
        }
        let mut listings = locked(&self.listings);
        name.split('/').try_fold(folder.join("."), |path, step| {
            if matches!(step, "." | "..") {
                return Some(path.join(step));
            }
            let listing = listings.entry(path.clone()).or_insert_with(|| {
                let names = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
                names.map(|name| (name.to_string_lossy().to_lowercase(), name)).collect()
            });
            Some(path.join(listing.get(&step.to_lowercase())?))
        })
    }
}

/// Merely looking for `//host/share` or `/??/UNC/host` makes Windows connect to that host.
fn is_remote(name: &str) -> bool {
    name.starts_with("//") || name.starts_with("/??") || name.contains("://")
}

fn why_missing(name: &str) -> String {
    if is_remote(name) { "is on the network, which is never used" } else { "not found" }.into()
}
