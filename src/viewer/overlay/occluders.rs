//! Which geometry does the hiding: a heat map of a measure, the chosen occluders, and the umbra of a clicked object.

use std::sync::Arc;

use egui::{Slider, Ui};

use super::background::Background;
use super::settings::wide;
use super::style::{self, CELL, CULLED, OCCLUDER};
use super::widgets::{self, count, field, note, rounded};
use super::{Panel, Scope, tinted, tinted_objects};
use crate::instant::Order;
use crate::render::{DrawList, Style};
use crate::viewer::World;
use crate::visibility::selection::Selector;
use crate::visibility::selection::inspect::ObjectUmbra;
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
        let (visit, Some(cell)) = (scope.visit, scope.visit.cell()) else { return };
        let set_up = |world: &World, job: &Job| Selector::new(Arc::clone(&world.prepared), None, job).map(Arc::new);
        let Some(selector) = self.selector.exactly(ui, visit, (), set_up) else { return self.selector.show_state(ui) };

        let (own, order, place) = (Arc::clone(selector), cell.order.clone(), cell.order.cell);
        let chosen = self.chosen.follow(ui, visit, cell.number, move |world, job| choose(world, &own, &order, job));
        chosen.into_iter().for_each(|chosen| chosen.show(ui, scope, self.shows_heat));
        if self.shows_heat {
            let (own, key) = (Arc::clone(selector), (place, measure));
            let heat = self.heat.lately(ui, visit, key, move |world, job| heat(world, &own, place, measure, job));
            heat.into_iter().for_each(|heat| scope.drawing.layer(heat, Style::Tint));
            ui.horizontal(|ui| widgets::ramp(ui, "last", &format!("first by {}", name_of(measure)), style::ramp));
        }
        widgets::failure(ui, self.chosen.error().or(self.heat.error()));
        let Some(object) = visit.selected() else { return drop(note(ui, "Click an object to see its umbra.")) };
        let own = Arc::clone(selector);
        let umbra = self.umbra.follow(ui, visit, (place, object), move |_, _| Ok(own.umbra(place, object)));
        umbra.into_iter().for_each(|umbra| show_umbra(ui, scope, umbra));
    }
}

fn choose(world: &World, selector: &Selector, order: &Order, job: &Job) -> Result<Chosen> {
    let (choice, origin) =
        (selector.choice(Query::new(order.cell, &order.options, job))?, order.cell.bounds().centre());
    let (objects, blockers) = choice.map(|choice| (Some(choice.objects), choice.blockers)).unwrap_or_default();
    let sets = blockers.iter().map(|it| (&it.triangles, if it.frusta > 0 { OCCLUDER } else { CULLED }));
    let tints = match blockers.len() {
        0 => tinted_objects(world.scene(), origin, objects.iter().flatten().map(|&object| (object, OCCLUDER))),
        _ => tinted(world.scene(), origin, sets),
    };
    let closing = blockers.iter().filter(|blocker| blocker.frusta > 0).count();
    Ok(Chosen { objects: objects.as_ref().map(Vec::len), blockers: [closing, blockers.len() - closing], tints })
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
    let color = |rank: usize| style::ramp(1.0 - (rank as f32).ln_1p() / (ranked.len() as f32).ln_1p());
    let objects = ranked.iter().enumerate().map(|(rank, &(_, object))| (object, color(rank)));
    Ok(tinted_objects(world.scene(), cell.bounds().centre(), objects))
}

fn show_umbra(ui: &mut Ui, scope: &mut Scope, umbra: &ObjectUmbra) {
    scope.drawing.fact("umbra_volume", umbra.volume);
    for face in umbra.solids.iter().flatten() {
        scope.drawing.sketch.polygon(face, [CELL.r(), CELL.g(), CELL.b(), 50]);
        scope.drawing.sketch.ring(face, CELL.to_array());
    }
    if umbra.solids.is_empty() {
        note(ui, "On its own, the clicked object hides nothing from the whole cell.");
    } else {
        let text = format!("Its umbra: {} m³, growth {}", count(umbra.volume.round()), rounded(umbra.growth));
        widgets::swatch(ui, CELL, text).on_hover_text("What the clicked object hides from every eye in the cell");
    }
}
