//! Draws the moving boxes that the PVS may see, and for an observer outlines the others.

mod lanes;

use std::sync::Arc;

use egui::Ui;

use super::Scope;
use super::style::{BEAM, CULLED};
use super::widgets::{count, figures};
use crate::geometry::{Aabb, Triangle};
use crate::render::{DrawList, Style};
use lanes::Traffic;

/// The corners of each side, numbered as in [`Aabb::corners`].
const SIDES: [[usize; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

#[derive(Default)]
pub(super) struct Boxes {
    traffic: Option<Traffic>,
    /// How many were drawn in the last frame, and how many there are.
    counts: [usize; 2],
}

impl Boxes {
    pub fn draw(&mut self, ui: &Ui, scope: &mut Scope) {
        if !scope.settings.debugger.moving_boxes {
            self.traffic = None;
            return;
        }
        let (visit, eye) = (scope.visit, scope.visit.flight.view.pose.position);
        let traffic = self.traffic.get_or_insert_with(|| Traffic::around(visit.world(), eye));
        let may_see = |it: &Aabb| visit.cell().is_none_or(|cell| cell.pvs.may_see(it.min.into(), it.max.into()));
        let (drawn, culled): (Vec<_>, Vec<_>) = traffic.boxes(visit.history.now()).partition(may_see);
        let faces = drawn.iter().flat_map(faces_of).map(|face| (face, BEAM.to_array()));
        scope.drawing.layer(&Arc::new(DrawList::of_colored(eye, faces)), Style::Lit);
        if visit.has_left() {
            culled.iter().for_each(|&bounds| scope.drawing.sketch.cuboid(bounds, CULLED.to_array(), 0));
        }
        self.counts = [drawn.len(), drawn.len() + culled.len()];
        scope.drawing.fact("moving_boxes", self.counts);
        ui.ctx().request_repaint();
    }

    pub fn show(&self, ui: &mut Ui) {
        if self.traffic.is_some() {
            let [drawn, all] = self.counts.map(count);
            figures(ui, "Moving boxes", "Those that the PVS may see are drawn", [format!("{drawn} of {all} drawn")]);
        }
    }
}

fn faces_of(bounds: &Aabb) -> impl Iterator<Item = Triangle> + use<> {
    let corners = bounds.corners();
    SIDES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(move |face| face.map(|at| corners[at]))
}
