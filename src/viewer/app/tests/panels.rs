//! Each panel shows what it should, and its controls act.

use egui::Role;
use egui_kittest::kittest::Queryable;
use serde_json::{Value, json};
use winit::keyboard::KeyCode;

use super::{BALLOON, Rig, SHED, WALL};
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::folds::Folds;

#[test]
fn the_summary_closes_in_on_the_visible_set_and_its_controls_switch_modes() {
    let mut rig = Rig::new();
    let settled = rig.until(|frame| frame["vs"].is_object() && frame["vs"] == frame["vs_upper"]);
    // The wall's front, the slab's front and underside, and the mast's front; from part of the cell, its sides too.
    assert_eq!(settled["vs"], json!({"triangles": 12, "objects": 3}));
    assert_eq!(settled["pvs"]["objects"], 3);
    let first_screen = ["Drawing 12 of 60 triangles (20%)", "Small plan", "Occlusion map:", "refused", "1.00"];
    let details = ["VS lower bound", "In doubt", "PVS on the CPU", "sampled"];
    assert!(first_screen.iter().all(|words| rig.has(words)) && !details.iter().any(|words| rig.has(words)));
    rig.click("Details");
    assert!(details.iter().all(|words| rig.has(words)));
    rig.click("half");
    let half = rig.until(|frame| frame["umbra"] == "half")["pvs"]["triangles"].as_u64().unwrap();
    rig.sees(&format!("{} more triangles than multi, in ", half - 12));
    rig.click("sampled");
    rig.sees("geometry may be missing");
}

#[test]
fn the_summary_says_why_the_automatic_backend_passes_over_a_software_adapter() {
    let mut rig = Rig::new();
    rig.click("Details");
    assert!(!rig.has("Not on the GPU"));
    rig.app().settings.visibility.backend = crate::Backend::Auto;
    let is_software = rig.app().gpu.is_software();
    rig.sees(if is_software { "is a software adapter" } else { "PVS on the GPU" });
}

#[test]
fn every_panel_opens_from_the_bar_and_closes_again() {
    let mut rig = Rig::new();
    for (name, words) in [
        ("Verdicts", "Kept, proven hidden"),
        ("Minimap", "Click to go there"),
        ("Compare", "half keeps, full culls"),
        ("Errors", "No wrong pixels"),
        ("Occluders", "Every opaque triangle occludes"),
        ("Erosion", "eroded prisms"),
        ("Go to", "Bookmark this view"),
        ("Viewshed", "Drag out a place"),
        ("Light", "Time of day"),
        ("Plots", "Frame time"),
        ("Why?", "Click something"),
        ("Bake", "--baked"),
        ("Settings", "Cell width"),
        ("Scene", "Generate city"),
        ("Keys", "Release the mouse"),
    ] {
        assert!(!rig.has(words), "{words}");
        let open = if rig.has(name) { Rig::click } else { Rig::more };
        open(&mut rig, name);
        rig.sees(words);
        rig.click(&format!("Close {name}"));
        assert!(!rig.has(words) && rig.app().drawing.layers.is_empty(), "{name}");
    }
}

#[test]
fn the_birds_eye_shows_verdicts_and_ghosts_and_comes_back() {
    let mut rig = Rig::new();
    rig.click("Bird's eye");
    let above = rig.until(|frame| frame["panels"]["ghosts"] == true && frame["panels"]["verdicts"][0] == 12);
    assert!(above["panels"]["verdicts"][2] == 0 && rig.has("Frozen cell"));
    rig.click("Bird's eye");
    assert!(rig.until(|frame| frame["observer"].is_null())["camera"] == above["camera"]);
}

#[test]
fn why_gives_a_sight_line_or_the_occluders_and_a_proof() {
    let mut rig = Rig::new();
    rig.order(Command::AskAt(glam::DVec2::splat(0.5)));
    rig.sees("Object 0");
    let plain = rig.app().drawing.probes.lines.len();
    rig.click("Why?");
    rig.sees("Kept and visible");
    rig.sees("Beams that let it through");
    assert!((plain, rig.app().drawing.probes.lines.len()) == (0, 1) && !rig.app().drawing.probes.faces.is_empty());
    let with_beams = image::DynamicImage::from(rig.picture()).into_rgb8();
    rig.order(Command::Screenshot);
    assert!(image::open(rig.path("viewcell-1.png")).unwrap().into_rgb8() != with_beams);
    rig.order(Command::Ask(Some(SHED)));
    rig.sees("Culled, and proven hidden");
    assert!(rig.has("Shed (object 1)") && rig.has("The proof: patches"));
    rig.click("Object 0");
    rig.until(|frame| frame["panels"]["why"]["object"] == WALL);
    rig.click("half");
    rig.order(Command::Ask(Some(BALLOON)));
    rig.sees("Kept, but proven hidden");
}

#[test]
fn the_comparison_finds_what_half_keeps_and_takes_two_methods_too() {
    let mut rig = Rig::new();
    rig.more("Compare");
    let compared = rig.fact("compared");
    assert_eq!([0, 1, 2].map(|mode| compared[mode]["objects"].as_u64().unwrap()), [4, 3, 3]);
    assert!(!rig.has("half keeps, full culls: 0 ") && rig.app().drawing.is_grey);
    rig.click("Two methods");
    rig.sees("erosion keeps, rayspace culls");
}

