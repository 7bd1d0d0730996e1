//! Where everything goes: the bar at the bottom with the occlusion map over it, the summary on the left and the other
//! panels on the right. What is left belongs to the scene.

use egui::{Align, Align2, Button, Frame, Layout, Rect, RichText, ScrollArea, Shape, Stroke, Ui, UiBuilder, vec2};
use glam::DVec2;

use super::style::{self, CARD, CELL, GAP, TEXT};
use super::tiles::NeedsAll;
use super::{FOR_TILES, Kind, MAP, Overlay, PANELS, Panel, Scope, VERDICTS, WHY, widgets};
use crate::viewer::navigation::input::{Command, SHORTCUTS, Shortcut};

const SUMMARY_WIDTH: f32 = 290.0;
const PANEL_WIDTH: f32 = 316.0;
const DOCK_HEIGHT: f32 = 232.0;
/// The keys of the buttons in the bar. The others are under "More".
const IN_THE_BAR: &str = "ONTBJVLI";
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
        column(ui, "panels", corner(Align2::RIGHT_TOP, PANEL_WIDTH), |ui| self.panels(ui, scope));
        if self.hidden {
            self.pointer.show(root, window, scope);
            remind(root, window.shrink(GAP), scope);
        }

        self.pointer.is_lent = scope.drawing.wants_drag;
        if let Some(credit) = scope.visit.flight.credit() {
            let place = if self.hidden { window.shrink(GAP) } else { inner };
            let layout = UiBuilder::new().max_rect(place).layout(Layout::bottom_up(Align::Center));
            root.new_child(layout).label(RichText::new(credit).small().color(TEXT).background_color(CARD));
        }
        if captured {
            scope.drawing.marks.push(Shape::circle_stroke(window.center(), 3.0, Stroke::new(1.5, TEXT)));
        }
        if let (true, Some(cell)) = (scope.visit.has_left(), scope.visit.cell()) {
            scope.drawing.sketch.cuboid(cell.order.cell.bounds(), CELL.to_array(), 70);
        }
        if self.is_open(WHY) && scope.visit.has_left() {
            let rays = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| scope.visit.flight.view.ray(corner));
            let [near, far] = [0.0, FRUSTUM_M].map(|distance| rays.map(|ray| ray.at(distance)));
            scope.drawing.probes.prism(near, far, [255; 4], 0);
        }
        root.painter().set(marks, Shape::Vec(std::mem::take(&mut scope.drawing.marks)));
    }

    fn bar(&self, ui: &mut Ui, scope: &mut Scope) {
        let (pilot, has_left) = (&scope.visit.pilot, scope.visit.has_left());
        let is_on = |command: &Command| match command {
            Command::Walk => pilot.is_walking(),
            Command::TopView => pilot.below().is_some(),
            Command::Freeze => pilot.is_frozen(),
            Command::Overview => pilot.is_frozen() && has_left,
            Command::Follow => pilot.is_following(),
            Command::Panel(key) => self.is_open(*key),
            _ => false,
        };
        let of_panel = |&Kind { key, name, hint, .. }| Shortcut { key, name, hint, command: Command::Panel(key) };
        let mut buttons: Vec<_> = SHORTCUTS.into_iter().chain(PANELS.iter().map(of_panel)).collect();
        buttons.sort_by_key(|it| IN_THE_BAR.find(it.key).unwrap_or(usize::MAX));
        let mut add = |ui: &mut Ui, buttons: &[Shortcut]| {
            for Shortcut { key, name, hint, command } in buttons {
                if ui.add(Button::selectable(is_on(command), (widgets::key(key), *name))).on_hover_text(*hint).clicked()
                {
                    scope.order(command.clone());
                }
            }
        };
        let (first, others) = buttons.split_at(IN_THE_BAR.len());
        ui.horizontal_wrapped(|ui| {
            add(ui, first);
            ui.menu_button("More", |ui| {
                let columns = others.chunk_by(|a, b| a.is_panel() == b.is_panel());
                ui.horizontal_top(|ui| columns.for_each(|column| drop(ui.vertical(|ui| add(ui, column)))));
            });
        });
    }

    /// The newest is on top, under the selection. Only the user folds one, and it then goes on drawing in the scene.
    fn panels(&mut self, ui: &mut Ui, scope: &mut Scope) {
        self.inspector.marks = !self.is_open(WHY);
        scope.drawing.to_place = self.to_place.take();
        if scope.visit.selected().is_some() {
            card(ui, scope, "Selection", &mut self.inspector, Command::Ask(None));
        }
        for (kind, panel) in self.open.iter_mut().filter(|(kind, _)| kind.key != MAP) {
            match scope.visit.flight.tiles.is_none() || FOR_TILES.contains(kind.key) {
                true => card(ui, scope, kind.name, &mut **panel, Command::Panel(kind.key)),
                // The tiles are coloured whenever an observer looks on.
                false if kind.key == VERDICTS && scope.visit.has_left() => {}
                false => card(ui, scope, kind.name, &mut NeedsAll, Command::Panel(kind.key)),
            }
        }
    }
}

fn card(ui: &mut Ui, scope: &mut Scope, name: &'static str, panel: &mut dyn Panel, close: Command) {
    let is_folded = scope.folds.is_folded(name);
    scope.drawing.folded.extend(is_folded.then_some(name));
    let contents = |ui: &mut Ui| {
        let buttons = |ui: &mut Ui| (widgets::cross(ui, format!("Close {name}")), widgets::fold(ui, name, is_folded));
        match egui::Sides::new().show(ui, |ui| ui.heading(name), buttons).1 {
            (true, _) => scope.order(close),
            (_, true) => scope.folds.set(name, !is_folded),
            _ => {}
        }
        if is_folded {
            panel.show(&mut ui.new_child(UiBuilder::new().invisible()), scope)
        } else {
            panel.show(ui, scope)
        }
    };
    ui.push_id(name, |ui| style::card(ui, contents));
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
