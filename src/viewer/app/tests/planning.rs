//! The inspector, hiding, proposals, viewsheds, light and moving boxes.

use egui::PointerButton;
use egui_kittest::kittest::Queryable;
use glam::DVec3;
use serde_json::{Value, json};

use super::{Rig, SHED, WALL};
use crate::render::Pose;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::settings::Switch;
use crate::visibility::testing::Stage;

impl Rig {
    /// Adds a hoarding that hides the whole wall from the start. It is object 5.
    fn add_hoarding(&mut self) {
        let mut stage = Stage::default();
        stage.block([-30.0, -1.0, -6.0], [30.0, 12.0, -5.0]);
        stage.build().export(self.path("hoarding.glb")).unwrap();
        self.drop_file("hoarding.glb");
        self.click("Add to the scene");
        self.sees("Foot at");
    }

    /// The share in which a saved viewshed lists an object, and that without the proposal.
    fn saved_share(&mut self, object: u32) -> [Option<f64>; 2] {
        self.click("JSON");
        self.sees("Saved ");
        let path = self.path("viewcell-1.viewshed.json");
        let saved: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        std::fs::remove_file(path).unwrap();
        let entry = saved["objects"].as_array().unwrap().iter().find(|it| it["object"] == object);
        ["share", "share_without"].map(|key| entry?[key].as_f64())
    }
}

#[test]
fn hiding_the_wall_lets_the_shed_into_the_pvs_and_a_case_remembers_it() {
    let mut rig = Rig::new();
    assert!(!rig.draws(SHED));
    rig.order(Command::Ask(Some(WALL)));
    rig.click("Hide");
    rig.wait("the shed", |rig| rig.draws(SHED));
    assert!(!rig.draws(WALL));
    rig.order(Command::SaveCase);
    rig.click("Show all");
    rig.wait("the wall", |rig| !rig.draws(SHED) && rig.has("In a cell"));
    rig.drop_file("viewcell-1.case.json");
    rig.until(|frame| frame["hidden"] == 1);
    rig.wait("the shed", |rig| rig.draws(SHED));
}

#[test]
fn hiding_what_the_cell_cannot_see_leaves_the_cell_as_it_is() {
    let mut rig = Rig::new();
    rig.wait("the worker", |rig| !rig.visited().flight.is_busy());
    let before = rig.visit().cell().unwrap().number;
    rig.order(Command::Switch(SHED..SHED + 1, false));
    rig.wait("the edit", |rig| !rig.visited().hiding.is_editing());
    assert_eq!(rig.visit().cell().unwrap().number, before);
    rig.order(Command::Ask(Some(SHED)));
    rig.click("Why?");
    rig.sees("It is switched off");
}

#[test]
fn the_inspector_lists_attributes_and_a_latitude_can_be_gone_to() {
    let mut rig = Rig::new();
    std::fs::write(rig.path("town.osm"), super::CHAPEL_OSM).unwrap();
    rig.order(Command::OpenFile(rig.path("town.osm")));
    rig.until(|frame| frame["scene"] == "town.osm");
    rig.order(Command::Ask(Some(0)));
    rig.sees("chapel");
    assert!(rig.has("48.00020, 11.00020"));
    rig.click("Go to");
    rig.enter("48.0001, 11.0001");
    rig.until(|frame| frame["open"] == json!([]));
    assert!((rig.camera().position.y - 21.8).abs() < 1e-6, "on its roof");
    rig.order(Command::Ask(None));
    rig.click("Go to");
    rig.enter("Building=chap");
    rig.until(|frame| frame["selection"]["object"] == 0);
    let path = r#"{"type": "LineString", "coordinates": [[11, 47.9999], [11.0001, 47.9999]]}"#;
    std::fs::write(rig.path("path.geojson"), path).unwrap();
    rig.drop_file("path.geojson");
    rig.click("Use in the viewshed");
    assert_eq!(rig.fact("viewshed")["objects"], 2);
}

#[test]
fn a_dropped_proposal_joins_the_scene_is_placed_and_has_a_switch() {
    let mut rig = Rig::new();
    let camera = rig.camera();
    rig.add_hoarding();
    rig.until(|frame| frame["pvs"].is_object());
    assert!(rig.camera() == camera && rig.draws(5) && !rig.draws(WALL));
    rig.click("hoarding.glb");
    rig.wait("the wall", |rig| rig.draws(WALL));
    assert!(!rig.draws(5));

    let bounds = |rig: &Rig| rig.visited().world().scene().bounds_of(5);
    rig.harness.get_by_role_and_label(egui::Role::SpinButton, "Turn").set_value_accesskit(90.0);
    rig.wait("the turn", |rig| bounds(rig).size().x < 1.01);
    assert!(bounds(&rig).centre().abs_diff_eq(DVec3::new(0.0, 5.5, -5.5), 1e-4), "it turns on the spot");
    rig.click("Point at a spot");
    let spot = rig.visit().point_at(glam::DVec2::new(0.625, 0.75));
    rig.drag(PointerButton::Primary, [800.0, 540.0], [800.0, 540.0]);
    rig.wait("the move", |rig| bounds(rig).centre().with_y(bounds(rig).min.y).abs_diff_eq(spot, 1e-4));
    assert_eq!(rig.until(|_| true)["hidden"], 1, "its switch stays off");
}

