//! What all formats share: the scene being built, limits, counted warnings and the files beside the main one.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use glam::DAffine3;
use rayon::prelude::*;

use super::files::Files;
use super::limits::{self, Budget};
use super::{Damage, LoadOptions, Notes, Parsed};
use crate::scene::SceneBuilder;
use crate::{Job, Scene};

pub(super) struct Loader<'a> {
    pub options: &'a LoadOptions,
    pub job: &'a Job,
    pub budget: &'a Budget,
    pub path: &'a Path,
    pub files: Files<'a>,
    pub scene: SceneBuilder,
    pub notes: Notes,
}

impl<'a> Loader<'a> {
    pub fn new(path: &'a Path, options: &'a LoadOptions, job: &'a Job, budget: &'a Budget) -> Self {
        let files = Files::new(budget, job);
        Self { options, job, budget, path, files, scene: SceneBuilder::default(), notes: Notes::default() }
    }

    /// The folder of the main file.
    pub fn folder(&self) -> PathBuf {
        self.path.parent().unwrap_or(self.path).to_owned()
    }

    /// Does `work` on each item, on all cores, as one stage of the job. Results, warnings and errors keep their order.
    pub fn in_parallel<T: Send, R: Send>(
        &mut self,
        stage: &'static str,
        items: Vec<T>,
        work: impl Fn(T, &mut Notes) -> Parsed<R> + Sync,
    ) -> Parsed<Vec<R>> {
        let (job, budget) = (self.job, self.budget);
        job.begin(stage, items.len());
        let step = |item| {
            super::advance(job, 1).and(budget.check())?;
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
        let so_far = self.scene.so_far();
        limits::OBJECTS.check(u64::from(so_far.object_count()) + 1)?;
        limits::TRIANGLES
            .check(u64::from(so_far.triangle_count()) + so_far.meshes[mesh as usize].triangles.len() as u64)?;
        if !world_from_mesh.to_cols_array().iter().all(|value| value.abs() <= limits::FARTHEST) {
            let last = so_far.objects.last().map(|object| object.world_from_mesh.translation);
            world_from_mesh = DAffine3 { translation: last.unwrap_or_default(), ..DAffine3::ZERO };
            self.notes.add(Damage::BadTransform, place);
        }
        Ok(self.scene.add_object(mesh, world_from_mesh))
    }

    pub fn finish(mut self) -> Scene {
        self.notes.warnings().for_each(|warning| self.scene.warn(warning));
        if self.scene.so_far().triangle_count() == 0 {
            self.scene.warn("the file holds no triangles".into());
        }
        self.scene.inputs(self.files.read);
        self.scene.build()
    }
}
