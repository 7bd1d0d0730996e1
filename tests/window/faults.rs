//! What breaks other programs' windows.

use glam::DVec3;
use serde_json::json;

use crate::desk::{Desk, SMALL_CITY, number, position};

#[test]
fn resizing_and_hiding_the_window_do_not_disturb_a_busy_worker() {
    let mut desk = Desk::new();
    desk.open(desk.viewer(
        "city --triangles 20k --backend gpu --resolution 2048 --size 64x48 --config quick.toml --method sampled",
    ));
    // The first cell was quick. From here on, each takes the worker's device a long time.
    desk.xdo("key x key m keydown w");
    for step in 0..200 {
        let size = [40 + step % 7 * 9, 30 + step % 5 * 7];
        desk.act(&format!("windowsize {} {} {}", desk.window, size[0], size[1]), |frame| frame["size"] == json!(size));
    }
    desk.act(&format!("windowsize {} 1 1", desk.window), |frame| frame["size"] == json!([1, 1]));
    desk.xdo(&format!("windowunmap --sync {0} windowmap --sync {0} windowfocus --sync {0} keyup w", desk.window));
    desk.act(&format!("windowsize {} 80 60", desk.window), |frame| frame["size"] == json!([80, 60]));
    desk.quit();
}

#[test]
fn the_captured_mouse_turns_all_the_way_round_and_escape_frees_it() {
    let mut desk = Desk::with_city("200x120");
    desk.act("mousemove 100 60 key x key Tab", |frame| frame["captured"] == true);
    desk.act(&["mousemove_relative 100 0"; 25].join(" "), |frame| number(&frame["camera"]["yaw"]) >= 90.0 + 360.0);
    desk.act("key Escape", |frame| frame["captured"] == false);
    let freed = desk.caught_up();
    assert!(
        desk.xdo("mousemove_relative 400 0 getmouselocation --shell")
            .lines()
            .any(|line| { line.strip_prefix("X=").is_some_and(|x| x.parse::<u32>().unwrap() >= 400) })
    );
    assert_eq!(desk.caught_up()["camera"], freed["camera"]);
}

#[test]
fn a_french_layout_moves_with_the_same_four_keys() {
    let mut desk = Desk::new();
    desk.tool("setxkbmap", "fr");
    desk.open(desk.viewer(&format!("{SMALL_CITY} --backend cpu --size 200x120 --config quick.toml")));
    // The X key codes of W, D, S and A on a US keyboard. The camera looks along +X.
    for (code, way) in [(25, DVec3::X), (40, DVec3::Z), (39, DVec3::NEG_X), (38, DVec3::NEG_Z)] {
        let from = position(&desk.frame["camera"]);
        desk.act(&format!("keydown {code}"), |frame| (position(&frame["camera"]) - from).dot(way) > 0.3);
        desk.act(&format!("keyup {code}"), |frame| frame["moving"] == false);
    }
    // This key is M in French only.
    desk.act("key 47", |frame| frame["method"] == "erosion");
}

#[test]
fn keys_neither_stick_nor_appear_when_the_focus_moves() {
    let mut desk = Desk::with_city("800x450");
    let root = desk.xdo("search --maxdepth 0 --name .*");
    desk.act("keydown w", |frame| frame["moving"] == true);
    let left = desk.act(&format!("windowfocus {}", root.trim()), |frame| frame["moving"] == false);
    desk.xdo(&format!("mousemove 900 500 keyup w keydown s keydown f windowfocus --sync {}", desk.window));
    let back = desk.caught_up();
    assert!(back["camera"] == left["camera"] && back["observer"].is_null(), "{back} against {left}");
    desk.xdo("keyup s keyup f");

    desk.act("key 0 keydown w", |frame| frame["moving"] == true && frame["open"][0] == "Scene");
    let typing = desk.act("mousemove 630 100 click 1", |frame| frame["moving"] == false);
    desk.xdo("keyup w type wasdf");
    desk.xdo("key Return sleep 0.5 mousemove 315 243");
    desk.until_picture("the question of what to do with the file", |picture| picture.get_pixel(450, 220)[2] < 80);
    let typed = desk.act("click 1", |frame| frame["notice"].as_str().is_some_and(|it| it.starts_with("wasdf")));
    assert!(typed["camera"] == typing["camera"] && typed["observer"].is_null(), "{typed} against {typing}");
}

#[test]
fn a_scaled_window_wider_than_any_texture_still_draws() {
    let mut desk = Desk::new();
    for (scale, size, pixels) in [("1.25", "14000x16", 17_500.0), ("2", "9000x10", 18_000.0)] {
        let mut viewer = desk.viewer(&format!("{SMALL_CITY} --backend cpu --size {size} --config quick.toml"));
        viewer.env("WINIT_X11_SCALE_FACTOR", scale);
        desk.open(viewer);
        assert!((2048.0..=pixels).contains(&number(&desk.frame["size"][0])), "{}", desk.frame);
        desk.act(&format!("windowsize {} 400 200", desk.window), |frame| frame["size"] == json!([400, 200]));
        desk.quit();
    }
}
