//! Adds files to the open scene and places them. The scene is read again in the background, and the visit goes on in it.

use std::path::PathBuf;

use super::App;
use super::opening::Opening;
use super::visit::Visit;
use crate::scene::load::{Placement, SceneFile};
use crate::viewer::Tour;
use crate::viewer::overlay::objects_of;
use crate::{Error, Result};

impl App {
    pub(super) fn add_files(&mut self, paths: Vec<PathBuf>) {
        self.revise(|files| {
            files.extend(paths.into_iter().map(SceneFile::new));
            files.len() - 1
        });
    }

    pub(super) fn place(&mut self, source: usize, placement: Placement) {
        self.revise(|files| {
            files[source].placement = Some(placement);
            source
        });
    }

    /// `change` returns which of the files the user is then placing.
    fn revise(&mut self, change: impl FnOnce(&mut Vec<SceneFile>) -> usize) {
        let Some((visit, _)) = &self.visit else { return };
        let mut files = visit.world().source.files();
        let placed = change(&mut files);
        let opening = Opening::of_scene(visit.world().source.with_files(files), &self.settings);
        self.load(Opening { tour: Some(Tour::starting_at(visit.flight.view.pose)), ..opening });
        self.revised = Some(placed);
    }
}

impl Visit {
    /// Among several files, the loader passes over a bad one with a warning. For the one just added, that is a failure.
    pub(super) fn check_added(&self, file: usize) -> Result<()> {
        let (scene, path) = (self.world().scene(), self.world().source.files().swap_remove(file).path);
        if objects_of(scene, file).next().is_some() {
            return Ok(());
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Err(match scene.warnings().iter().find(|warning| warning.contains(&*name)) {
            Some(warning) => Error::Invalid(format!("nothing was added: {warning}")),
            None => Error::file(&path, "has nothing that could be added"),
        })
    }

    /// Goes on from a visit to the same scene, before a file was added or placed.
    pub(super) fn go_on_from(&mut self, earlier: Self) {
        // The objects of a file keep their order, but a ground may now be numbered before them or after.
        let (before, now) = (earlier.world().scene(), self.world().scene());
        let renumbered = |object: u32| match before.files().iter().position(|file| file.objects.contains(&object)) {
            Some(file) => Some(object - before.files()[file].objects.start + now.files().get(file)?.objects.start),
            None => (!now.files().iter().any(|file| file.objects.contains(&object))).then_some(object),
        };
        let hidden = Vec::from_iter(earlier.hiding.objects().iter().copied().filter_map(renumbered));
        self.select(earlier.selection().filter(|it| renumbered(it.object) == Some(it.object)));
        self.hiding.switch(hidden, false);
        (self.pilot, self.tour) = (earlier.pilot, earlier.tour);
        if self.flight.view.pose != earlier.flight.view.pose {
            self.pilot.jump(earlier.flight.view.pose);
        }
    }
}
