//! What the mouse does over the scene.

use egui::{PointerButton, Pos2, Rect, Response, Sense, Ui};
use glam::{DVec2, DVec3};

use super::Scope;
use crate::viewer::navigation::framing::Gesture;
use crate::viewer::navigation::input::Command;

/// Degrees of orbit for each point that the mouse moves.
const ORBIT_RATE: f64 = 0.3;

#[derive(Default)]
pub(super) struct Pointer {
    /// The point of the scene at which a drag began.
    held: Option<DVec3>,
}

impl Pointer {
    pub fn show(&mut self, ui: &mut Ui, place: Rect, scope: &mut Scope) {
        let response = ui.interact(place, egui::Id::unique("scene"), Sense::CLICK | Sense::DRAG);
        self.drag(ui, &response, scope);
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) {
            scope.order(Command::AskAt(share_of(ui, pointer)));
            if response.double_clicked() {
                scope.order(Command::ZoomToSelection);
            }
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

    fn drag(&mut self, ui: &Ui, response: &Response, scope: &mut Scope) {
        let (origin, modifiers) = ui.input(|input| (input.pointer.press_origin(), input.modifiers));
        let Some(origin) = origin.filter(|_| response.dragged()) else {
            self.held = None;
            return;
        };
        let held = *self.held.get_or_insert_with(|| scope.visit.point_at(share_of(ui, origin)));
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

/// A point of the window in shares of its size.
fn share_of(ui: &Ui, point: Pos2) -> DVec2 {
    let share = point.to_vec2() / ui.ctx().viewport_rect().size();
    DVec2::new(share.x.into(), share.y.into())
}
