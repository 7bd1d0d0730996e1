//! Has exact queries judge all that a cell culls, in every direction and from every eye.

use std::sync::Arc;

use egui::Ui;

use super::background::Background;
use super::style::{VISIBLE, WRONG};
use super::widgets::{self, count, note};
use super::{Scope, tinted};
use crate::exact::Audit;
use crate::render::{DrawList, Style};

/// How many of the witness rays are drawn.
const MOST_RAYS: usize = 24;

#[derive(Default)]
pub(super) struct Auditor(Background<u64, (Audit, Arc<DrawList>)>);

impl Auditor {
    pub fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (visit, Some(cell)) = (scope.visit, scope.visit.cell().cloned()) else { return };
        let proofs = Arc::clone(&visit.search.proofs);
        let outcome = self.0.exactly(ui, visit, cell.number, move |world, job| {
            let audit = proofs.prover(job)?.audit(cell.order.cell, &cell.pvs.triangles, job)?;
            let missed = audit.missed.iter().map(|&(triangle, _)| triangle).collect();
            Ok((audit, tinted(world.scene(), cell.order.cell.bounds().centre(), [(&missed, WRONG)])))
        });
        let Some((Audit { missed, glimpsed, undecided, .. }, list)) = outcome else { return self.0.show_state(ui) };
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
        note(ui, format!("{glimpsed} show through gaps under 1 mm, and {undecided} are undecided."));
        let scene = visit.world().scene();
        if let Some(object) = missed.first().map(|&(triangle, _)| scene.object_of(triangle)) {
            widgets::object_link(ui, scope, object, format!("First: {}", widgets::object_name(scene, object)));
        }
    }
}
