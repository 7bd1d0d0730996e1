//! Reads scenes from files: a file or folder a format, each with one function that fills a [`Loader`].

mod cityjson;
mod damage;
mod files;
mod footprints;
mod format;
mod geojson;
mod gltf;
mod images;
mod json;
mod limits;
mod loader;
mod obj;
mod options;
mod osm;
mod projection;
mod surfaces;
pub(crate) mod text;

use std::path::Path;

use damage::{Damage, Notes};
use loader::Loader;
pub use options::LoadOptions;

use crate::{Error, Job, Result, Scene};

/// A value, or the place in the file and the cause. [`Scene::load_with`] adds the file's name.
type Parsed<T> = Result<T, String>;

impl Scene {
    /// Reads a scene from a file: glTF, GLB, OBJ, CityJSON, CityJSONSeq, GeoJSON, or OpenStreetMap PBF or XML. The
    /// content decides which, not the name.
    ///
    /// # Errors
    /// If the file cannot be read or understood. Damage that leaves the rest usable becomes a
    /// [warning](Self::warnings) instead.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &LoadOptions::default(), &Job::default())
    }

    /// Like [`Self::load`], with options, and a job through which another thread can watch or cancel the work.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions, job: &Job) -> Result<Self> {
        options.validate()?;
        let (path, budget) = (path.as_ref(), limits::Budget::default());
        let mut loader = Loader::new(path, options, job, &budget);
        let outcome = loader.files.read(path).and_then(|bytes| format::read(bytes, &mut loader)).and(budget.check());
        job.check()?;
        outcome.map_err(|cause| Error::file(path, cause))?;
        Ok(loader.finish())
    }
}

/// Counts progress, and fails once the job is cancelled.
fn advance(job: &Job, steps: usize) -> Parsed<()> {
    job.advance(steps);
    job.check().map_err(|error| error.to_string())
}
