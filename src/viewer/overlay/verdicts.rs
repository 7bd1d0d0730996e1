//! Colours the scene by verdict, as figure 3.2 of Leyvand, Sorkine and Cohen-Or's work does.

use std::sync::Arc;

use egui::{Color32, Slider, Ui};

use super::background::Background;
use super::style::{CULLED, KEPT, UNJUDGED, VISIBLE, WRONG};
use super::widgets::{self, count, field, note};
use super::{Panel, Scope, ground, tinted};
use crate::Viewcell;
use crate::render::{DrawList, Style};
use crate::viewer::World;
use crate::viewer::app::seen::{Judgement, Revision};
use crate::viewer::navigation::flight::Cell;
use crate::visibility::TriangleSet;

/// Ghosts beyond this many triangles are left out, the farthest first.
const MOST_GHOST_TRIANGLES: usize = 2_000_000;

/// Four fans lie over each other where all of the cell sees the ground.
const FAN_ALPHA: u8 = 80;

/// The triangles of each verdict but "culled", with its colour and its name.
pub(super) fn verdicts(judged: &Judgement) -> [(&TriangleSet, Color32, &'static str); 4] {
    [
        (&judged.doubtful, UNJUDGED, "Kept, in doubt"),
        (&judged.hidden, KEPT, "Kept, proven hidden"),
        (&judged.visible, VISIBLE, "Visible"),
        (&judged.wrong, WRONG, "Visible, but culled"),
    ]
}

#[derive(Default)]
pub(super) struct Verdicts {
    /// Of the PVS, and of what it wrongly lacks.
    tints: Background<Revision, [Arc<DrawList>; 2]>,
    ground: Background<Viewcell, Arc<DrawList>>,
    ghosts: Background<(u64, f64), Arc<DrawList>>,
}

impl Panel for Verdicts {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let visit = scope.visit;
        let Some(judged) = visit.judgement() else { return drop(note(ui, "No cell holds the camera.")) };
        let (cell, own, place) = (&judged.cell, Arc::clone(judged), judged.cell.order.cell);
        if let Some([pvs, wrong]) = self.tints.lately(ui, visit, own.revision, move |world, _| tints(world, &own)) {
            scope.drawing.layer(pvs, Style::Tint);
            scope.drawing.layer(wrong, Style::XRay);
        }
        let lines = verdicts(judged).map(|(set, color, name)| (set.len(), color, name));
        let [doubtful, hidden, visible, wrong] = lines.map(|(triangles, ..)| triangles);
        scope.drawing.fact("verdicts", [visible, hidden, wrong, doubtful]);
        let culled = visit.world().scene().triangle_count() - visible - hidden - wrong - doubtful;
        for (triangles, color, name) in lines.into_iter().chain([(culled, CULLED, "Culled")]) {
            let figure = |ui: &mut Ui| ui.label(format!("{} triangles", count(triangles)));
            egui::Sides::new().show(ui, |ui| widgets::swatch(ui, color, name), figure);
        }
        let ground = self.ground.lately(ui, visit, place, move |world, job| {
            let color = [VISIBLE.r(), VISIBLE.g(), VISIBLE.b(), FAN_ALPHA];
            let faces = ground::seen_from(world, place, job)?.into_iter().map(|it| (it, color));
            Ok(Arc::new(DrawList::of_colored(place.bounds().centre(), faces)))
        });
        ground.into_iter().for_each(|ground| scope.drawing.layer(ground, Style::Tint));
        let distance = &mut scope.settings.debugger.ghost_distance;
        field(ui, "Ghosts", "How far from the cell culled objects are shown", |ui| {
            let slider = Slider::new(distance, 0.0..=2000.0).clamping(egui::SliderClamping::Edits);
            ui.add(slider.suffix(" m").max_decimals(0));
        });
        if !visit.has_left() {
            note(ui, "From inside the cell, all in sight is visible. Press B, or freeze and fly out, to see the rest.");
            return;
        }
        let (own, key @ (_, distance)) = (Arc::clone(cell), (cell.number, *distance));
        let ghosts = self.ghosts.lately(ui, visit, key, move |world, _| Ok(ghosts(world, &own, distance)));
        scope.drawing.fact("ghosts", ghosts.is_some());
        ghosts.into_iter().for_each(|ghosts| scope.drawing.layer(ghosts, Style::Ghost));
    }
}

fn tints(world: &World, judged: &Judgement) -> crate::Result<[Arc<DrawList>; 2]> {
    let (scene, cell, [kept @ .., _]) = (world.scene(), judged.cell.order.cell, verdicts(judged));
    let fine =
        kept.map(|(set, color, _)| (set.iter().filter(|&it| !ground::is_broad(scene, cell, it)).collect(), color));
    let (origin, fine) = (cell.bounds().centre(), fine.iter().map(|(set, color)| (set, *color)));
    Ok([tinted(scene, origin, fine), tinted(scene, origin, [(&judged.wrong, WRONG)])])
}

fn ghosts(world: &World, cell: &Cell, distance: f64) -> Arc<DrawList> {
    let (scene, centre) = (world.scene(), cell.order.cell.bounds().centre());
    let gap = |bounds: &crate::geometry::Aabb| centre.clamp(bounds.min, bounds.max).distance(centre);
    let mut objects = world.prepared.objects_where(|bounds| gap(bounds) < distance);
    objects.sort_by_cached_key(|&object| gap(&scene.bounds_of(object)).to_bits());
    let mut room = MOST_GHOST_TRIANGLES;
    let runs = objects.into_iter().map(|object| scene.triangles_of(object)).map_while(|run| {
        let taken = run.len().min(room);
        room -= taken;
        (taken > 0).then(|| run.start..run.start + taken as u32)
    });
    tinted(scene, centre, [(&TriangleSet::from_runs(runs).without(&cell.pvs.triangles), CULLED)])
}
