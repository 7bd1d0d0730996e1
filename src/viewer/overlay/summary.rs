//! The card that is always there: what is being drawn, how tight it is and what it costs.

use egui::{Color32, Label, RichText, Ui};

use super::compare::Compare;
use super::map::Thumbnail;
use super::minimap::Minimap;
use super::style::{CELL, FAILURE, FAINT, KEPT, UNJUDGED, VISIBLE};
use super::traffic::Boxes;
use super::widgets::{self, count, field, figures, note, rounded};
use super::{MAP, Panel, Scope, compass};
use crate::instant::Tier;
use crate::viewer::app::seen::{Judgement, Size};
use crate::viewer::app::visit::Visit;
use crate::viewer::navigation::flight::Pace;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::folds::{DETAILS, SUMMARY};
use crate::{Backend, Method, Options, Umbra};

/// Seconds for which an outrun stays on show, so that a single frame of it can be read.
const LINGER: f64 = 0.7;

/// Seconds of flight for which the effect of a new umbra mode is shown.
const CHANGE_SECONDS: f64 = 10.0;

const PVS: &str = "The potentially visible set of the camera's viewcell: all that is drawn";
const VS: &str = "The visible set: what a ray from some point of the cell reaches. Rays are cast in the background, and \
                  can only give a lower bound";
const UPPER: &str = "All that exact queries have not proven hidden. They run while the camera rests or is frozen, and \
                     where the bounds meet the VS is exact";
const RATIO: &str = "How much more is drawn than can be seen. 1 is exact; below 1, visible geometry is missing";
const DOUBT: &str = "Triangles of the PVS that are neither seen nor proven hidden yet";
const MERGES: &str = "Umbrae that were fused into a larger one, and those that overlapped but left a gap for some ray";
const TIMES: &str = "One frame, with any wait for the display, and this cell's PVS on the worker";

#[derive(Default)]
pub(super) struct Summary {
    thumbnail: Thumbnail,
    plan: Minimap,
    boxes: Boxes,
    /// The umbra mode of the last frame.
    umbra: Option<Umbra>,
    /// The mode before that one, and when it was left.
    switched: Option<(Umbra, f64)>,
    change: Compare,
}

impl Panel for Summary {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let visit = scope.visit;
        heading(ui, scope);
        if let Some(tiles) = &visit.flight.tiles {
            super::tiles::show(ui, scope, tiles);
            return trouble(ui, scope);
        }
        self.boxes.draw(ui, scope);
        if scope.settings.overlay.folded {
            return trouble(ui, scope);
        }
        ui.label(RichText::new(sentence(visit)).strong());
        status(ui, scope);
        self.plan.show_small(ui, scope);
        ui.separator();
        self.umbra(ui, scope);
        let judged = visit.judgement();
        let ratio = judged.and_then(|it| Some(format!("{}{:.2}", sign(it, "≤ "), it.ratios()?[0])));
        figures(ui, "PVS/VS", RATIO, [or_dash(ratio)]);
        let counters = visit.cell().filter(|cell| cell.order.tier != Tier::Baked).map(|cell| cell.pvs.counters);
        let merges = counters.map(|it| format!("{} done, {} refused", count(it.merges), count(it.refused_merges)));
        figures(ui, "Merges", MERGES, [or_dash(merges)]);
        self.boxes.show(ui);
        if visit.cell().is_some_and(|cell| self.thumbnail.show(ui, cell, visit.flight.view)) {
            scope.order(Command::Panel(MAP));
        }
        ui.separator();
        let is_folded = scope.folds.is_folded(DETAILS);
        if widgets::link(ui, if is_folded { "+ Details" } else { "– Details" }).clicked() {
            scope.folds.set(DETAILS, !is_folded);
        }
        if is_folded {
            note(ui, "W A S D move, E Q rise and sink, drag to look.\nB shows what is left out. H lists all keys.");
        } else {
            details(ui, scope);
        }
    }
}

impl Summary {
    fn umbra(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (visit, options) = (scope.visit, &mut scope.settings.visibility);
        let is_live = matches!(options.method, Method::Rayspace | Method::Exact) && !visit.is_baked();
        field(ui, "Umbra", "What each beam remembers of its occluders. U switches it", |ui| {
            ui.add_enabled_ui(is_live, |ui| widgets::choice(ui, &mut options.umbra));
        });
        let (before, now) = (self.umbra.replace(options.umbra).filter(|&it| it != options.umbra), visit.history.now());
        let switched = before.map(|umbra| (umbra, now)).or(self.switched);
        self.switched = switched.filter(|&(_, then)| is_live && (visit.stays() || now < then + CHANGE_SECONDS));
        if let Some((before, _)) = self.switched {
            widgets::swatch(ui, KEPT, or_dash(self.change.change_from(ui, visit, before, options)));
        }
    }
}

fn or_dash(figure: Option<impl ToString>) -> String {
    figure.map_or("-".into(), |it| it.to_string())
}

