//! Moves the camera: by the keys, to a destination or along a tour. While the PVS is frozen it moves an observer.

use glam::{DVec3, FloatExt};

use super::flight::{Flight, Pace};
use super::input::Steering;
use crate::Viewcell;
use crate::instant::CellSettings;
use crate::render::{Pose, View};
use crate::viewer::Tour;
use crate::viewer::stored::settings::Settings;

/// Seconds in which the velocity covers most of the way to what the keys ask for.
const INERTIA: f64 = 0.08;
/// The same for the observer on the way to a destination.
const GLIDE: f64 = 0.15;
/// Above this height the observer's speed grows with its height.
const LOW_FLIGHT_M: f64 = 25.0;
/// How far the bird's-eye view stands off in a large scene.
const OVERVIEW_M: f64 = 260.0;

#[derive(Default)]
pub(crate) struct Pilot {
    frozen: Option<Frozen>,
    velocity: DVec3,
    destination: Option<Pose>,
    /// A tour, and the seconds of it that have been flown.
    replay: Option<(Tour, f64)>,
    pub recording: Option<Tour>,
}

struct Frozen {
    camera: Pose,
    observer: Pose,
    /// The cell to keep to, while it holds the near plane and the cell settings stay these. Else the planner chooses.
    pinned: Option<(Viewcell, CellSettings)>,
}

impl Pilot {
    /// What the window shows.
    pub fn view(&self, flight: &Flight) -> View {
        View { pose: self.frozen.as_ref().map_or(flight.view.pose, |frozen| frozen.observer), ..flight.view }
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    pub fn is_moving(&self) -> bool {
        self.velocity != DVec3::ZERO || self.destination.is_some() || self.replay.is_some() || self.recording.is_some()
    }

    /// The share of the tour that has been played, if one is playing.
    pub fn played(&self) -> Option<f64> {
        self.replay.as_ref().map(|(tour, seconds)| seconds / tour.seconds().max(f64::MIN_POSITIVE))
    }

    pub fn freeze(&mut self, flight: &Flight, settings: &Settings) {
        if self.frozen.is_none() {
            let pinned = flight.cell.as_ref().map(|cell| (cell.order.cell, settings.cells));
            self.frozen = Some(Frozen { camera: flight.view.pose, observer: flight.view.pose, pinned });
            self.stop();
        }
    }

    /// Goes back to the frozen camera.
    pub fn thaw(&mut self) {
        self.frozen = None;
        self.stop();
    }

    pub fn stop(&mut self) {
        (self.velocity, self.destination, self.replay) = (DVec3::ZERO, None, None);
    }

    /// Sends the observer up and back, to look down on the frozen camera and what lies ahead of it.
    pub fn rise(&mut self, flight: &Flight) {
        let camera = Pose { pitch: 0.0, ..flight.view.pose };
        let (ahead, reach) = (camera.axes()[2], OVERVIEW_M.min(0.8 * flight.world.scene().bounds().size().length()));
        let position = camera.position + (DVec3::Y * 0.8 - ahead * 0.5) * reach;
        let pose = Pose::looking_along(position, ahead * 0.65 - DVec3::Y * 0.8);
        self.destination = Some(Pose { yaw: camera.yaw, ..pose });
    }

    /// Moves the camera, frozen or not, as soon as a correct picture can be had at `pose`.
    pub fn jump(&mut self, pose: Pose) {
        self.stop();
        match &mut self.frozen {
            Some(frozen) => (frozen.camera, frozen.pinned) = (pose, None),
            None => self.destination = Some(pose),
        }
    }

    pub fn play(&mut self, tour: Tour) {
        self.thaw();
        self.jump(tour.pose(0.0));
        self.replay = Some((tour, 0.0));
    }

    /// Moves on by `step` seconds.
    pub fn fly(&mut self, flight: &mut Flight, steering: Steering, step: f64, settings: &Settings) {
        if steering.push != DVec3::ZERO {
            (self.destination, self.replay) = (None, None);
        }
        let from = self.view(flight).pose;
        let (wanted, velocity) = match (self.destination, &self.replay) {
            (Some(destination), _) if self.is_frozen() => (glide(from, destination, step), DVec3::ZERO),
            (Some(destination), _) => (destination, DVec3::ZERO),
            (None, Some((tour, seconds))) => tour.step(*seconds, step.min(tour.seconds() - seconds)),
            (None, None) => self.steer(from, from.position.y - flight.world.ground_y, steering, step, settings),
        };
        if let Some(frozen) = &mut self.frozen {
            frozen.observer = wanted;
            frozen.pinned = frozen.pinned.filter(|(_, cells)| *cells == settings.cells && flight.is_in_cell());
            match frozen.pinned {
                Some((cell, _)) => flight.stay_in(cell, step, settings),
                None => flight.advance(frozen.camera, DVec3::ZERO, step, settings),
            }
        } else {
            flight.advance(wanted, velocity, step, settings);
        }

        let reached = self.view(flight).pose;
        if flight.pace != Pace::Held && self.destination.is_none() {
            self.replay = self.replay.take().map(|(tour, seconds)| (tour, seconds + step));
            self.replay.take_if(|(tour, seconds)| *seconds >= tour.seconds());
        }
        self.destination.take_if(|destination| *destination == reached);
        if let Some(tour) = &mut self.recording {
            tour.push(step, reached);
        }
    }

    /// Where the keys lead, and the velocity to plan for. Ahead is level, wherever the camera looks.
    fn steer(&mut self, from: Pose, height: f64, steering: Steering, step: f64, settings: &Settings) -> (Pose, DVec3) {
        let (yaw, pitch) = (from.yaw + steering.turn.x, (from.pitch + steering.turn.y).clamp(-90.0, 90.0));
        let [right, up, ahead] = Pose { yaw, ..Pose::default() }.axes();
        let boost = if steering.boost { settings.flight.boost } else { 1.0 };
        let aloft = if self.is_frozen() { (height / LOW_FLIGHT_M).clamp(1.0, 100.0) } else { 1.0 };
        let speed = settings.flight.speed * boost * aloft;
        let asked = (right * steering.push.x + up * steering.push.y + ahead * steering.push.z) * speed;
        self.velocity = asked.lerp(self.velocity, (-step / INERTIA).exp());
        if asked == DVec3::ZERO && self.velocity.length() < 0.05 * speed {
            self.velocity = DVec3::ZERO;
        }
        let pose = Pose { position: from.position + self.velocity * step, yaw, pitch };
        (pose, if asked == DVec3::ZERO { self.velocity } else { asked })
    }
}

fn glide(from: Pose, to: Pose, step: f64) -> Pose {
    let share = 1.0 - (-step / GLIDE).exp();
    if from.position.distance(to.position) < 0.5 {
        return to;
    }
    let position = from.position.lerp(to.position, share);
    Pose { position, yaw: from.yaw.lerp(to.yaw, share), pitch: from.pitch.lerp(to.pitch, share) }
}
