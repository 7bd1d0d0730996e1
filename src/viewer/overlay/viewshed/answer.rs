//! A computed viewshed: painted on the scene, listed, and saved.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Color32, Label, ScrollArea, Ui};
use glam::DVec3;
use rustc_hash::FxHashMap;
use serde_json::json;

use crate::render::{DrawList, Style};
use crate::viewer::overlay::Scope;
use crate::viewer::overlay::background::Background;
use crate::viewer::overlay::widgets::{self, count, note, rounded};
use crate::viewer::unused_path;
use crate::viewshed::{HeatMap, Report, Scale, Sight, can_place, change_color, heat_color};
use crate::visibility::Prepared;

const LIST_HEIGHT: f32 = 200.0;

pub(super) enum Findings {
    Sight(Sight),
    HeatMap(HeatMap),
}

pub(super) struct Answer {
    findings: Findings,
    prepared: Arc<Prepared>,
    scale: Scale,
    paint: Arc<DrawList>,
}

impl Answer {
    pub fn new(findings: Findings, prepared: Arc<Prepared>) -> Self {
        let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255];
        let (scale, paint) = match &findings {
            Findings::Sight(Sight { place, objects, patches }) => {
                let scale = Scale::for_shares(objects.iter().map(|it| (it.share, it.share_without)));
                let colors: FxHashMap<_, _> = objects
                    .iter()
                    .filter_map(|it| Some((it.object, scale.color(it.share, it.share_without)?)))
                    .collect();
                let faces = patches.iter().filter_map(|it| Some((it.corners, opaque(*colors.get(&it.object)?))));
                (scale, DrawList::of_colored(place.bounds().centre(), faces))
            }
            Findings::HeatMap(HeatMap { grid, places, .. }) => {
                let scale = Scale::for_shares(places.iter().map(|it| (it.share, it.share_without)));
                // A square is level, so on a slope it floats by a part of its side, to stay clear of the ground.
                let (half, down) = (grid.step_m / 2.0, (grid.eye_m - grid.step_m / 10.0).max(grid.eye_m / 4.0));
                let corners = [(-half, -half), (-half, half), (half, half), (half, -half)];
                let squares = places.iter().filter_map(|it| Some((it.eye, scale.color(it.share, it.share_without)?)));
                let faces = squares.flat_map(|(eye, color)| {
                    let [a, b, c, d] = corners.map(|(x, z)| eye + DVec3::new(x, -down, z));
                    [[a, b, c], [a, c, d]].map(|face| (face, opaque(color)))
                });
                (scale, DrawList::of_colored(places.first().map_or(DVec3::ZERO, |place| place.eye), faces))
            }
        };
        Self { findings, prepared, scale, paint: Arc::new(paint) }
    }

    pub fn show(&self, ui: &mut Ui, scope: &mut Scope) {
        scope.drawing.layer(&self.paint, Style::Tint);
        scope.drawing.is_grey = true;
        match &self.findings {
            Findings::Sight(sight) => list(ui, scope, sight),
            Findings::HeatMap(HeatMap { places, grid, .. }) => {
                let seeing = places.iter().filter(|place| place.share > 0.0).count();
                let before = places.iter().filter(|place| place.share_without > Some(0.0)).count();
                let (before, step) = (self.scale.shows_change.then_some(before), rounded(grid.step_m));
                ui.label(format!("Seen from {} of {} places, {step} m apart", count(seeing), count(places.len())));
                before
                    .iter()
                    .for_each(|before| drop(ui.label(format!("Without the proposal, from {}", count(before)))));
                scope.drawing.fact("viewshed", json!({"places": places.len(), "seeing": seeing, "without": before}));
            }
        }
        let greatest = percent(self.scale.greatest);
        let (name, low, ramp): (_, _, fn(f64) -> [u8; 3]) = match self.scale.shows_change {
            true => ("Change in share", format!("-{greatest}"), |share| change_color(2.0 * share - 1.0)),
            false => ("Share seen", "0%".into(), heat_color),
        };
        ui.horizontal(|ui| {
            note(ui, name).on_hover_text("Of the area of all the object's triangles");
            widgets::ramp(ui, &low, &greatest, |share| {
                let [red, green, blue] = ramp(share.into());
                Color32::from_rgb(red, green, blue)
            });
        });
    }

    fn report(&self) -> Report<'_> {
        match &self.findings {
            Findings::Sight(sight) => Report::Sight(sight),
            Findings::HeatMap(map) => Report::HeatMap(map),
        }
    }
}

fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share))
}

fn list(ui: &mut Ui, scope: &mut Scope, sight: &Sight) {
    let seen = sight.objects.iter().filter(|object| object.share > 0.0).count();
    let area_m2: f64 = sight.objects.iter().map(|object| object.seen_m2).sum();
    ui.label(format!("{} objects are seen, {} m² in all", count(seen), count(area_m2.round() as u64)));
    scope.drawing.fact("viewshed", json!({"objects": seen, "seen_m2": area_m2}));
    let rows = ScrollArea::vertical().max_height(LIST_HEIGHT).min_scrolled_height(LIST_HEIGHT);
    rows.show_rows(ui, ui.spacing().interact_size.y, sight.objects.len(), |ui, rows| {
        for it in &sight.objects[rows] {
            let before = it.share_without.map(|share| format!(", was {}", percent(share))).unwrap_or_default();
            let figures = format!("{} m², {}{before}", rounded(it.seen_m2), percent(it.share));
            let name = widgets::object_name(scope.visit.world().scene(), it.object);
            let link = |ui: &mut Ui| widgets::object_link(ui, scope, it.object, name);
            egui::Sides::new().shrink_left().show(ui, link, |ui| ui.small(figures));
        }
    });
}

/// Saves in the background, since a map takes a while to draw.
#[derive(Default)]
pub(super) struct Saver {
    path: Option<(PathBuf, Arc<Answer>)>,
    saving: Background<PathBuf, ()>,
}

impl Saver {
    pub fn show(&mut self, ui: &mut Ui, scope: &Scope, answer: &Arc<Answer>) {
        let is_on_earth = can_place(&answer.prepared.scene);
        ui.horizontal(|ui| {
            note(ui, "Save as");
            for name in ["JSON", "CSV", "GeoJSON", "PNG"] {
                let can = !self.saving.is_running() && (is_on_earth || name != "GeoJSON");
                let button = ui.add_enabled(can, egui::Button::new(name));
                if button.on_disabled_hover_text("GeoJSON needs a known reference system: see --crs").clicked() {
                    let path = unused_path(scope.folder, &format!("viewshed.{}", name.to_lowercase()));
                    *self = Self { path: Some((path, Arc::clone(answer))), saving: Background::default() };
                }
            }
        });
        let Some((path, saved)) = self.path.clone().filter(|(_, saved)| Arc::ptr_eq(saved, answer)) else {
            *self = Self::default();
            return;
        };
        let done = format!("Saved {}", path.display());
        match self.saving.exactly(ui, path.clone(), move |job| saved.report().save(&saved.prepared, &path, job)) {
            Some(()) => drop(ui.add(Label::new(done).wrap())),
            None => widgets::failure(ui, self.saving.error()),
        }
    }
}
