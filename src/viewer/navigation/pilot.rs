//! Moves the camera: by the keys, on foot, to a destination or along a tour. While the PVS is frozen it moves an
//! observer.

use glam::DVec3;

use super::flight::{Flight, Pace};
use super::framing::{Gesture, above, glide};
use super::input::Steering;
use super::walker::{Terrain, Walker};
use crate::Viewcell;
use crate::instant::{CellSettings, Tier};
use crate::render::{Pose, View};
use crate::viewer::stored::settings::{Outrun, Settings};
use crate::viewer::{Tour, World};

/// Seconds in which the velocity covers most of the way to what the keys ask for.
const INERTIA: f64 = 0.08;
/// Above this height the speed grows with the height.
const LOW_FLIGHT_M: f64 = 25.0;

#[derive(Default)]
pub(crate) struct Pilot {
    frozen: Option<Frozen>,
    /// An observer who follows the camera from above.
    follower: Option<Pose>,
    walker: Option<Walker>,
    velocity: DVec3,
    destination: Option<Destination>,
    /// Where the camera was before it rose to the top view.
    below: Option<Pose>,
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

#[derive(Clone, Copy)]
struct Destination {
    pose: Pose,
    /// Whether the way there is shown.
    glides: bool,
}

impl Pilot {
    /// What the window shows.
    pub fn view(&self, flight: &Flight) -> View {
        View { pose: self.follower.unwrap_or(self.steered(flight)), ..flight.view }
    }

