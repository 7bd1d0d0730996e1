//! Why the clicked triangle, or else the selected object, is kept or culled: what rays and exact queries prove, and what
//! the beams made of it.

use std::ops::Range;
use std::sync::Arc;

use egui::{Color32, Ui};

use super::background::Background;
use super::inspector::mark_of;
use super::slice::sketch_outline;
use super::style::{BEAM, CELL, CULLED, KEPT, OCCLUDER, VISIBLE, WRONG};
use super::widgets::{self, count, note};
use super::{Panel, Scope, tinted, tinted_objects};
use crate::exact::Proof;
use crate::geometry::Ray;
use crate::render::{DrawList, Layer, Style};
use crate::viewer::World;
use crate::viewer::app::seen::Proofs;
use crate::viewer::navigation::flight::Cell;
use crate::viewer::stored::case::Selection;
use crate::visibility::{Explanation, Sampler, TriangleSet};
use crate::{Job, Method, Result};

/// The rays that are aimed at the object before exact queries are.
const RAYS: usize = 1 << 14;
const MOST_NAMED: usize = 4;

#[derive(Default)]
pub(super) struct Why {
    /// Each is for a cell's number and a selection.
    truth: Background<(u64, Selection), Truth>,
    beams: Background<(u64, Selection), Beams>,
    mark: Background<(Selection, Color32), Arc<DrawList>>,
}

struct Truth {
    proof: Proof,
    /// Whether the sight line clearly ends on a culled triangle.
    is_wrong: bool,
    patches: Arc<DrawList>,
}

struct Beams {
    explanation: Explanation,
    occluders: Arc<DrawList>,
}

impl Panel for Why {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (visit, Some(selection @ Selection { object, triangle })) = (scope.visit, scope.visit.selection()) else {
            return drop(note(ui, "Click something."));
        };
        if visit.hiding.objects().contains(&object) {
            return drop(note(ui, "It is switched off, so it is in no PVS."));
        }
        let Some(cell) = visit.cell() else { return drop(note(ui, "No cell holds the camera.")) };
        let all = triangle.map_or_else(|| visit.world().scene().triangles_of(object), |it| it..it + 1);
        let (own, proofs, asked) = (Arc::clone(cell), Arc::clone(&visit.search.proofs), all.clone());
        let key = (cell.number, selection);
        let truth = self.truth.follow(ui, visit, key, move |world, job| Truth::find(world, &own, &proofs, asked, job));

        let kept = cell.pvs.triangles.intersection(&TriangleSet::from_runs([all.clone()])).len();
        let whole =
            || format!("The whole object: {} of its {} triangles are in the PVS.", count(kept), count(all.len()));
        note(ui, triangle.map_or_else(whole, |triangle| format!("The triangle that you clicked, number {triangle}:")));
        let (color, verdict, text) = verdict(kept > 0, truth);
        widgets::swatch(ui, color, text);
        if let Some(truth) = truth {
            scope.drawing.fact("why", serde_json::json!({"object": object, "triangle": triangle, "verdict": verdict}));
            truth.show(ui, scope);
        }
        let (own, color) = (Arc::clone(cell), if color == CULLED { Color32::WHITE } else { color });
        let mark = self.mark.exactly(ui, visit, (selection, color), move |world, _| Ok(mark_of(world, all, color)));
        match self.beams.follow(ui, visit, key, move |world, job| Beams::trace(world, &own, selection, job)) {
            Some(beams) => beams.show(ui, scope, cell, kept > 0),
            None => drop(note(ui, "Tracing its beams...")),
        }
        mark.into_iter().for_each(|mark| scope.drawing.layer(mark, Style::XRay));
        widgets::failure(ui, self.truth.error().or(self.beams.error()));
    }
}

/// A colour, a word and a line.
fn verdict(is_kept: bool, truth: Option<&Truth>) -> (Color32, &'static str, &'static str) {
    match (is_kept, truth.map(|truth| &truth.proof)) {
        _ if truth.is_some_and(|truth| truth.is_wrong) => (WRONG, "wrong", "Wrongly culled: the white ray reaches it"),
        (true, Some(Proof::Visible { .. })) => (VISIBLE, "visible", "Kept and visible: the white ray reaches it"),
        (true, Some(Proof::Hidden { .. })) => (KEPT, "kept", "Kept, but proven hidden"),
        (true, Some(Proof::Undecided)) => (KEPT, "kept", "Kept. Exact queries left it undecided"),
        (true, None) => (KEPT, "kept", "Kept. Looking for a sight line..."),
        (false, Some(Proof::Visible { .. })) => (CULLED, "culled", "Culled. It shows only through a gap under 1 mm"),
        (false, Some(Proof::Hidden { .. })) => (CULLED, "culled", "Culled, and proven hidden"),
        (false, Some(Proof::Undecided)) => (CULLED, "culled", "Culled. Exact queries left it undecided"),
        (false, None) => (CULLED, "culled", "Culled. Looking for a proof..."),
    }
}

