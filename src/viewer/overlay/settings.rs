//! Live controls. config/default.toml has the same settings, and more.

use std::ops::RangeInclusive;

use egui::{Slider, SliderClamping, Ui};

use super::widgets::{choice, field, note};
use super::{Panel, Scope};
use crate::viewer::stored::settings::Settings;

#[derive(Default)]
pub(super) struct Controls;

impl Panel for Controls {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let Settings { visibility, cells, flight, picture, debugger, .. } = scope.settings;
        field(ui, "Resolution", "Directions across each quadrant: more is slower and tighter", |ui| {
            ui.add(wide(Slider::new(&mut visibility.resolution, 1..=2048)));
        });
        field(ui, "Refine", "How many times a beam that leaks may be split: 0 is one pass", |ui| {
            ui.add(Slider::new(&mut visibility.refine, 0..=crate::visibility::MAX_REFINE));
        });
        field(ui, "Backend", "Where the PVS is computed", |ui| choice(ui, &mut visibility.backend));
        ui.separator();
        let resting = "At rest. In motion, cells grow with the speed";
        number(ui, "Cell width", resting, &mut cells.width, 0.1..=150.0, " m");
        number(ui, "Cell height", resting, &mut cells.height, 0.1..=50.0, " m");
        ui.separator();
        number(ui, "Speed", "The wheel and the keys + and - set it too", &mut flight.speed, 0.1..=500.0, " m/s");
        field(ui, "On outrun", "When the camera is faster than the worker", |ui| choice(ui, &mut flight.outrun));
        number(ui, "Field of view", "From bottom to top", &mut picture.field_of_view, 10.0..=120.0, "°");
        ui.checkbox(&mut debugger.moving_boxes, "Moving boxes").on_hover_text("Drawn only where the PVS may see them");
        note(ui, "These last until the window closes. --config keeps them.");
    }
}

fn number(ui: &mut Ui, term: &str, hint: &str, value: &mut f64, range: RangeInclusive<f64>, unit: &str) {
    field(ui, term, hint, |ui| ui.add(wide(Slider::new(value, range)).suffix(unit)));
}

/// For a range of several decades. A value from a settings file may lie outside it, and stays as it is until edited.
pub(super) fn wide(slider: Slider) -> Slider {
    slider.logarithmic(true).clamping(SliderClamping::Edits).update_while_editing(false)
}
