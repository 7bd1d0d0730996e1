//! Reads the main file, and finds those that it names.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Parsed;
use super::limits::Budget;
use crate::Job;

/// How much is read between two looks at the job.
pub(super) const STEP_BYTES: u64 = 16 << 20;

pub(super) struct Files<'a> {
    budget: &'a Budget,
    job: &'a Job,
    /// As canonical paths.
    pub read: BTreeSet<PathBuf>,
    /// The entries of folders by their names in lower case.
    listings: FxHashMap<PathBuf, FxHashMap<String, OsString>>,
}

impl<'a> Files<'a> {
    pub fn new(budget: &'a Budget, job: &'a Job) -> Self {
        Self { budget, job, read: BTreeSet::new(), listings: FxHashMap::default() }
    }

    /// Reads a regular file, up to the length that it states. A device or a pipe could block, or never end.
    pub fn read(&mut self, path: &Path) -> Parsed<Vec<u8>> {
        let cause = |error: std::io::Error| error.to_string();
        let metadata = std::fs::metadata(path).map_err(cause)?;
        if !metadata.is_file() {
            return Err("is not a regular file".into());
        }
        if self.read.insert(path.canonicalize().map_err(cause)?) {
            self.budget.count_read(metadata.len());
        } else {
            self.budget.claim(metadata.len())?;
        }
        let (mut file, mut bytes) = (std::fs::File::open(path).map_err(cause)?.take(metadata.len()), vec![]);
        bytes.try_reserve_exact(metadata.len() as usize).map_err(|_| "does not fit into memory")?;
        self.job.begin("reading", metadata.len() as usize);
        while let count @ 1.. = file.by_ref().take(STEP_BYTES).read_to_end(&mut bytes).map_err(cause)? {
            super::advance(self.job, count)?;
        }
        if bytes.is_empty() { Err("is empty".into()) } else { Ok(bytes) }
    }

    /// The local file that `name` means in a file in `folder`.
    ///
    /// Names written on Windows have backslashes and any case, and many hold a folder of their author's machine. So
    /// the last resort is the bare name, in `folder` or in a `textures` folder there.
    pub fn find(&mut self, folder: &Path, name: &str) -> Parsed<PathBuf> {
        let name = name.replace('\\', "/");
        let name = name.strip_prefix("file:///").map_or(name.clone(), |path| format!("/{path}"));
        let bare = name.rsplit('/').next().unwrap_or_default();
        // Merely looking for `//host/share` or `/??/UNC/host` makes Windows connect to that host.
        let is_remote = name.starts_with("//") || name.starts_with("/??") || name.contains("://");
        let places = [(!is_remote).then_some(name.as_str()), Some(bare), Some(&format!("textures/{bare}"))];
        let found = places.into_iter().flatten().find_map(|place| self.in_any_case(folder, place));
        found.ok_or_else(|| if is_remote { "is on the network, which is never used" } else { "not found" }.into())
    }

    fn in_any_case(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let exact = folder.join(name);
        if exact.exists() {
            return Some(exact);
        }
        name.split('/').try_fold(folder.join("."), |path, step| {
            if matches!(step, "." | "..") {
                return Some(path.join(step));
            }
            let listing = self.listings.entry(path.clone()).or_insert_with(|| {
                let names = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
                names.map(|name| (name.to_string_lossy().to_lowercase(), name)).collect()
            });
            Some(path.join(listing.get(&step.to_lowercase())?))
        })
    }
}
