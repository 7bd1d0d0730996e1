//! Goes to an object by its name, number or attributes, to a coordinate, or to a bookmark.

use egui::{TextEdit, Ui};
use glam::{DVec2, DVec3};

use super::background::Background;
use super::widgets::{self, count, note};
use super::{FIND, Panel, Scope};
use crate::viewer::World;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::bookmarks::{Bookmark, Bookmarks};
use crate::viewer::streets::EYE_HEIGHT_M;
use crate::viewshed::System;
use crate::{Job, Result, Viewcell};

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
        let field = TextEdit::singleline(&mut self.text).hint_text("A name, a number, an attribute or coordinates");
        let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Search");
        if !std::mem::replace(&mut self.has_asked_for_keys, true) {
            field.request_focus();
        }
        self.is_entered |= widgets::is_entered(&field);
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
        let matches = self.matches.exactly(ui, scope.visit, text.clone(), move |world, job| search(world, &text, job));
        for &object in matches.iter().flat_map(|matches| &matches.listed) {
            let commands = vec![Command::Ask(Some(object)), Command::ZoomToSelection];
            results.push((widgets::object_name(world.scene(), object), commands));
        }
        let is_entered = matches.is_some() && std::mem::take(&mut self.is_entered);
        for (index, (name, commands)) in results.iter().enumerate() {
            let is_chosen = is_entered && index == 0;
            if widgets::link(ui, name).clicked() || is_chosen {
                scope.input.commands.extend(commands.iter().cloned().chain(is_chosen.then_some(Command::Panel(FIND))));
            }
        }
        match matches.map(|matches| matches.count - matches.listed.len()) {
            Some(0) if results.is_empty() => drop(note(ui, "No object has such a name, number or attribute.")),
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
            let go = |ui: &mut Ui| widgets::link(ui, &bookmark.name).clicked();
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
            if widgets::is_entered(&ui.add(field)) || is_clicked {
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
            let readings = [
                (System::Degrees, [second, first], format!("latitude {first}, longitude {second}")),
                (System::Degrees, [first, second], format!("latitude {second}, longitude {first}")),
                (System::Grid, [first, second], format!("easting {first}, northing {second}")),
                (System::Scene, [first, second], format!("x {first}, z {second}")),
            ];
            let stand = |(system, place, name): (System, [f64; 2], String)| {
                let plan = system.plan_of(world.scene(), place.into()).ok()?;
                Some((format!("Stand at {name}"), standing(world, plan, None)))
            };
            readings.into_iter().filter_map(stand).collect()
        }
        [x, y, z] => vec![(format!("Fly to {x}, {y}, {z}"), DVec3::new(x, y, z))],
        _ => Vec::new(),
    };
    places.retain(|(_, eye)| Viewcell::new(eye.to_array(), eye.to_array()).is_ok());
    places
}

/// The eye of someone who stands on the topmost surface over a point of the ground plane, under `cut`.
pub(super) fn standing(world: &World, point: DVec2, cut: Option<f64>) -> DVec3 {
    let top = super::minimap::top_at(world, point, cut).map(|(_, y)| y);
    let floor = top.or_else(|| world.ground.implied_at(point)).unwrap_or(world.ground_y);
    DVec3::new(point.x, floor + EYE_HEIGHT_M * world.scale, point.y)
}

/// The object with this number, those with this very name, those whose name holds it, and those with an attribute that
/// does, such as `building=church`. `text` is lower case.
fn search(world: &World, text: &str, job: &Job) -> Result<Matches> {
    let (scene, numbered) = (world.scene(), text.trim_start_matches("object").trim().parse::<u32>().ok());
    let rank = |object: u32| {
        let name = scene.name_of(object).unwrap_or_default().to_lowercase();
        let holds = |(name, value)| format!("{name}={value}").to_lowercase().contains(text);
        let matches =
            [numbered == Some(object), name == text, name.contains(text), scene.attributes_of(object).any(holds)];
        Some((matches.iter().position(|&it| it)?, object))
    };
    let mut found = Vec::from_iter((0..scene.object_count()).take_while(|_| !job.is_cancelled()).filter_map(rank));
    found.sort_unstable();
    Ok(Matches { listed: found.iter().take(MOST_LISTED).map(|it| it.1).collect(), count: found.len() })
}
