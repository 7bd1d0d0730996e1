//! The viewer without its window: input in, frames out.

mod adding;
mod commands;
mod files;
mod hiding;
pub(super) mod history;
pub(super) mod opening;
pub(super) mod seen;
#[cfg(test)]
mod tests;
pub(super) mod visit;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use self::opening::{Loading, Opening};
use self::visit::Visit;
use crate::gpu::Gpu;
use crate::instant::Task;
use crate::render::{Layer, Renderer, Style, Target};
use crate::viewer::Tour;
use crate::viewer::navigation::input::{Command, Input};
use crate::viewer::overlay::{self, Drawing, Notice, Overlay, Scope};
use crate::viewer::stored::folds::{Folds, SUMMARY};
use crate::viewer::stored::form::{Form, Proposal};
use crate::viewer::stored::settings::Settings;
use crate::{Baked, Error, Options, Result};

/// No frame moves the camera for longer than this many seconds, however late it is.
const LONGEST_STEP: f64 = 0.25;
/// The step of the first frame in motion, which follows a sleep of any length.
const FIRST_STEP: f64 = 1.0 / 60.0;

pub(super) struct App {
    pub settings: Settings,
    pub input: Input,
    /// Whether the mouse turns the camera, with its cursor hidden.
    pub captured: bool,
    /// How long the last frame took.
    pub frame_ms: f64,
    /// Where tours, cases, pictures, tables and bookmarks are saved.
    pub folder: PathBuf,
    gpu: Gpu,
    visit: Option<(Visit, Renderer)>,
    overlay: Overlay,
    folds: Folds,
    form: Option<Form>,
    drawing: Drawing,
    notice: Option<Notice>,
    loading: Option<Loading>,
    /// If that is the open scene again, which of its files is being added or placed.
    revised: Option<usize>,
    /// Files that wait for the user to say whether they replace the scene or join it.
    dropped: Vec<PathBuf>,
    dialog: Option<Task<Option<PathBuf>>>,
    /// The search for the default tour.
    touring: Option<Task<Tour>>,
    was_moving: bool,
}

impl App {
    /// `folds` is the file that remembers what the user has folded.
    pub fn new(gpu: &Gpu, mut opening: Opening, folds: Option<PathBuf>) -> Self {
        let folds = Folds::kept_in(folds);
        opening.settings.overlay.folded |= folds.is_folded(SUMMARY);
        Self {
            settings: opening.settings.clone(),
            input: Input::default(),
            captured: false,
            frame_ms: 0.0,
            folder: PathBuf::new(),
            gpu: gpu.clone(),
            visit: None,
            overlay: Overlay::default(),
            folds,
            form: None,
            drawing: Drawing::default(),
            notice: None,
            loading: Some(Loading::start(opening)),
            revised: None,
            dropped: Vec::new(),
            dialog: None,
            touring: None,
            was_moving: false,
        }
    }

    /// Moves on to a frame of `size` pixels, `elapsed` seconds after the last. Fails if the first scene does not open.
    pub fn advance(&mut self, elapsed: f64, size: [u32; 2]) -> Result<()> {
        // Commands come first: they are about the scene that was on show.
        for command in std::mem::take(&mut self.input.commands) {
            if let Err(error) = self.obey(command) {
                self.notice = Some(Notice::failure(&error));
            }
        }
        self.collect()?;
        let Some((visit, _)) = &mut self.visit else { return Ok(()) };
        let sets_off = !self.was_moving && (self.input.is_active() || visit.is_moving());
        let step = elapsed.min(if sets_off { FIRST_STEP } else { LONGEST_STEP });
        (visit.flight.view.size, visit.flight.view.field_of_view) = (size, self.settings.picture.field_of_view);
        let steering = self.input.steering(step, self.settings.flight.mouse_sensitivity);
        visit.advance(steering, step, self.frame_ms, &self.settings);
        self.was_moving = self.input.is_active() || visit.is_moving();
        for warning in visit.flight.tiles.iter_mut().flat_map(|tiles| tiles.feed.warnings.drain(..)) {
            crate::terminal::warn(&warning);
            self.notice = Some(Notice::news(format!("Warning: {warning}")));
        }
        Ok(())
    }

    /// Lays out the overlay, and asks egui for the next frame as soon as there is a reason for one.
    pub fn show(&mut self, ui: &mut egui::Ui) {
        overlay::dress(ui);
        self.drawing = Drawing::default();
        if let Some((visit, renderer)) = &mut self.visit {
            let Self { settings, input, drawing, folds, form, folder, .. } = self;
            let mut scope = Scope { visit, settings, renderer, input, drawing, folds, form, folder };
            self.overlay.show(ui, &mut scope, self.captured);
        }
        overlay::announce(ui, &mut self.notice, self.loading.as_ref(), self.visit.is_some(), &mut self.input);
        overlay::ask_about_drop(ui, &mut self.dropped, &mut self.input);

        let visit = self.visit.as_ref().map(|(visit, _)| visit);
        let is_waiting = self.loading.is_some() || self.dialog.is_some() || self.touring.is_some();
        if self.was_moving || self.input.is_active() {
            ui.ctx().request_repaint();
        } else if visit.is_some_and(|visit| visit.flight.is_busy() || visit.hiding.is_editing()) {
            ui.ctx().request_repaint_after(Duration::from_millis(40));
        } else if is_waiting || visit.is_some_and(|visit| visit.search.is_running() || visit.flight.lacks_tiles()) {
            ui.ctx().request_repaint_after(Duration::from_millis(250));
        }
    }

