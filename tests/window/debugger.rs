//! Freezing, pointing and clicking.

use image::RgbImage;

use crate::desk::{Desk, differences, number, position};

fn count(picture: &RgbImage, color: [u8; 3]) -> usize {
    picture.pixels().filter(|pixel| pixel.0 == color).count()
}

#[test]
fn a_frozen_pvs_stays_while_the_observer_flies_out() {
    let mut desk = Desk::with_city("640x360");
    let frozen = desk.act("key x key f", |frame| frame["observer"].is_object());
    let away = desk.act("keydown s", |frame| position(&frame["observer"]).x < -8.0);
    desk.act("keyup s", |frame| frame["moving"] == false);
    assert!(["camera", "cell", "pvs"].iter().all(|&key| away[key] == frozen[key]), "{away} against {frozen}");
    desk.until_picture("the cell's edges", |picture| count(picture, [70, 160, 255]) > 50);
    let thawed = desk.act("key f", |frame| frame["observer"].is_null());
    assert_eq!(thawed["camera"], frozen["camera"]);
    desk.until_picture("no cell", |picture| count(picture, [70, 160, 255]) == 0);
}

#[test]
fn pointing_at_a_texel_draws_its_beam_and_its_slice() {
    const SCENE: [u32; 4] = [300, 0, 960, 240];
    let mut desk = Desk::with_city("960x540");
    desk.act("mousemove 600 100 key 3", |frame| frame["open"][0] == "Occlusion map");
    let before = desk.until_picture("the map", |picture| picture.get_pixel(700, 330)[0] < 40);
    // A little to the right of +X, the way that the camera looks.
    let first = desk.act("mousemove 135 380", |frame| frame["panels"]["texel"].is_array());
    assert_eq!(first["panels"]["texel"][0], 0);
    assert!(number(&first["panels"]["slice_faces"]) > 0.0, "{first}");
    desk.until_picture("the beam", |picture| differences(picture, &before, SCENE) > 500);
    desk.act("mousemove 420 380", |frame| frame["panels"]["texel"][0] == 3);
}

#[test]
fn clicking_an_object_says_why_it_is_kept_or_culled() {
    let mut desk = Desk::with_city("960x540");
    let why = |frame: &serde_json::Value| frame["panels"]["why"]["verdict"].clone();
    let kept = desk.act("mousemove 480 470 click 1 key question", |frame| why(frame).is_string());
    assert_eq!(why(&kept), "visible");
    desk.act("key Escape", |frame| why(frame).is_null());
    desk.act("key b", |frame| frame["moving"] == false && frame["panels"]["ghosts"] == true);
    let is_culled = |(x, y)| {
        desk.act("key Escape", |frame| why(frame).is_null());
        why(&desk.act(&format!("mousemove {x} {y} click 1 key question"), |frame| why(frame).is_string())) == "culled"
    };
    assert!([(700, 440), (230, 440), (720, 460), (260, 460), (660, 470), (300, 470)].into_iter().any(is_culled));
}

#[test]
fn an_error_is_painted_saved_and_reopened() {
    const WARNING: [u8; 3] = [255, 0, 200];
    let mut desk = Desk::new();
    desk.open(desk.viewer(
        "city --triangles 20k --backend cpu --method sampled --resolution 1 --size 480x270 --config quick.toml",
    ));
    let found = desk.act("key 5 key x", |frame| number(&frame["panels"]["wrong_pixels"]) > 0.0);
    let wrong = number(&found["panels"]["wrong_pixels"]) as usize;
    desk.until_picture("the wrong pixels", |picture| count(picture, WARNING) == wrong);
    desk.act("key k", |frame| frame["notice"].as_str().is_some_and(|it| it.contains("--case viewcell-1.case.json")));
    desk.quit();

    desk.open(desk.viewer("--case viewcell-1.case.json"));
    let again = desk.until("the check", |frame| frame["panels"]["wrong_pixels"].is_number());
    assert!(["camera", "cell", "pvs", "panels"].iter().all(|&key| again[key] == found[key]), "{again} against {found}");
    desk.act("key m", |frame| frame["method"] == "rayspace" && frame["panels"]["wrong_pixels"] == 0);
}
