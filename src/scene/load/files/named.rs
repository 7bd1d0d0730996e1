//! Finds the files that a model names, and decides which of them it may read.
//!
//! A model comes from anyone, and an export passes on whatever it has read. So it gets its own folder, and from the
//! folders beside that only the kinds of file that models share. Within an archive it gets that archive.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use base64::Engine;
use percent_encoding::percent_decode_str;

use super::scenes::{ending_of, is_hidden};
use super::{Files, locked};
use crate::scene::load::{Fault, Loader, Parsed, limits, text};

/// Asking the system for a file takes as long as parsing so much.
const LOOKUP_BYTES: u64 = 2048;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::scene::load) enum Wanted {
    Picture,
    Library,
    /// A glTF buffer, or the model of an i3dm.
    Buffer,
    Tile,
}

/// The folders that a model may read, as canonical paths.
pub(in crate::scene::load) struct Access {
    /// `None` in an archive.
    home: Option<PathBuf>,
    root: Option<PathBuf>,
}

impl Access {
    pub fn new(model: &Path, root: Option<&Path>) -> Self {
        let real = |folder: &Path| folder.join(".").canonicalize().ok();
        Self { home: model.parent().and_then(real), root: root.and_then(real) }
    }

    /// `real` is a canonical path. It `is_direct` if the model's name for it is relative and passes through no link.
    fn allows(&self, real: &Path, is_direct: bool, wanted: Wanted) -> bool {
        let endings: &[&str] = match wanted {
            Wanted::Picture => &["png", "jpg", "jpeg", "webp", "bmp", "gif", "tga", "ktx2"],
            Wanted::Library => &["mtl"],
            Wanted::Buffer => &["bin", "glbin", "glbuf", "glb", "gltf"],
            Wanted::Tile => &["json", "subtree", "glb", "gltf", "b3dm", "i3dm", "cmpt", "pnts"],
        };
        let depth_below = |folder: &Path| {
            let steps = real.strip_prefix(folder).ok()?.iter();
            (!steps.clone().any(|step| is_hidden(&step.to_string_lossy()))).then(|| steps.count())
        };
        // The folders beside `/tmp` are those of the whole machine.
        let above = self.home.as_deref().and_then(Path::parent).filter(|above| above.parent().is_some());
        self.root.as_ref().is_some_and(|root| real.starts_with(root))
            || self.home.as_deref().and_then(depth_below).is_some()
            || is_direct && above.and_then(depth_below) > Some(1) && endings.contains(&&*ending_of(real))
    }
}

impl Loader<'_> {
    /// The bytes of a data URI, or of the file that the loader's own file calls `uri`.
    pub fn fetch(&self, uri: &str, wanted: Wanted) -> Parsed<Vec<u8>> {
        self.budget.charge(uri.len() as u64)?;
        embedded(uri).unwrap_or_else(|| self.read(&self.find(self.folder(), uri, wanted)?))
    }

    /// The file that `name` means in a file in `folder`. Equal files get equal paths.
    ///
    /// A name may be a URI, escaped or not. Those from Windows have backslashes and any case, and many hold a folder
    /// of their author's machine. So the last resort is the bare name, in `folder` or in `textures` there.
    pub fn find(&self, folder: &Path, name: &str, wanted: Wanted) -> Parsed<PathBuf> {
        limits::NAME.check(name.len() as u64).map_err(|_| "is too long for the name of a file")?;
        if let Some(remote) = self.files.remote {
            return remote.find(folder, name);
        }
        self.budget.check()?;
        let decoded = |uri| percent_decode_str(uri).decode_utf8_lossy();
        let spellings = [decoded(name), name.into(), decoded(name.split(['?', '#']).next().unwrap_or(name))];
        let spellings = spellings.map(|it| it.replace('\\', "/").replace("file:///", "/"));
        // Merely looking for `//host/share` or `/??/UNC/host` makes Windows connect to that host.
        let is_remote = |name: &str| name.starts_with("//") || name.starts_with("/??") || name.contains("://");
        let is_absolute = |name: &str| !is_remote(name) && (name.starts_with('/') || name.get(1..3) == Some(":/"));
        // Many tiles of a set share their bare name.
        let bare = spellings.iter().filter(|it| wanted != Wanted::Tile || is_absolute(it));
        let bare = bare.filter_map(|it| it.rsplit('/').next()).flat_map(|it| [it.into(), format!("textures/{it}")]);
        let missing = if name.contains(text::LOST) { "not found, as its name is not UTF-8" } else { "not found" };
        let mut cause = if is_remote(&spellings[0]) { "is on the network, which is never used" } else { missing };
        let (places, mut tried) = (spellings.iter().filter(|it| !is_remote(it)).cloned().chain(bare), BTreeSet::new());
        for place in places.filter(|it| tried.insert(it.clone())) {
            // A tile has paid with its place in the tree.
            self.budget.charge(if wanted == Wanted::Tile { 0 } else { LOOKUP_BYTES })?;
            if let Some((archive, inner)) = self.files.archive_at(folder).filter(|_| !is_absolute(&place)) {
                let Some(path) = archive.find(&format!("{inner}/{place}")) else { continue };
                return Ok(path);
            }
            let Some(path) = self.files.in_any_case(folder, &place) else { continue };
            let is_direct =
                !is_absolute(&place) && !path.ancestors().take_while(|it| *it != folder).any(Path::is_symlink);
            match path.canonicalize() {
                Ok(real) if self.access.allows(&real, is_direct, wanted) => return Ok(real),
                _ => cause = "lies outside what a model may read: --root FOLDER allows all that is under a folder",
            }
        }
        Err(cause.into())
    }
}

impl Files<'_> {
    fn in_any_case(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let mut listings = locked(&self.listings);
        let step_into = |path: PathBuf, step: &str| {
            if matches!(step, "." | "..") {
                return Some(path.join(step));
            }
            let listing = listings.entry(path.canonicalize().ok()?).or_insert_with(|| {
                let names = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
                names.map(|name| (name.to_string_lossy().to_lowercase(), name)).collect()
            });
            Some(path.join(listing.get(&step.to_lowercase())?))
        };
        let exact = Some(folder.join(name)).filter(|exact| exact.exists());
        exact.or_else(|| name.split('/').try_fold(folder.join("."), step_into))
    }
}

/// What to call a URI in a message.
pub(in crate::scene::load) fn name_of(uri: &str) -> Cow<'_, str> {
    if uri.starts_with("data:") { "data URI".into() } else { percent_decode_str(unkeyed(uri)).decode_utf8_lossy() }
}

/// A URI without its query, which may hold a key.
pub(in crate::scene::load) fn unkeyed(uri: &str) -> &str {
    uri.split_once('?').map_or(uri, |(path, _)| path)
}

/// The content of a data URI. `None` for any other.
pub(in crate::scene::load) fn embedded(uri: &str) -> Option<Parsed<Vec<u8>>> {
    let (kind, text) = uri.strip_prefix("data:")?.split_once(',')?;
    let text: Cow<[u8]> = percent_decode_str(text.trim()).into();
    let base64 = || base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT.decode(&text).map_err(Fault::of);
    Some(if kind.ends_with(";base64") { base64() } else { Ok(text.to_vec()) })
}
