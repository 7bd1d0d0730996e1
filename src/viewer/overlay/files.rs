//! The files of the scene, each with a switch, and the placing of one of them.

use std::path::Path;

use egui::{Button, DragValue, Label, ScrollArea, Ui};
use glam::{DAffine3, DVec3};

use super::Scope;
use super::style::CELL;
use super::widgets::{count, field, note};
use crate::Scene;
use crate::geometry::Aabb;
use crate::scene::load::Placement;
use crate::viewer::navigation::input::Command;

/// A longer list of files scrolls.
const LIST_HEIGHT: f32 = 130.0;

#[derive(Default)]
pub(super) struct Files {
    placing: Option<Placing>,
}

/// Where the user wants a file, while the scene still has it elsewhere.
struct Placing {
    /// Which of the source's files it is.
    source: usize,
    /// Round its objects, as they stand.
    bounds: Aabb,
    /// The middle of its underside.
    foot: DVec3,
    turn: f64,
    /// The foot and the turn that were last asked for.
    ordered: (DVec3, f64),
    is_pointing: bool,
}

pub(super) fn name_of(path: &Path) -> String {
    crate::error::printable(&path.file_name().unwrap_or_default().to_string_lossy())
}

/// The objects of one of the source's files, which may be a folder or an archive of many.
pub(in crate::viewer) fn objects_of(scene: &Scene, source: usize) -> impl Iterator<Item = u32> {
    scene.files().iter().filter(move |file| file.source == source).flat_map(|file| file.objects.clone())
}

impl Files {
    pub fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (scene, hidden) = (scope.visit.world().scene(), scope.visit.hiding.objects());
        let (files, height) = (scene.files(), ui.spacing().interact_size.y);
        let list = ScrollArea::vertical().max_height(LIST_HEIGHT).min_scrolled_height(LIST_HEIGHT);
        list.show_rows(ui, height, files.len(), |ui, rows| {
            for file in &files[rows] {
                let (name, mut is_on) = (name_of(&file.path), file.objects.clone().any(|it| !hidden.contains(&it)));
                let is_placed = self.placing.as_ref().is_some_and(|placing| placing.source == file.source);
                let switch = |ui: &mut Ui| {
                    let hint = format!("{} objects", count(file.objects.len()));
                    let changed = ui.checkbox(&mut is_on, "").accessible_name(&name).on_hover_text(hint).changed();
                    ui.add(Label::new(&name).truncate());
                    changed
                };
                let place = |ui: &mut Ui| {
                    ui.add(Button::selectable(is_placed, "Place")).accessible_name(format!("Place {name}")).clicked()
                };
                match egui::Sides::new().shrink_left().show(ui, switch, place) {
                    (true, _) => scope.order(Command::Switch(file.objects.clone(), is_on)),
                    (_, true) => self.placing = (!is_placed).then(|| Placing::of(scope, file.source)).flatten(),
                    _ => {}
                }
            }
        });
        if let Some(placing) = &mut self.placing {
            placing.show(ui, scope);
        }
    }

    /// Takes up placing the file that has just been added or moved.
    pub fn resume(&mut self, scope: &Scope, source: usize) {
        self.placing = Placing::of(scope, source);
    }
}

impl Placing {
    fn of(scope: &Scope, source: usize) -> Option<Self> {
        let (world, scene) = (scope.visit.world(), scope.visit.world().scene());
        let bounds = objects_of(scene, source).map(|object| scene.bounds_of(object)).fold(Aabb::EMPTY, Aabb::union);
        let turn = world.source.files().get(source)?.placement.as_ref().map_or(0.0, |placement| placement.turn);
        let foot = foot_of(bounds);
        (!bounds.is_empty()).then_some(Self { source, bounds, foot, turn, ordered: (foot, turn), is_pointing: false })
    }

    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let world = scope.visit.world();
        let placement = world.source.files().swap_remove(self.source).placement.unwrap_or_default();
        if placement.system.is_some() {
            return drop(note(ui, "It was placed by real coordinates, which the command line sets."));
        }
        let mut fields = field(ui, "Foot at", "The x, y and z of the middle of its underside", |ui| {
            Vec::from(self.foot.as_mut().each_mut().map(|value| ui.add(number(value).speed(0.2).range(-1e9..=1e9))))
        });
        field(ui, "Turn", "Clockwise, as seen from above", |ui| {
            fields.push(ui.add(number(&mut self.turn).suffix("°").range(-360.0..=360.0)).accessible_name("Turn"));
            ui.toggle_value(&mut self.is_pointing, "Point at a spot");
        });
        if let Some(drag) = scope.drawing.drag.filter(|_| self.is_pointing) {
            (self.foot, self.is_pointing) = (drag.to, !drag.is_done);
        }
        scope.drawing.wants_drag |= self.is_pointing;

        let turned = DAffine3::from_rotation_y((placement.turn - self.turn).to_radians());
        let moved = |point: DVec3| self.foot + turned.transform_vector3(point - foot_of(self.bounds));
        let corners = self.bounds.corners().map(moved);
        let [low, high] = [[0, 1, 5, 4], [2, 3, 7, 6]].map(|side| side.map(|at| corners[at]));
        scope.drawing.sketch.prism(low, high, CELL.to_array(), 0);

        let is_editing = self.is_pointing || fields.iter().any(|field| field.dragged() || field.has_focus());
        let file = world.scene().files().iter().find(|file| file.source == self.source);
        if let Some(pivot) = file.map(|file| DVec3::from(file.pivot))
            && !is_editing
            && (self.foot, self.turn) != self.ordered
        {
            let at = DVec3::from(placement.at) + moved(pivot) - pivot;
            scope.order(Command::Place(self.source, Placement::new(at.into(), self.turn)));
            self.ordered = (self.foot, self.turn);
        }
    }
}

fn foot_of(bounds: Aabb) -> DVec3 {
    bounds.centre().with_y(bounds.min.y)
}

fn number(value: &mut f64) -> DragValue<'_> {
    DragValue::new(value).max_decimals(1).update_while_editing(false).clamp_existing_to_range(false)
}
