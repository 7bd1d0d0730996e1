//! Checks each frame against the whole scene, and paints the pixels that should have shown something culled.

use std::sync::Arc;

use egui::{Mesh, Rect, Ui, Vec2};

use super::audit::Auditor;
use super::style::{VISIBLE, WRONG};
use super::widgets::{self, count, note};
use super::{Panel, Scope, tinted};
use crate::render::{DrawList, Style, View};
use crate::viewer::navigation::flight::Cell;
use crate::viewer::navigation::input::Command;
use crate::viewer::offscreen::check::{Checker, Findings};
use crate::{Method, Result};

/// How many of the objects at fault are named.
const MOST_NAMED: usize = 4;
/// At this resolution the sampled method misses plenty.
const COARSE: u32 = 32;

#[derive(Default)]
pub(super) struct Errors {
    checker: Checker,
    /// The cell's number, the view, and what came of checking them.
    last: Option<(u64, View, Result<Checked>)>,
    pause: bool,
    auditor: Option<Auditor>,
    frames: usize,
    wrong_frames: usize,
}

struct Checked {
    findings: Findings,
    triangles: Arc<DrawList>,
    /// The objects at fault with their pixels, the most first.
    objects: Vec<(u32, usize)>,
}

impl Panel for Errors {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let visit = scope.visit;
        match visit.cell() {
            Some(cell) => self.check(cell, scope),
            None => self.last = None,
        }
        match &self.last {
            Some((_, view, Ok(checked))) => checked.show(ui, *view, scope),
            Some((.., Err(error))) => widgets::failure(ui, Some(error)),
            None => drop(note(ui, "Nothing is culled while no cell holds the camera.")),
        }
        note(ui, format!("{} of {} checked frames had errors.", count(self.wrong_frames), count(self.frames)));
        ui.checkbox(&mut self.pause, "Pause on the first error").on_hover_text("Freezes the frame that has it");
        ui.horizontal(|ui| {
            widgets::command(ui, scope, "Save case", "The scene, cell, camera and settings", Command::SaveCase);
            let options = &mut scope.settings.visibility;
            let hint = "Switches to the sampled method at resolution 32, which misses geometry";
            if options.method != Method::Sampled && ui.button("Provoke errors").on_hover_text(hint).clicked() {
                (options.method, options.resolution) = (Method::Sampled, COARSE);
            }
        });
        ui.separator();
        let mut audits = self.auditor.is_some();
        let hint = "Exact queries of all that is culled, in every direction. They owe nothing to the method in use";
        ui.checkbox(&mut audits, "Audit the whole cell").on_hover_text(hint);
        self.auditor = audits.then(|| self.auditor.take().unwrap_or_default());
        self.auditor.iter_mut().for_each(|auditor| auditor.show(ui, scope));
    }
}

impl Errors {
    fn check(&mut self, cell: &Cell, scope: &mut Scope) {
        let (world, view) = (scope.visit.world(), scope.visit.flight.view);
        if self.last.as_ref().is_some_and(|(number, checked, _)| (*number, *checked) == (cell.number, view)) {
            return;
        }
        let checked = self.checker.check(scope.renderer, world, cell, view).map(|findings| {
            let mut culprits: Vec<u32> = findings.wrong.iter().map(|&(_, it)| world.scene().object_of(it)).collect();
            culprits.sort_unstable();
            let mut objects: Vec<_> = culprits.chunk_by(u32::eq).map(|pixels| (pixels[0], pixels.len())).collect();
            objects.sort_by_key(|&(_, pixels)| std::cmp::Reverse(pixels));
            let triangles = findings.wrong.iter().map(|&(_, triangle)| triangle).collect();
            Checked { findings, triangles: tinted(world.scene(), view.pose.position, [(&triangles, WRONG)]), objects }
        });
        let is_wrong = checked.as_ref().is_ok_and(|checked| !checked.objects.is_empty());
        (self.frames, self.wrong_frames) = (self.frames + 1, self.wrong_frames + usize::from(is_wrong));
        if is_wrong && !scope.visit.pilot.is_frozen() && std::mem::take(&mut self.pause) {
            scope.order(Command::Freeze);
        }
        self.last = Some((cell.number, view, checked));
    }
}

impl Checked {
    fn show(&self, ui: &mut Ui, view: View, scope: &mut Scope) {
        let Findings { wrong, seam_pixels, .. } = &self.findings;
        scope.drawing.fact("wrong_pixels", wrong.len());
        if scope.visit.view() == view {
            scope.drawing.marks.push(pixels(wrong, view, ui.ctx().viewport_rect()).into());
        } else {
            scope.drawing.layer(&self.triangles, Style::XRay);
        }
        let (color, text) = match wrong.len() {
            0 => (VISIBLE, "No wrong pixels".to_owned()),
            pixels => (WRONG, format!("{} wrong pixels", count(pixels))),
        };
        widgets::swatch(ui, color, text).on_hover_text(format!(
            "A pixel is wrong if rays through it, and a millimetre to each side, reach culled geometry. {} more \
             differ only by a crack between triangles or a tie in depth",
            count(seam_pixels)
        ));
        for &(object, pixels) in self.objects.iter().take(MOST_NAMED) {
            let name = widgets::object_name(scope.visit.world().scene(), object);
            widgets::object_link(ui, scope, object, format!("{} in {name}", count(pixels)));
        }
    }
}

/// A rectangle for each run of wrong pixels in a row.
fn pixels(wrong: &[([u32; 2], u32)], view: View, window: Rect) -> Mesh {
    let pixel = window.size() / Vec2::from(view.size.map(|side| side as f32));
    let mut mesh = Mesh::default();
    for run in wrong.chunk_by(|([x, y], _), (next, _)| *next == [x + 1, *y]) {
        let corner = Vec2::from(run[0].0.map(|place| place as f32)) * pixel;
        let size = Vec2::new(run.len() as f32, 1.0) * pixel;
        mesh.add_colored_rect(Rect::from_min_size(window.min + corner, size), WRONG);
    }
    mesh
}
