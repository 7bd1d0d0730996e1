//! What is known about a scene beside its triangles: its files, its objects' attributes and its place on the earth.

mod attributes;
mod crs;
pub(super) mod earth;
mod georeference;

use std::ops::Range;
use std::path::PathBuf;

pub(super) use attributes::{Attributes, Record};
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
    pub path: PathBuf,
    /// Which of the files, folders and archives that were asked for it is, or lies in.
    pub source: usize,
    /// The numbers of its objects.
    pub objects: Range<u32>,
}

impl Scene {
    /// The attributes, properties or tags that the file gave an object, as names and values.
    pub fn attributes_of(&self, object: u32) -> impl Iterator<Item = (&str, &str)> {
        self.about.attributes.of(object)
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
