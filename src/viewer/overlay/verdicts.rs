//! Colours the scene by verdict, as figure 3.2 of Leyvand, Sorkine and Cohen-Or's work does.

use std::sync::Arc;

use egui::{Slider, Ui};

use super::background::Background;
use super::style::{CULLED, KEPT, UNJUDGED, VISIBLE, WRONG};
use super::widgets::{self, count, field, note};
use super::{Panel, Scope, ground};
use crate::Viewcell;
use crate::render::{DrawList, Packer, Style};
use crate::viewer::World;
use crate::viewer::app::seen::Seen;
use crate::viewer::navigation::flight::Cell;
use crate::visibility::TriangleSet;

/// Ghosts beyond this many triangles are left out, the farthest first.
const MOST_GHOST_TRIANGLES: usize = 2_000_000;

/// Four fans lie over each other where all of the cell sees the ground.
const FAN_ALPHA: u8 = 80;

/// The PVS and the rays' findings, set against each other.
pub(super) struct Sorted {
    pub visible: TriangleSet,
    /// In the PVS, but reached by no ray.
    pub kept: TriangleSet,
    /// The same, while more rays are to come.
    pub unjudged: TriangleSet,
    /// Reached by a ray with a millimetre to spare, yet culled.
    pub wrong: TriangleSet,
}

impl Sorted {
    pub fn new(world: &World, cell: &Cell, seen: Option<&Seen>) -> Self {
        let pvs = &cell.pvs.triangles;
        let unreached = seen.map_or_else(|| pvs.clone(), |seen| pvs.without(&seen.triangles));
        let mut hits = Vec::new();
        let culled =
            seen.into_iter().flat_map(|seen| seen.witnesses.iter()).filter(|&(&triangle, _)| !pvs.contains(triangle));
        let wrong =
            culled.filter_map(|(_, ray)| world.prepared.clearly_culled(&cell.pvs.triangles, ray, &mut hits)).collect();
        let (visible, none) = (pvs.without(&unreached), TriangleSet::default());
        let (kept, unjudged) = if seen.is_some_and(|it| it.is_judged) { (unreached, none) } else { (none, unreached) };
        Self { visible, kept, unjudged, wrong }
    }
}

/// Changes whenever the verdicts do.
pub(super) type Revision = (u64, Option<(Viewcell, usize, bool)>);

pub(super) fn revision(cell: &Cell, seen: Option<&Arc<Seen>>) -> Revision {
    (cell.number, seen.map(|seen| seen.revision()))
}

#[derive(Default)]
pub(super) struct Verdicts {
    tints: Background<Revision, Tints>,
    ground: Background<Viewcell, Arc<DrawList>>,
    ghosts: Background<(u64, f64), Arc<DrawList>>,
}

struct Tints {
    pvs: Arc<DrawList>,
    wrong: Arc<DrawList>,
    /// Visible, kept, wrong and unjudged triangles.
    counts: [u32; 4],
}

impl Panel for Verdicts {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let visit = scope.visit;
        let Some(cell) = visit.cell() else { return drop(note(ui, "No cell holds the camera.")) };
        let (world, own, seen) = (Arc::clone(visit.world()), Arc::clone(cell), visit.seen().cloned());
        let tints =
            self.tints.lately(ui, revision(cell, visit.seen()), move |_| Ok(tints(&world, &own, seen.as_deref())));
        if let Some(Tints { pvs, wrong, counts: [visible, kept, missed, unjudged] }) = tints {
            scope.drawing.layer(pvs, Style::Tint);
            scope.drawing.layer(wrong, Style::XRay);
            scope.drawing.fact("verdicts", [visible, kept, missed, unjudged]);
            let culled = visit.world().scene().triangle_count() - visible - kept - missed - unjudged;
            let lines = [
                (VISIBLE, *visible, "Visible", "A ray from the cell reaches them"),
                (KEPT, *kept, "In the PVS, but hidden", "Drawn, although no ray has reached them"),
                (UNJUDGED, *unjudged, "Not judged yet", "Drawn, and rays are still being cast at them"),
                (CULLED, culled, "Culled", "Not drawn. From outside the cell they show as ghosts"),
                (WRONG, *missed, "Visible, but culled", "Errors: a ray reaches them, yet they are not drawn"),
            ];
            for (color, triangles, name, hint) in lines {
                let name = |ui: &mut Ui| widgets::swatch(ui, color, name).on_hover_text(hint);
                egui::Sides::new().show(ui, name, |ui| ui.label(format!("{} triangles", count(triangles))));
            }
        }
        let (world, place) = (Arc::clone(visit.world()), cell.order.cell);
        let ground = self.ground.lately(ui, place, move |job| {
            let [red, green, blue, _] = VISIBLE.to_array();
            let faces =
                ground::seen_from(&world, place, job)?.into_iter().map(|it| (it, [red, green, blue, FAN_ALPHA]));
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
        let (world, own, distance) = (Arc::clone(visit.world()), Arc::clone(cell), *distance);
        let ghosts = self.ghosts.lately(ui, (cell.number, distance), move |_| Ok(ghosts(&world, &own, distance)));
        scope.drawing.fact("ghosts", ghosts.is_some());
        ghosts.into_iter().for_each(|ghosts| scope.drawing.layer(ghosts, Style::Ghost));
    }
}

fn tints(world: &World, cell: &Cell, seen: Option<&Seen>) -> Tints {
    let Sorted { visible, kept, unjudged, wrong } = Sorted::new(world, cell, seen);
    let packer = || Packer::new(world.scene(), cell.order.cell.bounds().centre());
    let mut pvs = packer();
    for (set, color) in [(&visible, VISIBLE), (&kept, KEPT), (&unjudged, UNJUDGED)] {
        let fine = set.iter().filter(|&triangle| !ground::is_broad(world.scene(), cell.order.cell, triangle));
        pvs = pvs.triangles(&fine.collect(), Some(color.to_array()));
    }
    Tints {
        pvs: Arc::new(pvs.finish()),
        wrong: Arc::new(packer().triangles(&wrong, Some(WRONG.to_array())).finish()),
        counts: [visible.len(), kept.len(), wrong.len(), unjudged.len()],
    }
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
    let culled = TriangleSet::from_runs(runs).without(&cell.pvs.triangles);
    Arc::new(Packer::new(scene, centre).triangles(&culled, Some(CULLED.to_array())).finish())
}
