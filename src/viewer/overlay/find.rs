//! Goes to an object by its name or number, to a coordinate, or to a bookmark.

use std::sync::Arc;

use egui::{Button, Key, TextEdit, Ui};
use glam::{DVec2, DVec3, Vec3Swizzles};

use super::background::Background;
use super::widgets::{self, count, note};
use super::{FIND, Panel, Scope};
use crate::viewer::World;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::bookmarks::{Bookmark, Bookmarks};
use crate::viewer::streets::EYE_HEIGHT_M;
use crate::{Job, Result, Scene, Viewcell};

const MOST_LISTED: usize = 8;

#[derive(Default)]
pub(super) struct Find {
    text: String,
    has_asked_for_keys: bool,
    /// Enter was pressed, and the best match is gone to once it is known.
    is_entered: bool,
    matches: Background<String, Matches>,
    bookmarks: Option<Result<Vec<Bookmark>>>,
    bookmark_name: String,
}

struct Matches {
    /// The best first.
    listed: Vec<u32>,
    count: usize,
}

impl Panel for Find {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let field = TextEdit::singleline(&mut self.text).hint_text("A name, a number, or coordinates");
        let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Search");
        if !std::mem::replace(&mut self.has_asked_for_keys, true) {
            field.request_focus();
        }
        self.is_entered |= field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if self.text.trim().is_empty() {
            self.is_entered = false;
        } else {
            self.results(ui, scope);
        }
        ui.separator();
        self.bookmarks(ui, scope);
    }
}

impl Find {
    fn results(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (world, text) = (scope.visit.world(), self.text.trim().to_lowercase());
        let mut results: Vec<_> =
            places(world, &text).into_iter().map(|(name, eye)| (name, vec![Command::Jump(eye)])).collect();
        let own = Arc::clone(world);
        let matches = self.matches.exactly(ui, text.clone(), move |job| search(own.scene(), &text, job));
        for &object in matches.iter().flat_map(|matches| &matches.listed) {
            let commands = vec![Command::Ask(Some(object)), Command::ZoomToSelection];
            results.push((widgets::object_name(world.scene(), object), commands));
        }
        let is_entered = matches.is_some() && std::mem::take(&mut self.is_entered);
        for (index, (name, commands)) in results.iter().enumerate() {
            let is_chosen = is_entered && index == 0;
            if ui.add(Button::new(name).truncate().frame_when_inactive(false)).clicked() || is_chosen {
                scope.input.commands.extend(commands.iter().cloned().chain(is_chosen.then_some(Command::Panel(FIND))));
            }
        }
        match matches.map(|matches| matches.count - matches.listed.len()) {
            Some(0) if results.is_empty() => drop(note(ui, "No object has such a name or number.")),
            Some(more @ 1..) => drop(note(ui, format!("And {} more.", count(more)))),
            _ => {}
        }
    }

    fn bookmarks(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let file = Bookmarks::of(&scope.visit.world().source, scope.folder);
        let known = self.bookmarks.get_or_insert_with(|| file.read());
        widgets::failure(ui, known.as_ref().err());
        let (listed, mut edited) = (known.as_deref().unwrap_or_default(), None);
        for (index, bookmark) in listed.iter().enumerate() {
            let go = |ui: &mut Ui| ui.add(Button::new(&bookmark.name).truncate().frame_when_inactive(false)).clicked();
            let remove = |ui: &mut Ui| widgets::cross(ui, format!("Remove {}", bookmark.name));
            match ui.push_id(index, |ui| egui::Sides::new().shrink_left().show(ui, go, remove)).inner {
                (true, _) => scope.order(Command::Glide(bookmark.camera)),
                (_, true) => edited = Some(file.edit(|all| all.retain(|it| it != bookmark))),
                _ => {}
            }
        }
        ui.horizontal(|ui| {
            let usual = format!("View {}", listed.len() + 1);
            let is_clicked = ui.button("Bookmark this view").clicked();
            let field = TextEdit::singleline(&mut self.bookmark_name).hint_text(&usual).desired_width(f32::INFINITY);
            if ui.add(field).lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) || is_clicked {
                let typed = std::mem::take(&mut self.bookmark_name).trim().to_owned();
                let (name, camera) = (if typed.is_empty() { usual } else { typed }, scope.visit.view().pose);
                edited = Some(file.edit(|all| all.push(Bookmark { name, camera })));
            }
        });
        if edited.is_some() {
            self.bookmarks = edited;
        }
    }
}

