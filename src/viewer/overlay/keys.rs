//! The keys that have no button.

use egui::Ui;

use super::widgets::{field, note};
use super::{Panel, Scope};

const STEERING: [(&str, &str); 15] = [
    ("W A S D", "Move"),
    ("E, Space; Q, C", "Rise or leap; sink"),
    ("Shift", "Go faster"),
    ("Wheel, + -", "Set the speed"),
    ("Drag, arrows", "Look round"),
    ("Right drag", "Orbit"),
    ("Ctrl+drag", "Pan, as the middle button does"),
    ("Ctrl+wheel", "Zoom"),
    ("Home", "Fit all"),
    ("Tab", "Capture the mouse"),
    ("Esc", "Release the mouse"),
    ("Click", "Select; twice to zoom to it"),
    ("Delete, Insert", "Hide the selection, show all"),
    (", and .", "Move the sun"),
    ("Ctrl+Q", "Quit"),
];

#[derive(Default)]
pub(super) struct Keys;

impl Panel for Keys {
    fn show(&mut self, ui: &mut Ui, _: &mut Scope) {
        for (keys, effect) in STEERING {
            field(ui, keys, "", |ui| ui.label(effect));
        }
        note(ui, "Movement keys go by their place on a US keyboard. The bar and its More button show the other keys.");
    }
}
