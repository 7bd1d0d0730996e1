//! Walking, searching, hiding, viewsheds and pictures.

use crate::desk::{Desk, number, position};

#[test]
fn control_f_searches_instead_of_freezing_and_a_walker_leaps_and_lands() {
    let mut desk = Desk::with_city("640x360");
    let searching = desk.act("key ctrl+f", |frame| frame["open"][0] == "Go to" && frame["idle"] == true);
    assert!(searching["observer"].is_null());
    desk.xdo("type 5,40,0");
    desk.act("key Return", |frame| position(&frame["camera"]).y == 40.0);
    let standing = desk.act("key n", |frame| frame["walking"] == true && frame["moving"] == false);
    let eye = position(&standing["camera"]);
    assert!(eye.x == 5.0 && eye.y < 2.0, "{eye}");
    desk.act("keydown space", |frame| position(&frame["camera"]).y > eye.y + 0.3);
    let landed = desk.act("keyup space", |frame| frame["moving"] == false);
    assert!(position(&landed["camera"]).abs_diff_eq(eye, 1e-5));
}

#[test]
fn a_place_is_dragged_out_from_above_and_its_viewshed_is_in_the_screenshot() {
    let mut desk = Desk::with_city("960x540");
    desk.act("key t", |frame| frame["moving"] == false && position(&frame["camera"]).y > 50.0);
    desk.act("key v", |frame| frame["open"][0] == "Viewshed" && frame["idle"] == true);
    let mut colourful_pixels = Vec::new();
    for name in ["viewcell-1.png", "viewcell-2.png"] {
        desk.act("key i", |frame| frame["notice"].as_str().is_some_and(|it| it.contains(name)));
        let picture = image::open(desk.folder.path().join(name)).unwrap().into_rgb8();
        assert_eq!(picture.dimensions(), (960, 540));
        colourful_pixels.push(picture.pixels().filter(|it| i32::from(it[0]) > i32::from(it[2]) + 90).count());
        if colourful_pixels.len() == 1 {
            desk.xdo("mousemove 475 320 mousedown 1 sleep 0.5 mousemove 485 330 sleep 0.5 mouseup 1");
            desk.until("the viewshed", |frame| number(&frame["panels"]["viewshed"]["objects"]) > 3.0);
        }
    }
    assert_ne!(colourful_pixels[0], colourful_pixels[1]);
}

#[test]
fn delete_hides_the_selection_and_insert_brings_it_back() {
    let mut desk = Desk::with_city("640x360");
    // Until a frame has been drawn without the panels, they would take the click.
    desk.xdo("key x key f");
    desk.caught_up();
    let before = desk.act("mousemove 40 120 click 1", |frame| frame["selection"].is_object());
    desk.act("key Delete", |frame| frame["hidden"] == 1 && frame["pvs"].is_object() && frame["pvs"] != before["pvs"]);
    let behind = desk.act("click 1", |frame| frame["selection"].is_object() || frame["idle"] == true);
    assert_ne!(behind["selection"], before["selection"]);
    desk.act("key Insert", |frame| frame["hidden"] == 0);
    desk.quit();
}