#[test]
fn a_dragged_place_sees_the_front_of_the_wall_until_a_proposal_hides_it() {
    let mut rig = Rig::new();
    let above = Pose { position: DVec3::new(0.0, 9.0, 0.0), yaw: 0.0, pitch: -90.0 };
    rig.order(Command::Glide(above));
    rig.camera();
    rig.click("Viewshed");
    rig.drag(PointerButton::Primary, [560.0, 300.0], [720.0, 420.0]);
    assert_eq!((rig.fact("viewshed")["objects"].as_u64(), rig.camera()), (Some(3), above));
    assert!(rig.app().drawing.is_grey && !rig.has("Shed"));
    // The front is 40 by 10 m, of a box that is 2 m thick.
    assert!((rig.saved_share(WALL)[0].unwrap() - 0.4).abs() < 1e-3);

    rig.order(Command::Home);
    rig.order(Command::Jump(super::START.position));
    rig.camera();
    rig.add_hoarding();
    rig.click("Close Scene");
    rig.sees("Object 0 falls from 400 to 0 m²");
    rig.order(Command::SaveCase);
    rig.click("Close Viewshed");
    rig.app().form = None;
    rig.drop_file("viewcell-1.case.json");
    rig.sees("Object 0 falls from 400 to 0 m²");
    assert_eq!(rig.saved_share(WALL)[0], Some(0.0));
}

#[test]
fn the_heat_map_of_an_object_can_be_cancelled_and_shows_what_a_demolition_opens_up() {
    // With no terrain, the ground would follow the feet of the buildings, and move when the wall goes.
    let mut stage = Stage::default();
    stage.block([-20.0, 0.0, -12.0], [20.0, 10.0, -10.0]);
    stage.block([-2.0, 0.0, -30.0], [2.0, 3.0, -26.0]);
    stage.block([-300.0, -1.0, -300.0], [300.0, 0.0, 300.0]);
    let mut rig = Rig::of(stage, |_, _| None);
    rig.order(Command::Ask(Some(SHED)));
    rig.click("Where is it seen?");
    let before = rig.fact("viewshed");
    assert!(before["seeing"].as_u64() > Some(0) && before["seeing"].as_u64() < before["places"].as_u64());
    rig.app().input.commands.push(Command::Switch(WALL..WALL + 1, false));
    rig.harness.step();
    rig.harness.get_by_label("Cancel").click();
    rig.harness.step();
    // On a fast machine the answer may have come first.
    rig.harness.step();
    if rig.has("Start again") {
        assert!(rig.app().drawing.facts.get("viewshed").is_none());
        rig.click("Start again");
    }
    rig.harness.get_by_role(egui::Role::ComboBox).click();
    rig.click("Removing what is hidden");
    let after = rig.until(|frame| frame["panels"]["viewshed"]["without"].is_number())["panels"]["viewshed"].clone();
    assert!(after["without"] == before["seeing"] && after["seeing"].as_u64() > before["seeing"].as_u64(), "{after}");
    rig.click("PNG");
    rig.sees("Saved ");
    assert!(image::open(rig.path("viewcell-1.viewshed.png")).is_ok());
}

#[test]
fn the_light_panel_and_its_keys_change_the_picture() {
    let mut rig = Rig::new();
    rig.app().settings.picture.shadows = Switch::Off;
    rig.order(Command::TopView);
    rig.camera();
    let plain = rig.picture();
    rig.click("Light");
    rig.click("Shadows");
    rig.until(|frame| frame["pvs"].is_object());
    assert_eq!(rig.app().settings.picture.shadows, Switch::On);
    rig.set("Time of day", 9.0);
    rig.app().input.press(winit::keyboard::KeyCode::Comma, Some(","));
    rig.sees("8:30");
    assert!(rig.picture() != plain);
}

#[test]
fn moving_boxes_are_drawn_only_where_the_pvs_may_see_them() {
    let mut rig = Rig::new();
    rig.more("Settings");
    rig.click("Moving boxes");
    let counts = |frame: &Value| [0, 1].map(|index| frame["panels"]["moving_boxes"][index].as_u64().unwrap_or(0));
    let [drawn, all] = counts(&rig.until(|frame| counts(frame)[0] < counts(frame)[1]));
    assert!(drawn > all / 4, "most of the yard is in sight");
    rig.until(|frame| counts(frame)[0] != drawn);
    rig.order(Command::Switch(0..5, false));
    rig.until(|frame| counts(frame) == [all, all]);
}
