//! Where a scene comes from: enough to open the same one again.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::load::{self, LoadOptions, SceneFile};
use super::{SceneBuilder, generate, usage};
use crate::{Error, Job, Result, Scene};

/// What a generated triangle takes, with its share of its object and of the index over the objects.
const GENERATED_TRIANGLE_BYTES: u64 = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Source {
    City {
        triangles: u32,
        seed: u64,
    },
    Boxes {
        triangles: u32,
        seed: u64,
    },
    File {
        path: PathBuf,
        options: LoadOptions,
    },
    Files {
        /// The generator whose scene they are added to.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        base: Option<Box<Self>>,
        files: Vec<SceneFile>,
    },
    #[cfg(feature = "viewer")]
    #[serde(skip)]
    Streamed(super::Streamed),
}

impl Source {
    pub fn of_files(files: Vec<SceneFile>) -> Self {
        match &files[..] {
            #[cfg(feature = "viewer")]
            [SceneFile { path, options, placement: None }] if super::url_in(path).is_some() => {
                Self::Streamed(super::Streamed::new(path.clone(), options.clone()))
            }
            [SceneFile { path, options, placement: None }] => {
                Self::File { path: path.clone(), options: options.clone() }
            }
            _ => Self::Files { base: None, files },
        }
    }

    /// The same generator, if there is one, with `files` in the place of any that it has.
    pub fn with_files(&self, files: Vec<SceneFile>) -> Self {
        match self.generator().cloned() {
            None => Self::of_files(files),
            Some(generator) if files.is_empty() => generator,
            Some(generator) => Self::Files { base: Some(Box::new(generator)), files },
        }
    }

    /// The [`Self::City`] or [`Self::Boxes`] that it is or starts from.
    pub fn generator(&self) -> Option<&Self> {
        match self {
            Self::City { .. } | Self::Boxes { .. } => Some(self),
            Self::Files { base, .. } => base.as_ref()?.generator(),
            _ => None,
        }
    }

    pub fn files(&self) -> Vec<SceneFile> {
        match self {
            Self::File { path, options } => vec![SceneFile { options: options.clone(), ..SceneFile::new(path) }],
            Self::Files { files, .. } => files.clone(),
            _ => vec![],
        }
    }

    /// Those of the files, and of the folders that they may read.
    pub fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        fn both<'a>(path: &'a mut PathBuf, options: &'a mut LoadOptions) -> impl Iterator<Item = &'a mut PathBuf> {
            std::iter::once(path).chain(&mut options.root)
        }
        match self {
            Self::File { path, options } => both(path, options).collect(),
            Self::Files { files, .. } => files.iter_mut().flat_map(|it| both(&mut it.path, &mut it.options)).collect(),
            _ => vec![],
        }
    }

    /// The tileset to stream, if that was asked for or it is too large to load.
    #[cfg(feature = "viewer")]
    pub fn streamed(&self, job: &Job) -> Option<super::Streamed> {
        match self {
            Self::Streamed(streamed) => Some(streamed.clone()),
            Self::File { path, options } if options.geometric_error.is_none() && options.crs.is_none() => {
                Some(super::Streamed::new(path.clone(), options.clone()))
                    .filter(|it| load::streamed::is_too_large(it, job))
            }
            _ => None,
        }
    }

    pub fn open(&self, job: &Job) -> Result<Scene> {
        #[cfg(feature = "viewer")]
        if let Self::Streamed(streamed) = self {
            let cause = "is streamed, and this command needs the whole scene: the viewer, fly, pvs and info do not";
            return Err(Error::file(streamed.shown(), cause));
        } else if self.files().iter().any(|file| super::url_in(&file.path).is_some()) {
            return Err(Error::Invalid("a URL is streamed, so it cannot be placed or joined with files".into()));
        }
        let base = match self.generator() {
            Some(&Self::City { triangles, seed }) => generate::city(fitting(triangles)?, seed),
            Some(&Self::Boxes { triangles, seed }) => generate::boxes(fitting(triangles)?, seed),
            _ => SceneBuilder::default(),
        };
        if self.generator() == Some(self) { Ok(base.build()) } else { load::load_into(base, &self.files(), job) }
    }

    /// A short name for titles and tables.
    pub fn name(&self) -> String {
        #[cfg(feature = "viewer")]
        if let Self::Streamed(streamed) = self {
            return streamed.name();
        }
        let generator =
            self.generator().map(|it| if matches!(it, Self::City { .. }) { "city" } else { "boxes" }.into());
        let name_of =
            |file: SceneFile| crate::error::printable(&file.path.file_name().unwrap_or_default().to_string_lossy());
        match &Vec::from_iter(generator.into_iter().chain(self.files().into_iter().map(name_of)))[..] {
            [first, others @ ..] if !others.is_empty() => format!("{first} and {} more", others.len()),
            names => names.concat(),
        }
    }
}

fn fitting(triangles: u32) -> Result<u32> {
    let bytes = u64::from(triangles) * GENERATED_TRIANGLE_BYTES;
    if usage::has_room_for(bytes) {
        return Ok(triangles);
    }
    Err(Error::Invalid(format!(
        "{triangles} triangles need about {} MiB, more memory than is free: lower --triangles",
        bytes >> 20
    )))
}
