//! A computed viewshed: painted on the scene, listed, and saved.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use egui::{Color32, Label, RichText, ScrollArea, Ui};
use glam::DVec3;
use serde_json::json;

use crate::geometry::Aabb;
use crate::render::{DrawList, Style};
use crate::viewer::overlay::background::Background;
use crate::viewer::overlay::widgets::{self, count, note, rounded};
use crate::viewer::overlay::{Scope, objects_of};
use crate::viewer::stored::form::{Area, Form, Proposal};
use crate::viewer::{World, unused_path};
use crate::viewshed::{Grid, Key, Place, Question, Report, Sight, can_place};
use crate::visibility::Prepared;
use crate::{Job, Result, Viewcell};

const LIST_HEIGHT: f32 = 170.0;
/// Until an area is dragged out, the heat map reaches this far from its object.
const USUAL_REACH_M: f64 = 250.0;

pub(super) struct Answer {
    report: Report,
    prepared: Arc<Prepared>,
    sentences: Vec<String>,
    key: Option<Key>,
    paint: Arc<DrawList>,
}

impl Answer {
    /// `None` if the form lacks its place or its object.
    pub fn to(mut form: Form, hidden: &BTreeSet<u32>, whole: &World, job: &Job) -> Result<Option<Arc<Self>>> {
        let (scene, eye_m) = (whole.scene(), form.eye_m);
        // The objects that share a name are one building.
        let building = |object: u32| {
            scene.named().map(|(objects, _)| objects).find(|it| it.contains(&object)).unwrap_or(object..object + 1)
        };
        let map = |object, Aabb { min, max }| {
            Grid::new([min.x, min.z, max.x, max.z], None, eye_m).map(|it| Question::Of(building(object).collect(), it))
        };
        let question = match (form.ground().take(), form.is_of_object, form.object) {
            (None, false, _) | (_, true, None) => return Ok(None),
            (Some(Area::Outline(it)), false, _) => Question::Over(Grid::of_outline(it, None, eye_m, false)?),
            (Some(Area::Dragged(it)), false, _) => {
                let [min, max] = [it.min(), it.max()].map(|[x, y, z]| [x, y + eye_m, z]);
                Question::From(Viewcell::new(min, max)?)
            }
            (Some(Area::Outline(it)), _, Some(object)) => {
                Question::Of(building(object).collect(), Grid::of_outline(it, None, eye_m, true)?)
            }
            (Some(Area::Dragged(it)), _, Some(object)) => map(object, it.bounds())?,
            (None, _, Some(object)) => map(object, scene.bounds_of(object).grown(USUAL_REACH_M))?,
        };
        let (after, before) = match form.proposal {
            None => (hidden.clone(), None),
            Some(Proposal::Demolition) => (hidden.clone(), Some(BTreeSet::new())),
            Some(Proposal::File(file)) => {
                let built = objects_of(scene, file).collect();
                (hidden - &built, Some(hidden | &built))
            }
        };
        let lacking = |objects| whole.prepared.without(&Vec::from_iter(objects), job).map(Arc::new);
        let prepared = lacking(after)?;
        let report = question.answer(&prepared, before.map(lacking).transpose()?.as_ref(), job)?;
        let (key, faces) = report.paint();
        let origin = faces.first().map_or(DVec3::ZERO, |(corners, _)| corners[0]);
        let paint = DrawList::of_colored(origin, faces.into_iter().map(|(face, it)| (face, rgb(it).to_array())));
        Ok(Some(Arc::new(Self { sentences: report.sentences(scene), report, prepared, key, paint: Arc::new(paint) })))
    }

    pub fn show(self: &Arc<Self>, ui: &mut Ui, scope: &mut Scope, saver: &mut Saver) {
        scope.drawing.layer(&self.paint, Style::Tint);
        scope.drawing.is_grey = true;
        ui.separator();
        ui.add(Label::new(RichText::new(self.sentences.join(".\n") + ".").strong()).wrap());
        match self.key.map(|key| (key, key.ends())) {
            Some((key, [low, high])) => {
                _ = ui.horizontal(|ui| widgets::ramp(ui, &low, &high, |it| rgb(key.color_along(it.into()))))
            }
            None => widgets::legend(ui, &Key::SURFACES.map(|(color, meaning)| (rgb(color), meaning))),
        }
        match &self.report {
            Report::Sight(sight) => list(ui, scope, sight),
            Report::HeatMap(map) => {
                let count =
                    |share: fn(&Place) -> Option<f64>| map.places.iter().filter(|it| share(it) > Some(0.0)).count();
                let (seeing, all) = (count(|it| Some(it.share)), map.places.len());
                let without = self.report.has_proposal().then(|| count(|it| it.share_without));
                scope.drawing.fact("viewshed", json!({"places": all, "seeing": seeing, "without": without}));
            }
        }
        saver.show(ui, scope, self);
    }
}

fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

fn list(ui: &mut Ui, scope: &mut Scope, sight: &Sight) {
    let seen = sight.objects.iter().filter(|object| object.share > 0.0).count();
    let area_m2: f64 = sight.objects.iter().map(|object| object.seen_m2).sum();
    scope.drawing.fact("viewshed", json!({"objects": seen, "seen_m2": area_m2}));
    let rows = ScrollArea::vertical().max_height(LIST_HEIGHT).min_scrolled_height(LIST_HEIGHT);
    rows.show_rows(ui, ui.spacing().interact_size.y, sight.objects.len(), |ui, rows| {
        for it in &sight.objects[rows] {
            let before = it.change_m2().and(it.seen_m2_without).map(|m2| format!("{} to ", count(m2.round())));
            let (now, percent) = (count(it.seen_m2.round()), rounded(100.0 * it.share));
            let figures = format!("{}{now} m², {percent}%", before.unwrap_or_default());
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
    saving: Background<(), ()>,
}

impl Saver {
    fn show(&mut self, ui: &mut Ui, scope: &Scope, answer: &Arc<Answer>) {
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
        let save = move |_: &World, job: &Job| saved.report.save(&saved.prepared, &path, job);
        match self.saving.exactly(ui, scope.visit, (), save) {
            Some(()) => drop(ui.add(Label::new(done).wrap())),
            None => self.saving.show_state(ui),
        }
    }
}
