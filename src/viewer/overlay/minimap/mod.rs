//! The verdicts from above, with the current and the next cells. North, which is -Z, is up.

mod plan;

use std::sync::Arc;
use std::time::Instant;

use egui::{Color32, ColorImage, Pos2, Rect, Response, Sense, Shape, Stroke, TextureOptions, Ui, Vec2};
use glam::{DVec2, DVec3, Vec3Swizzles};

use super::background::{Background, Painted};
use super::style::{BEAM, CELL, FAINT, KEPT, TEXT, UNJUDGED, VISIBLE, WELL};
use super::widgets::{self, note, rounded};
use super::{Panel, Scope};
use crate::Viewcell;
use crate::geometry::Aabb;
use crate::viewer::app::seen::Revision;
use crate::viewer::app::visit::Visit;
use crate::viewer::navigation::framing::INDOORS_M;
use crate::viewer::navigation::input::Command;
pub(super) use plan::top_at;
use plan::{Plan, Square};

const USUAL_SIDE_M: f64 = 400.0;
/// The side of the summary's plan, in points.
const SMALL: f32 = 176.0;
const LEGEND: [(Color32, &str); 6] = [
    (VISIBLE, "visible"),
    (UNJUDGED, "in doubt"),
    (KEPT, "hidden, kept"),
    (FAINT, "not drawn"),
    (CELL, "this cell"),
    (BEAM, "next cell"),
];
/// The plan is surveyed on a lattice of this many steps to the side, and that much larger, so it lasts a while.
const STEPS: f64 = 6.0;

#[derive(Default)]
pub(super) struct Minimap {
    /// Doublings of the side.
    zoom: f64,
    plan: Background<Square, Arc<Plan>>,
    picture: Background<(Square, Option<Revision>), Picture>,
    /// For when a picture was made, and whether it has the verdicts.
    texture: Painted<(Instant, bool)>,
}

struct Picture {
    made: Instant,
    square: Square,
    plain: ColorImage,
    /// With the verdicts of this cell.
    judged: Option<(Viewcell, ColorImage)>,
}

impl Panel for Minimap {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let side = self.plan(ui, scope, "Plan", ui.available_width());
        widgets::legend(ui, &LEGEND);
        note(ui, format!("Click to go there, right-click to select.\nIt is {side} across: scroll to zoom."));
    }
}

impl Minimap {
    pub fn show_small(&mut self, ui: &mut Ui, scope: &mut Scope) {
        ui.horizontal_top(|ui| {
            let side = self.plan(ui, scope, "Small plan", SMALL);
            ui.vertical(|ui| {
                note(ui, format!("From above,\n{side} across"));
                LEGEND.map(|(color, meaning)| widgets::swatch(ui, color, egui::RichText::new(meaning).small()))
            });
        });
    }

