//! The overlay: a summary that is always there, and a file for each panel of the debugger.
//!
//! A panel exists only while it is open, so closing it cancels its work and takes its marks out of the scene.

mod audit;
mod background;
mod bake;
mod compare;
mod compass;
mod erosion;
mod errors;
mod files;
mod find;
mod ground;
mod inspector;
mod keys;
mod layout;
mod light;
mod map;
mod minimap;
mod notice;
mod occluders;
mod plots;
mod pointer;
mod scene;
mod settings;
mod slice;
mod style;
mod summary;
mod tiles;
mod traffic;
mod verdicts;
mod viewshed;
mod why;
mod widgets;

use std::path::Path;
use std::sync::Arc;

use egui::{Color32, Ui};
use glam::DVec3;

pub(super) use files::objects_of;
pub(super) use light::clock;
pub(super) use notice::{Notice, announce, ask_about_drop};
pub(super) use style::dress;
pub(super) use tiles::NEEDS_ALL;

use crate::Scene;
use crate::render::{DrawList, Layer, Packer, Renderer, Sketch, Style};
use crate::viewer::app::visit::Visit;
use crate::viewer::navigation::input::{Command, Input};
use crate::viewer::stored::folds::Folds;
use crate::viewer::stored::form::Form;
use crate::viewer::stored::settings::Settings;
use crate::visibility::TriangleSet;

pub(super) const VERDICTS: char = '1';
const MAP: char = '3';
pub(super) const ERRORS: char = '5';
pub(super) const SCENE: char = '0';
pub(super) const WHY: char = '?';
pub(super) const BAKE: char = ';';
const FIND: char = 'J';
pub(super) const VIEWSHED: char = 'V';

/// The keys of the panels that serve a streamed scene.
const FOR_TILES: &str = "JL09H";
/// How many of the panels are for everyone. The rest are the debugger's.
const FOR_EVERYONE: usize = 6;
const PANELS: [Kind; 16] = [
    Kind::of::<find::Find>(FIND, "Go to", "An object by name, number or attribute, a coordinate, or a bookmark"),
    Kind::of::<viewshed::Viewshed>(VIEWSHED, "Viewshed", "What is seen from a place, and from where an object is seen"),
    Kind::of::<light::Light>('L', "Light", "The time of day, shadows and other effects"),
    Kind::of::<scene::About>(SCENE, "Scene", "This scene's files, each with a switch, and ways to open another"),
    Kind::of::<settings::Controls>('9', "Settings", "Resolution, backend, cell size and speed"),
    Kind::of::<keys::Keys>('H', "Keys", "How to move and select"),
    Kind::of::<verdicts::Verdicts>(VERDICTS, "Verdicts", "Colour the scene: visible, kept but hidden, or culled"),
    Kind::of::<why::Why>(WHY, "Why?", "Why the triangle that you click is kept or culled"),
    Kind::of::<minimap::Minimap>('2', "Minimap", "The verdicts and the cells from above"),
    Kind::of::<map::Map>(MAP, "Occlusion map", "Every beam of the ray-space method, and its vertical slice"),
    Kind::of::<compare::Compare>('4', "Compare", "What one umbra mode or method keeps and another culls"),
    Kind::of::<errors::Errors>(ERRORS, "Errors", "Check every frame against the whole scene"),
    Kind::of::<occluders::Chooser>('6', "Occluders", "Which objects may occlude, and how much each hides"),
    Kind::of::<erosion::Eroded>('7', "Erosion", "The erosion method's shrunken occluders, and its occlusion map"),
    Kind::of::<plots::Plots>('8', "Plots", "The figures over the last half minute"),
    Kind::of::<bake::Bake>(BAKE, "Bake", "The cells of the file given with --baked, and the worst of them"),
];

trait Panel {
    /// Called for every frame while the panel is open. It may add to the scope's drawing.
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope);
}

/// A panel that can be opened.
struct Kind {
    key: char,
    name: &'static str,
    hint: &'static str,
    open: fn() -> Box<dyn Panel>,
}

impl Kind {
    const fn of<P: Panel + Default + 'static>(key: char, name: &'static str, hint: &'static str) -> Self {
        Self { key, name, hint, open: || Box::<P>::default() }
    }
}

/// What a panel sees and may change.
pub(super) struct Scope<'a> {
    pub visit: &'a Visit,
    pub settings: &'a mut Settings,
    pub renderer: &'a mut Renderer,
    pub input: &'a mut Input,
    pub drawing: &'a mut Drawing,
    pub folds: &'a mut Folds,
    pub form: &'a mut Option<Form>,
    /// Where the user's files are saved.
    pub folder: &'a Path,
}

