//! Where everything goes: the bar at the bottom with the occlusion map over it, the summary on the left and the other
//! panels on the right. What is left belongs to the scene.

use egui::{Align, Align2, Button, Frame, Layout, Rect, ScrollArea, Sense, Shape, Stroke, Ui, UiBuilder, vec2};
use glam::{DVec2, DVec3};

use super::style::{self, CARD, CELL, GAP, TEXT};
use super::{MAP, Overlay, PANELS, Panel, Scope, why, widgets};
use crate::render::{Sketch, View};
use crate::viewer::navigation::input::Command;

const SUMMARY_WIDTH: f32 = 276.0;
const PANEL_WIDTH: f32 = 316.0;
const DOCK_HEIGHT: f32 = 232.0;
/// How far the frozen frustum is drawn.
const FRUSTUM_M: f64 = 30.0;

impl Overlay {
    /// `had_ghosts` says whether the last frame showed culled objects, which can then be clicked.
    pub fn show(&mut self, root: &mut Ui, scope: &mut Scope, captured: bool, had_ghosts: bool) {
        let (window, marks) = (root.max_rect(), root.painter().add(Shape::Noop));
        let ui = &mut root.new_child(if self.hidden { UiBuilder::new().invisible() } else { UiBuilder::new() });
        scope.asked = self.asked;
        let docked = |name| egui::Panel::bottom(name).resizable(false).show_separator_line(false);
        let frame = Frame::new().fill(CARD).inner_margin(vec2(GAP, 5.0));
        docked("bar").frame(frame).show(ui, |ui| self.bar(ui, scope));
        if let Some((_, map)) = self.open.iter_mut().find(|(kind, _)| kind.key == MAP) {
            let height = DOCK_HEIGHT.min(0.6 * window.height());
            docked("dock").frame(frame).exact_size(height).show(ui, |ui| map.show(ui, scope));
        }
        let free = ui.available_rect_before_wrap();
        if !self.hidden {
            point_at_scene(root, free, scope, had_ghosts);
        }
        let inner = free.shrink(GAP);
        let corner = |align: Align2, width: f32| align.align_size_within_rect(vec2(width, inner.height()), inner);
        column(ui, "summary", corner(Align2::LEFT_TOP, SUMMARY_WIDTH), |ui| {
            style::card(ui, |ui| self.summary.show(ui, scope));
        });
        column(ui, "panels", corner(Align2::RIGHT_TOP, PANEL_WIDTH), |ui| self.panels(ui, scope));
        if self.hidden {
            point_at_scene(root, window, scope, had_ghosts);
        }

        if let Some(credit) = &scope.visit.world().scene().credit {
            let place = if self.hidden { window.shrink(GAP) } else { inner };
            let layout = UiBuilder::new().max_rect(place).layout(Layout::bottom_up(Align::Center));
            root.new_child(layout).label(egui::RichText::new(credit).small().color(TEXT).background_color(CARD));
        }
        if captured {
            scope.drawing.marks.push(Shape::circle_stroke(window.center(), 3.0, Stroke::new(1.5, TEXT)));
        }
        if let (true, Some(cell)) = (scope.visit.has_left(), scope.visit.cell()) {
            scope.drawing.sketch.cuboid(cell.order.cell.bounds(), CELL.to_array(), 70);
            sketch_frustum(&mut scope.drawing.sketch, scope.visit.flight.view);
        }
        root.painter().set(marks, Shape::Vec(std::mem::take(&mut scope.drawing.marks)));
    }

    fn bar(&self, ui: &mut Ui, scope: &mut Scope) {
        let (frozen, has_left) = (scope.visit.pilot.is_frozen(), scope.visit.has_left());
        let mut toggle = |ui: &mut Ui, on: bool, key: char, name: &str, hint: &str, command| {
            if ui.add(Button::selectable(on, (widgets::key(key), name))).on_hover_text(hint).clicked() {
                scope.order(command);
            }
        };
        ui.horizontal_wrapped(|ui| {
            toggle(ui, frozen, 'F', "Freeze", "Keep this PVS, and fly out to look at it", Command::Freeze);
            toggle(ui, has_left, 'B', "Bird's eye", "Freeze, and look at the verdicts from above", Command::Overview);
            ui.separator();
            for kind in &PANELS {
                toggle(ui, self.is_open(kind.key), kind.key, kind.name, kind.hint, Command::Panel(kind.key));
            }
        });
    }

    fn panels(&mut self, ui: &mut Ui, scope: &mut Scope) {
        if self.asked.is_none() {
            self.why = why::Why::default();
        }
        let why = self.asked.map(|_| ("Why?", &mut self.why as &mut dyn Panel, Command::Ask(None)));
        let others = self.open.iter_mut().filter(|(kind, _)| kind.key != MAP);
        let others = others.map(|(kind, panel)| (kind.name, &mut **panel as &mut dyn Panel, Command::Panel(kind.key)));
        for (name, panel, close) in why.into_iter().chain(others) {
            ui.push_id(name, |ui| {
                style::card(ui, |ui| {
                    if widgets::title(ui, name) {
                        scope.order(close);
                    }
                    panel.show(ui, scope);
                });
            });
        }
    }
}

fn column(ui: &mut Ui, name: &str, place: Rect, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().show(&mut ui.new_child(UiBuilder::new().id_salt(name).max_rect(place)), contents);
}

/// Dragging turns the camera, a click asks about an object, and the wheel sets the speed.
fn point_at_scene(ui: &mut Ui, place: Rect, scope: &mut Scope, has_ghosts: bool) {
    let response = ui.interact(place, egui::Id::unique("scene"), Sense::CLICK | Sense::DRAG);
    let drag = response.drag_delta() * ui.pixels_per_point();
    scope.input.look += DVec2::new(drag.x.into(), drag.y.into());
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) {
        let share = pointer.to_vec2() / ui.ctx().viewport_rect().size();
        scope.order(Command::Ask(scope.visit.object_at(DVec2::new(share.x.into(), share.y.into()), has_ghosts)));
    }
    let line = ui.ctx().options(|options| options.input_options.line_scroll_speed);
    let notches = ui.input(|input| input.smooth_scroll_delta.y) / line;
    if response.hovered() && notches != 0.0 {
        scope.order(Command::Speed(notches.into()));
    }
}

fn sketch_frustum(sketch: &mut Sketch, view: View) {
    let rays = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| view.ray(corner));
    let at = |distance: f64| -> [DVec3; 4] { rays.map(|ray| ray.at(distance)) };
    sketch.prism(at(0.0), at(FRUSTUM_M), [255; 4], 0);
}