    /// Returns its width in the scene.
    fn plan(&mut self, ui: &mut Ui, scope: &mut Scope, name: &str, points: f32) -> String {
        let (visit, world) = (scope.visit, scope.visit.world());
        let (place, response) = ui.allocate_exact_size(Vec2::splat(points), Sense::CLICK);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
        if response.hovered() {
            let scrolled = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
            self.zoom = (self.zoom - f64::from(scrolled) / 120.0).clamp(-5.0, 5.0);
        }
        // It follows the camera, but only as far as the scene reaches.
        let eye = visit.standpoint();
        let (cut, all) = (world.cut_over(eye), world.scene().bounds().union(Aabb::of_points([eye])));
        let usual = cut.map_or(USUAL_SIDE_M, |_| 2.0 * INDOORS_M) * world.scale;
        let side = usual.min(1.05 * all.size().xz().max_element()).max(world.scale) * self.zoom.exp2();
        let slack = (all.size().xz() - side).max(DVec2::ZERO) / 2.0;
        let centre = eye.xz().clamp(all.centre().xz() - slack, all.centre().xz() + slack);
        let wanted = Square { centre, side, cut, pixels: (f64::from(points) * (1.0 + 1.0 / STEPS)) as usize };
        let texture = ui.is_visible().then(|| self.texture(ui, visit, wanted)).flatten();
        // After a jump the map stays where it has a picture, until the next one is ready.
        let shown = texture.map_or(wanted, |(_, square)| square.holding(wanted));
        let to_screen = |point: DVec2| place.lerp_inside(Vec2::from(shown.share_of(point).as_vec2().to_array()));
        let painter = ui.painter_at(place);
        painter.rect_filled(place, 0, WELL);
        if let Some((texture, square)) = texture {
            let corners = Rect::from_min_max(to_screen(square.at(DVec2::ZERO)), to_screen(square.at(DVec2::ONE)));
            painter.image(texture, corners, Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0)), Color32::WHITE);
        }
        painter.extend(cells_and_cameras(visit, |point| to_screen(point.xz())));
        point(&response, shown, scope);
        format!("{} m", rounded(shown.side))
    }

    fn texture(&mut self, ui: &Ui, visit: &Visit, shown: Square) -> Option<(egui::TextureId, Square)> {
        let (step, judged) = (shown.side / STEPS, visit.judgement().cloned());
        let square = Square { centre: (shown.centre / step).round() * step, side: shown.side + step, ..shown };
        let plan = Arc::clone(self.plan.lately(ui, visit, square, move |world, job| Plan::survey(world, square, job))?);
        let key = (plan.square, judged.as_ref().map(|it| it.revision));
        let picture = self.picture.lately(ui, visit, key, move |world, _| {
            let judged = judged.map(|it| (it.cell.order.cell, plan.paint(world, Some(&it))));
            Ok(Picture { made: Instant::now(), square: plan.square, plain: plan.paint(world, None), judged })
        })?;
        // In flight the verdicts lag a little behind the camera. Those of a place that it has left are not shown.
        let is_near = |cell: Viewcell| cell.bounds().grown(step / 4.0).contains(visit.flight.view.pose.position);
        let judged = picture.judged.as_ref().filter(|(cell, _)| is_near(*cell)).map(|(_, image)| image);
        let image = || judged.unwrap_or(&picture.plain).clone();
        Some((self.texture.of(ui, (picture.made, judged.is_some()), TextureOptions::LINEAR, image), picture.square))
    }
}

fn cells_and_cameras(visit: &Visit, to_screen: impl Fn(DVec3) -> Pos2) -> Vec<Shape> {
    let outline = |cell: Viewcell, color: Color32| {
        let corners = Rect::from_min_max(to_screen(cell.bounds().min), to_screen(cell.bounds().max));
        Shape::rect_stroke(corners, 0, Stroke::new(1.5, color), egui::StrokeKind::Outside)
    };
    let (navigator, view) = (&visit.flight.navigator, visit.flight.view);
    let (camera, current) = (to_screen(view.pose.position), visit.cell());
    let ahead = navigator.fresh().filter(|it| current.is_none_or(|current| it.number > current.number));
    let near = ahead.filter(|it| current.is_some_and(|at| at.order.cell.bounds().overlaps(&it.order.cell.bounds())));
    let next = near.map(|it| it.order.cell).chain(navigator.running());
    let mut shapes: Vec<_> = next.map(|cell| outline(cell, BEAM)).collect();
    let edge = |side: f64| {
        let direction = view.ray(DVec2::new(side, 0.5)).direction.xz().normalize_or_zero().as_vec2();
        camera + 36.0 * Vec2::new(direction.x, direction.y)
    };
    shapes.push(Shape::convex_polygon(vec![camera, edge(0.0), edge(1.0)], Color32::from_white_alpha(46), Stroke::NONE));
    shapes.extend(current.map(|cell| outline(cell.order.cell, CELL)));
    shapes.push(Shape::circle_filled(camera, 1.5, Color32::WHITE));
    if visit.has_left() {
        shapes.push(Shape::circle_stroke(to_screen(visit.view().pose.position), 4.0, Stroke::new(1.5, TEXT)));
    }
    shapes
}

fn point(response: &Response, shown: Square, scope: &mut Scope) {
    let Some(pointer) = response.interact_pointer_pos() else { return };
    let share = (pointer - response.rect.min) / response.rect.size();
    let (world, point) = (scope.visit.world(), shown.at(DVec2::new(share.x.into(), share.y.into())));
    if response.clicked() {
        scope.order(Command::Jump(super::find::standing(world, point, shown.cut)));
    } else if response.secondary_clicked() {
        scope.order(Command::Ask(top_at(world, point, shown.cut).map(|(hit, _)| hit.object)));
    }
}
