//! Reads files, on disk and in archives.
//!
//! An archive counts as a folder: `city.zip/tiles/a.gml` is the path of a file in it.

mod archive;
mod named;
mod scenes;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use archive::Archive;
pub(super) use named::{Access, Wanted, embedded, name_of, unkeyed};
use rustc_hash::FxHashMap;
pub(super) use scenes::{ending_of, has_general_ending};

use super::{Budget, Parsed, Progress};
use crate::threads::locked;

/// How much is read between two looks at the job.
pub(super) const STEP_BYTES: u64 = 16 << 20;
/// Enough to tell a format by, after the longest usual preamble.
pub(super) const HEAD_BYTES: u64 = 16 << 10;
/// Charged for opening a file that takes no room of its own on disk: one in an archive, or one that is read again.
const FILE_BYTES: u64 = 8 << 10;

/// A server. What comes from one finds and reads all its files there, and none on disk.
pub(super) trait Remote: Sync {
    fn find(&self, folder: &Path, name: &str) -> Parsed<PathBuf>;
    fn read(&self, path: &Path, job: Progress) -> Parsed<Vec<u8>>;
}

pub(super) struct Files<'a> {
    pub remote: Option<&'a dyn Remote>,
    budget: &'a Budget,
    /// The files on disk that have been read, as canonical paths.
    inputs: Mutex<BTreeSet<PathBuf>>,
    /// The entries of folders by their names in lower case.
    listings: Mutex<FxHashMap<PathBuf, FxHashMap<String, OsString>>>,
    archives: Mutex<FxHashMap<PathBuf, Arc<Archive>>>,
}

/// A regular file and its length. A device or a pipe could block, or never end.
fn open_on_disk(path: &Path) -> Parsed<(File, u64)> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err("is not a regular file".into());
    }
    Ok((File::open(path)?, metadata.len()))
}

impl<'a> Files<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let (remote, inputs, listings, archives) = Default::default();
        Self { remote, budget, inputs, listings, archives }
    }

    pub fn into_inputs(self) -> BTreeSet<PathBuf> {
        std::mem::take(&mut locked(&self.inputs))
    }

    /// The innermost archive that `folder` is or lies in, and its name there.
    fn archive_at(&self, folder: &Path) -> Option<(Arc<Archive>, String)> {
        let archives = locked(&self.archives);
        let (outer, archive) = folder.ancestors().find_map(|outer| Some((outer, archives.get(outer)?)))?;
        Some((archive.clone(), folder.strip_prefix(outer).ok()?.to_string_lossy().into()))
    }

    /// Like [`Self::archive_at`] for a file, which may be an archive itself.
    fn archive_round(&self, path: &Path) -> Option<(Arc<Archive>, String)> {
        let (archive, folder) = self.archive_at(path.parent()?)?;
        Some((archive, format!("{folder}/{}", path.file_name()?.display())))
    }

    /// From now on, paths may lead into the archive at `path`.
    fn mount(&self, path: &Path, job: Progress) -> Parsed<Arc<Archive>> {
        let archive = Arc::new(match self.archive_round(path) {
            Some(_) => Archive::new(path, Arc::new(self.read(path, job)?), self.budget)?,
            None => {
                let (file, length) = open_on_disk(path)?;
                self.account_for(path, length)?;
                Archive::new(path, Arc::new(sync_file::RandomAccessFile::from(file)), self.budget)?
            }
        });
        locked(&self.archives).insert(path.to_owned(), archive.clone());
        Ok(archive)
    }

    /// A file on disk raises the budget when it is first read. All else is unpacked from such files.
    fn account_for(&self, path: &Path, length: u64) -> Parsed<()> {
        let on_disk = self.archive_round(path).is_none().then(|| path.canonicalize().ok()).flatten();
        if !on_disk.is_some_and(|canonical| locked(&self.inputs).insert(canonical)) {
            return self.budget.charge(FILE_BYTES).and(self.budget.claim(length));
        }
        self.budget.count_read(length);
        Ok(())
    }

    fn open<T>(&self, path: &Path, consume: impl FnOnce(&mut dyn Read, u64) -> Parsed<T>) -> Parsed<T> {
        match self.archive_round(path) {
            Some((archive, name)) => archive.open(&name, consume),
            None => open_on_disk(path).and_then(|(file, length)| consume(&mut file.take(length), length)),
        }
    }

    pub fn length(&self, path: &Path) -> Parsed<u64> {
        self.open(path, |_, length| Ok(length))
    }

    /// The first [`HEAD_BYTES`] of a file.
    pub fn head(&self, path: &Path) -> Parsed<Vec<u8>> {
        let mut head = vec![];
        self.open(path, |file, _| file.take(HEAD_BYTES).read_to_end(&mut head).map_err(Into::into))?;
        Ok(head)
    }

    /// Gives `consume` a file's content and length.
    pub fn stream<T>(&self, path: &Path, consume: impl FnOnce(&mut dyn Read, u64) -> Parsed<T>) -> Parsed<T> {
        self.open(path, |file, length| self.account_for(path, length).and_then(|()| consume(file, length)))
    }

    pub fn read(&self, path: &Path, job: Progress) -> Parsed<Vec<u8>> {
        if let Some(remote) = self.remote {
            let bytes = remote.read(path, job)?;
            self.budget.count_read(bytes.len() as u64);
            return if bytes.is_empty() { Err("is empty".into()) } else { Ok(bytes) };
        }
        self.stream(path, |file, length| {
            let mut bytes = vec![];
            bytes.try_reserve_exact(length as usize).map_err(|_| "does not fit into memory")?;
            job.begin("reading", length as usize);
            while let count @ 1.. = file.take(STEP_BYTES).read_to_end(&mut bytes)? {
                job.advance(count)?;
            }
            if bytes.is_empty() { Err("is empty".into()) } else { Ok(bytes) }
        })
    }
}
