//! The app without a window, worked through the labels of its overlay.

mod figures;
mod files;
mod gpu;
mod moving;
mod panels;
mod planning;
mod streamed;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::Event;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use glam::DVec3;
use serde_json::Value;

use super::App;
use super::visit::Visit;
use crate::gpu::Gpu;
use crate::render::Pose;
use crate::scene::Source;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::settings::Settings;
use crate::viewer::{Opening, Tour};
use crate::visibility::testing::Stage;
use crate::{Backend, LoadOptions};

/// Only a hang takes this long, however busy the machine.
const PATIENCE: Duration = Duration::from_secs(120);
const SIZE: [u32; 2] = [160, 90];
const START: Pose = Pose { position: DVec3::new(0.0, 1.8, 0.0), yaw: 0.0, pitch: 0.0 };

const WALL: u32 = 0;
const SHED: u32 = 1;
/// Hidden by a floating slab alone.
const BALLOON: u32 = 3;

const CHAPEL_OSM: &str = r#"<osm><node id="1" lat="48" lon="11"/><node id="2" lat="48" lon="11.0004"/>
    <node id="3" lat="48.0004" lon="11"/><way id="7"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/>
    <tag k="building" v="chapel"/><tag k="height" v="20"/></way></osm>"#;

struct Rig {
    harness: Harness<'static, App>,
    folder: tempfile::TempDir,
}

impl Rig {
    /// The camera faces a wall with a shed behind it. To its back, a slab in the air hides a balloon, and far off to
    /// its right stands a thin mast.
    fn new() -> Self {
        let mut stage = Stage::default();
        stage.block([-20.0, 0.0, -12.0], [20.0, 10.0, -10.0]);
        stage.block([-2.0, 0.0, -30.0], [2.0, 3.0, -26.0]);
        stage.block([-20.0, 12.0, 20.0], [20.0, 30.0, 21.0]);
        stage.block([-1.0, 38.0, 40.0], [1.0, 40.0, 42.0]);
        stage.block([60.0, 0.0, -0.5], [61.0, 4.0, 0.5]);
        stage.0.name(SHED..SHED + 1, "Shed");
        let mut rig = Self::of(stage, |_, _| None);
        rig.sees("In a cell of 3.0 × 3.0 × 1.0 m");
        rig
    }

    /// `bake` is given the scene and a folder, and may return a baked file.
    fn of(stage: Stage, bake: impl FnOnce(&Source, &Path) -> Option<PathBuf>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("yard.glb");
        stage.build().export(&path).unwrap();

        let mut settings = Settings::default();
        (settings.visibility.backend, settings.visibility.resolution, settings.debugger.rays) =
            (Backend::Cpu, 32, 9000);
        let source = Source::File { path, options: LoadOptions::default() };
        let baked = bake(&source, folder.path());
        let opening = Opening { tour: Some(Tour::starting_at(START)), baked, ..Opening::of_scene(source, &settings) };
        let mut app = App::new(&Gpu::headless("test").unwrap(), opening, Some(folder.path().join("folds.json")));
        app.folder = folder.path().into();
        let frame = |ui: &mut egui::Ui, app: &mut App| {
            app.advance(1.0 / 60.0, SIZE).unwrap();
            app.show(ui);
        };
        let harness = Harness::builder().with_size([1280.0, 720.0]).with_step_dt(0.01).build_ui_state(frame, app);
        let mut rig = Self { harness, folder };
        rig.sees("Drawing ");
        rig
    }

    fn app(&mut self) -> &mut App {
        self.harness.state_mut()
    }

    fn visit(&mut self) -> &mut Visit {
        &mut self.app().visit.as_mut().unwrap().0
    }

    fn visited(&self) -> &Visit {
        &self.harness.state().visit.as_ref().unwrap().0
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn order(&mut self, command: Command) {
        self.app().input.commands.push(command);
        self.harness.step();
    }

    fn has(&self, words: &str) -> bool {
        self.harness.query_all_by_label_contains(words).next().is_some()
    }

    /// Steps until a label holds `words`.
    #[track_caller]
    fn sees(&mut self, words: &str) {
        self.wait(words, |rig| rig.has(words));
    }

    /// Steps until the report of a frame is one that `holds` accepts.
    #[track_caller]
    fn until(&mut self, holds: impl Fn(&Value) -> bool) -> Value {
        self.wait("a frame", |rig| rig.harness.state().report().is_some_and(|report| holds(&report)));
        self.app().report().unwrap()
    }

    /// Steps until a panel has found the fact called `name`.
    #[track_caller]
    fn fact(&mut self, name: &str) -> Value {
        self.until(|frame| !frame["panels"][name].is_null())["panels"][name].clone()
    }

    fn draws(&self, object: u32) -> bool {
        let visit = self.visited();
        visit.cell().is_some_and(|cell| cell.pvs.triangles.touches(visit.world().scene().triangles_of(object)))
    }

    #[track_caller]
    fn wait(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        self.harness.step();
        while !holds(self) {
            assert!(Instant::now() < deadline, "waited in vain for {what}: {:?}", self.harness.state().report());
            std::thread::sleep(Duration::from_millis(5));
            self.harness.step();
        }
    }

    /// Clicks the one button whose label ends in `name`.
    #[track_caller]
    fn click(&mut self, name: &str) {
        self.sees(name);
        self.harness.run_steps(2);
        let is_it = |node: &egui_kittest::kittest::AccessKitNode| {
            matches!(node.role(), egui::Role::Button | egui::Role::CheckBox | egui::Role::RadioButton)
                && node.label().is_some_and(|label| label == name || label.get(2..) == Some(name))
        };
        self.harness.get_by(is_it).click();
        self.harness.run_steps(2);
    }

    fn more(&mut self, name: &str) {
        self.click("More");
        self.click(name);
    }

    /// Drags with a button between two points of the window.
    fn drag(&mut self, button: egui::PointerButton, from: [f32; 2], to: [f32; 2]) {
        let (from, to, modifiers) = (egui::Pos2::from(from), egui::Pos2::from(to), egui::Modifiers::NONE);
        let press = |pos, pressed| Event::PointerButton { pos, button, pressed, modifiers };
        for event in [Event::PointerMoved(from), press(from, true), Event::PointerMoved(to), press(to, false)] {
            self.harness.input_mut().events.push(event);
            self.harness.run_steps(2);
        }
    }

    /// Types into the field that has the keyboard, and presses Enter.
    fn enter(&mut self, text: &str) {
        self.harness.run_steps(2);
        self.harness.input_mut().events.push(Event::Text(text.into()));
        self.harness.step();
        self.harness.key_press(egui::Key::Enter);
        self.harness.run_steps(2);
    }

    /// The camera, once it rests.
    fn camera(&mut self) -> Pose {
        self.until(|frame| frame["moving"] == false);
        self.visit().flight.view.pose
    }

    /// Moves the slider called `name`.
    #[track_caller]
    fn set(&mut self, name: &str, value: f64) {
        self.harness.get_by_role_and_label(egui::Role::Slider, name).set_value_accesskit(value);
        self.harness.run_steps(2);
    }
}
