//! What the overlay says is about the set that is drawn: in flight, from a bake, and indoors.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use winit::keyboard::KeyCode;

use super::{Rig, START};
use crate::viewer::navigation::input::Command;
use crate::visibility::testing::{Stage, opaque};

#[test]
fn in_every_frame_of_a_flight_all_figures_are_of_its_cell_and_agree() {
    let mut rig = Rig::new();
    ["Details", "half", "More", "Verdicts"].into_iter().for_each(|name| rig.click(name));
    rig.until(|frame| frame["vs_upper"].is_object());
    rig.app().input.press(KeyCode::KeyD, None);
    rig.wait("the far end of the yard", |rig| {
        let (visit, frame) = (rig.visited(), rig.harness.state().report().unwrap());
        let Some(judged) = visit.judgement() else { return false };
        assert!(Arc::ptr_eq(&judged.cell, visit.cell().unwrap()));
        assert!(rig.has(&format!("Drawing {} of", judged.pvs.triangles)));
        let [visible, hidden, wrong, doubtful] =
            serde_json::from_value::<[usize; 4]>(frame["panels"]["verdicts"].clone()).unwrap();
        let (lower, upper) = (judged.lower.unwrap_or_default().triangles, judged.upper.unwrap_or(judged.pvs).triangles);
        assert_eq!([visible, doubtful, hidden, wrong], [lower, upper - lower, judged.pvs.triangles - upper, 0]);
        let ratio = (lower > 0).then(|| judged.pvs.triangles as f64 / lower as f64);
        assert_eq!(visit.history.moments.back().unwrap().ratios.map(|it| it[0]), ratio);
        assert!(ratio.map_or(!rig.has("≤ "), |ratio| rig.has(&format!("{ratio:.2}"))), "{frame}");
        visit.flight.view.pose.position.x > 30.0
    });
}

/// Two closed rooms in one mesh, side by side along z, with a roof over them. The camera is in the first.
fn flat() -> Stage {
    let room = |[z0, z1]: [f32; 2]| {
        let corner = |at: usize| [[-6.0, 6.0][at & 1], [0.0, 3.0][at >> 1 & 1], [z0, z1][at >> 2]];
        [[2, 6, 4, 0], [5, 7, 3, 1], [4, 5, 1, 0], [3, 7, 6, 2], [1, 3, 2, 0], [6, 7, 5, 4]]
            .map(|side| side.map(corner))
    };
    let mut stage = Stage::default();
    stage.polygons(&[room([-4.0, 4.0]), room([-13.0, -5.0])].concat(), opaque());
    stage.block([-7.0, 3.1, -14.0], [7.0, 3.4, 5.0]);
    stage
}

#[test]
fn indoors_the_views_from_above_are_cut_open_and_why_is_about_one_triangle() {
    let mut rig = Rig::of(flat(), |_, _| None);
    rig.click("Top view");
    rig.camera();
    let (cut_open, aloft) = (rig.picture(), rig.camera());
    assert!(rig.visit().point_at(DVec2::splat(0.5)).y < 2.1 && rig.has("Drawing all 36"));
    assert!(rig.has("Cut open") && !rig.has("refused") && rig.until(|_| true)["pvs"].is_null());
    rig.visit().pilot.jump(aloft);
    assert!(rig.camera() == aloft && rig.picture() != cut_open, "one who flies there sees the roof");
    rig.visit().pilot.jump(START);
    rig.camera();
    rig.click("Bird's eye");
    rig.until(|frame| frame["moving"] == false && frame["panels"]["ghosts"] == true);
    rig.more("Why?");
    // The floor of this room, and the far wall of the next.
    for (y, z, verdict) in [(0.0, -1.0, "Kept and visible"), (1.0, -13.0, "Culled, and proven hidden")] {
        let place = super::moving::in_picture(rig.visit().view(), DVec3::new(1.0, y, z));
        rig.order(Command::AskAt(place * DVec2::new(0.5, -0.5) + 0.5));
        let why = rig.fact("why");
        assert!(why["object"] == 0 && rig.has(verdict) && (why["verdict"] == "visible") == (z > -4.0), "{why}");
    }
    rig.sees("Objects that stand before it: 1");
}

#[test]
#[cfg(feature = "cli")]
fn a_bake_stays_on_show_through_every_key_and_lists_its_worst_cell() {
    use crate::bake::make::{Bake, Part, plan::Plan};
    let mut rig = Rig::of(flat(), |source, folder| {
        let (job, path) = (&crate::Job::default(), folder.join("flat.pvs"));
        let prepared = Arc::new(crate::visibility::Prepared::new(source.open(job).unwrap().into(), job).unwrap());
        let plan = Plan::of_cells(["-2,1,-2,2,2.5,2", "-2,1,-7,2,2.5,-2"].map(|it| it.parse().unwrap()).into());
        let options = crate::Options { umbra: crate::Umbra::Full, backend: crate::Backend::Cpu, ..Default::default() };
        let mut bake = Bake::new(&prepared, &plan, &options, Part::WHOLE);
        bake.run(job, |_| Ok(())).and_then(|()| bake.baked.save(&path)).map(|_| path).ok()
    });
    let first = rig.until(|frame| frame["panels"]["bake"]["cells"] == 2);
    [Command::Overview, Command::NextUmbra, Command::NextMethod].into_iter().for_each(|it| rig.order(it));
    let above = rig.until(|frame| frame["moving"] == false && frame["panels"]["ghosts"] == true);
    assert!(above["tier"] == "baked" && above["umbra"] == "full" && rig.has("This set is baked"));
    assert!(["pvs", "cell", "method"].iter().all(|&key| above[key] == first[key]), "{above} against {first}");
    rig.click(&format!("{} triangles at 0.0, 1.8, -4.5", first["panels"]["bake"]["worst"][0]["pvs_triangles"]));
    rig.until(|frame| frame["camera"]["position"][2] == -4.5 && frame["tier"] == "baked");
    rig.order(Command::Switch(1..2, false));
    rig.sees("Not the bake");
    rig.order(Command::ShowAll);
    rig.until(|frame| frame["tier"] == "baked");
}
