//! One scene in the window: its flight, and what has been learnt on it.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::hiding::Hiding;
use super::history::{History, Moment};
use super::seen::{Judgement, Search};
use crate::geometry::Ray;
use crate::instant::Tier;
use crate::render::View;
use crate::viewer::navigation::flight::{Cell, Flight};
use crate::viewer::navigation::input::Steering;
use crate::viewer::navigation::pilot::Pilot;
use crate::viewer::stored::case::Selection;
use crate::viewer::stored::form::Form;
use crate::viewer::stored::settings::Settings;
use crate::viewer::{Case, Tour, World};

pub(crate) struct Visit {
    pub flight: Flight,
    pub pilot: Pilot,
    pub history: History,
    pub search: Search,
    pub hiding: Hiding,
    /// The tour that was last recorded or opened.
    pub tour: Option<Tour>,
    selection: Option<Selection>,
}

impl Visit {
    pub fn new(flight: Flight) -> Self {
        let (search, hiding) = (Search::new(&flight.world.prepared), Hiding::new(Arc::clone(&flight.world)));
        let (pilot, history) = Default::default();
        Self { flight, pilot, history, search, hiding, tour: None, selection: None }
    }

    pub fn world(&self) -> &Arc<World> {
        &self.flight.world
    }

    /// Flies on in the world that the last switch has made, once that is ready. Returns whether it was.
    pub fn take_up_edit(&mut self, settings: &Settings) -> crate::Result<bool> {
        let Some(world) = self.hiding.poll().transpose()? else { return Ok(false) };
        self.search = Search::new(&world.prepared);
        self.flight.set_world(world, settings);
        Ok(true)
    }

    /// The cell that is drawn from. Over a cutaway there is none, since the camera's PVS holds only the roof.
    pub fn cell(&self) -> Option<&Arc<Cell>> {
        self.flight.cell.as_ref().filter(|_| !self.is_over_cutaway())
    }

    pub fn is_baked(&self) -> bool {
        self.cell().is_some_and(|cell| cell.order.tier == Tier::Baked)
    }

    /// What the window shows: the camera's view, or the observer's.
    pub fn view(&self) -> View {
        self.pilot.view(&self.flight)
    }

    /// Whether an observer looks from elsewhere than the frozen camera.
    pub fn has_left(&self) -> bool {
        self.view() != self.flight.view
    }

    /// The figures and verdicts of [`Self::cell`].
    pub fn judgement(&self) -> Option<&Arc<Judgement>> {
        self.search.judgement.as_ref()
    }

    /// Where the camera is, or where it was before it rose to the top view.
    pub fn standpoint(&self) -> DVec3 {
        self.pilot.below().unwrap_or(self.flight.view.pose).position
    }

    /// The height over which nothing is drawn, if the window looks down on a standpoint that is indoors.
    pub fn cutaway(&self) -> Option<f64> {
        let (eye, standpoint) = (self.view().pose.position, self.standpoint());
        (eye != standpoint).then(|| self.world().cut_over(standpoint))?.filter(|&cut| eye.y > cut)
    }

    pub fn is_over_cutaway(&self) -> bool {
        self.pilot.below().is_some() && self.cutaway().is_some()
    }

    /// The ray through a point of the picture, from where things begin to be drawn.
    fn ray(&self, point: DVec2) -> Ray {
        let ray = self.view().ray(point);
        let skipped = self.cutaway().map(|cut| (cut - ray.origin.y) / ray.direction.y).filter(|it| it.is_finite());
        Ray { origin: ray.at(skipped.unwrap_or(0.0).max(0.0)), ..ray }
    }

    pub fn selection(&self) -> Option<Selection> {
        self.selection
    }

    pub fn selected(&self) -> Option<u32> {
        self.selection.map(|selection| selection.object)
    }

    /// A selection from a case may name what the scene no longer has, and is then dropped.
    pub fn select(&mut self, selection: Option<Selection>) {
        let scene = self.world().scene();
        self.selection = selection.filter(|it| {
            it.object < scene.object_count()
                && it.triangle.is_none_or(|triangle| scene.triangles_of(it.object).contains(&triangle))
        });
    }

    pub fn is_moving(&self) -> bool {
        self.pilot.is_moving(&self.flight)
    }

    /// Whether the cell is likely to be the same for a while.
    pub fn stays(&self) -> bool {
        self.pilot.is_frozen() || !self.is_moving()
    }

    /// Moves on by `step` seconds. The frame before took `frame_ms`.
    pub fn advance(&mut self, steering: Steering, step: f64, frame_ms: f64, settings: &Settings) {
        self.pilot.fly(&mut self.flight, steering, step, settings);
        self.history.cells += self.flight.arrivals.drain(..).count();
        let (cell, stays) = (self.cell().cloned(), self.stays());
        self.search.update(cell.as_ref(), stays, settings.debugger);
        let computed = cell.as_ref().filter(|cell| cell.order.tier != Tier::Baked);
        self.history.push(Moment {
            time: self.history.now() + step,
            pace: self.flight.pace,
            frame_ms,
            pvs_ms: computed.map(|cell| cell.pvs.time.as_secs_f64() * 1e3),
            merges: computed.map(|cell| cell.pvs.counters.merges as f64),
            ratios: self.judgement().and_then(|it| it.ratios()),
        });
    }

    /// The object at a point of the picture, given in shares of its size.
    ///
    /// From within the cell that is what should be there, drawn or not. From outside, culled triangles count only
    /// if they are drawn as `ghosts`.
    pub fn object_at(&self, point: DVec2, ghosts: bool) -> Option<Selection> {
        /// Culled surfaces that a click can pass through.
        const MOST_SKIPPED: usize = 1000;
        let (mut ray, mut hits) = (self.ray(point), Vec::new());
        let drawn = self.cell().filter(|_| !ghosts && self.has_left());
        for _ in 0..MOST_SKIPPED {
            self.world().prepared.seen_along(&ray, &mut hits);
            if let Some(hit) = hits.iter().find(|hit| drawn.is_none_or(|cell| cell.pvs.contains(hit.triangle))) {
                return Some(Selection { object: hit.object, triangle: Some(hit.triangle) });
            }
            ray.origin = ray.at(hits.last()?.distance + 1e-4);
        }
        None
    }

    /// The point of the scene at a point of the picture: on a surface, on the painted ground, or in the sky.
    pub fn point_at(&self, point: DVec2) -> DVec3 {
        let (ray, world) = (self.ray(point), self.flight.footing());
        let bounds = world.scene().bounds();
        let far = bounds.centre().distance(ray.origin) + bounds.size().length() / 2.0;
        let surface = world.prepared.first_blocker(&ray, f64::INFINITY).map(|hit| hit.distance);
        let ground = Some((world.ground_y - ray.origin.y) / ray.direction.y).filter(|it| (0.0..2.0 * far).contains(it));
        ray.at(surface.or(ground).unwrap_or(far))
    }

    /// The camera's frame, with the options that its cell was computed with.
    pub fn case(&self, settings: &Settings, viewshed: Option<Form>) -> Option<Case> {
        let order = &self.flight.cell.as_ref()?.order;
        let mut settings = settings.clone();
        settings.visibility = order.options.clone();
        let case = Case::new(self.world().source.clone(), order.cell, self.flight.view.pose, settings);
        Some(Case { selection: self.selection, hidden: self.hiding.listed(), viewshed, ..case })
    }
}
