//! Zip archives, read in place. Nothing is ever unpacked to disk.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use crate::scene::load::Parsed;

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
        let mut storage = self.storage.lock().unwrap_or_else(PoisonError::into_inner);
        storage.seek(SeekFrom::Start(self.position))?;
        storage.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut storage = self.storage.lock().unwrap_or_else(PoisonError::into_inner);
        storage.seek(SeekFrom::Start(self.position))?;
        storage.seek(to).inspect(|&position| self.position = position)
    }
}

pub(super) struct Archive {
    zip: ZipArchive<Cursor>,
    /// The index of each file, by its [`plain`] name.
    entries: BTreeMap<String, usize>,
    by_lower_case: FxHashMap<String, usize>,
}

impl Archive {
    pub fn new(storage: impl Storage + 'static) -> Parsed<Self> {
        let cursor = Cursor { storage: Arc::new(Mutex::new(storage)), position: 0 };
        let zip = ZipArchive::new(cursor).map_err(|error| format!("zip: {error}"))?;
        let named = (0..zip.len()).filter_map(|index| Some((zip.name_for_index(index)?.ok()?, index)));
        let files = named.filter(|(name, _)| !name.ends_with(['/', '\\']));
        let entries: BTreeMap<_, _> = files.map(|(name, index)| (plain(&name), index)).collect();
        let by_lower_case = entries.iter().map(|(name, &index)| (name.to_lowercase(), index)).collect();
        Ok(Self { zip, entries, by_lower_case })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str).filter(|name| !name.is_empty())
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        let name = plain(name);
        self.entries.get(&name).or_else(|| self.by_lower_case.get(&name.to_lowercase())).copied()
    }

    /// Gives `consume` a file's content and its stated length, beyond which nothing is inflated.
    pub fn open<T>(&self, index: usize, consume: impl FnOnce(&mut dyn Read, u64) -> Parsed<T>) -> Parsed<T> {
        let mut zip = self.zip.clone();
        let file = zip.by_index(index).map_err(|error| format!("zip: {error}"))?;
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