impl Truth {
    fn find(world: &World, cell: &Cell, proofs: &Proofs, triangles: Range<u32>, job: &Job) -> Result<Self> {
        let (scene, own) = (world.scene(), TriangleSet::from_runs([triangles.clone()]));
        let mut sampler = Sampler::new(cell.order.cell);
        sampler.cast_at(&world.prepared, &own, RAYS, job)?;
        let is_wrong = |triangle: u32, ray: &Ray| {
            !cell.pvs.contains(triangle)
                && world.prepared.clearly_culled(&cell.pvs.triangles, ray, &mut Vec::new()).is_some()
        };
        let witnesses = || own.iter().filter_map(|triangle| Some((triangle, sampler.witness(triangle)?)));
        let telling = witnesses().find(|(triangle, ray)| is_wrong(*triangle, ray));
        let sighted = telling.or_else(|| witnesses().find(|&(triangle, _)| cell.pvs.contains(triangle)));
        let sighted = sighted.and_then(|(triangle, ray)| {
            let end = ray.at(ray.meets(&scene.triangle(triangle).0, true)?);
            Some(Proof::Visible { triangle, ray: Ray::between(ray.origin, end) })
        });
        let proof = sighted.map_or_else(|| proofs.prover(job)?.prove(cell.order.cell, triangles, job), Ok)?;
        let patches = if let Proof::Hidden { patches } = &proof { Some((patches, CELL)) } else { None };
        let patches = tinted(scene, cell.order.cell.bounds().centre(), patches);
        let is_wrong = matches!(&proof, Proof::Visible { triangle, ray } if is_wrong(*triangle, ray));
        Ok(Self { proof, is_wrong, patches })
    }

    fn show(&self, ui: &mut Ui, scope: &mut Scope) {
        match &self.proof {
            Proof::Visible { ray, .. } => scope.drawing.probes.line(ray.origin, ray.at(1.0), [255; 4]),
            Proof::Hidden { patches } if patches.runs().is_empty() => drop(note(ui, "It turns its back on the cell.")),
            Proof::Hidden { patches } => {
                scope.drawing.layer(&self.patches, Style::XRay);
                widgets::swatch(ui, CELL, format!("The proof: patches of {} triangles", count(patches.len())));
            }
            Proof::Undecided => {}
        }
    }
}

impl Beams {
    fn trace(world: &World, cell: &Cell, Selection { object, triangle }: Selection, job: &Job) -> Result<Self> {
        let (prepared, asked) = match triangle {
            Some(triangle) => world.prepared.with_pane_at(triangle).map(|(it, pane)| (Arc::new(it), pane))?,
            None => (Arc::clone(&world.prepared), object),
        };
        let explanation = Explanation::of(&prepared, cell.order.cell, &cell.order.options, asked, job)?;
        let others = explanation.occluders.iter().filter(|&&it| it != object).map(|&it| (it, OCCLUDER));
        Ok(Self { occluders: tinted_objects(world.scene(), cell.order.cell.bounds().centre(), others), explanation })
    }

    fn show(&self, ui: &mut Ui, scope: &mut Scope, cell: &Cell, is_kept: bool) {
        let (scene, Explanation { open_beams, occluders, .. }) = (scope.visit.world().scene(), &self.explanation);
        if cell.order.options.method != Method::Rayspace {
            note(ui, "With the ray-space method:");
        } else if is_kept && open_beams.is_empty() {
            note(ui, "Finer beams would cull it. It is kept to save their time.");
        }
        if !open_beams.is_empty() {
            widgets::swatch(ui, BEAM, format!("Beams that let it through: {}", count(open_beams.len())));
            let (y, alpha) = (cell.order.cell.bounds().min.y, (400 / open_beams.len()).clamp(10, 110) as u8);
            open_beams.iter().for_each(|beam| sketch_outline(&mut scope.drawing.probes, beam, y, BEAM, alpha));
        } else if occluders.is_empty() {
            note(ui, "No beam reaches a side of it that is drawn.");
        } else {
            // Under the patches, which are parts of much the same objects.
            scope.drawing.layers.insert(0, Layer { list: Arc::clone(&self.occluders), style: Style::XRay });
            widgets::swatch(ui, OCCLUDER, format!("Objects that stand before it: {}", count(occluders.len())));
            for &occluder in occluders.iter().take(MOST_NAMED) {
                widgets::object_link(ui, scope, occluder, widgets::object_name(scene, occluder));
            }
        }
    }
}
