//! Flight, tours and files.

use std::os::unix::fs::PermissionsExt;

use crate::desk::{Desk, SMALL_CITY, differences, number, position, viewcell};

#[test]
fn holding_w_crosses_cells_and_u_switches_the_umbra_mode() {
    const SCENE: [u32; 4] = [320, 0, 800, 380];
    const FIGURES: [u32; 4] = [100, 260, 290, 340];
    let mut desk = Desk::new();
    desk.open(desk.viewer(&format!("{SMALL_CITY} --backend gpu --size 800x450 --config quick.toml")));
    let start = desk.until("the visible set", |frame| frame["vs"].is_object());
    let first = desk.until_picture("the sky", |picture| picture.get_pixel(400, 10)[2] > 150);

    desk.xdo("keydown w");
    let mut cells = vec![start["cell"].clone()];
    while cells.len() < 4 {
        let frame = desk.until("another cell", |frame| frame["cell"].is_array() && !cells.contains(&frame["cell"]));
        let (cell, camera) = (&frame["cell"], position(&frame["camera"]));
        assert!((0..3).all(|axis| (number(&cell[axis])..number(&cell[axis + 3])).contains(&camera[axis])), "{frame}");
        cells.push(cell.clone());
    }
    desk.until("some way", |frame| position(&frame["camera"]).x > 10.0);
    desk.act("keyup w", |frame| frame["moving"] == false);
    // Until the worker rests, the answer may be one that a budget cut short.
    let multi = desk.act("key f", |frame| frame["observer"].is_object() && frame["idle"] == true);
    let second = desk.until_picture("another view", |picture| differences(picture, &first, SCENE) > 20_000);

    desk.act("key u", |frame| frame["umbra"] == "full");
    let half = desk.act("key u", |frame| frame["umbra"] == "half");
    assert_eq!(half["cell"], multi["cell"]);
    assert_ne!(half["merges"], multi["merges"]);
    assert!(number(&half["pvs"]["triangles"]) > number(&multi["pvs"]["triangles"]), "{half} against {multi}");
    desk.until_picture("other figures", |picture| differences(picture, &second, FIGURES) > 50);
    desk.quit();
}

#[test]
fn a_recorded_tour_is_saved_played_and_flown() {
    let mut desk = Desk::with_city("320x180");
    desk.act("key r keydown w", |frame| position(&frame["camera"]).x > 3.0);
    desk.act("keyup w key r", |frame| frame["notice"].as_str().is_some_and(|it| it.contains("viewcell-1.tour.json")));
    desk.until("rest", |frame| frame["moving"] == false);
    desk.act("key p", |frame| position(&frame["camera"]).x < 0.5);
    desk.until("the tour's end", |frame| frame["moving"] == false && position(&frame["camera"]).x > 3.0);
    // A recording that is still running is saved too, beside the first.
    desk.act("key r", |frame| frame["moving"] == true);
    desk.quit();
    assert!(desk.folder.path().join("viewcell-2.tour.json").exists());
    let fly = format!("fly {SMALL_CITY} --backend cpu --size 32x18 --path viewcell-1.tour.json --frames 2");
    assert!(viewcell(desk.folder.path(), &fly).output().unwrap().status.success());
}

#[test]
fn the_dialog_opens_a_file_and_a_bad_one_leaves_the_scene() {
    let mut desk = Desk::new();
    let folder = desk.folder.path().to_owned();
    assert!(viewcell(&folder, "export boxes field.glb --triangles 1k").output().unwrap().status.success());
    // Without a desktop portal the dialog is zenity, which this stands in for.
    std::fs::write(folder.join("zenity"), "#!/bin/sh\nread -r picked < picked\necho \"$picked\"\n").unwrap();
    std::fs::set_permissions(folder.join("zenity"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut viewer = desk.viewer(&format!("{SMALL_CITY} --backend cpu --size 320x180 --config quick.toml"));
    viewer.env("PATH", &folder);
    desk.open(viewer);

    std::fs::write(folder.join("picked"), "gone.glb\n").unwrap();
    let refused = desk.act("key o", |frame| frame["notice"].as_str().is_some_and(|it| it.contains("gone.glb")));
    assert_eq!(refused["scene"], "city");
    std::fs::write(folder.join("picked"), "field.glb\n").unwrap();
    desk.act("key o", |frame| frame["scene"] == "field.glb");
    desk.xdo("search --sync --name field.glb.-.viewcell");
    desk.quit();

    let output = desk.viewer("gone.glb").output().unwrap();
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && error.contains("gone.glb") && error.lines().count() == 1, "{error}");
}