/// The eyes that `text` may mean, each with its description.
fn places(world: &World, text: &str) -> Vec<(String, DVec3)> {
    let words = text.split(|it: char| it.is_whitespace() || ",;()[]°".contains(it)).filter(|word| !word.is_empty());
    let numbers: Result<Vec<f64>, _> = words.map(str::parse).collect();
    let mut places = match numbers.unwrap_or_default()[..] {
        [first, second] if first.is_finite() && second.is_finite() => {
            let mut readings = real_points(world.scene(), first, second);
            readings.push((format!("x {first}, z {second}"), DVec2::new(first, second)));
            readings
                .into_iter()
                .map(|(name, point)| (format!("Stand at {name}"), standing(world, point, None)))
                .collect()
        }
        [x, y, z] => vec![(format!("Fly to {x}, {y}, {z}"), DVec3::new(x, y, z))],
        _ => Vec::new(),
    };
    places.retain(|(_, eye)| Viewcell::new(eye.to_array(), eye.to_array()).is_ok());
    places
}

/// The readings of two numbers as real coordinates that lie in or near the scene.
fn real_points(scene: &Scene, first: f64, second: f64) -> Vec<(String, DVec2)> {
    const NEAR_M: f64 = 1000.0;
    let Some(frame) = scene.georeference() else { return Vec::new() };
    let degrees = |latitude: f64, longitude: f64| {
        let point = frame.point_at([longitude, latitude, 0.0]).filter(|_| latitude.abs() <= 90.0)?;
        Some((format!("latitude {latitude}, longitude {longitude}"), DVec3::from(point)))
    };
    let grid = || {
        let [origin, metre_east] = [0.0, 1.0].map(|x| DVec2::from_slice(&frame.coordinates_of([x, 0.0, 0.0])));
        let metres = (DVec2::new(first, second) - origin) / (metre_east.x - origin.x);
        (format!("easting {first}, northing {second}"), DVec3::new(metres.x, 0.0, -metres.y))
    };
    let near = scene.bounds().grown(NEAR_M);
    let readings = [degrees(first, second), degrees(second, first), frame.is_grid().then(grid)].into_iter().flatten();
    readings.filter(|(_, point)| near.contains(point.with_y(near.min.y))).map(|(name, it)| (name, it.xz())).collect()
}

/// The eye of someone who stands on the topmost surface over a point of the ground plane, under `cut`.
pub(super) fn standing(world: &World, point: DVec2, cut: Option<f64>) -> DVec3 {
    let top = super::minimap::top_at(world, point, cut).map(|(_, y)| y);
    let floor = top.or_else(|| world.ground.implied_at(point)).unwrap_or(world.ground_y);
    DVec3::new(point.x, floor + EYE_HEIGHT_M * world.scale, point.y)
}

/// The object with this number, then those with this very name, then those whose name holds it. `text` is lower case.
fn search(scene: &Scene, text: &str, job: &Job) -> Result<Matches> {
    let numbered = text.trim_start_matches("object").trim().parse().ok().filter(|&it| it < scene.object_count());
    let (mut whole, mut partial) = (Vec::from_iter(numbered), Vec::new());
    for (objects, name) in scene.named() {
        job.check()?;
        let name = name.to_lowercase();
        if name.contains(text) {
            let matches = if name == text { &mut whole } else { &mut partial };
            matches.extend(objects.filter(|&object| Some(object) != numbered));
        }
    }
    let count = whole.len() + partial.len();
    Ok(Matches { listed: whole.into_iter().chain(partial).take(MOST_LISTED).collect(), count })
}
