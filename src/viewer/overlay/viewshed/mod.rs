//! The planner's two questions: what is seen from this place, and from where is this object seen?

mod answer;
mod question;

use std::sync::Arc;

use egui::{ComboBox, DragValue, ProgressBar, Ui};
use glam::{DVec3, Vec3Swizzles};

use super::background::Background;
use super::files::{name_of, objects_of};
use super::style::CELL;
use super::widgets::{self, field, note};
use super::{Panel, Scope};
use crate::geometry::Aabb;
use answer::{Answer, Saver};
use question::{Proposal, Question, Subject};

const USUAL_EYE_M: f64 = 1.6;
/// Until an area is dragged out, the heat map reaches this far from its object.
const USUAL_REACH_M: f64 = 250.0;

#[derive(Default)]
pub(super) struct Viewshed {
    /// `None` until the first frame, in which a selection asks from where it is seen.
    form: Option<Form>,
    answer: Background<Question, Arc<Answer>>,
    /// The question that the user has cancelled.
    cancelled: Option<Question>,
    saver: Saver,
}

/// What the user has filled in so far.
struct Form {
    is_of_object: bool,
    /// The ground of the place that is looked from.
    place: Option<Aabb>,
    object: Option<u32>,
    /// The ground that the heat map covers.
    area: Option<Aabb>,
    is_dragging: bool,
    eye_m: f64,
    proposal: Option<Proposal>,
}

impl Panel for Viewshed {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let form = self.form.get_or_insert_with(|| Form::new(scope.visit.selected()));
        form.show(ui, scope);
        let Some(question) = form.question(scope) else {
            self.answer = Background::default();
            return;
        };
        ui.separator();
        if self.cancelled.as_ref() == Some(&question) {
            self.cancelled.take_if(|_| ui.button("Start again").clicked());
            return;
        }
        let (whole, own) = (Arc::clone(&scope.visit.hiding.whole), question.clone());
        if let Some(answer) =
            self.answer.exactly(ui, question.clone(), move |job| own.answer(&whole, job).map(Arc::new))
        {
            answer.show(ui, scope);
            self.saver.show(ui, scope, answer);
        } else if self.answer.error().is_some() {
            widgets::failure(ui, self.answer.error());
        } else {
            let (stage, share) = self.answer.progress();
            ui.add(ProgressBar::new(share).text(stage));
            if ui.button("Cancel").clicked() {
                (self.answer, self.cancelled) = (Background::default(), Some(question));
            }
        }
    }
}

impl Form {
    fn new(object: Option<u32>) -> Self {
        let (is_of_object, is_dragging) = (object.is_some(), object.is_none());
        Self { is_of_object, place: None, object, area: None, is_dragging, eye_m: USUAL_EYE_M, proposal: None }
    }

    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        ui.horizontal(|ui| {
            for (is_of_object, name) in [(false, "Seen from a place"), (true, "Where an object is seen")] {
                if ui.selectable_value(&mut self.is_of_object, is_of_object, name).changed() {
                    self.is_dragging = !is_of_object && self.place.is_none();
                }
            }
        });
        if self.is_of_object {
            self.object = scope.visit.selected().or(self.object);
            let name = self.object.map(|object| widgets::object_name(scope.visit.world().scene(), object));
            note(ui, name.unwrap_or("Click an object.".into()));
        }
        ui.horizontal(|ui| {
            let name = if self.is_of_object { "Drag out the area" } else { "Drag out a place" };
            ui.toggle_value(&mut self.is_dragging, name).on_hover_text("On the ground. T shows it from above");
            if !self.is_of_object && ui.button("Where I stand").clicked() {
                let feet = scope.visit.flight.view.pose.position - DVec3::Y * self.eye_m;
                (self.place, self.is_dragging) = (Some(Aabb::of_points([feet])), false);
            }
        });
        self.drag(scope);
        field(ui, "Eye height", "Above the ground", |ui| {
            let eye = DragValue::new(&mut self.eye_m).range(0.1..=1000.0).speed(0.05).suffix(" m");
            ui.add(eye.max_decimals(2).update_while_editing(false));
        });
        self.choose_proposal(ui, scope);
    }

    fn drag(&mut self, scope: &mut Scope) {
        let ground = if self.is_of_object { &mut self.area } else { &mut self.place };
        let mut shown = *ground;
        if let Some(drag) = scope.drawing.drag.filter(|_| self.is_dragging) {
            shown = Some(Aabb::of_points([drag.from, drag.to]));
            if drag.is_done {
                (*ground, self.is_dragging) = (shown, false);
            }
        }
        scope.drawing.wants_drag |= self.is_dragging;
        if let Some(Aabb { min, max }) = shown {
            let fill = if self.is_of_object { 0 } else { 70 };
            scope.drawing.sketch.cuboid(Aabb { min, max: max + DVec3::Y * self.eye_m }, CELL.to_array(), fill);
        }
    }

    fn choose_proposal(&mut self, ui: &mut Ui, scope: &Scope) {
        let (files, has_hidden) = (scope.visit.world().source.files(), !scope.visit.hiding.objects().is_empty());
        let objects = |source| objects_of(scope.visit.world().scene(), source);
        let added = (0..files.len()).filter(|&source| objects(source).start > 0);
        let mut choices = vec![(None, "None".to_owned())];
        choices.extend(added.map(|source| (Some(Proposal::Objects(objects(source))), name_of(&files[source].path))));
        choices.extend(has_hidden.then(|| (Some(Proposal::Demolition), "Removing what is hidden".into())));
        let (proposal, name) = choices.iter().find(|(it, _)| *it == self.proposal).unwrap_or(&choices[0]).clone();
        self.proposal = proposal;
        field(ui, "Proposal", "Shows the change that it makes. Add a file or hide an object to have one", |ui| {
            ComboBox::from_id_salt("proposal").selected_text(name).truncate().show_ui(ui, |ui| {
                for (proposal, name) in choices {
                    ui.selectable_value(&mut self.proposal, proposal, name);
                }
            });
        });
    }

    fn question(&self, scope: &Scope) -> Option<Question> {
        let scene = scope.visit.world().scene();
        let subject = if self.is_of_object {
            let object = self.object?;
            // The objects that share a name are one building.
            let building = scene.named().map(|(objects, _)| objects).find(|objects| objects.contains(&object));
            let Aabb { min, max } = self.area.unwrap_or_else(|| scene.bounds_of(object).grown(USUAL_REACH_M));
            Subject::Objects { objects: building.unwrap_or(object..object + 1), within: [min.xz(), max.xz()] }
        } else {
            Subject::Place(self.place?)
        };
        let hidden = Arc::clone(scope.visit.hiding.objects());
        Some(Question { subject, eye_m: self.eye_m, proposal: self.proposal.clone(), hidden })
    }
}
