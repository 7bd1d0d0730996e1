//! What the keys and the mouse mean.
//!
//! Movement keys and digits go by their place on the keyboard, so they stay together in every layout. Shortcuts go by
//! their letter.

use std::ops::Range;
use std::path::PathBuf;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashSet;
use winit::keyboard::KeyCode;

use super::framing::Gesture;
use crate::render::Pose;
use crate::scene::Source;
use crate::scene::load::Placement;

/// Degrees a second, for the arrow keys.
const TURN_RATE: f64 = 90.0;

/// Something that the user has asked for, by key or by button. It is carried out before the next frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Command {
    /// Freezes the PVS, or thaws it.
    Freeze,
    /// Freezes the PVS and looks at it from above, or comes back.
    Overview,
    /// Follows the moving camera from above, or comes back.
    Follow,
    /// Looks down on the camera's place in true colours, or comes back.
    TopView,
    /// Walks, or flies again.
    Walk,
    NextUmbra,
    NextMethod,
    /// Changes the speed by this many notches.
    Speed(f64),
    /// Goes back to where the visit began.
    Home,
    Jump(DVec3),
    Glide(Pose),
    Gesture(Gesture),
    /// Fills the picture with the selected object, or without one with the scene.
    ZoomToSelection,
    FitAll,
    /// Selects an object, or nothing.
    Ask(Option<u32>),
    /// The same, for what is at a point of the picture, given in shares of its size.
    AskAt(DVec2),
    /// Switches objects on or off.
    Switch(Range<u32>, bool),
    HideSelection,
    ShowAll,
    /// Moves the sun by this many hours.
    Later(f64),
    /// Opens or closes the panel with this key.
    Panel(char),
    /// Opens it afresh, on top of the others.
    Raise(char),
    HideOverlay,
    ToggleCapture,
    /// Releases the cursor or, if that is free, selects nothing.
    Escape,
    Record,
    Play,
    SaveCase,
    Screenshot,
    SaveTable(Table),
    Browse,
    /// Opens a scene, a tour or a case.
    OpenFile(PathBuf),
    OpenScene(Source),
    /// Opens files that were dropped on the window, or asks whether to add them to the scene.
    Drop(Vec<PathBuf>),
    AddFiles(Vec<PathBuf>),
    /// Takes a GeoJSON file for the place or the area of the viewshed.
    TakePlace(PathBuf),
    /// Places one of the scene's files.
    Place(usize, Placement),
    CancelOpening,
    /// Starts the worker again after a failure.
    Retry,
}

/// Figures to be saved as CSV.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    /// Of the file's name.
    pub ending: &'static str,
    pub columns: &'static [&'static str],
    pub rows: Vec<serde_json::Value>,
}

/// A command with a letter.
pub(crate) struct Shortcut {
    pub key: char,
    pub name: &'static str,
    pub hint: &'static str,
    pub command: Command,
}

impl Shortcut {
    const fn new(key: char, name: &'static str, command: Command, hint: &'static str) -> Self {
        Self { key, name, hint, command }
    }

    pub fn is_panel(&self) -> bool {
        matches!(self.command, Command::Panel(_))
    }
}

pub(crate) const SHORTCUTS: [Shortcut; 15] = [
    Shortcut::new('O', "Open", Command::Browse, "A scene, a tour or a case"),
    Shortcut::new('N', "Walk", Command::Walk, "On foot: gravity, steps and walls"),
    Shortcut::new('T', "Top view", Command::TopView, "This place from above, with north up"),
    Shortcut::new('B', "Bird's eye", Command::Overview, "Freeze the PVS, and see from above what it leaves out"),
    Shortcut::new('I', "Screenshot", Command::Screenshot, "Save the picture, without the panels"),
    Shortcut::new('Z', "Fit", Command::ZoomToSelection, "Fill the picture with the selection, or else the scene"),
    Shortcut::new('G', "Back to the start", Command::Home, "Where the visit began"),
    Shortcut::new('F', "Freeze", Command::Freeze, "Keep this PVS, and fly out to look at it"),
    Shortcut::new('Y', "Follow", Command::Follow, "Watch from above as the PVS follows the camera"),
    Shortcut::new('U', "Next umbra mode", Command::NextUmbra, "Multi, full or half"),
    Shortcut::new('M', "Next method", Command::NextMethod, "Ray space, erosion, exact or sampled"),
    Shortcut::new('R', "Record a tour", Command::Record, "Again to stop and save it"),
    Shortcut::new('P', "Play the tour", Command::Play, "Again to stop"),
    Shortcut::new('K', "Save as a case", Command::SaveCase, "The scene, cell, camera, settings and viewshed"),
    Shortcut::new('X', "Hide the overlay", Command::HideOverlay, "X or Esc shows it again"),
];

/// What the user wants of the camera in one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Steering {
    /// To the right, up and ahead: of length 1 or 0.
    pub push: DVec3,
    pub boost: bool,
    /// Degrees to the right and up.
    pub turn: DVec2,
}

/// The keys that are down, and what has been asked for since the last frame.
#[derive(Default)]
pub(crate) struct Input {
    held: FxHashSet<KeyCode>,
    /// Mouse motion, in pixels to the right and down.
    pub look: DVec2,
    pub commands: Vec<Command>,
}

impl Input {
    /// A key goes down. `text` is what the layout makes of it.
    pub fn press(&mut self, code: KeyCode, text: Option<&str>) {
        if effect_of(code).is_some() {
            self.held.insert(code);
        } else {
            self.commands.extend(command_of(code, text));
        }
    }

