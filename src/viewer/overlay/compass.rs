//! A dial whose needle points north, which is -Z, when the way ahead is up.

use egui::{Sense, Shape, Stroke, Ui, Vec2};

use super::Scope;
use super::style::{FAILURE, FAINT, WELL};
use crate::render::Pose;
use crate::viewer::navigation::input::Command;

const RADIUS: f32 = 10.0;
const POINTS: [&str; 8] = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

/// A click turns the view to the north.
pub(super) fn show(ui: &mut Ui, scope: &mut Scope) {
    let pose = scope.visit.view().pose;
    let degrees = pose.yaw.round().rem_euclid(360.0).abs();
    let (place, response) = ui.allocate_exact_size(Vec2::splat(2.0 * RADIUS), Sense::CLICK);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, "Compass"));
    let (centre, north) = (place.center(), Vec2::angled((-90.0 - degrees as f32).to_radians()));
    ui.painter().circle(centre, RADIUS, WELL, Stroke::new(1.0, FAINT));
    for (way, color) in [(north, FAILURE), (-north, FAINT)] {
        let (tip, side) = (way * 0.85 * RADIUS, way.rot90() * 0.3 * RADIUS);
        ui.painter().add(Shape::convex_polygon(vec![centre + tip, centre - side, centre + side], color, Stroke::NONE));
    }
    if response.on_hover_text("The red end points north. Click to face it").clicked() {
        scope.order(Command::Glide(Pose { yaw: 0.0, ..pose }));
    }
    let point = POINTS[(degrees / 45.0).round() as usize % POINTS.len()];
    ui.label(egui::RichText::new(format!("{point} {degrees:.0}°")).small().color(FAINT));
}
