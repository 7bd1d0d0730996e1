//! Why a clicked object is kept or culled.

use std::sync::Arc;

use egui::{Label, Ui};

use super::background::Background;
use super::slice::sketch_outline;
use super::style::{BEAM, CULLED, KEPT, OCCLUDER, VISIBLE, WRONG};
use super::widgets::{self, count, note};
use super::{Panel, Scope};
use crate::geometry::Ray;
use crate::render::{DrawList, Packer, Style};
use crate::viewer::World;
use crate::viewer::flight::Cell;
use crate::viewer::pending::clearly_culled;
use crate::visibility::{Explanation, Sampler, TriangleSet};
use crate::{Job, Method, Result};

/// The rays that are aimed at the object in search of a sight line.
const RAYS: usize = 1 << 15;
const MOST_NAMED: usize = 4;

#[derive(Default)]
pub(super) struct Why {
    answer: Background<(u64, u32), Answer>,
}

struct Answer {
    object: u32,
    /// Of the object's triangles.
    kept: u32,
    /// From an eye in the cell to the object, at distance 1.
    sight_line: Option<Ray>,
    /// Whether the sight line ends on a culled triangle.
    is_wrong: bool,
    explanation: Explanation,
    marked: Arc<DrawList>,
    occluders: Arc<DrawList>,
}

impl Panel for Why {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (visit, Some(object)) = (scope.visit, scope.asked) else { return };
        ui.add(Label::new(widgets::object_name(visit.world().scene(), object)).wrap());
        let Some(cell) = visit.cell() else { return drop(note(ui, "It is drawn, as no cell holds the camera.")) };
        let (world, own) = (Arc::clone(visit.world()), Arc::clone(cell));
        let answer = self.answer.lately(ui, (cell.number, object), move |job| Answer::find(&world, &own, object, job));
        match answer.filter(|answer| answer.object == object) {
            Some(answer) => answer.show(ui, scope, cell),
            None => drop(note(ui, "Tracing...")),
        }
        widgets::failure(ui, self.answer.error());
    }
}

impl Answer {
    fn find(world: &World, cell: &Cell, object: u32, job: &Job) -> Result<Self> {
        let (scene, prepared, order) = (world.scene(), &world.prepared, &cell.order);
        let own = TriangleSet::from_runs([scene.triangles_of(object)]);
        let mut sampler = Sampler::new(order.cell);
        sampler.cast_at(prepared, &own, RAYS, job)?;
        let mut hits = Vec::new();
        let witnesses = || own.iter().filter_map(|triangle| Some((triangle, sampler.witness(triangle)?)));
        let is_kept = |&(triangle, _): &(u32, Ray)| cell.pvs.contains(triangle);
        let wrong =
            witnesses().find(|it| !is_kept(it) && clearly_culled(prepared, &cell.pvs, &it.1, &mut hits).is_some());
        let sight_line = wrong.or_else(|| witnesses().find(is_kept)).and_then(|(triangle, ray)| {
            Some(Ray::between(ray.origin, ray.at(ray.meets(&scene.triangle(triangle).0, true)?)))
        });
        let explanation = Explanation::of(prepared, order.cell, &order.options, object, job)?;
        let packer = || Packer::new(scene, order.cell.bounds().centre());
        let occluders = explanation.occluders.iter().filter(|&&it| it != object).map(|&it| (it, OCCLUDER.to_array()));
        Ok(Self {
            object,
            kept: own.len() - own.without(&cell.pvs.triangles).len(),
            sight_line,
            is_wrong: wrong.is_some(),
            marked: Arc::new(
                packer().objects([(object, if wrong.is_some() { WRONG } else { BEAM }.to_array())]).finish(),
            ),
            occluders: Arc::new(packer().objects(occluders).finish()),
            explanation,
        })
    }

    fn show(&self, ui: &mut Ui, scope: &mut Scope, cell: &Cell) {
        let (scene, Explanation { open_beams, occluders, .. }) = (scope.visit.world().scene(), &self.explanation);
        let (color, verdict, text) = match (self.is_wrong, self.kept, self.sight_line) {
            (true, ..) => (WRONG, "wrong", "Wrongly culled: the white sight line reaches it"),
            (_, 0, _) => (CULLED, "culled", "Culled"),
            (_, _, Some(_)) => (VISIBLE, "visible", "Kept and visible: the white sight line reaches it"),
            (_, _, None) => (KEPT, "kept", "Kept, but no sight line was found"),
        };
        widgets::swatch(ui, color, text);
        note(
            ui,
            format!(
                "{} of its {} triangles are in the PVS.",
                count(self.kept),
                count(scene.triangles_of(self.object).len())
            ),
        );
        scope.drawing.fact("why", serde_json::json!({"object": self.object, "verdict": verdict}));
        scope.drawing.layer(&self.marked, Style::XRay);
        if let Some(ray) = self.sight_line {
            scope.drawing.sketch.line(ray.origin, ray.at(1.0), [255; 4]);
        }
        if cell.order.options.method != Method::Rayspace {
            note(ui, "The ray-space method finds:");
        }
        if !open_beams.is_empty() {
            widgets::swatch(ui, BEAM, format!("{} beams let it through", count(open_beams.len())));
            let (y, alpha) = (cell.order.cell.bounds().min.y, (400 / open_beams.len()).clamp(10, 110) as u8);
            open_beams.iter().for_each(|beam| sketch_outline(&mut scope.drawing.sketch, beam, y, BEAM, alpha));
        } else if occluders.is_empty() {
            note(ui, "No beam reaches a side of it that is drawn.");
        } else {
            scope.drawing.layer(&self.occluders, Style::XRay);
            widgets::swatch(ui, OCCLUDER, format!("{} occluders hide it", count(occluders.len())));
            for &occluder in occluders.iter().take(MOST_NAMED) {
                widgets::object_link(ui, scope, occluder, widgets::object_name(scene, occluder));
            }
        }
    }
}
