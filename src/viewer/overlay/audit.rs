//! Has exact queries judge all that a cell culls, in every direction and from every eye.

use std::sync::Arc;

use egui::{ProgressBar, Ui};

use super::Scope;
use super::background::Background;
use super::style::{VISIBLE, WRONG};
use super::widgets::{self, count, note};
use crate::exact::Audit;
use crate::render::{DrawList, Packer, Style};
use crate::visibility::TriangleSet;

/// How many of the witness rays are drawn.
const MOST_RAYS: usize = 24;

#[derive(Default)]
pub(super) struct Auditor(Background<u64, (Audit, Arc<DrawList>)>);

impl Auditor {
    pub fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (visit, Some(cell)) = (scope.visit, scope.visit.cell().cloned()) else { return };
        let (world, proofs) = (Arc::clone(visit.world()), Arc::clone(&visit.search.proofs));
        let outcome = self.0.exactly(ui, cell.number, move |job| {
            let audit = proofs.prover(job)?.audit(cell.order.cell, &cell.pvs.triangles, job)?;
            let missed: TriangleSet = audit.missed.iter().map(|&(triangle, _)| triangle).collect();
            let packer = Packer::new(world.scene(), cell.order.cell.bounds().centre());
            Ok((audit, Arc::new(packer.triangles(&missed, Some(WRONG.to_array())).finish())))
        });
        let Some((Audit { missed, glimpsed, undecided, .. }, list)) = outcome else {
            let (stage, share) = self.0.progress();
            return match self.0.error() {
                None => drop(ui.add(ProgressBar::new(share).text(stage))),
                error => widgets::failure(ui, error),
            };
        };
        scope.drawing.fact("audit_missed", missed.len());
        scope.drawing.layer(list, Style::XRay);
        for (_, ray) in missed.iter().step_by(missed.len().div_ceil(MOST_RAYS).max(1)) {
            scope.drawing.probes.line(ray.origin, ray.at(1.0), WRONG.to_array());
        }
        match missed.len() {
            0 => widgets::swatch(ui, VISIBLE, "No culled triangle is visible"),
            errors => widgets::swatch(ui, WRONG, format!("{} culled triangles are visible", count(errors))),
        };
        let (glimpsed, undecided) = (count(glimpsed), count(undecided));
        note(
            ui,
            format!("{glimpsed} show through gaps under 1 mm, {undecided} are undecided, the rest is proven hidden."),
        );
        let scene = visit.world().scene();
        if let Some(object) = missed.first().map(|&(triangle, _)| scene.object_of(triangle)) {
            widgets::object_link(ui, scope, object, format!("First: {}", widgets::object_name(scene, object)));
        }
    }
}
