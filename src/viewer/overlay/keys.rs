//! All the keys. Each shortcut is a button too.

use egui::{Button, Ui};

use super::widgets::{field, note};
use super::{Panel, Scope};
use crate::viewer::navigation::input::SHORTCUTS;

const STEERING: [(&str, &str); 10] = [
    ("W A S D", "Move"),
    ("E, Space", "Rise"),
    ("Q, C", "Sink"),
    ("Shift", "Go faster"),
    ("Wheel, + -", "Set the speed"),
    ("Drag, arrows", "Look round"),
    ("Tab", "Capture the mouse"),
    ("Esc", "Release the mouse"),
    ("Click", "Ask why an object is kept or culled"),
    ("Ctrl+Q", "Quit"),
];

#[derive(Default)]
pub(super) struct Keys;

impl Panel for Keys {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        for (keys, effect) in STEERING {
            field(ui, keys, "", |ui| ui.label(effect));
        }
        ui.separator();
        for shortcut in SHORTCUTS {
            if field(ui, &shortcut.key.to_string(), "", |ui| ui.add(Button::new(shortcut.name).small())).clicked() {
                scope.order(shortcut.command);
            }
        }
        note(ui, "The digits open the panels in the bar. Movement keys go by their place on a US keyboard.");
    }
}
