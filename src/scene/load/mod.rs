//! Reads scenes from files: a file or folder a format, each with one function that fills a [`Loader`].

mod gltf;
mod limits;
mod loader;

use std::path::Path;

use loader::{Damage, Loader};

use crate::{Error, Job, Result, Scene};

/// A value, or the place in the file and the cause. [`Scene::load_with`] adds the file's name.
type Parsed<T> = Result<T, String>;

/// What a file does not say about itself.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LoadOptions {}

impl Scene {
    /// Reads a scene from a file.
    ///
    /// # Errors
    /// If the file cannot be read or understood. Damage that leaves the rest usable becomes a
    /// [warning](Self::warnings) instead.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &LoadOptions::default(), &Job::default())
    }

    /// Like [`Self::load`], with options, and a job through which another thread can watch or cancel the work.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions, job: &Job) -> Result<Self> {
        let path = path.as_ref();
        let mut loader = Loader::new(path, options, job);
        let outcome = loader.read_file(path).and_then(|bytes| gltf::read(&bytes, &mut loader));
        job.check()?;
        outcome.map_err(|cause| Error::file(path, cause))?;
        Ok(loader.finish())
    }
}
