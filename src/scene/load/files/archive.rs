//! Zip archives, read in place. Nothing is ever unpacked to disk.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::{FILE_BYTES, locked};
use crate::scene::load::{Budget, Parsed, limits};

pub(super) const SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

pub(super) trait Storage: Read + Seek + Send {}

impl<T: Read + Seek + Send> Storage for T {}

/// One reader's place in an archive. Threads take turns at the file, and inflate side by side.
#[derive(Clone)]
struct Cursor {
    storage: Arc<Mutex<dyn Storage>>,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut storage = locked(&self.storage);
        storage.seek(SeekFrom::Start(self.position))?;
        storage.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut storage = locked(&self.storage);
        storage.seek(SeekFrom::Start(self.position))?;
        storage.seek(to).inspect(|&position| self.position = position)
    }
}

pub(super) struct Archive {
    path: PathBuf,
    zip: ZipArchive<Cursor>,
    /// The index of each file, by its [`plain`] name.
    entries: BTreeMap<String, usize>,
    by_lower_case: FxHashMap<String, String>,
}

impl Archive {
    pub fn new(path: &Path, storage: impl Storage + 'static, budget: &Budget) -> Parsed<Self> {
        let cursor = Cursor { storage: Arc::new(Mutex::new(storage)), position: 0 };
        let (zip, mut entries) = (ZipArchive::new(cursor).map_err(|error| format!("zip: {error}"))?, BTreeMap::new());
        let named = (0..zip.len()).filter_map(|index| Some((zip.name_for_index(index)?.ok()?, index)));
        for (name, index) in named.filter(|(name, _)| !name.ends_with(['/', '\\'])) {
            let (name, length) = (plain(&name), (path.as_os_str().len() + name.len()) as u64);
            let depth = name.split('/').count() as u64;
            // A path is copied a few times, and compared once for each folder that it lies in.
            limits::NESTING.check(depth).and(budget.charge(FILE_BYTES + length * (depth + 8)))?;
            entries.insert(name, index);
        }
        let by_lower_case = entries.keys().map(|name| (name.to_lowercase(), name.clone())).collect();
        Ok(Self { path: path.to_owned(), zip, entries, by_lower_case })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The path of the file that has this name in any case.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        let name = plain(name);
        let exact = self.entries.contains_key(&name).then_some(&name);
        exact.or_else(|| self.by_lower_case.get(&name.to_lowercase())).map(|name| self.path.join(name))
    }

    /// Gives `consume` a file's content and its stated length, beyond which nothing is inflated.
    pub fn open<T>(&self, name: &str, consume: impl FnOnce(&mut dyn Read, u64) -> Parsed<T>) -> Parsed<T> {
        let (mut zip, index) = (self.zip.clone(), self.entries.get(&plain(name)).ok_or("not found")?);
        let file = zip.by_index(*index).map_err(|error| format!("zip: {error}"))?;
        let length = file.size();
        // The one byte more lets the reader come to the end, where it compares the checksum.
        consume(&mut file.take(length.saturating_add(1)), length)
    }
}

/// A name with forward slashes and no `.` or `..`, which therefore stays within the archive.
fn plain(name: &str) -> String {
    let mut steps = vec![];
    for step in name.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step.replace(':', "_")),
        }
    }
    steps.join("/")
}
