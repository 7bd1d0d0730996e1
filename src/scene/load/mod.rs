//! Reads scenes from files: a file or folder a format, each with one function that fills a [`Loader`].
//!
//! Each file becomes a [`Draft`](draft::Draft), and [`joining`] brings the drafts into one frame and one scene.

mod anchored;
mod binary;
mod city;
mod citygml;
mod cityjson;
mod damage;
mod draft;
mod fault;
mod files;
mod footprints;
mod format;
mod geojson;
mod gltf;
mod images;
mod joining;
pub(crate) mod json;
mod limits;
mod loader;
mod looks;
mod obj;
mod options;
mod osm;
mod piece;
mod placement;
mod ply;
mod projection;
mod surfaces;
pub(crate) mod text;
mod tiles;
mod xml;

use std::path::Path;

use anchored::Anchored;
use binary::Scalar;
use damage::{Damage, Notes};
use draft::{Draft, Heights, Placed};
use fault::{At, Fault, Parsed};
use files::Wanted;
pub(super) use joining::load_into;
use json::Number;
use limits::Budget;
use loader::{Loader, Progress};
use looks::{Look, Picture, Reference};
pub use options::LoadOptions;
pub use placement::{Placement, SceneFile};
use projection::Projection;
#[cfg(feature = "viewer")]
pub(crate) use projection::median;
use surfaces::Surfaces;
#[cfg(feature = "viewer")]
pub(crate) use tiles::streamed;

use super::SceneBuilder;
use super::about::Record;
use crate::{Job, Result, Scene};

impl Scene {
    /// Reads a scene from a file, a folder or a zip archive. The formats are glTF, GLB, OBJ, PLY, CityGML, CityJSON,
    /// 3D Tiles, GeoJSON and OpenStreetMap. The content decides which, not the name.
    ///
    /// # Errors
    /// If the file cannot be read or understood. Damage that leaves the rest usable becomes a
    /// [warning](Self::warnings) instead.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &LoadOptions::default(), &Job::default())
    }

    /// Like [`Self::load`], with options, and a job through which another thread can watch or cancel the work.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions, job: &Job) -> Result<Self> {
        Self::load_all(&[SceneFile { options: options.clone(), ..SceneFile::new(path.as_ref()) }], job)
    }

    /// Reads several files, folders and archives as one scene, with the objects numbered in their order. The first
    /// that has a reference system gives the scene its [frame](Self::georeference).
    ///
    /// # Errors
    /// If a path does not exist, or no file can be read. A broken file among others is a [warning](Self::warnings).
    pub fn load_all(files: &[SceneFile], job: &Job) -> Result<Self> {
        load_into(SceneBuilder::default(), files, job)
    }
}
