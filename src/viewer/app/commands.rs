//! Carries out commands.

use std::sync::Arc;

use clap::ValueEnum;
use glam::DVec2;

use super::App;
use super::opening::{Loading, Opening};
use super::visit::Visit;
use crate::Result;
use crate::instant::Task;
use crate::render::Pose;
use crate::viewer::navigation::input::Command;
use crate::viewer::overlay;
use crate::viewer::stored::settings::SPEEDS;

/// The factor of one notch of speed.
const NOTCH: f64 = 1.25;
/// The length of the default tour, in seconds.
const TOUR_SECONDS: f64 = 120.0;

impl App {
    pub(super) fn obey(&mut self, command: Command) -> Result<()> {
        let (options, speed) = (&mut self.settings.visibility, &mut self.settings.flight.speed);
        match command {
            Command::NextUmbra => options.umbra = next(options.umbra),
            Command::NextMethod => options.method = next(options.method),
            Command::Speed(notches) => {
                *speed = (*speed * NOTCH.powf(notches)).clamp(*SPEEDS.start(), *SPEEDS.end());
                self.notice = Some(overlay::Notice::brief(format!("{} m/s", overlay::rounded(*speed))));
            }
            Command::Ask(object) => self.overlay.asked = object,
            Command::AskAhead => {
                let ahead = |(visit, _): &(Visit, _)| visit.object_at(DVec2::splat(0.5), self.drawing.has_ghosts());
                self.overlay.asked = self.visit.as_ref().and_then(ahead);
            }
            Command::Panel(key) => self.overlay.toggle(key),
            Command::HideOverlay => self.overlay.hidden ^= true,
            Command::ToggleCapture => self.captured ^= true,
            Command::Escape if self.captured => self.captured = false,
            Command::Escape => (self.overlay.asked, self.overlay.hidden, self.notice) = (None, false, None),
            Command::Record => self.record()?,
            Command::SaveCase => self.save_case()?,
            Command::Browse => self.browse(),
            Command::OpenFile(path) => self.open_file(path)?,
            Command::OpenScene(source) => self.load(Opening::of_scene(source, &self.settings)),
            Command::CancelOpening => self.loading = None,
            Command::Freeze | Command::Overview | Command::Home | Command::Jump(_) | Command::Play | Command::Retry => {
                self.direct(command);
            }
        }
        Ok(())
    }

    pub(super) fn load(&mut self, opening: Opening) {
        self.loading = Some(Loading::start(opening));
    }

    /// The commands to the pilot and the flight.
    fn direct(&mut self, command: Command) {
        let Some((visit, _)) = &mut self.visit else { return };
        let has_left = visit.has_left();
        let (pilot, flight) = (&mut visit.pilot, &mut visit.flight);
        match command {
            Command::Freeze if pilot.is_frozen() => pilot.thaw(),
            Command::Freeze => pilot.freeze(flight, &self.settings),
            Command::Overview if has_left => {
                pilot.thaw();
                self.overlay.close(overlay::VERDICTS);
            }
            Command::Overview => {
                pilot.freeze(flight, &self.settings);
                pilot.rise(flight);
                self.overlay.open(overlay::VERDICTS);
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
                    let (world, speed) = (Arc::clone(&flight.world), self.settings.flight.speed);
                    self.touring = Some(Task::spawn(move |_| Ok(world.tour(TOUR_SECONDS * speed, speed))));
                }
            },
            Command::Retry => flight.navigator.retry(),
            _ => unreachable!("{command:?} is not for the pilot"),
        }
    }
}

fn next<T: ValueEnum + PartialEq>(choice: T) -> T {
    let all = T::value_variants();
    all[all.iter().position(|it| *it == choice).map_or(0, |index| (index + 1) % all.len())].clone()
}