    /// Draws the scene with what the panels have added to it, and says whether there was one.
    pub fn draw(&mut self, target: &Target) -> Result<bool> {
        let Some((visit, renderer)) = &mut self.visit else { return Ok(false) };
        let everything = || Layer { list: Arc::clone(visit.world().everything()), style: Style::Lit };
        let mut layers = match &visit.flight.tiles {
            Some(tiles) if visit.has_left() => tiles.all_layers(),
            None if visit.is_over_cutaway() => vec![everything()],
            _ => visit.flight.layers(),
        };
        layers.extend(self.drawing.layers.clone());
        let mut sketch = self.drawing.sketch.clone();
        if visit.pilot.below().is_none() {
            sketch.lines.extend(&self.drawing.probes.lines);
            sketch.faces.extend(&self.drawing.probes.faces);
        }
        let mut picture = visit.flight.picture(visit.view(), &layers, &sketch, &self.settings);
        (picture.greyness, picture.cutaway) = (f32::from(self.drawing.is_grey), visit.cutaway());
        renderer.draw(target, &picture)?;
        Ok(true)
    }

    pub fn title(&self) -> String {
        self.visit.as_ref().map_or("viewcell".into(), |it| format!("{} - viewcell", it.0.world().source.name()))
    }

    /// What the last frame showed, for `--json`.
    pub fn report(&self) -> Option<serde_json::Value> {
        let (visit, _) = self.visit.as_ref()?;
        let (cell, judged) = (visit.cell(), visit.judgement());
        Some(json!({
            "scene": visit.world().source.name(),
            "size": visit.view().size,
            "camera": visit.flight.view.pose,
            "observer": (visit.pilot.is_frozen() || visit.pilot.is_following()).then(|| visit.view().pose),
            "walking": visit.pilot.is_walking(),
            "hidden": visit.hiding.objects().len(),
            "selection": visit.selection(),
            "moving": self.was_moving,
            "captured": self.captured,
            "pace": visit.flight.pace,
            "cells": visit.history.cells,
            "cell": cell.map(|cell| cell.order.cell),
            "tier": cell.map(|cell| cell.order.tier),
            "given_up": cell.map(|cell| cell.pvs.given_up()),
            "method": cell.map(|cell| cell.order.options.method),
            "umbra": cell.map(|cell| cell.order.options.umbra),
            "merges": cell.map(|cell| cell.pvs.counters.merges),
            "pvs": judged.map(|it| it.pvs),
            "vs": judged.and_then(|it| it.lower),
            "vs_upper": judged.and_then(|it| it.upper),
            "frame_ms": self.frame_ms,
            "open": self.overlay.open_names(),
            "folded": self.drawing.folded,
            "panels": self.drawing.facts,
            "notice": self.notice.as_ref().map(|notice| &notice.text),
        }))
    }

    /// Saves a recording that is still running, and stops all work.
    pub fn close(mut self) -> Result<()> {
        let saved = self.stop_recording();
        self.loading.take().into_iter().for_each(Loading::abandon);
        saved
    }

    /// Takes in what has been finished in the background.
    fn collect(&mut self) -> Result<()> {
        if let Some(picked) = self.dialog.as_mut().and_then(Task::poll) {
            self.dialog = None;
            self.input.commands.extend(picked.ok().flatten().map(Command::OpenFile));
        }
        if let Some((tour, (visit, _))) = self.touring.as_mut().and_then(Task::poll).zip(self.visit.as_mut()) {
            self.touring = None;
            match tour {
                Ok(tour) => visit.pilot.play(tour),
                Err(error) => self.notice = Some(Notice::failure(&error)),
            }
        }
        match self.visit.as_mut().map(|(visit, _)| visit.take_up_edit(&self.settings)) {
            Some(Ok(true)) => self.overlay.forget_geometry(),
            Some(Err(error)) => self.notice = Some(Notice::failure(&error)),
            _ => {}
        }
        let Some(outcome) = self.loading.as_mut().and_then(Loading::poll) else { return Ok(()) };
        let opening = self.loading.take().expect("it was just polled").opening;
        match outcome.and_then(|visit| self.enter(visit, opening)) {
            Err(error) if self.visit.is_none() => return Err(error),
            Ok(()) | Err(Error::Cancelled) => {}
            Err(error) => self.notice = Some(Notice::failure(&error)),
        }
        Ok(())
    }

    fn enter(&mut self, mut visit: Visit, opening: Opening) -> Result<()> {
        self.revised.iter().try_for_each(|&file| visit.check_added(file))?;
        visit.flight.attach(&self.gpu);
        let renderer = Renderer::new(&self.gpu, visit.world().scene())?;
        self.notice = None;
        let saved = self.stop_recording();
        visit.world().scene().inputs.iter().for_each(crate::scene::write::protect);
        let warnings = visit.world().scene().warnings();
        warnings.iter().for_each(crate::terminal::warn);
        let warning = warnings.first().map(|first| match warnings.len() {
            1 => Notice::news(format!("Warning: {first}")),
            count => Notice::news(format!("{count} warnings: see the Scene panel")),
        });
        self.notice = self.notice.take().or(warning);
        self.overlay.start_afresh();
        if let Some((file, (earlier, _))) = self.revised.take().zip(self.visit.take()) {
            visit.go_on_from(earlier);
            self.overlay.place(file);
            self.form.iter_mut().for_each(|form| form.proposal = Some(Proposal::File(file)));
        } else {
            self.form = opening.viewshed;
        }
        if let Some(options) = visit.world().baked.as_ref().and_then(Baked::options) {
            self.settings.visibility = Options { backend: self.settings.visibility.backend, ..options };
            self.overlay.open(overlay::BAKE);
        }
        if opening.frame.is_some() {
            self.settings = opening.settings;
            self.overlay.open(if self.form.is_some() { overlay::VIEWSHED } else { overlay::ERRORS });
        }
        (self.visit, self.touring) = (Some((visit, renderer)), None);
        saved
    }
}