#[test]
fn the_map_describes_the_beam_under_the_pointer() {
    let mut rig = Rig::new();
    rig.more("Occlusion map");
    rig.click("depth");
    assert!(rig.has("Point at a texel") && rig.has("1000 m"));
    let texels = rig.harness.get_by_label("Texels").rect();
    // Towards -Z, where the wall is, and towards -X, where nothing is.
    rig.harness.hover_at(texels.lerp_inside(egui::vec2(0.85, 0.5)));
    rig.sees("Beam: horizon");
    rig.until(|frame| frame["panels"]["texel"][0] == 3 && frame["panels"]["slice_faces"].as_u64() > Some(0));
    assert!(rig.has("Vertical slice") && !rig.app().drawing.probes.faces.is_empty());
    rig.harness.hover_at(texels.lerp_inside(egui::vec2(0.63, 0.5)));
    rig.sees("Beam: no horizon");
}

#[test]
fn a_click_on_the_minimap_moves_the_camera_there() {
    let mut rig = Rig::new();
    rig.more("Minimap");
    let place = rig.harness.get_by_label("Plan").rect().lerp_inside(egui::vec2(0.3, 0.02));
    rig.harness.hover_at(place);
    rig.harness.drag_at(place);
    rig.harness.drop_at(place);
    rig.until(|frame| frame["camera"]["position"][2].as_f64() < Some(-32.0) && frame["pace"] == "served");
    assert!(rig.draws(SHED));
}

#[test]
fn settings_act_at_once_even_on_a_frozen_cell() {
    let mut rig = Rig::new();
    rig.more("Freeze");
    rig.more("Settings");
    rig.set("Cell width", 8.0);
    rig.sees("Frozen cell of 8.0 × 8.0");
    rig.set("Resolution", 8.0);
    rig.wait("a coarser map", |rig| rig.visited().cell().is_some_and(|cell| cell.order.options.resolution == 8));
    rig.click("Details");
    rig.click("gpu");
    rig.sees("PVS on the GPU");
}

#[test]
fn the_check_pauses_on_the_first_error_and_the_audit_finds_it_too() {
    let mut rig = Rig::new();
    rig.more("Errors");
    rig.click("Audit the whole cell");
    rig.sees("No culled triangle is visible");
    rig.click("Provoke errors");
    rig.app().settings.visibility.resolution = 1;
    rig.sees("culled triangles are visible");
    rig.click("Pause on the first error");
    assert!(rig.has("No wrong pixels"));
    rig.app().input.press(KeyCode::ArrowRight, None);
    rig.until(|frame| frame["observer"].is_object());
    rig.app().input.release_all();
    assert!(rig.until(|_| true)["panels"]["wrong_pixels"].as_u64() > Some(0));
    assert!(rig.has(" in Object 4"));
    rig.order(Command::Ask(Some(4)));
    rig.click("Why?");
    rig.sees("Wrongly culled");
}

#[test]
fn the_budget_chooses_occluders_and_a_clicked_object_shows_its_umbra() {
    let mut rig = Rig::new();
    rig.more("Occluders");
    rig.click("umbra-volume");
    rig.set("Budget", 1.0);
    rig.sees("1 chosen occluders");
    assert!(rig.until(|_| true)["pvs"]["objects"] == 4);
    rig.click("blockers");
    rig.sees("blockers, in");
    rig.click("Heat map");
    rig.order(Command::Ask(Some(WALL)));
    assert!(rig.fact("umbra_volume").as_f64() > Some(1e3));
}

#[test]
fn erosion_is_flown_on_and_shows_its_occluders() {
    let mut rig = Rig::new();
    rig.more("Erosion");
    rig.click("Fly on erosion");
    rig.until(|frame| frame["method"] == "erosion" && frame["panels"]["eroded_prisms"].as_u64() > Some(0));
    let walls = |rig: &mut Rig| rig.app().drawing.sketch.faces.iter().filter(|(_, color)| color[3] > 0).count();
    assert!(walls(&mut rig) >= 8);
    rig.harness.get_by_role_and_label(Role::Image, "View from the centre");
    rig.click("Show eroded occluders");
    assert_eq!(walls(&mut rig), 0);
}

#[test]
fn only_the_user_folds_a_panel_and_the_next_run_remembers_it() {
    let mut rig = Rig::new();
    ["Occluders", "Erosion", "Plots", "Minimap"].into_iter().for_each(|name| rig.more(name));
    assert_eq!(rig.until(|frame| frame["panels"]["eroded_prisms"].is_number())["folded"], json!([]));
    ["Fold Minimap", "Details"].into_iter().for_each(|name| rig.click(name));
    assert!(rig.until(|_| true)["folded"] == json!(["Minimap"]) && !rig.has("Click to go there"));
    let next_run = Folds::kept_in(Some(rig.path("folds.json")));
    assert_eq!(["Minimap", "Details", "Plots"].map(|name| next_run.is_folded(name)), [true, false, false]);
}

#[test]
fn the_summary_folds_and_a_frozen_pvs_is_never_a_secret() {
    let mut rig = Rig::new();
    rig.click("Fold the summary");
    assert!(!rig.has("PVS/VS") && !rig.has("is frozen") && rig.has("yard.glb"));
    rig.order(Command::Freeze);
    rig.sees("The PVS is frozen");
    rig.click("Unfold the summary");
    assert!(rig.has("PVS/VS") && !rig.has("is frozen"));
    rig.order(Command::HideOverlay);
    rig.sees("The PVS is frozen");
}

#[test]
fn nothing_is_called_hidden_before_that_is_proven() {
    let mut rig = Rig::new();
    rig.click("half");
    rig.app().settings.debugger.exact = false;
    rig.more("Verdicts");
    let waste = |frame: &Value| frame["pvs"]["triangles"].as_u64().filter(|&pvs| pvs > 12).map(|pvs| pvs - 12);
    rig.until(|frame| frame["panels"]["verdicts"] == json!([12, 0, 0, waste(frame)]));
    rig.app().settings.debugger.exact = true;
    rig.until(|frame| frame["panels"]["verdicts"] == json!([12, waste(frame), 0, 0]));
}
