//! What the mouse does over the scene.

use egui::{PointerButton, Pos2, Rect, Response, Sense, Ui};
use glam::{DVec2, DVec3};

use super::Scope;
use crate::viewer::app::visit::Visit;
use crate::viewer::navigation::framing::Gesture;
use crate::viewer::navigation::input::Command;

/// Degrees of orbit for each point that the mouse moves.
const ORBIT_RATE: f64 = 0.3;

#[derive(Default)]
pub(super) struct Pointer {
    /// The point of the scene at which a drag began.
    held: Option<DVec3>,
    /// Whether the left button serves a panel, in place of looking and selecting.
    pub is_lent: bool,
}

/// A drag over the ground, or a click on it.
#[derive(Clone, Copy)]
pub(super) struct Drag {
    pub from: DVec3,
    pub to: DVec3,
    pub is_done: bool,
}

impl Pointer {
    pub fn show(&mut self, ui: &mut Ui, place: Rect, scope: &mut Scope) {
        let response = ui.interact(place, egui::Id::unique("scene"), Sense::CLICK | Sense::DRAG);
        let left = PointerButton::Primary;
        let is_done = response.clicked() || response.drag_stopped_by(left);
        match response.interact_pointer_pos().map(|pointer| share_of(ui, pointer)) {
            Some(pointer) if self.is_lent && (is_done || response.dragged_by(left)) => {
                let from = self.hold(ui, pointer, scope);
                scope.drawing.drag = Some(Drag { from, to: on_ground(scope.visit, from, pointer), is_done });
                self.held.take_if(|_| is_done);
            }
            Some(pointer) if response.dragged() => self.drag(ui, &response, pointer, scope),
            Some(pointer) if response.clicked() => {
                scope.order(Command::AskAt(pointer));
                scope.input.commands.extend(response.double_clicked().then_some(Command::ZoomToSelection));
            }
            _ => self.held = None,
        }
        if self.is_lent && response.hovered() {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
        }
        let Some(pointer) = response.hover_pos() else { return };
        let line = ui.ctx().options(|options| options.input_options.line_scroll_speed);
        let (notches, factor) = ui.input(|input| (input.smooth_scroll_delta.y / line, input.zoom_delta()));
        if factor != 1.0 {
            let towards = scope.visit.point_at(share_of(ui, pointer));
            scope.order(Command::Gesture(Gesture::Zoom { towards, factor: factor.into() }));
        } else if notches != 0.0 {
            scope.order(Command::Speed(notches.into()));
        }
    }

    /// The point at which the button went down.
    fn hold(&mut self, ui: &Ui, pointer: DVec2, scope: &Scope) -> DVec3 {
        let origin = ui.input(|input| input.pointer.press_origin()).map_or(pointer, |origin| share_of(ui, origin));
        *self.held.get_or_insert_with(|| scope.visit.point_at(origin))
    }

    fn drag(&mut self, ui: &Ui, response: &Response, pointer: DVec2, scope: &mut Scope) {
        let (held, modifiers) = (self.hold(ui, pointer, scope), ui.input(|input| input.modifiers));
        let drag = response.drag_delta();
        let points = DVec2::new(drag.x.into(), drag.y.into());
        if points == DVec2::ZERO {
            return;
        }
        if response.dragged_by(PointerButton::Middle) || modifiers.command {
            scope.order(Command::Gesture(Gesture::Pan { held, shares: share_of(ui, drag.to_pos2()) }));
        } else if response.dragged_by(PointerButton::Secondary) {
            let turn = points * DVec2::new(ORBIT_RATE, -ORBIT_RATE);
            scope.order(Command::Gesture(Gesture::Orbit { pivot: held, turn }));
        } else {
            scope.input.look += points * f64::from(ui.pixels_per_point());
        }
    }
}

/// The point under the pointer if one could walk there from `from`. Else, as over a roof, the point level with `from`.
fn on_ground(visit: &Visit, from: DVec3, pointer: DVec2) -> DVec3 {
    /// A steep street.
    const STEEPEST: f64 = 0.15;
    let (pointed, ray) = (visit.point_at(pointer), visit.view().ray(pointer));
    match (from.y - ray.origin.y) / ray.direction.y {
        _ if (pointed.y - from.y).abs() <= STEEPEST * pointed.distance(from) => pointed,
        distance if distance > 0.0 && distance.is_finite() => ray.at(distance),
        _ => pointed.with_y(from.y),
    }
}

/// A point of the window in shares of its size.
fn share_of(ui: &Ui, point: Pos2) -> DVec2 {
    let share = point.to_vec2() / ui.ctx().viewport_rect().size();
    DVec2::new(share.x.into(), share.y.into())
}
