//! Walking, the mouse, searching and bookmarks.

use egui::PointerButton;
use glam::{DVec2, DVec3};
use winit::keyboard::KeyCode;

use super::{Rig, SHED, START, WALL};
use crate::render::View;
use crate::viewer::navigation::input::Command;

/// Where a point is in the picture, from -1 to 1 in x and y.
pub(super) fn in_picture(view: View, point: DVec3) -> DVec2 {
    let [x, y, depth] = view.ray_basis().map(|axis| axis.dot(point - view.pose.position) / axis.length_squared());
    assert!(depth > 0.0);
    DVec2::new(x, y) / depth
}

#[test]
fn a_walker_lands_and_is_stopped_by_the_wall_that_a_flyer_passes() {
    let mut rig = Rig::new();
    rig.order(Command::Jump(DVec3::new(0.0, 30.0, -11.0)));
    rig.camera();
    rig.click("Walk");
    assert!(rig.camera().position.abs_diff_eq(DVec3::new(0.0, 11.8, -11.0), 1e-6), "on top of the wall");
    rig.order(Command::Jump(DVec3::new(0.0, 1.8, -9.0)));
    rig.camera();
    rig.app().input.press(KeyCode::KeyW, None);
    rig.until(|frame| frame["camera"]["position"][2].as_f64() < Some(-9.69));
    rig.harness.run_steps(60);
    assert!((rig.visit().view().pose.position.z + 9.7).abs() < 0.01);
    rig.click("Walk");
    rig.until(|frame| frame["walking"] == false && frame["camera"]["position"][2].as_f64() < Some(-13.0));
}

#[test]
fn orbiting_and_panning_keep_hold_of_the_point_under_the_pointer() {
    let mut rig = Rig::new();
    let held = rig.visit().point_at(DVec2::splat(0.5));
    rig.drag(PointerButton::Secondary, [640.0, 360.0], [740.0, 400.0]);
    let orbited = rig.camera();
    assert!((orbited.yaw - 30.0).abs() < 1e-3 && (orbited.position.distance(held) - 10.0).abs() < 1e-6, "{orbited:?}");
    assert!(in_picture(rig.visit().view(), held).length() < 1e-6);
    rig.drag(PointerButton::Middle, [640.0, 360.0], [768.0, 360.0]);
    assert_eq!(rig.camera().yaw, orbited.yaw);
    assert!(in_picture(rig.visit().view(), held).abs_diff_eq(DVec2::new(0.2, 0.0), 1e-4));

    let before = rig.camera().position.distance(held);
    rig.harness.input_mut().events.push(egui::Event::Zoom(2.0));
    rig.harness.step();
    assert!((rig.camera().position.distance(held) - before / 2.0).abs() < 1e-3);
    rig.click("Compass");
    assert!(rig.camera().yaw == 0.0 && rig.has("N 0°"));
}

#[test]
fn a_search_goes_to_a_name_a_number_or_a_coordinate() {
    let mut rig = Rig::new();
    for (text, object) in [("sHe", SHED), ("0", WALL)] {
        rig.app().input.press_with_control(Some("f"));
        rig.enter(text);
        assert!(rig.until(|frame| frame["selection"]["object"] == object)["observer"].is_null());
        rig.camera();
        let (view, bounds) = (rig.visit().view(), rig.visit().world().scene().bounds_of(object));
        let reach = bounds.corners().map(|it| in_picture(view, it).abs().max_element()).into_iter().fold(0.0, f64::max);
        assert!((0.8..1.0).contains(&reach), "{reach}");
    }
    for (text, eye) in [("0, -28", DVec3::new(0.0, 4.8, -28.0)), ("[5 6 7]", DVec3::new(5.0, 6.0, 7.0))] {
        rig.click("Go to");
        rig.enter(text);
        rig.until(|frame| frame["open"][0].is_null());
        assert!(rig.camera().position.abs_diff_eq(eye, 1e-6));
    }
    rig.click("Go to");
    rig.enter("1e300, nan");
    rig.sees("No object has such a name");
}

#[test]
fn a_bookmark_outlasts_its_panel_and_a_damaged_list_is_left_alone() {
    let mut rig = Rig::new();
    rig.click("Go to");
    rig.click("Bookmark this view");
    rig.click("Close Go to");
    rig.order(Command::FitAll);
    assert_ne!(rig.camera(), START);
    rig.click("Go to");
    rig.click("View 1");
    assert_eq!(rig.camera(), START);
    let path = rig.path("yard.glb.bookmarks.json");
    std::fs::write(&path, "{").unwrap();
    rig.click("Remove View 1");
    rig.sees("is not a list of bookmarks");
    assert_eq!(std::fs::read(path).unwrap(), b"{");
}

#[test]
fn the_top_view_comes_back_and_a_follower_stays_above_the_moving_camera() {
    let mut rig = Rig::new();
    rig.click("Top view");
    assert!(rig.camera().position.y > 50.0 && rig.app().drawing.layers.is_empty());
    rig.click("Top view");
    assert_eq!(rig.camera(), START);
    rig.more("Follow");
    rig.order(Command::Jump(DVec3::new(30.0, 1.8, 0.0)));
    let followed = rig.until(|frame| frame["moving"] == false && frame["panels"]["ghosts"] == true);
    assert!(followed["observer"]["position"][0] == 30.0 && followed["observer"]["position"][1].as_f64() > Some(50.0));
    assert!(followed["cell"][0].as_f64() > Some(20.0));
}
