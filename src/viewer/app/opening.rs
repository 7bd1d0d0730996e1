//! Opens a scene in the background: loads it, prepares it and computes its first cell.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec3;

use super::visit::Visit;
use crate::instant::Task;
use crate::render::{Pose, View};
use crate::scene::Source;
use crate::viewer::navigation::flight::{Flight, TAKING_OFF};
use crate::viewer::stored::case::Selection;
use crate::viewer::stored::form::Form;
use crate::viewer::stored::settings::Settings;
use crate::viewer::{Case, Tour, World};
use crate::visibility::Prepared;
use crate::{Job, Result, Viewcell};

/// What to open, and where to begin in it.
#[derive(Clone)]
pub(crate) struct Opening {
    pub source: Source,
    pub settings: Settings,
    /// A tour to play at once.
    pub tour: Option<Tour>,
    /// The cell and the camera of a case, which open frozen.
    pub frame: Option<(Viewcell, Pose)>,
    pub selection: Option<Selection>,
    /// A file of baked PVSs.
    pub baked: Option<PathBuf>,
    /// Objects to switch off.
    pub hidden: Vec<u32>,
    pub viewshed: Option<Form>,
}

impl Opening {
    pub(crate) fn of_scene(source: Source, settings: &Settings) -> Self {
        let (tour, frame, selection, baked, hidden, viewshed) = Default::default();
        Self { source, settings: settings.clone(), tour, frame, selection, baked, hidden, viewshed }
    }

    pub(crate) fn of_case(Case { scene, cell, camera, settings, selection, hidden, viewshed, .. }: Case) -> Self {
        Self { frame: Some((cell, camera)), selection, hidden, viewshed, ..Self::of_scene(scene, &settings) }
    }

    fn take_off(&self, job: &Job) -> Result<Flight> {
        job.begin("loading", 1);
        if let Some(streamed) = self.source.streamed(job).filter(|_| self.baked.is_none() && self.frame.is_none()) {
            return Flight::streamed(&streamed, self.tour.as_ref().map(|tour| tour.pose(0.0)), &self.settings, job);
        }
        let scene = Arc::new(self.source.open(job)?);
        let world = World::new(self.source.clone(), Arc::new(Prepared::new(scene, job)?));
        let world = Arc::new(world.baked_in(self.baked.as_deref())?);
        let start = self.tour.as_ref().map_or(world.start, |tour| tour.pose(0.0));
        let (pose, picture) = (self.frame.map_or(start, |(_, camera)| camera), self.settings.picture);
        let view = View::new(pose, picture.field_of_view, picture.size);
        let mut flight = Flight::new(world, view, &self.settings);
        // A worker that fails does not keep the scene shut: the flight remembers why, and the overlay says so.
        let _ = flight.take_off(DVec3::ZERO, self.frame.map(|(cell, _)| cell), &self.settings, job);
        job.check().map(|()| flight)
    }
}

/// An opening under way. Dropping it cancels the work.
pub(crate) struct Loading {
    pub opening: Opening,
    task: Task<Flight>,
}

impl Loading {
    pub fn start(opening: Opening) -> Self {
        let copy = opening.clone();
        Self { opening, task: Task::spawn(move |job| copy.take_off(job)) }
    }

    /// The stage, and the share of it that is done.
    pub fn progress(&self) -> (&'static str, f32) {
        self.task.job().progress()
    }

    pub fn poll(&mut self) -> Option<Result<Visit>> {
        Some(self.task.poll()?.map(|flight| {
            let mut visit = Visit::new(flight);
            visit.hiding.switch(self.opening.hidden.iter().copied(), false);
            visit.select(self.opening.selection);
            if self.opening.frame.is_some() {
                visit.pilot.freeze(&visit.flight, &self.opening.settings);
            }
            if let Some(tour) = &self.opening.tour {
                visit.pilot.play(visit.tour.insert(tour.clone()).clone());
            }
            visit
        }))
    }

    /// Cancels the work. Only the first cell gets time to stop: drivers crash if the process ends inside them.
    pub fn abandon(mut self) {
        const PATIENCE: Duration = Duration::from_secs(5);
        self.task.job().cancel();
        let since = Instant::now();
        while self.progress().0 == TAKING_OFF && self.task.poll().is_none() && since.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