    /// The pose that the keys move.
    fn steered(&self, flight: &Flight) -> Pose {
        self.frozen.as_ref().map_or(flight.view.pose, |frozen| frozen.observer)
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    pub fn is_following(&self) -> bool {
        self.follower.is_some()
    }

    pub fn is_walking(&self) -> bool {
        self.walker.is_some()
    }

    /// The pose that the top view goes back to, while that is on.
    pub fn below(&self) -> Option<Pose> {
        self.below
    }

    pub fn is_moving(&self, flight: &Flight) -> bool {
        let is_led = self.destination.is_some() || self.replay.is_some() || self.recording.is_some();
        let lags = self.follower.is_some_and(|follower| follower != over(flight));
        let falls = !self.is_frozen() && self.walker.is_some_and(|walker| walker.is_moving());
        self.velocity != DVec3::ZERO || is_led || lags || falls
    }

    /// The share of the tour that has been played, if one is playing.
    pub fn played(&self) -> Option<f64> {
        self.replay.as_ref().map(|(tour, seconds)| seconds / tour.seconds().max(f64::MIN_POSITIVE))
    }

    pub fn freeze(&mut self, flight: &Flight, settings: &Settings) {
        if self.frozen.is_none() {
            let pinned = flight.cell.as_ref().filter(|cell| !matches!(cell.order.tier, Tier::Point | Tier::Baked));
            let pinned = pinned.map(|cell| (cell.order.cell, settings.cells));
            let observer = self.follower.take().unwrap_or(flight.view.pose);
            self.frozen = Some(Frozen { camera: flight.view.pose, observer, pinned });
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

    /// Has an observer follow the camera from above, or goes back to the camera's own view.
    pub fn follow(&mut self, flight: &Flight, follows: bool) {
        self.follower = follows.then(|| self.view(flight).pose);
        self.frozen = None;
    }

    /// Lands on the floor below, or takes to the air.
    pub fn walk(&mut self, flight: &Flight, settings: &Settings, walks: bool) {
        self.walker = walks.then(Walker::default);
        if walks {
            self.thaw();
            let from = self.below.take().unwrap_or(flight.view.pose);
            self.jump(Pose { position: terrain(flight.footing(), settings).eye_under(from.position), ..from });
        }
    }

    /// Glides up to look down on the camera's place with north up, or back down to it.
    pub fn toggle_top_view(&mut self, flight: &Flight) {
        let (from, below) = (self.steered(flight), self.below.take());
        self.glide_to(below.unwrap_or_else(|| above(Pose { yaw: 0.0, ..from }, &flight.world)));
        self.below = below.is_none().then_some(from);
    }

    /// Flies to `pose`: the observer if the PVS is frozen, and else the camera.
    pub fn glide_to(&mut self, pose: Pose) {
        self.stop();
        self.follower = None;
        self.walker.take_if(|_| self.frozen.is_none());
        self.destination = Some(Destination { pose, glides: true });
    }

    /// Moves what [`Self::glide_to`] does, at once.
    pub fn gesture(&mut self, flight: &Flight, gesture: Gesture) {
        if self.follower.is_none() {
            let ahead = self.destination.filter(|it| !it.glides).map(|it| it.pose);
            let pose = gesture.applied_to(View { pose: ahead.unwrap_or(self.steered(flight)), ..flight.view });
            self.glide_to(pose);
            self.destination = Some(Destination { pose, glides: false });
        }
    }

    /// Moves the camera, frozen or not, as soon as a correct picture can be had at `pose`.
    pub fn jump(&mut self, pose: Pose) {
        self.stop();
        (self.below, self.walker) = (None, self.walker.map(|_| Walker::default()));
        match &mut self.frozen {
            Some(frozen) => (frozen.camera, frozen.pinned) = (pose, None),
            None => self.destination = Some(Destination { pose, glides: false }),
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
        let (from, scale) = (self.steered(flight), flight.world.scale);
        // A camera that brakes would wait for a cell at every step of a glide.
        let may_glide = self.is_frozen() || settings.flight.outrun != Outrun::Brake;
        let (wanted, velocity) = match (self.destination, &self.replay) {
            (Some(Destination { pose, glides: true }), _) if may_glide => (glide(from, pose, step, scale), DVec3::ZERO),
            (Some(Destination { pose, .. }), _) => (pose, DVec3::ZERO),
            (None, Some((tour, seconds))) => tour.step(*seconds, step.min(tour.seconds() - seconds)),
            (None, None) => self.steer(from, flight, steering, step, settings),
        };
        if let Some(frozen) = &mut self.frozen {
            frozen.observer = wanted;
            frozen.pinned = frozen.pinned.filter(|(_, cells)| *cells == settings.cells && flight.is_in_cell());
            match frozen.pinned {
                Some((cell, _)) => flight.stay_in(cell, settings),
                None => flight.advance(frozen.camera, DVec3::ZERO, step, settings),
            }
        } else {
            flight.advance(wanted, velocity, step, settings);
        }
        self.follower = self.follower.map(|follower| glide(follower, over(flight), step, scale));

        let reached = self.steered(flight);
        if flight.pace != Pace::Held && self.destination.is_none() {
            self.replay = self.replay.take().map(|(tour, seconds)| (tour, seconds + step));
            self.replay.take_if(|(tour, seconds)| *seconds >= tour.seconds());
        }
        self.destination.take_if(|destination| destination.pose == reached);
        if let Some(tour) = &mut self.recording {
            tour.push(step, reached);
        }
    }

    /// Where the keys lead, and the velocity to plan for. Ahead is level, wherever the camera looks.
    fn steer(&mut self, from: Pose, flight: &Flight, keys: Steering, step: f64, settings: &Settings) -> (Pose, DVec3) {
        let (yaw, pitch) = (from.yaw + keys.turn.x, (from.pitch + keys.turn.y).clamp(-90.0, 90.0));
        let [right, up, ahead] = Pose { yaw, ..Pose::default() }.axes();
        let looks_down = self.frozen.is_some() || self.below.is_some();
        let aloft = ((from.position.y - flight.world.ground_y) / (LOW_FLIGHT_M * flight.world.scale)).clamp(1.0, 100.0);
        let walker = self.walker.as_mut().filter(|_| self.frozen.is_none());
        let (push, speed) = match walker {
            Some(_) => (keys.push.with_y(0.0).normalize_or_zero(), settings.walking.speed * flight.world.scale),
            None => (keys.push, flight.speed(settings) * if looks_down { aloft } else { 1.0 }),
        };
        let speed = speed * if keys.boost { settings.flight.boost } else { 1.0 };
        let asked = (right * push.x + up * push.y + ahead * push.z) * speed;
        self.velocity = asked.lerp(self.velocity, (-step / INERTIA).exp());
        if asked == DVec3::ZERO && self.velocity.length() < 0.05 * speed {
            self.velocity = DVec3::ZERO;
        }
        let position = match walker {
            Some(walker) => {
                if keys.push.y > 0.0 {
                    walker.leap();
                }
                walker.walk(&terrain(flight.footing(), settings), from.position, self.velocity * step, step)
            }
            None => from.position + self.velocity * step,
        };
        (Pose { position, yaw, pitch }, if asked == DVec3::ZERO { self.velocity } else { asked })
    }
}

/// The pose that looks down on the camera.
pub(crate) fn over(flight: &Flight) -> Pose {
    above(flight.view.pose, &flight.world)
}

fn terrain<'a>(world: &'a World, settings: &Settings) -> Terrain<'a> {
    let World { prepared, ground, ground_y, scale, .. } = world;
    Terrain { prepared, ground, ground_y: *ground_y, scale: *scale, body: settings.walking }
}