    /// A key goes down with Ctrl, which has shortcuts of its own and no others.
    pub fn press_with_control(&mut self, text: Option<&str>) {
        self.commands.extend(match text {
            Some("f" | "F") => Some(Command::Raise('J')),
            Some("o" | "O") => Some(Command::Browse),
            _ => None,
        });
    }

    pub fn release(&mut self, code: KeyCode) {
        self.held.remove(&code);
    }

    /// For when the keyboard goes elsewhere, and releases will not be heard of.
    pub fn release_all(&mut self) {
        self.held.clear();
    }

    /// Whether the next frame has anything to act on.
    pub fn is_active(&self) -> bool {
        !self.held.is_empty() || !self.commands.is_empty() || self.look != DVec2::ZERO
    }

    /// The steering for a frame of `step` seconds. It uses up the mouse motion.
    pub fn steering(&mut self, step: f64, degrees_per_pixel: [f64; 2]) -> Steering {
        let look = std::mem::take(&mut self.look) * DVec2::from(degrees_per_pixel) * DVec2::new(1.0, -1.0);
        let mut steering = Steering { turn: look, ..Steering::default() };
        for effect in self.held.iter().filter_map(|&code| effect_of(code)) {
            steering.push += effect.push;
            steering.boost |= effect.boost;
            steering.turn += effect.turn * TURN_RATE * step;
        }
        Steering { push: steering.push.normalize_or_zero(), ..steering }
    }
}

/// What a key does while it is held.
fn effect_of(code: KeyCode) -> Option<Steering> {
    let push = |push| Steering { push, ..Steering::default() };
    let turn = |turn| Steering { turn, ..Steering::default() };
    Some(match code {
        KeyCode::KeyW => push(DVec3::Z),
        KeyCode::KeyS => push(DVec3::NEG_Z),
        KeyCode::KeyD => push(DVec3::X),
        KeyCode::KeyA => push(DVec3::NEG_X),
        KeyCode::KeyE | KeyCode::Space => push(DVec3::Y),
        KeyCode::KeyQ | KeyCode::KeyC => push(DVec3::NEG_Y),
        KeyCode::ArrowRight => turn(DVec2::X),
        KeyCode::ArrowLeft => turn(DVec2::NEG_X),
        KeyCode::ArrowUp => turn(DVec2::Y),
        KeyCode::ArrowDown => turn(DVec2::NEG_Y),
        KeyCode::ShiftLeft | KeyCode::ShiftRight => Steering { boost: true, ..Steering::default() },
        _ => return None,
    })
}

fn command_of(code: KeyCode, text: Option<&str>) -> Option<Command> {
    // Key codes are named after the US layout, as in `KeyF` and `Digit1`.
    let name = format!("{code:?}");
    let by_place = |prefix| name.strip_prefix(prefix)?.chars().next();
    let typed = text.and_then(|text| text.chars().next()).filter(char::is_ascii).map(|it| it.to_ascii_uppercase());
    Some(match (code, by_place("Digit").or(typed).or(by_place("Key"))) {
        (KeyCode::Tab, _) => Command::ToggleCapture,
        (KeyCode::Escape, _) => Command::Escape,
        (KeyCode::Delete | KeyCode::Backspace, _) => Command::HideSelection,
        (KeyCode::Insert, _) => Command::ShowAll,
        (KeyCode::Home, _) => Command::FitAll,
        (KeyCode::F12, _) => Command::Screenshot,
        (KeyCode::F1, _) => Command::Panel('H'),
        (_, Some('+' | '=')) => Command::Speed(1.0),
        (_, Some(',')) => Command::Later(-0.5),
        (_, Some('.')) => Command::Later(0.5),
        (_, Some('-')) => Command::Speed(-1.0),
        (_, key) => {
            let key = key?;
            SHORTCUTS.into_iter().find(|it| it.key == key).map_or(Command::Panel(key), |it| it.command)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn movement_goes_by_place_and_shortcuts_by_letter() {
        let mut french = Input::default();
        for (code, letter, push) in [
            (KeyCode::KeyW, "z", DVec3::Z),
            (KeyCode::KeyA, "q", DVec3::NEG_X),
            (KeyCode::KeyS, "s", DVec3::NEG_Z),
            (KeyCode::KeyD, "d", DVec3::X),
        ] {
            french.press(code, Some(letter));
            assert_eq!(french.steering(0.1, [1.0; 2]).push, push);
            french.release(code);
        }
        assert!(!french.is_active());
        french.press(KeyCode::Semicolon, Some("m"));
        french.press(KeyCode::Digit6, Some("-"));
        assert_eq!(french.commands, [Command::NextMethod, Command::Panel('6')]);
    }

    #[test]
    fn shortcuts_work_in_a_layout_without_latin_letters() {
        assert_eq!(command_of(KeyCode::KeyU, Some("г")), Some(Command::NextUmbra));
    }

    #[test]
    fn diagonals_are_no_faster_and_mouse_motion_counts_once() {
        let mut input = Input { look: DVec2::new(10.0, 4.0), ..Input::default() };
        [KeyCode::KeyW, KeyCode::KeyD].into_iter().for_each(|code| input.press(code, None));
        let steering = input.steering(0.1, [0.5; 2]);
        assert!((steering.push.length() - 1.0).abs() < 1e-12);
        assert_eq!((steering.turn, input.steering(0.1, [0.5; 2]).turn), (DVec2::new(5.0, -2.0), DVec2::ZERO));
    }
}
