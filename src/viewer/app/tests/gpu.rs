//! Whole frames, with a worker that stalls or fails and a device that is lost.

use std::sync::Arc;

use crossbeam_channel::Sender;
use image::RgbaImage;
use winit::keyboard::KeyCode;

use super::{Rig, SIZE};
use crate::render::Target;
use crate::viewer::navigation::flight::Flight;
use crate::viewer::stored::settings::Outrun;
use crate::viewer::window::painter::Painter;
use crate::{Error, Result, Visibility};

impl Rig {
    /// Gives the flight a worker that waits, before each cell, to be told how that goes.
    fn take_over_worker(&mut self) -> Sender<Result<()>> {
        let ((tell, told), settings) = (crossbeam_channel::unbounded(), self.app().settings.clone());
        let flight = &mut self.visit().flight;
        let visibility = Visibility::on(Arc::clone(&flight.world.prepared));
        *flight = Flight::checked_by(visibility, Arc::clone(&flight.world), flight.view, &settings, move |_, _| {
            told.recv().unwrap_or(Ok(()))
        });
        tell
    }

    pub fn picture(&mut self) -> RgbaImage {
        let gpu = self.app().gpu.clone();
        let target = Target::image(&gpu, SIZE, false).unwrap();
        assert!(self.app().draw(&target).unwrap());
        target.read(&gpu).unwrap()
    }
}

#[test]
fn frames_keep_coming_while_the_worker_is_stuck_and_the_overlay_says_what_holds() {
    let mut rig = Rig::new();
    rig.app().settings.flight.outrun = Outrun::Brake;
    let tell = rig.take_over_worker();
    tell.send(Ok(())).unwrap();
    rig.sees("In a cell of");
    let first = rig.picture();
    rig.app().input.press(KeyCode::KeyD, None);
    rig.sees("Braking for the next cell");
    let held = rig.until(|frame| frame["pace"] == "held");
    assert!(held["camera"]["position"][0].as_f64() < held["cell"][3].as_f64() && rig.picture() != first);

    rig.app().settings.flight.outrun = Outrun::Frustum;
    rig.sees("Outran the cells: whole frustum");
    rig.until(|frame| frame["cell"].is_null() && frame["camera"]["position"][0].as_f64() > Some(3.0));
    rig.app().input.release_all();
    drop(tell);
    rig.sees("In a cell of");
}

#[test]
fn a_failed_worker_gives_its_message_and_the_right_picture_and_can_be_restarted() {
    let mut rig = Rig::new();
    let right = rig.picture();
    let tell = rig.take_over_worker();
    tell.send(Err(Error::gpu("the device was lost"))).unwrap();
    rig.sees("GPU: the device was lost");
    let differing =
        rig.picture().pixels().zip(right.pixels()).filter(|(one, other)| one[0].abs_diff(other[0]) > 2).count();
    assert!(rig.has("whole frustum") && differing < 10, "{differing}");
    drop(tell);
    rig.click("Try again");
    rig.sees("In a cell of");
    assert!(!rig.has("device was lost"));
}

#[test]
fn a_lost_device_ends_the_frame_with_an_error() {
    let mut rig = Rig::new();
    let (gpu, context) = (rig.app().gpu.clone(), egui::Context::default());
    let target = Target::image(&gpu, SIZE, false).unwrap();
    let mut painter = Painter::new(&gpu, target.color.format());
    let mut frame = || {
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(640.0, 360.0)));
        let output = context.run_ui(egui::RawInput { screen_rect, ..Default::default() }, |ui| rig.app().show(ui));
        painter.paint(&target.color, rig.app(), &context, output)
    };
    frame().unwrap();
    gpu.device.destroy();
    let error = frame().unwrap_err().to_string();
    assert!(error.starts_with("GPU: ") && !error.contains('\n'), "{error}");
}
