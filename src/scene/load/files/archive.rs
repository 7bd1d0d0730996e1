//! Zip archives, read in place. Nothing is ever unpacked to disk.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sync_file::{Adapter, ReadAt, Size};
use zip::ZipArchive;

use super::FILE_BYTES;
use crate::scene::load::{Budget, Parsed, limits};

pub(super) const SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

/// What threads can read side by side, each at its own place.
pub(super) trait Storage: ReadAt + Size + Send + Sync {}

impl<T: ReadAt + Size + Send + Sync> Storage for T {}

pub(super) struct Archive {
    path: PathBuf,
    zip: ZipArchive<Adapter<Arc<dyn Storage>>>,
    /// The index of each file, by its [`plain`] name.
    entries: BTreeMap<String, usize>,
    by_lower_case: FxHashMap<String, String>,
}

impl Archive {
    pub fn new(path: &Path, storage: Arc<dyn Storage>, budget: &Budget) -> Parsed<Self> {
        let zip = ZipArchive::new(Adapter::new(storage)).map_err(|error| format!("zip: {error}"))?;
        let mut entries = BTreeMap::new();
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
