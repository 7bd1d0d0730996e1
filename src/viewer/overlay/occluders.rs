//! Which geometry does the hiding: a heat map of a measure, the chosen occluders, and the umbra of a clicked object.

use std::sync::Arc;

use egui::{Color32, Slider, Ui};

use super::background::Background;
use super::settings::wide;
use super::style::{self, CELL, CULLED, OCCLUDER};
use super::widgets::{self, count, field, note, rounded};
use super::{Panel, Scope};
use crate::instant::Order;
use crate::render::{DrawList, Packer, Sketch, Style};
use crate::viewer::World;
use crate::visibility::selection::Selector;
use crate::visibility::selection::inspect::{ObjectUmbra, Solid};
use crate::visibility::{Query, name_of};
use crate::{Job, Occluders, Result, Viewcell};

/// The heat map shows the best objects only, up to this many.
const MOST_RANKED: usize = 3000;

#[derive(Default)]
pub(super) struct Chooser {
    selector: Background<(), Arc<Selector>>,
    shows_heat: bool,
    chosen: Background<u64, Chosen>,
    heat: Background<(Viewcell, Occluders), Arc<DrawList>>,
    umbra: Background<(Viewcell, u32), ObjectUmbra>,
}

struct Chosen {
    /// `None` if every object occludes.
    objects: Option<usize>,
    /// The blockers that close a frustum, and those that were met on the way.
    blockers: [usize; 2],
    tints: Arc<DrawList>,
}

impl Panel for Chooser {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let options = &mut scope.settings.visibility;
        widgets::choice(ui, &mut options.occluders);
        let is_measure = !matches!(options.occluders, Occluders::All | Occluders::Blockers);
        field(ui, "Budget", "How many objects the measure chooses", |ui| {
            ui.add_enabled(is_measure, wide(Slider::new(&mut options.occluder_budget, 1..=5000)));
        });
        ui.checkbox(&mut self.shows_heat, "Heat map").on_hover_text("Colours objects by their rank as occluders");
        let measure = if is_measure { options.occluders } else { Occluders::UmbraVolume };
        let (world, Some(cell)) = (scope.visit.world(), scope.visit.cell()) else { return };
        let prepared = Arc::clone(&world.prepared);
        let selector = self.selector.exactly(ui, (), move |job| Selector::new(prepared, None, job).map(Arc::new));
        let Some(selector) = selector.cloned() else { return widgets::failure(ui, self.selector.error()) };
        let tools = || (Arc::clone(world), Arc::clone(&selector));

        let ((world, selector), order) = (tools(), cell.order.clone());
        if let Some(chosen) =
            self.chosen.follow(ui, scope.visit, cell.number, move |job| choose(&world, &selector, &order, job))
        {
            chosen.show(ui, scope, self.shows_heat);
        }
        let ((world, selector), cell) = (tools(), cell.order.cell);
        if self.shows_heat {
            let heat = self.heat.lately(ui, (cell, measure), move |job| heat(&world, &selector, cell, measure, job));
            heat.into_iter().for_each(|heat| scope.drawing.layer(heat, Style::Tint));
            ui.horizontal(|ui| widgets::ramp(ui, "last", &format!("first by {}", name_of(measure)), style::ramp));
        }
        widgets::failure(ui, self.chosen.error().or(self.heat.error()));
        let (Some(object), (_, selector)) = (scope.visit.selected(), tools()) else {
            return drop(note(ui, "Click an object to see its umbra."));
        };
        if let Some(umbra) =
            self.umbra.follow(ui, scope.visit, (cell, object), move |_| Ok(selector.umbra(cell, object)))
        {
            show_umbra(ui, scope, umbra);
        }
    }
}

fn choose(world: &World, selector: &Selector, order: &Order, job: &Job) -> Result<Chosen> {
    let query = Query::new(order.cell, &order.options, job);
    let choice = selector.choice(query)?;
    let mut objects = choice.as_ref().map(|choice| choice.objects.clone());
    objects.iter_mut().for_each(|objects| objects.sort_unstable());
    let blockers = choice.map(|choice| choice.blockers).unwrap_or_default();
    let whole = objects.iter().flatten().filter(|_| blockers.is_empty()).map(|&object| (object, OCCLUDER.to_array()));
    let mut packer = Packer::new(world.scene(), order.cell.bounds().centre()).objects(whole);
    for blocker in &blockers {
        packer =
            packer.triangles(&blocker.triangles, Some(if blocker.frusta > 0 { OCCLUDER } else { CULLED }.to_array()));
    }
    let closing = blockers.iter().filter(|blocker| blocker.frusta > 0).count();
    Ok(Chosen {
        objects: objects.as_ref().map(Vec::len),
        blockers: [closing, blockers.len() - closing],
        tints: Arc::new(packer.finish()),
    })
}

impl Chosen {
    fn show(&self, ui: &mut Ui, scope: &mut Scope, under_heat: bool) {
        scope.drawing.fact("occluders", self.objects);
        if !under_heat {
            scope.drawing.layer(&self.tints, Style::XRay);
        }
        match (self.objects, self.blockers) {
            (None, _) => note(ui, "Every opaque triangle occludes."),
            (Some(objects), [0, 0]) => widgets::swatch(ui, OCCLUDER, format!("{} chosen occluders", count(objects))),
            (Some(objects), [closing, met]) => {
                widgets::swatch(ui, OCCLUDER, format!("{} blockers, in {} objects", count(closing), count(objects)));
                widgets::swatch(ui, CULLED, format!("{} sets that were met on the way", count(met)))
            }
        };
    }
}

/// Scores span many decades, so the colours go by the logarithm of the rank.
fn heat(world: &World, selector: &Selector, cell: Viewcell, measure: Occluders, job: &Job) -> Result<Arc<DrawList>> {
    let scores = selector.scores(cell, measure, job)?.unwrap_or_default();
    let mut ranked: Vec<(f64, u32)> = scores.into_iter().zip(0..).filter(|&(score, _)| score > 0.0).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.truncate(MOST_RANKED);
    let color = |rank: usize| style::ramp(1.0 - (rank as f32).ln_1p() / (ranked.len() as f32).ln_1p()).to_array();
    let tinted = ranked.iter().enumerate().map(|(rank, &(_, object))| (object, color(rank)));
    Ok(Arc::new(Packer::new(world.scene(), cell.bounds().centre()).objects(tinted).finish()))
}

fn show_umbra(ui: &mut Ui, scope: &mut Scope, umbra: &ObjectUmbra) {
    scope.drawing.fact("umbra_volume", umbra.volume);
    umbra.solids.iter().for_each(|solid| sketch_solid(&mut scope.drawing.sketch, solid, CELL));
    if umbra.solids.is_empty() {
        note(ui, "On its own, the clicked object hides nothing from the whole cell.");
    } else {
        let text = format!("Its umbra: {} m³, growth {}", count(umbra.volume.round()), rounded(umbra.growth));
        widgets::swatch(ui, CELL, text).on_hover_text("What the clicked object hides from every eye in the cell");
    }
}

fn sketch_solid(sketch: &mut Sketch, solid: &Solid, color: Color32) {
    for face in solid {
        sketch.polygon(face, [color.r(), color.g(), color.b(), 50]);
        sketch.ring(face, color.to_array());
    }
}
