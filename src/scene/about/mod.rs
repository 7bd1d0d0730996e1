//! What is known about a scene beside its triangles: its files, its objects' attributes and its place on the earth.

mod attributes;
mod crs;
pub(super) mod earth;
mod georeference;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(super) use attributes::{Attributes, Record};
pub use crs::FirstAxis;
pub(super) use crs::{Crs, Kind};
pub use georeference::Georeference;

use crate::Scene;

#[derive(Debug, Default)]
pub(crate) struct About {
    pub(super) files: Vec<LoadedFile>,
    pub(super) attributes: Attributes,
    pub(super) georeference: Option<Georeference>,
}

/// One of the files that a scene was read from.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct LoadedFile {
    /// Its path. That of a file in an archive goes on from the archive's.
    #[serde(serialize_with = "lossily")]
    pub path: PathBuf,
    /// Which of the files, folders and archives that were asked for it is, or lies in.
    pub source: usize,
    /// The numbers of its objects. The ground that is laid under footprints belongs to no file.
    pub objects: Range<u32>,
    /// The point of the scene about which its [`Placement`](crate::Placement) turns it.
    #[serde(skip)]
    pub pivot: [f64; 3],
}

/// A file's name need not be Unicode.
fn lossily<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

impl Scene {
    /// The attributes, properties or tags that the file gave an object, as names and values.
    pub fn attributes_of(&self, object: u32) -> impl Iterator<Item = (&str, &str)> {
        self.about.attributes.of(object)
    }

    /// For JSON, which has each name once. The values of a name that repeats are joined.
    pub(crate) fn attribute_map(&self, object: u32) -> BTreeMap<&str, String> {
        let mut joined = BTreeMap::<&str, String>::new();
        for (name, value) in self.attributes_of(object) {
            joined.entry(name).and_modify(|values| *values += &format!("; {value}")).or_insert_with(|| value.into());
        }
        joined
    }

    /// Each name, with the objects that share it.
    pub(crate) fn named(&self) -> impl Iterator<Item = (Range<u32>, &str)> {
        self.names.iter().map(|(objects, name)| (objects.clone(), name.as_str()))
    }

    /// The files that gave the scene its objects, in the order of the objects' numbers. A tileset counts as one.
    pub fn files(&self) -> &[LoadedFile] {
        &self.about.files
    }

    /// Where the scene lies on the earth, if its files say so.
    pub fn georeference(&self) -> Option<&Georeference> {
        self.about.georeference.as_ref()
    }
}
