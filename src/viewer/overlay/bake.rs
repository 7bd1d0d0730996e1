//! The bake that will ship: its cells, coloured by the size of their PVS, and the worst of them.

use std::sync::Arc;

use egui::Ui;

use super::background::Background;
use super::widgets::{self, count, note, rounded};
use super::{Panel, Scope, style};
use crate::bake::survey::{CellSize, Survey};
use crate::render::{DrawList, Style};
use crate::viewer::World;
use crate::viewer::navigation::input::Command;
use crate::{Baked, Job, Result};

#[derive(Default)]
pub(super) struct Bake(Background<(), Option<(Survey, Arc<DrawList>)>>);

impl Panel for Bake {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let whole = Arc::clone(&scope.visit.hiding.whole);
        let work = move |_: &World, job: &Job| whole.baked.as_ref().map(|it| paint(it, job)).transpose();
        let Some(painted) = self.0.exactly(ui, scope.visit, (), work) else { return self.0.show_state(ui) };
        let Some((survey, floors)) = painted else { return drop(note(ui, "Start with --baked FILE to see a bake.")) };
        scope.drawing.layer(floors, Style::Tint);
        scope.drawing.fact("bake", survey);
        let (cells, median) = (count(survey.cells), count(survey.pvs_triangles_median));
        ui.label(format!("{cells} cells, with a median of {median} triangles"));
        ui.horizontal(|ui| widgets::ramp(ui, "PVS of 0", &format!("{} triangles", count(most(survey))), style::ramp));
        note(ui, "The worst cells. Click one to go there.");
        for CellSize { cell, pvs_triangles } in &survey.worst {
            let (centre, triangles) = (cell.bounds().centre(), count(pvs_triangles));
            let line = format!("{triangles} triangles at {}", centre.to_array().map(rounded).join(", "));
            if widgets::link(ui, line).clicked() {
                scope.order(Command::Jump(centre));
            }
        }
    }
}

fn most(survey: &Survey) -> u32 {
    survey.worst.first().map_or(1, |it| it.pvs_triangles.max(1))
}

/// A tile on the floor of each cell, with a joint round it.
fn paint(baked: &Baked, job: &Job) -> Result<(Survey, Arc<DrawList>)> {
    let survey = baked.survey(job)?;
    let tiles = survey.sizes.iter().flat_map(|it| {
        let (cell, color) = (it.cell.bounds(), style::ramp(it.pvs_triangles as f32 / most(&survey) as f32));
        let [a, b, _, _, c, d, ..] = cell.corners().map(|corner| corner.lerp(cell.centre(), 0.05));
        [[a, c, b], [b, c, d]].map(|face| (face, color.to_array()))
    });
    let floors = DrawList::of_colored(baked.cells().next().map(|it| it.bounds().min).unwrap_or_default(), tiles);
    Ok((survey, Arc::new(floors)))
}
