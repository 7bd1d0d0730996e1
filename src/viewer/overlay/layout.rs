//! Where everything goes: the bar at the bottom with the occlusion map over it, the summary on the left and the other
//! panels on the right. What is left belongs to the scene.

use egui::{Align, Align2, Button, Frame, Layout, Rect, RichText, ScrollArea, Shape, Stroke, Ui, UiBuilder, vec2};
use glam::{DVec2, DVec3};

use super::stack::Card;
use super::style::{self, CARD, CELL, GAP, TEXT};
use super::{FOR_EVERYONE, Kind, MAP, Overlay, PANELS, Panel, Scope, why, widgets};
use crate::render::{Sketch, View};
use crate::viewer::navigation::input::Command;

const SUMMARY_WIDTH: f32 = 276.0;
const PANEL_WIDTH: f32 = 316.0;
const DOCK_HEIGHT: f32 = 232.0;
/// How far the frozen frustum is drawn.
const FRUSTUM_M: f64 = 30.0;

impl Overlay {
    pub fn show(&mut self, root: &mut Ui, scope: &mut Scope, captured: bool) {
        let (window, marks) = (root.max_rect(), root.painter().add(Shape::Noop));
        let ui = &mut root.new_child(if self.hidden { UiBuilder::new().invisible() } else { UiBuilder::new() });
        let docked = |name| egui::Panel::bottom(name).resizable(false).show_separator_line(false);
        let frame = Frame::new().fill(CARD).inner_margin(vec2(GAP, 5.0));
        docked("bar").frame(frame).show(ui, |ui| self.bar(ui, scope));
        if let Some((_, map)) = self.open.iter_mut().find(|(kind, _)| kind.key == MAP) {
            let height = DOCK_HEIGHT.min(0.6 * window.height());
            docked("dock").frame(frame).exact_size(height).show(ui, |ui| map.show(ui, scope));
        }
        let free = ui.available_rect_before_wrap();
        if !self.hidden {
            self.pointer.show(root, free, scope);
        }
        let inner = free.shrink(GAP);
        let corner = |align: Align2, width: f32| align.align_size_within_rect(vec2(width, inner.height()), inner);
        column(ui, "summary", corner(Align2::LEFT_TOP, SUMMARY_WIDTH), |ui| {
            style::card(ui, |ui| self.summary.show(ui, scope));
        });
        column(ui, "panels", corner(Align2::RIGHT_TOP, PANEL_WIDTH), |ui| self.panels(ui, inner.height(), scope));
        if self.hidden {
            self.pointer.show(root, window, scope);
            remind(root, window.shrink(GAP), scope);
        }

        self.pointer.is_lent = scope.drawing.wants_drag;
        if std::mem::replace(&mut self.is_quiet, scope.drawing.wants_quiet) != self.is_quiet {
            root.ctx().request_repaint();
        }

        if let Some(credit) = &scope.visit.world().scene().credit {
            let place = if self.hidden { window.shrink(GAP) } else { inner };
            let layout = UiBuilder::new().max_rect(place).layout(Layout::bottom_up(Align::Center));
            root.new_child(layout).label(RichText::new(credit).small().color(TEXT).background_color(CARD));
        }
        if captured {
            scope.drawing.marks.push(Shape::circle_stroke(window.center(), 3.0, Stroke::new(1.5, TEXT)));
        }
        if let (true, Some(cell)) = (scope.visit.has_left(), scope.visit.cell()) {
            scope.drawing.sketch.cuboid(cell.order.cell.bounds(), CELL.to_array(), 70);
            sketch_frustum(&mut scope.drawing.sketch, scope.visit.flight.view);
        }
        if let Some(pose) = scope.visit.pilot.below() {
            sketch_frustum(&mut scope.drawing.sketch, View { pose, ..scope.visit.flight.view });
        }
        root.painter().set(marks, Shape::Vec(std::mem::take(&mut scope.drawing.marks)));
    }

