//! The planner's two questions: what is seen from this place, and from where is this object seen?

mod answer;

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{ComboBox, DragValue, Ui};
use glam::DVec3;

use super::background::Background;
use super::files::{name_of, objects_of};
use super::style::CELL;
use super::widgets::{self, field, note};
use super::{Panel, Scope};
use crate::geometry::Aabb;
use crate::viewer::World;
use crate::viewer::stored::form::{Area, Form, Proposal};
use crate::{Job, Viewcell};
use answer::{Answer, Saver};

/// A form, and the objects that are hidden.
type Asked = (Form, Arc<BTreeSet<u32>>);

#[derive(Default)]
pub(super) struct Viewshed {
    is_dragging: bool,
    answer: Background<Asked, Option<Arc<Answer>>>,
    cancelled: Option<Asked>,
    saver: Saver,
}

impl Panel for Viewshed {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let mut form = scope.form.take().unwrap_or_else(|| Form::about(scope.visit.selected()));
        self.fill_in(ui, scope, &mut form);
        let asked = (scope.form.insert(form).clone(), Arc::clone(scope.visit.hiding.objects()));
        if self.cancelled.as_ref() == Some(&asked) {
            return drop(self.cancelled.take_if(|_| ui.button("Start again").clicked()));
        }
        let (whole, (form, hidden)) = (Arc::clone(&scope.visit.hiding.whole), asked.clone());
        let work = move |_: &World, job: &Job| Answer::to(form, &hidden, &whole, job);
        match self.answer.exactly(ui, scope.visit, asked.clone(), work) {
            Some(Some(answer)) => answer.show(ui, scope, &mut self.saver),
            Some(None) => {}
            None => self.answer.show_state(ui),
        }
        if self.answer.is_running() && ui.button("Cancel").clicked() {
            (self.answer, self.cancelled) = (Background::default(), Some(asked));
        }
    }
}

impl Viewshed {
    fn fill_in(&mut self, ui: &mut Ui, scope: &mut Scope, form: &mut Form) {
        let (visit, scene) = (scope.visit, scope.visit.world().scene());
        ui.horizontal(|ui| {
            for (is_of_object, name) in [(false, "Seen from a place"), (true, "Where an object is seen")] {
                self.is_dragging &= !ui.selectable_value(&mut form.is_of_object, is_of_object, name).changed();
            }
        });
        if form.is_of_object {
            form.object = visit.selected().or(form.object).filter(|&object| object < scene.object_count());
            note(ui, form.object.map_or("Click an object.".into(), |object| widgets::object_name(scene, object)));
        }
        let (mut dragged, is_of_object) =
            (scope.drawing.drag.map(|it| (Aabb::of_points([it.from, it.to]), it.is_done)), form.is_of_object);
        self.is_dragging |= !is_of_object && form.place.is_none();
        dragged.take_if(|_| !self.is_dragging);
        ui.horizontal(|ui| {
            let name = if is_of_object { "Drag out the area" } else { "Drag out a place" };
            ui.toggle_value(&mut self.is_dragging, name)
                .on_hover_text("On the ground. Or drop a GeoJSON polygon or line");
            if !is_of_object && ui.button("Where I stand").clicked() {
                dragged = Some((Aabb::of_points([visit.standpoint() - DVec3::Y * form.eye_m]), true));
            }
        });
        if let Some((bounds, true)) = dragged {
            (*form.ground(), self.is_dragging) = (Viewcell::from_bounds(bounds).ok().map(Area::Dragged), false);
        }
        scope.drawing.wants_drag |= self.is_dragging;
        let (up, sketch, world) = (DVec3::Y * form.eye_m, &mut scope.drawing.sketch, visit.world());
        let raised = |Aabb { min, max }| Aabb { min, max: max + up };
        match (dragged, &*form.ground()) {
            (Some((bounds, _)), _) => sketch.cuboid(raised(bounds), CELL.to_array(), 70),
            (_, Some(Area::Dragged(it))) => sketch.cuboid(raised(it.bounds()), CELL.to_array(), 0),
            (_, Some(Area::Outline(outline))) => {
                for edge in outline.polygons.iter().flatten().chain(&outline.lines).flat_map(|line| line.windows(2)) {
                    let [from, to] = [edge[0], edge[1]].map(|plan| super::find::standing(world, plan, None));
                    sketch.line(from, to, CELL.to_array());
                }
            }
            _ => {}
        }
        field(ui, "Eye height", "Above the ground", |ui| {
            let eye = DragValue::new(&mut form.eye_m).range(0.1..=1000.0).speed(0.05).suffix(" m");
            ui.add(eye.max_decimals(2).update_while_editing(false));
        });

        let files = world.source.files();
        let added = (0..files.len()).filter(|&source| objects_of(scene, source).next().is_some_and(|first| first > 0));
        let mut choices = vec![(None, "None".to_owned())];
        choices.extend(added.map(|source| (Some(Proposal::File(source)), name_of(&files[source].path))));
        let demolition = (Some(Proposal::Demolition), "Removing what is hidden".into());
        choices.extend(visit.hiding.objects().first().map(|_| demolition));
        let name;
        (form.proposal, name) = choices.iter().find(|(it, _)| *it == form.proposal).unwrap_or(&choices[0]).clone();
        field(ui, "Proposal", "Shows the change that it makes. Add a file or hide an object to have one", |ui| {
            ComboBox::from_id_salt("proposal").selected_text(name).truncate().show_ui(ui, |ui| {
                choices.into_iter().for_each(|(it, name)| _ = ui.selectable_value(&mut form.proposal, it, name));
            });
        });
    }
}