/// The sign of a bound, or none if the bounds have met.
fn sign(judged: &Judgement, sign: &'static str) -> &'static str {
    if judged.upper == judged.lower { "" } else { sign }
}

fn sentence(visit: &Visit) -> String {
    let all = visit.world().scene().triangle_count();
    let Some(judged) = visit.judgement() else { return format!("Drawing all {} triangles", count(all)) };
    let percent = 100.0 * judged.pvs.triangles as f64 / f64::from(all.max(1));
    let percent = if percent < 0.95 { rounded(percent) } else { format!("{percent:.0}") };
    format!("Drawing {} of {} triangles ({percent}%)", count(judged.pvs.triangles), count(all))
}

/// The one line that is left when the card is folded.
fn heading(ui: &mut Ui, scope: &mut Scope) {
    let name = Label::new(RichText::new(scope.visit.world().source.name()).heading()).truncate();
    let controls = |ui: &mut Ui| {
        if widgets::fold(ui, SUMMARY, scope.settings.overlay.folded) {
            scope.settings.overlay.folded ^= true;
            scope.folds.set(SUMMARY, scope.settings.overlay.folded);
        }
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
    if visit.hiding.whole.baked.is_some() && !visit.is_baked() {
        widgets::swatch(ui, KEPT, "Not the bake: computed live")
            .on_hover_text("Outside its space, or with objects hidden");
    }
    if let Some(failure) = visit.flight.navigator.failure() {
        widgets::failure(ui, Some(failure));
        ui.horizontal(|ui| {
            widgets::command(ui, scope, "Try again", "Starts the worker afresh", Command::Retry);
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
    let Some(cell) = visit.cell() else {
        let words = if visit.is_over_cutaway() { "Cut open: whole frustum" } else { "Outran the cells: whole frustum" };
        return (KEPT, words.into(), "No cell holds the camera, so nothing is culled");
    };
    let size = cell.order.cell.bounds().size().to_array().map(rounded);
    let size = format!("{} × {} × {} m", size[0], size[2], size[1]);
    if visit.flight.navigator.failure().is_some() {
        (FAILURE, "The worker has stopped".into(), "The last PVS is drawn for as long as its cell holds the camera")
    } else if was(Pace::Uncovered) {
        (KEPT, "Outran the cells a moment ago".into(), "No cell held the camera, so nothing was culled")
    } else if was(Pace::Held) {
        (KEPT, "Braking for the next cell".into(), "The camera outran the worker, and waits inside its cell")
    } else if !matches!(cell.order.tier, Tier::Point | Tier::Baked) && cell.order.options != *options {
        (KEPT, "Computing with the new settings".into(), "Until then, the last PVS is drawn")
    } else if visit.pilot.is_frozen() {
        let baked = if visit.is_baked() { " baked" } else { "" };
        (CELL, format!("Frozen{baked} cell of {size}"), "The PVS stays as it is while you fly out. F thaws it")
    } else if cell.order.options.method == Method::Sampled {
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

fn details(ui: &mut Ui, scope: &mut Scope) {
    let (visit, scene, judged) = (scope.visit, scope.visit.world().scene(), scope.visit.judgement());
    ui.add_enabled_ui(!visit.is_baked(), |ui| widgets::choice(ui, &mut scope.settings.visibility.method));
    figures(ui, "", "", ["triangles", "objects"].map(|name| RichText::new(name).small().color(FAINT)));
    figures(ui, "Scene", "", [scene.triangle_count(), scene.object_count()].map(count));
    let mut sizes = |term, hint, bound, size: fn(&Judgement) -> Option<Size>| {
        let figure =
            |unit: fn(Size) -> usize| judged.and_then(|it| Some(sign(it, bound).to_owned() + &count(unit(size(it)?))));
        figures(ui, term, hint, [figure(|it| it.triangles), figure(|it| it.objects)].map(or_dash));
    };
    sizes("PVS", PVS, "", |it| Some(it.pvs));
    sizes("VS lower bound", VS, "≥ ", |it| it.lower);
    sizes("VS upper bound", UPPER, "≤ ", |it| it.upper);
    figures(ui, "In doubt", DOUBT, [or_dash(judged.map(|it| count(it.doubtful.len()))), String::new()]);
    let pvs_ms = or_dash(visit.history.moments.back().and_then(|now| now.pvs_ms).map(rounded));
    figures(ui, "Time", TIMES, [format!("frame {} ms, PVS {pvs_ms} ms", rounded(visit.history.frame_ms()))]);
    widgets::failure(ui, visit.search.failure());
    adapters(ui, scope);
}

fn adapters(ui: &mut Ui, scope: &Scope) {
    let drawing = scope.renderer.gpu().name();
    let computing =
        scope.visit.cell().map(|cell| cell.extra.adapter.as_ref().filter(|_| cell.pvs.backend == Backend::Gpu));
    let worker = match computing {
        Some(Some(adapter)) if *adapter == drawing => "PVS on the GPU".to_owned(),
        Some(Some(adapter)) => format!("PVS on {adapter}"),
        _ if scope.visit.is_baked() => "PVS from the bake".to_owned(),
        Some(None) => "PVS on the CPU".to_owned(),
        None => "no PVS".to_owned(),
    };
    note(ui, format!("{drawing}; {worker}")).on_hover_text("The adapter that draws, and where the worker computes");
    let is_auto = scope.settings.visibility.backend == Backend::Auto;
    if let Some(cause) = scope.visit.flight.cpu_because.as_ref().filter(|_| is_auto) {
        note(ui, format!("Not on the GPU: {cause}"));
    }
}
