//! The one way to write a file: whole or not at all, and never over an input.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use crate::threads::locked;
use crate::{Error, Result};

/// What this process knows of its files.
struct Files {
    /// Canonical paths that no output may replace.
    inputs: BTreeSet<PathBuf>,
    /// The temporary files of the writes under way.
    unfinished: BTreeSet<PathBuf>,
}

fn files() -> MutexGuard<'static, Files> {
    static FILES: Mutex<Files> = Mutex::new(Files { inputs: BTreeSet::new(), unfinished: BTreeSet::new() });
    locked(&FILES)
}

/// From now on no output of this process replaces `input`. It is for the commands: a library's caller decides alone.
pub(crate) fn protect(input: impl AsRef<Path>) {
    files().inputs.extend(input.as_ref().canonicalize());
}

/// Finds what would stop [`write_whole`], before the work instead of after it.
pub(crate) fn check_outputs(outputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    let mut targets = BTreeSet::new();
    for output in outputs {
        let target = target_of(output.as_ref()).map_err(|error| Error::file(&output, error))?;
        if !targets.insert(target) {
            return Err(Error::file(output, "is the name of two outputs"));
        }
    }
    Ok(())
}

/// Has `write` fill a temporary file beside `path`, and renames that to `path` once it is complete and on disk.
///
/// On any failure, what was at `path` stays. A symbolic link is written through, and a replaced file keeps its
/// permissions.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    target_of(path).and_then(|target| replace(&target, write)).map_err(|error| Error::file(path, error))
}

/// Deletes the temporary files of the writes under way, and calls `end`, which ends the process, before another begins.
pub(crate) fn abandon_writes(end: impl FnOnce()) {
    let files = files();
    for path in &files.unfinished {
        let _ = std::fs::remove_file(path);
    }
    end();
}

/// The canonical path that an output would get, if it may be written.
fn target_of(path: &Path) -> io::Result<PathBuf> {
    let refuse = |why: &str| Err(io::Error::other(why));
    let Ok(existing) = std::fs::metadata(path) else {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        return match (folder.canonicalize(), path.file_name()) {
            (Ok(folder), Some(name)) if folder.is_dir() => Ok(folder.join(name)),
            _ => refuse("its folder does not exist"),
        };
    };
    if !existing.is_file() {
        return refuse("is not a regular file");
    }
    let target = path.canonicalize()?;
    if files().inputs.contains(&target) {
        return refuse("is an input of this command, so it is not replaced");
    }
    if existing.permissions().readonly() { refuse("is read-only") } else { Ok(target) }
}

fn replace(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Created like any other file, not private as temporary files are by default.
    let create = |path: &Path| {
        let mut files = files();
        let file = std::fs::File::create_new(path)?;
        files.unfinished.insert(path.to_owned());
        Ok(file)
    };
    let file = tempfile::Builder::new().prefix(".viewcell").make_in(target.parent().unwrap_or(target), create)?;
    let temporary = file.path().to_owned();
    let outcome = fill_and_rename(file, target, write);
    files().unfinished.remove(&temporary);
    outcome
}

fn fill_and_rename(
    mut file: tempfile::NamedTempFile,
    target: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::new(file.as_file_mut());
    write(&mut buffered)?;
    buffered.into_inner()?.sync_all()?;
    if let Ok(existing) = std::fs::metadata(target) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.persist(target).map(drop).map_err(|failure| failure.error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tour.json");
        write_whole(&path, |out| out.write_all(b"old")).unwrap();
        let error = write_whole(&path, |out| out.write_all(b"half").and(Err(io::Error::other("disk full"))));
        assert!(error.unwrap_err().to_string().ends_with("tour.json: disk full"));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        write_whole(&path, |out| out.write_all(b"new")).unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"new");
    }

    #[test]
    fn a_folder_is_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        assert!(write_whole(folder.path(), |_| Ok(())).unwrap_err().to_string().ends_with("is not a regular file"));
    }

    #[test]
    fn an_input_is_not_replaced_under_any_name() {
        let folder = tempfile::tempdir().unwrap();
        let (input, detour) = (folder.path().join("in.png"), folder.path().join("sub/../in.png"));
        std::fs::create_dir(folder.path().join("sub")).unwrap();
        std::fs::write(&input, "old").unwrap();
        protect(&input);
        assert!(write_whole(&detour, |_| Ok(())).unwrap_err().to_string().contains("is an input"));
        assert_eq!(std::fs::read(&input).unwrap(), b"old");
    }

    #[test]
    fn two_outputs_cannot_share_a_name() {
        let folder = tempfile::tempdir().unwrap();
        let [one, same, other] = ["a.json", "./a.json", "b.json"].map(|name| folder.path().join(name));
        assert!(check_outputs([&one, &other]).is_ok());
        assert!(check_outputs([&one, &same]).unwrap_err().to_string().contains("two outputs"));
    }
}
