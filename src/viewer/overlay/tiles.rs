//! The summary of a streamed scene: what has been fetched, and the tiles from above.

use egui::{Color32, Rect, RichText, Sense, Stroke, Ui, Vec2, vec2};
use glam::DVec3;

use super::style::{BEAM, CELL, FAILURE, FAINT, KEPT, TEXT, VISIBLE, WELL};
use super::widgets::{self, figures, note};
use super::{Panel, Scope};
use crate::geometry::Aabb;
use crate::numbers::{count, rounded};
use crate::stream::{Counted, Status};
use crate::viewer::navigation::flight::Tiles;

/// The map reaches so far from the camera, as do the marks in the scene.
const REACH_M: f64 = 700.0;
const NEVER: Color32 = Color32::from_rgb(112, 120, 136);
const LEGEND: [(Status, Color32, &str); 5] = [
    (Status::Seen, VISIBLE, "drawn"),
    (Status::OnItsWay, BEAM, "on its way"),
    (Status::Hidden, CELL, "kept"),
    (Status::Absent, NEVER, "not fetched"),
    (Status::Failed, FAILURE, "failed"),
];

pub(in crate::viewer) const NEEDS_ALL: &str = "This needs the whole scene, and this one is streamed";
const FETCHED: &str = "All that has come from the server or the disk";
const FRUSTUM: &str = "The known tiles that have been in the frustum at this screen error, at the mean size of those \
                       that were fetched. External tilesets that were never opened hold more";

/// Takes the place of a panel that works on all of a scene.
pub(super) struct NeedsAll;

impl Panel for NeedsAll {
    fn show(&mut self, ui: &mut Ui, _: &mut Scope) {
        note(ui, NEEDS_ALL);
    }
}

pub(super) fn show(ui: &mut Ui, scope: &mut Scope, tiles: &Tiles) {
    let (streamer, eye) = (&tiles.feed.streamer, scope.visit.flight.view.pose.position);
    let is_near = |it: &Aabb| (it.min - eye).max(eye - it.max).with_y(0.0).max_element() < REACH_M;
    let mut near = streamer.shown().map(|(_, detail)| streamer.census(&detail, is_near)).unwrap_or_default();
    near.sort_by_key(|tile| tile.status);
    if scope.visit.has_left() {
        near.iter().for_each(|tile| mark(scope, tile));
    }
    let (fetched, memory) = (tiles.feed.tileset.fetched_bytes(), streamer.held_bytes());
    let in_frustum = tiles.in_frustum.len() as u64;
    let frustum_bytes = in_frustum * fetched / tiles.feed.arrivals.max(1);
    let facts = serde_json::json!({
        "complete": tiles.orders.is_complete, "busy": tiles.orders.is_busy, "drawn": tiles.orders.draw.len(),
        "fetched": tiles.feed.arrivals, "fetched_bytes": fetched, "in_frustum": in_frustum, "memory_bytes": memory,
    });
    scope.drawing.fact("tiles", facts);
    if tiles.orders.is_short_of_memory {
        widgets::swatch(ui, KEPT, "Far tiles do not fit into the memory")
            .on_hover_text("Raise --memory-mb or --screen-error");
    }
    widgets::failure(ui, streamer.failure());
    if scope.settings.overlay.folded {
        return;
    }
    let state = match (tiles.orders.is_complete, tiles.orders.is_busy) {
        (true, _) => "",
        (false, true) => ", and fetching more",
        (false, false) => ", but some are missing",
    };
    let (drawn, noun) = (count(tiles.orders.draw.len()), if tiles.orders.draw.len() == 1 { "tile" } else { "tiles" });
    ui.label(RichText::new(format!("Drawing {drawn} {noun}{state}")).strong());
    let megabytes = |bytes: u64| rounded(bytes as f64 / 1e6);
    figures(ui, "Fetched", FETCHED, [format!("{} MB, {} tiles", megabytes(fetched), count(tiles.feed.arrivals))]);
    figures(ui, "By frustum", FRUSTUM, [format!("≈ {} MB, {} tiles", megabytes(frustum_bytes), count(in_frustum))]);
    let share = format!("{} of {} MiB", count(memory >> 20), count(tiles.source.memory_bytes >> 20));
    figures(ui, "Memory", "Of all tiles, on the host and the device", [share]);
    map(ui, &near, eye, scope.visit.flight.view.pose.yaw);
    let legend = LEGEND.iter().filter(|it| it.0 != Status::Failed || near.iter().any(|tile| tile.status == it.0));
    widgets::legend(ui, &Vec::from_iter(legend.map(|&(_, color, name)| (color, name))));
    note(ui, "W A S D move, E Q rise and sink, drag to look.\nB shows the tiles from above. H lists all keys.");
}

fn color_of(tile: &Counted) -> Option<Color32> {
    LEGEND.iter().find(|(status, ..)| *status == tile.status).map(|&(_, color, _)| color)
}

/// The tile's floor, for an observer.
fn mark(scope: &mut Scope, tile: &Counted) {
    /// Enough to tell the colour, and little enough to show where tiles overlap.
    const FILL: u8 = 60;
    let Some([red, green, blue, _]) = color_of(tile).map(|color| color.to_array()) else { return };
    let floor = [0, 1, 5, 4].map(|corner| tile.bounds.corners()[corner]);
    scope.drawing.sketch.polygon(&floor, [red, green, blue, FILL]);
    scope.drawing.sketch.ring(&floor, [red, green, blue, u8::MAX]);
}

/// With the camera in the middle, and north up.
fn map(ui: &mut Ui, tiles: &[Counted], eye: DVec3, yaw: f64) {
    const ARROW: f32 = 14.0;
    let (place, _) = ui.allocate_exact_size(Vec2::splat(ui.available_width()), Sense::hover());
    let painter = ui.painter_at(place);
    let on_map = |point: DVec3| {
        let share = ((point - eye) / REACH_M).clamp(DVec3::splat(-2.0), DVec3::splat(2.0)).as_vec3();
        place.center() + vec2(share.x, share.z) * place.width() / 2.0
    };
    painter.rect_filled(place, 0.0, WELL);
    for (tile, color) in tiles.iter().filter_map(|tile| Some((tile, color_of(tile)?))) {
        let outline = Rect::from_min_max(on_map(tile.bounds.min), on_map(tile.bounds.max));
        painter.rect(
            outline,
            0.0,
            color.gamma_multiply(if tile.status == Status::Absent { 0.15 } else { 0.5 }),
            Stroke::new(1.0, color),
            egui::StrokeKind::Inside,
        );
    }
    painter.circle(place.center(), 3.0, TEXT, Stroke::new(1.0, FAINT));
    painter.arrow(place.center(), Vec2::angled((yaw as f32 - 90.0).to_radians()) * ARROW, Stroke::new(2.0, TEXT));
}
