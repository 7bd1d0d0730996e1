//! Carries out commands.

use std::sync::Arc;

use clap::ValueEnum;

use super::App;
use super::opening::{Loading, Opening};
use crate::Result;
use crate::instant::Task;
use crate::numbers::rounded;
use crate::render::Pose;
use crate::viewer::navigation::framing::framing;
use crate::viewer::navigation::input::Command;
use crate::viewer::navigation::pilot::over;
use crate::viewer::overlay;
use crate::viewer::stored::case::Selection;
use crate::viewer::stored::settings::SPEEDS;

/// The factor of one notch of speed.
const NOTCH: f64 = 1.25;
/// The length of the default tour, in seconds.
const TOUR_SECONDS: f64 = 120.0;

impl App {
    pub(super) fn obey(&mut self, command: Command) -> Result<()> {
        let is_walking = self.visit.as_ref().is_some_and(|(it, _)| it.pilot.is_walking() && !it.pilot.is_frozen());
        let speed = if is_walking { &mut self.settings.walking.speed } else { &mut self.settings.flight.speed };
        let options = &mut self.settings.visibility;
        match command {
            Command::NextUmbra | Command::NextMethod if self.visit.as_ref().is_some_and(|(it, _)| it.is_baked()) => {
                self.notice = Some(overlay::Notice::news("This set is baked. Bake again to change its options".into()));
            }
            Command::AddFiles(_)
            | Command::TakePlace(_)
            | Command::SaveCase
            | Command::NextUmbra
            | Command::NextMethod
                if self.visit.as_ref().is_some_and(|(it, _)| it.flight.tiles.is_some()) =>
            {
                self.notice = Some(overlay::Notice::news(overlay::NEEDS_ALL.into()));
            }
            Command::NextUmbra => options.umbra = next(options.umbra),
            Command::NextMethod => options.method = next(options.method),
            Command::Speed(notches) => {
                *speed = (*speed * NOTCH.powf(notches)).clamp(*SPEEDS.start(), *SPEEDS.end());
                self.notice = Some(overlay::Notice::brief(format!("{} m/s", rounded(*speed))));
            }
            Command::Panel(key) => self.overlay.toggle(key),
            Command::Raise(key) => {
                self.captured = false;
                self.overlay.close(key);
                self.overlay.open(key);
            }
            Command::HideOverlay => self.overlay.hidden ^= true,
            Command::ToggleCapture => self.captured ^= true,
            Command::Escape if self.captured => self.captured = false,
            Command::Escape => {
                (self.overlay.hidden, self.notice) = (false, None);
                self.overlay.close(overlay::WHY);
                self.direct(Command::Ask(None));
            }
            Command::Record => self.record()?,
            Command::SaveCase => self.save_case()?,
            Command::Screenshot => self.save_screenshot()?,
            Command::SaveTable(table) => self.save_table(&table)?,
            Command::Browse => self.browse(),
            Command::OpenFile(path) => self.open_file(path)?,
            Command::OpenScene(source) => self.load(Opening::of_scene(source, &self.settings)),
            Command::Drop(paths) => self.take_drop(paths)?,
            Command::AddFiles(paths) => self.add_files(paths),
            Command::TakePlace(path) => self.take_place(&path)?,
            Command::Place(source, placement) => self.place(source, placement),
            Command::Later(hours) => {
                let time = &mut self.settings.picture.time_of_day;
                *time = (*time + hours).rem_euclid(24.0);
                self.notice = Some(overlay::Notice::brief(overlay::clock(*time)));
            }
            Command::CancelOpening => self.loading = None,
            command => self.direct(command),
        }
        Ok(())
    }

    pub(super) fn load(&mut self, opening: Opening) {
        (self.loading, self.revised) = (Some(Loading::start(opening)), None);
    }

    /// The commands that need a scene.
    fn direct(&mut self, command: Command) {
        let Some((visit, _)) = &mut self.visit else { return };
        let (has_left, view, selected) = (visit.has_left(), visit.view(), visit.selected());
        let (pilot, flight) = (&mut visit.pilot, &mut visit.flight);
        match command {
            Command::Ask(object) => visit.select(object.map(|object| Selection { object, triangle: None })),
            Command::AskAt(point) => visit.select(visit.object_at(point, self.drawing.has_ghosts())),
            Command::Switch(objects, is_on) => visit.hiding.switch(objects, is_on),
            Command::HideSelection => {
                visit.hiding.switch(selected, false);
                visit.select(None);
            }
            Command::ShowAll => visit.hiding.switch(visit.hiding.listed(), true),
            Command::Freeze if pilot.is_frozen() => pilot.thaw(),
            Command::Freeze => pilot.freeze(flight, &self.settings),
            Command::Overview if has_left => {
                pilot.thaw();
                pilot.follow(flight, false);
                self.overlay.close(overlay::VERDICTS);
            }
            Command::Overview => {
                pilot.freeze(flight, &self.settings);
                pilot.glide_to(over(flight));
                self.overlay.open(overlay::VERDICTS);
            }
            Command::Follow if pilot.is_following() => {
                pilot.follow(flight, false);
                self.overlay.close(overlay::VERDICTS);
            }
            Command::Follow => {
                pilot.follow(flight, true);
                self.overlay.open(overlay::VERDICTS);
            }
            Command::TopView => pilot.toggle_top_view(flight),
            Command::Walk => pilot.walk(flight, &self.settings, !pilot.is_walking()),
            Command::Glide(to) if to.position == flight.view.pose.position && !pilot.is_frozen() => pilot.jump(to),
            Command::Glide(pose) => pilot.glide_to(pose),
            Command::Gesture(gesture) => pilot.gesture(flight, gesture),
            Command::ZoomToSelection | Command::FitAll => {
                let (scene, object) = (flight.world.scene(), selected.filter(|_| command != Command::FitAll));
                let bounds = object.map(|object| scene.bounds_of(object)).filter(|bounds| !bounds.is_empty());
                pilot.glide_to(framing(bounds.unwrap_or(scene.bounds()), view));
            }
            Command::Home => {
                pilot.thaw();
                pilot.jump(flight.world.start);
            }
            Command::Jump(position) => pilot.jump(Pose { position, ..flight.view.pose }),
            Command::Play if pilot.played().is_some() => pilot.stop(),
            Command::Play => match &visit.tour {
                Some(tour) => pilot.play(tour.clone()),
                None => {
                    let (world, speed) = (Arc::clone(&flight.world), flight.speed(&self.settings));
                    self.touring = Some(Task::spawn(move |_| Ok(world.tour(TOUR_SECONDS * speed, speed))));
                }
            },
            Command::Retry => flight.navigator.retry(),
            _ => unreachable!("{command:?} needs no scene"),
        }
    }
}

fn next<T: ValueEnum + PartialEq>(choice: T) -> T {
    let all = T::value_variants();
    all[all.iter().position(|it| *it == choice).map_or(0, |index| (index + 1) % all.len())].clone()
}
