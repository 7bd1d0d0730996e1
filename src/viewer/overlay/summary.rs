//! The card that is always there: what is being drawn, how tight it is and what it costs.

use std::sync::Arc;

use egui::{Button, Color32, Label, RichText, Ui};

use super::map::Thumbnail;
use super::style::{CELL, FAILURE, FAINT, KEPT, TEXT, UNJUDGED, VISIBLE};
use super::traffic::Boxes;
use super::widgets::{self, count, field, figures, note, rounded};
use super::{MAP, Panel, Scope, compass};
use crate::instant::Tier;
use crate::viewer::app::seen::Size;
use crate::viewer::app::visit::Visit;
use crate::viewer::navigation::flight::{Cell, Pace};
use crate::viewer::navigation::input::Command;
use crate::{Backend, Method, Options};

/// Seconds for which an outrun stays on show, so that a single frame of it can be read.
const LINGER: f64 = 0.7;

const PVS: &str = "The potentially visible set of the camera's viewcell: all that is drawn";
const VS: &str = "The visible set: what a ray from some point of the cell reaches. Rays are cast in the background, and \
                  can only give a lower bound";
const UPPER: &str = "All that exact queries have not proven hidden. They run while the camera rests or is frozen, and \
                     where the bounds meet the VS is exact";
const RATIO: &str = "How much more is drawn than can be seen. 1 is exact; below 1, visible geometry is missing";
const SETTLED: &str = "A PVS that was cut short is correct but loose, and is tightened while there is time. Triangles \
                       in doubt are kept, though neither seen nor proven hidden";
const MERGES: &str = "Umbrae that were fused into a larger one, and those that overlapped but left a gap for some ray";
const TIMES: &str = "One frame, with any wait for the display, and this cell's PVS on the worker";

#[derive(Default)]
pub(super) struct Summary {
    thumbnail: Thumbnail,
    boxes: Boxes,
}

impl Panel for Summary {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let visit = scope.visit;
        self.boxes.draw(ui, scope);
        heading(ui, scope);
        if scope.settings.overlay.folded {
            return trouble(ui, scope);
        }
        status(ui, scope);
        ui.separator();
        widgets::choice(ui, &mut scope.settings.visibility.method);
        let has_umbrae = matches!(scope.settings.visibility.method, Method::Rayspace | Method::Exact);
        field(ui, "Umbra", "What each beam remembers of its occluders. U switches it", |ui| {
            ui.add_enabled_ui(has_umbrae, |ui| widgets::choice(ui, &mut scope.settings.visibility.umbra));
        });
        ui.separator();
        sets(ui, visit);
        self.boxes.show(ui);
        ui.separator();
        let cell = visit.cell();
        let merges = |cell: &Cell| {
            format!("{} done, {} refused", count(cell.pvs.counters.merges), count(cell.pvs.counters.refused_merges))
        };
        settledness(ui, cell);
        figures(ui, "Merges", MERGES, [cell.map_or("-".into(), |cell| merges(cell))]);
        let pvs_ms = cell.map_or("-".into(), |cell| rounded(cell.pvs.time.as_secs_f64() * 1e3));
        figures(ui, "Time", TIMES, [format!("frame {} ms, PVS {pvs_ms} ms", rounded(visit.history.frame_ms()))]);
        if cell.is_some_and(|cell| self.thumbnail.show(ui, cell, visit.flight.view)) {
            scope.order(Command::Panel(MAP));
        }
        adapters(ui, scope);
        ui.separator();
        note(ui, "W A S D move, E Q rise and sink, drag to look.\nClick to select an object. H lists all keys.");
    }
}

/// The one line that is left when the card is folded.
fn heading(ui: &mut Ui, scope: &mut Scope) {
    let name = Label::new(RichText::new(scope.visit.world().source.name()).heading()).truncate();
    let controls = |ui: &mut Ui| {
        let folded = &mut scope.settings.overlay.folded;
        let (sign, action) = if *folded { ("+", "Show the figures") } else { ("–", "Fold to one line") };
        let button = ui.add(Button::new(sign).frame_when_inactive(false)).accessible_name(action);
        *folded ^= button.on_hover_text(action).clicked();
        compass::show(ui, scope);
    };
    egui::Sides::new().shrink_left().show(ui, |ui| ui.add(name), controls);
}

fn status(ui: &mut Ui, scope: &mut Scope) {
    let visit = scope.visit;
    let (color, text, hint) = state_of(visit, &scope.settings.visibility);
    widgets::swatch(ui, color, text).on_hover_text(hint);
    if visit.history.recent(LINGER).any(|moment| moment.pace != Pace::Served) {
        ui.ctx().request_repaint_after_secs(0.2);
    }
    trouble(ui, scope);
}

/// What shows even when the card is folded.
fn trouble(ui: &mut Ui, scope: &mut Scope) {
    let (visit, pilot) = (scope.visit, &scope.visit.pilot);
    if pilot.is_frozen() && scope.settings.overlay.folded {
        widgets::swatch(ui, CELL, "The PVS is frozen: F thaws it");
    }
    if let Some(failure) = visit.flight.navigator.failure() {
        widgets::failure(ui, Some(failure));
        ui.horizontal(|ui| {
            if ui.button("Try again").clicked() {
                scope.order(Command::Retry);
            }
            if scope.settings.visibility.backend != Backend::Cpu && ui.button("Use the CPU").clicked() {
                scope.settings.visibility.backend = Backend::Cpu;
            }
        });
    }
    if let hidden @ 1.. = visit.hiding.objects().len() {
        ui.horizontal(|ui| {
            widgets::swatch(ui, FAINT, format!("Hidden: {}", count(hidden)));
            widgets::command(ui, scope, "Show all", "Insert does this too", Command::ShowAll);
        });
    }
    if let Some(tour) = &pilot.recording {
        widgets::swatch(ui, FAILURE, format!("Recording, {:.0} s. R saves", tour.seconds()));
    }
    if let Some(share) = pilot.played() {
        widgets::swatch(ui, CELL, format!("Playing, {:.0}%. P stops", 100.0 * share));
    }
}

