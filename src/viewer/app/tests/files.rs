//! Dropped files, cases and tours.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;

use super::{Rig, START};
use crate::viewer::navigation::input::Command;

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl Rig {
    pub fn drop_file(&mut self, name: &str) {
        let file = Arc::new(Dropped(self.path(name)));
        self.harness.input_mut().dropped_files.push(file);
    }
}

#[test]
fn a_dropped_city_opens_with_its_credit_and_a_bad_file_leaves_it_there() {
    let mut rig = Rig::new();
    std::fs::write(rig.path("town.osm"), super::CHAPEL_OSM).unwrap();
    rig.order(Command::Ask(Some(4)));
    rig.drop_file("town.osm");
    rig.click("Open instead");
    rig.sees("OpenStreetMap contributors");
    assert!(!rig.has("Selection"));
    for name in ["cut.glb", "cut.case.json", "cut.tour.json"] {
        std::fs::write(rig.path(name), "glTF").unwrap();
        rig.drop_file(name);
        if name.ends_with("glb") {
            rig.click("Add to the scene");
        }
        let refused = rig.until(|frame| frame["notice"].as_str().is_some_and(|notice| notice.contains(name)));
        assert!(refused["scene"] == "town.osm");
        rig.sees(name);
        rig.click("Dismiss");
    }
}

#[test]
fn a_saved_case_brings_back_its_cell_camera_and_settings() {
    let mut rig = Rig::new();
    rig.click("half");
    rig.order(Command::AskAt(glam::DVec2::splat(0.5)));
    rig.wait("the worker", |rig| !rig.visited().flight.is_busy());
    let saved = rig.until(|frame| frame["umbra"] == "half");
    rig.order(Command::SaveCase);
    rig.order(Command::SaveCase);
    assert!(rig.path("viewcell-2.case.json").exists());
    rig.click("multi");
    rig.order(Command::Escape);
    rig.order(Command::Jump(DVec3::new(30.0, 5.0, 0.0)));
    rig.until(|frame| frame["camera"] != saved["camera"]);
    rig.drop_file("viewcell-1.case.json");
    let again = rig.until(|frame| frame["observer"].is_object());
    assert!(["cell", "camera", "umbra", "pvs", "selection"].iter().all(|&key| again[key] == saved[key]), "{again}");
}

#[test]
fn a_tour_that_cannot_be_saved_says_so_and_still_plays() {
    let mut rig = Rig::new();
    rig.app().folder = rig.path("gone");
    rig.order(Command::Record);
    rig.sees("Recording");
    rig.order(Command::Jump(START.position + DVec3::X));
    rig.until(|frame| frame["camera"]["position"][0] == 1.0);
    rig.order(Command::Record);
    rig.sees("viewcell-1.tour.json: ");
    rig.order(Command::Play);
    rig.until(|frame| frame["camera"]["position"][0] == 0.0);
    rig.until(|frame| frame["camera"]["position"][0].as_f64() > Some(0.999) && frame["moving"] == false);
}

#[test]
fn a_tour_is_read_with_its_version_written_as_a_fraction() {
    let mut rig = Rig::new();
    std::fs::write(rig.path("a.tour.json"), r#"{"version": 1.0, "keys": [{"time": 0, "position": [3, 2, 1]}]}"#)
        .unwrap();
    rig.drop_file("a.tour.json");
    rig.until(|frame| frame["camera"]["position"][0] == 3.0);
}

#[test]
fn the_picture_the_comparison_and_the_plots_are_saved() {
    let mut rig = Rig::new();
    rig.click("Screenshot");
    let picture = image::open(rig.path("viewcell-1.png")).unwrap().into_rgb8();
    assert_eq!(<[u32; 2]>::from(picture.dimensions()), super::SIZE);
    assert_ne!(picture.get_pixel(80, 45), picture.get_pixel(80, 89), "the wall, and the ground before it");
    for name in ["Compare", "Plots"] {
        rig.more(name);
        rig.click("Save CSV");
        rig.click(&format!("Close {name}"));
    }
    let column = |file: &str, index: usize| -> Vec<String> {
        let text = std::fs::read_to_string(rig.path(file)).unwrap();
        text.lines().map(|line| line.split(',').nth(index).unwrap().to_owned()).collect()
    };
    assert_eq!(column("viewcell-1.compare.csv", 2), ["\"objects\"", "4", "3", "3"]);
    let seconds = column("viewcell-1.plots.csv", 0);
    assert!(seconds[0] == "\"seconds\"" && seconds[2].parse::<f64>().unwrap() > seconds[1].parse().unwrap());
}