    /// A row for everyone, and one for the debugger.
    fn bar(&self, ui: &mut Ui, scope: &mut Scope) {
        let (pilot, has_left) = (&scope.visit.pilot, scope.visit.has_left());
        let moves = [
            (pilot.is_walking(), 'N', "Walk", "On foot: gravity, steps and walls", Command::Walk),
            (pilot.below().is_some(), 'T', "Top view", "This place from above, in true colours", Command::TopView),
            (false, 'Z', "Fit", "Fill the picture with the selection, or else the scene", Command::ZoomToSelection),
            (false, 'I', "Screenshot", "Save the picture, without the panels", Command::Screenshot),
        ];
        let is_above = has_left && pilot.is_frozen();
        let observers = [
            (pilot.is_frozen(), 'F', "Freeze", "Keep this PVS, and fly out to look at it", Command::Freeze),
            (is_above, 'B', "Bird's eye", "Freeze, and look at the verdicts from above", Command::Overview),
            (pilot.is_following(), 'Y', "Follow", "Watch from above as the PVS follows the camera", Command::Follow),
        ];
        let of_panel = |kind: &Kind| (self.is_open(kind.key), kind.key, kind.name, kind.hint, Command::Panel(kind.key));
        let mut toggle = |ui: &mut Ui, (on, key, name, hint, command): (bool, char, &str, &str, Command)| {
            if ui.add(Button::selectable(on, (widgets::key(key), name))).on_hover_text(hint).clicked() {
                scope.order(command);
            }
        };
        let (general, debugger) = PANELS.split_at(FOR_EVERYONE);
        for (commands, panels) in [(&moves[..], general), (&observers, debugger)] {
            ui.horizontal_wrapped(|ui| {
                commands.iter().for_each(|button| toggle(ui, button.clone()));
                ui.separator();
                panels.iter().for_each(|kind| toggle(ui, of_panel(kind)));
            });
        }
    }

    fn panels(&mut self, ui: &mut Ui, height: f32, scope: &mut Scope) {
        let (is_selected, mut cards) = (scope.visit.selected().is_some(), Vec::new());
        let asks_why = is_selected && !self.is_quiet && !scope.settings.overlay.folded;
        self.inspector.marks = !asks_why;
        cards.extend(is_selected.then_some(Card { name: "Selection", panel: &mut self.inspector }));
        if asks_why {
            cards.push(Card { name: "Why?", panel: &mut self.why });
        } else {
            self.why = why::Why::default();
        }
        scope.drawing.to_place = self.to_place.take();
        let others = self.open.iter_mut().filter(|(kind, _)| kind.key != MAP);
        cards.extend(others.map(|(kind, panel)| Card { name: kind.name, panel: &mut **panel }));
        if let Some(closed) = self.stack.show(ui, height, cards, scope) {
            let kind = PANELS.iter().find(|kind| kind.name == closed);
            scope.order(kind.map_or(Command::Ask(None), |kind| Command::Panel(kind.key)));
        }
    }
}

/// With the overlay hidden, still says what would otherwise pass for a fault or go unnoticed.
fn remind(root: &mut Ui, place: Rect, scope: &Scope) {
    let (pilot, mut ui) = (&scope.visit.pilot, root.new_child(UiBuilder::new().max_rect(place)));
    for (holds, text) in
        [(pilot.is_frozen(), "The PVS is frozen: F thaws it"), (pilot.recording.is_some(), "Recording")]
    {
        if holds {
            style::plate().show(&mut ui, |ui| ui.label(text));
        }
    }
}

fn column(ui: &mut Ui, name: &str, place: Rect, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().show(&mut ui.new_child(UiBuilder::new().id_salt(name).max_rect(place)), contents);
}

fn sketch_frustum(sketch: &mut Sketch, view: View) {
    let rays = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| view.ray(corner));
    let at = |distance: f64| -> [DVec3; 4] { rays.map(|ray| ray.at(distance)) };
    sketch.prism(at(0.0), at(FRUSTUM_M), [255; 4], 0);
}