/// A colour, a few words and their explanation.
fn state_of(visit: &Visit, options: &Options) -> (Color32, String, &'static str) {
    let was = |pace| visit.history.recent(LINGER).any(|moment| moment.pace == pace);
    let Some(cell) = visit.cell().filter(|_| !was(Pace::Uncovered)) else {
        return (KEPT, "Outran the cells: whole frustum".into(), "No cell holds the camera, so nothing is culled");
    };
    let size = cell.order.cell.bounds().size().to_array().map(rounded);
    let size = format!("{} × {} × {} m", size[0], size[2], size[1]);
    if visit.flight.navigator.failure().is_some() {
        (FAILURE, "The worker has stopped".into(), "The last PVS is drawn for as long as its cell holds the camera")
    } else if was(Pace::Held) {
        (KEPT, "Braking for the next cell".into(), "The camera outran the worker, and waits inside its cell")
    } else if cell.order.tier != Tier::Point && cell.order.options != *options {
        (KEPT, "Computing with the new settings".into(), "Until then, the last PVS is drawn")
    } else if visit.pilot.is_frozen() {
        (CELL, format!("Frozen cell of {size}"), "The PVS stays as it is while you fly out. F thaws it")
    } else if options.method == Method::Sampled {
        (KEPT, "Sampled: geometry may be missing".into(), "The Errors panel shows what")
    } else {
        match cell.order.tier {
            Tier::Inner => (VISIBLE, format!("In a cell of {size}"), "A box of eye positions that share one PVS"),
            Tier::Baked => {
                (VISIBLE, format!("In a baked cell of {size}"), "Its PVS is from the file given with --baked")
            }
            Tier::Outer => (UNJUDGED, format!("In the outer cell, {size}"), "A large cell, until a tight one is ready"),
            Tier::Point => {
                (UNJUDGED, "From a point query".into(), "No tight cell is ready, so the eye has its own query")
            }
        }
    }
}

pub(in crate::viewer) fn tier_name(tier: Tier) -> &'static str {
    match tier {
        Tier::Inner => "inner",
        Tier::Baked => "baked",
        Tier::Outer => "outer",
        Tier::Point => "point",
    }
}

/// How far the work on the PVS has got.
fn settledness(ui: &mut Ui, cell: Option<&Arc<Cell>>) {
    let text = cell.map_or("-".into(), |cell| match (cell.pvs.is_settled(), cell.pvs.given_up()) {
        (true, 0) => "settled".into(),
        (true, doubtful) => format!("settled, {} in doubt", count(doubtful)),
        (false, doubtful) => format!("cut short, {} in doubt", count(doubtful)),
    });
    figures(ui, "State", SETTLED, [text]);
}

fn sets(ui: &mut Ui, visit: &Visit) {
    let (scene, unknown) = (visit.world().scene(), || ["-", "-"].map(String::from));
    widgets::size_headings(ui);
    figures(ui, "Scene", "", [scene.triangle_count(), scene.object_count()].map(count));
    figures(ui, "PVS", PVS, visit.cell().map_or_else(unknown, |cell| widgets::sizes(Size::of_cell(cell))));
    // The figures of the last cell stay, dimmed, until this one has its own.
    let color = if visit.seen().is_some() { TEXT } else { FAINT };
    let bound = |sign: &str, values: [String; 2]| values.map(|value| format!("{sign}{value}"));
    let dimmed = |values: Option<[String; 2]>| values.unwrap_or_else(unknown).map(|it| RichText::new(it).color(color));
    let seen = visit.search.last_seen();
    let [at_least, at_most] = if seen.is_some_and(|seen| seen.is_exact()) { ["", ""] } else { ["≥ ", "≤ "] };
    figures(ui, "VS lower bound", VS, dimmed(seen.map(|seen| bound(at_least, widgets::sizes(seen.lower)))));
    let upper = seen.and_then(|seen| seen.upper);
    figures(ui, "VS upper bound", UPPER, dimmed(upper.map(|upper| bound(at_most, widgets::sizes(upper)))));
    let ratios = visit.history.moments.back().and_then(|moment| moment.ratios);
    figures(ui, "PVS/VS", RATIO, dimmed(ratios.map(|it| bound(at_most, it.map(|ratio| format!("{ratio:.2}"))))));
    widgets::failure(ui, visit.search.failure());
}

fn adapters(ui: &mut Ui, scope: &Scope) {
    let drawing = scope.renderer.gpu().name();
    let computing =
        scope.visit.cell().map(|cell| cell.extra.adapter.as_ref().filter(|_| cell.pvs.backend == Backend::Gpu));
    let worker = match computing {
        Some(Some(adapter)) if *adapter == drawing => "PVS on the GPU".to_owned(),
        Some(Some(adapter)) => format!("PVS on {adapter}"),
        Some(None) => "PVS on the CPU".to_owned(),
        None => "no PVS".to_owned(),
    };
    note(ui, format!("{drawing}; {worker}")).on_hover_text("The adapter that draws, and where the worker computes");
    let is_auto = scope.settings.visibility.backend == Backend::Auto;
    if let Some(cause) = scope.visit.flight.cpu_because.as_ref().filter(|_| is_auto) {
        note(ui, format!("Not on the GPU: {cause}"));
    }
}