impl Scope<'_> {
    fn order(&mut self, command: Command) {
        self.input.commands.push(command);
    }
}

/// What the panels add to a frame.
#[derive(Default)]
pub(super) struct Drawing {
    pub layers: Vec<Layer>,
    pub sketch: Sketch,
    /// Beams, rays and the frustum, which stay out of the top view and of saved pictures.
    pub probes: Sketch,
    /// Flat shapes, over the scene and under the panels.
    marks: Vec<egui::Shape>,
    /// Whether the scene's own colours go, to leave the field to the panels'.
    pub is_grey: bool,
    /// Whether a panel wants the next drag over the scene, and the drag that it gets.
    wants_drag: bool,
    drag: Option<pointer::Drag>,
    /// A file that the Scene panel is to take up placing.
    to_place: Option<usize>,
    /// The open panels that the user has folded.
    pub folded: Vec<&'static str>,
    /// What the panels have found, for `--json`.
    pub facts: serde_json::Map<String, serde_json::Value>,
}

impl Drawing {
    pub fn has_ghosts(&self) -> bool {
        self.layers.iter().any(|layer| layer.style == Style::Ghost)
    }

    fn layer(&mut self, list: &Arc<DrawList>, style: Style) {
        self.layers.push(Layer { list: Arc::clone(list), style });
    }

    fn fact(&mut self, name: &str, value: impl serde::Serialize) {
        self.facts.insert(name.into(), serde_json::json!(value));
    }
}

/// Sets of triangles, each in its colour, packed to be drawn from near `origin`.
fn tinted<'a>(
    scene: &Scene,
    origin: DVec3,
    sets: impl IntoIterator<Item = (&'a TriangleSet, Color32)>,
) -> Arc<DrawList> {
    let add = |packer, (set, color): (_, Color32)| Packer::triangles(packer, set, Some(color.to_array()));
    Arc::new(sets.into_iter().fold(Packer::new(scene, origin), add).finish())
}

/// The same for whole objects.
fn tinted_objects(scene: &Scene, origin: DVec3, objects: impl Iterator<Item = (u32, Color32)>) -> Arc<DrawList> {
    Arc::new(Packer::new(scene, origin).objects(objects.map(|(it, color)| (it, color.to_array()))).finish())
}

#[derive(Default)]
pub(super) struct Overlay {
    /// Hides the panels, but not what they draw in the scene.
    pub hidden: bool,
    pointer: pointer::Pointer,
    inspector: inspector::Inspector,
    to_place: Option<usize>,
    summary: summary::Summary,
    /// The most recently opened first.
    open: Vec<(&'static Kind, Box<dyn Panel>)>,
}

impl Overlay {
    pub fn open(&mut self, key: char) {
        if let Some(kind) = PANELS.iter().find(|kind| kind.key == key && !self.is_open(key)) {
            self.open.insert(0, (kind, (kind.open)()));
            self.hidden = false;
        }
    }

    pub fn close(&mut self, key: char) {
        self.open.retain(|(kind, _)| kind.key != key);
    }

    pub fn toggle(&mut self, key: char) {
        if self.is_open(key) { self.close(key) } else { self.open(key) }
    }

    pub fn open_names(&self) -> Vec<&'static str> {
        self.open.iter().map(|(kind, _)| kind.name).collect()
    }

    pub fn is_open(&self, key: char) -> bool {
        self.open.iter().any(|(kind, _)| kind.key == key)
    }

    /// Opens the Scene panel to place one of the scene's files.
    pub fn place(&mut self, file: usize) {
        self.close(SCENE);
        self.open(SCENE);
        self.to_place = Some(file);
    }

    /// Restarts the debugger's panels, whose work holds for a world from which other objects were missing.
    pub fn forget_geometry(&mut self) {
        let is_debuggers = |kind: &Kind| PANELS[FOR_EVERYONE..].iter().any(|it| it.key == kind.key);
        self.open.iter_mut().filter(|it| is_debuggers(it.0)).for_each(|(kind, panel)| *panel = (kind.open)());
        self.summary = summary::Summary::default();
    }

    /// Forgets all about the last scene. The same panels stay open.
    pub fn start_afresh(&mut self) {
        let open = self.open.iter().map(|&(kind, _)| (kind, (kind.open)())).collect();
        *self = Self { open, hidden: self.hidden, ..Self::default() };
    }
}
