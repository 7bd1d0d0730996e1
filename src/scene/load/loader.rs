//! What all formats share: the draft being built, limits, counted warnings and the files beside the main one.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use glam::DAffine3;
use rayon::prelude::*;

use super::files::{Access, Files};
use super::{Budget, Damage, Draft, Fault, LoadOptions, Notes, Parsed, limits};
use crate::Job;
use crate::scene::Georeference;

/// A job as one file sees it. Files that load side by side are silent, and can only be cancelled.
#[derive(Clone, Copy)]
pub(super) struct Progress<'a> {
    job: &'a Job,
    is_silent: bool,
}

impl<'a> Progress<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self { job, is_silent: false }
    }

    pub fn silent(self) -> Self {
        Self { is_silent: true, ..self }
    }

    pub fn begin(self, stage: &'static str, steps: usize) {
        if !self.is_silent {
            self.job.begin(stage, steps);
        }
    }

    /// Counts progress, and fails once the job is cancelled.
    pub fn advance(self, steps: usize) -> Parsed<()> {
        if !self.is_silent {
            self.job.advance(steps);
        }
        self.job.check().map_err(|_| Fault::Cancelled)
    }
}

pub(super) struct Loader<'a> {
    pub options: &'a LoadOptions,
    /// Nothing else was asked for, so the options are meant for this file even where it says otherwise.
    pub is_alone: bool,
    /// That of the scene, if an earlier file has given it one.
    pub frame: Option<&'a Georeference>,
    pub job: Progress<'a>,
    pub budget: &'a Budget,
    pub files: &'a Files<'a>,
    pub access: &'a Access,
    pub path: PathBuf,
    pub scene: Draft,
    pub notes: Notes,
}

impl Loader<'_> {
    /// A silent loader for a file that this one names, with a draft of its own.
    pub fn for_part(&self, path: &Path) -> Self {
        let (scene, notes) = Default::default();
        Self { job: self.job.silent(), path: path.to_owned(), scene, notes, ..*self }
    }

    /// The folder of the main file.
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub fn read(&self, path: &Path) -> Parsed<Vec<u8>> {
        self.files.read(path, self.job)
    }

    /// Does `work` on each item, on all cores, as one stage of the job. Results, warnings and errors keep their order.
    pub fn in_parallel<T: Send, R: Send>(
        &mut self,
        stage: &'static str,
        items: Vec<T>,
        work: impl Fn(T, &mut Notes) -> Parsed<R> + Sync,
    ) -> Parsed<Vec<R>> {
        /// What an item's result and notes take, however small the item.
        const ITEM_BYTES: u64 = 1024;
        let (job, budget) = (self.job, self.budget);
        budget.borrow(items.len() as u64 * ITEM_BYTES)?;
        job.begin(stage, items.len());
        let step = |item| {
            job.advance(1).and(budget.check())?;
            let mut notes = Notes::default();
            Ok((work(item, &mut notes)?, notes))
        };
        let outcomes: Vec<Parsed<_>> = items.into_par_iter().map(step).collect();
        let keep_notes = |(result, notes)| {
            self.notes.merge(notes);
            result
        };
        Ok(outcomes.into_iter().collect::<Parsed<Vec<_>>>()?.into_iter().map(keep_notes).collect())
    }

    /// Places a mesh. With a transform that is not finite it shrinks to a point, so that the numbering holds.
    pub fn add_object(&mut self, mesh: u32, mut world_from_mesh: DAffine3, place: impl Display) -> Parsed<u32> {
        if !limits::is_usable_transform(&world_from_mesh) {
            let last = self.scene.objects.last().map(|object| object.world_from_mesh.translation);
            world_from_mesh = DAffine3 { translation: last.unwrap_or_default(), ..DAffine3::ZERO };
            self.notes.add(Damage::BadTransform, place);
        }
        self.scene.add_object(mesh, world_from_mesh)
    }
}
