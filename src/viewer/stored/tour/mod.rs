//! Tours: camera poses in time.

#[cfg(test)]
mod tests;

use std::path::Path;

use glam::{DVec3, FloatExt};
use serde::{Deserialize, Serialize};

use super::{VERSION, check_pose, check_range, read_json, write_json};
use crate::render::Pose;
use crate::{Error, Result};

/// The camera moves in straight lines between the keys. There is at least one, and their times rise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tour {
    version: u32,
    keys: Vec<Key>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Key {
    /// In seconds.
    time: f64,
    position: DVec3,
    #[serde(default)]
    yaw: f64,
    #[serde(default)]
    pitch: f64,
}

impl Key {
    fn new(time: f64, Pose { position, yaw, pitch }: Pose) -> Self {
        Self { time, position, yaw, pitch }
    }

    fn pose(&self) -> Pose {
        Pose { position: self.position, yaw: self.yaw, pitch: self.pitch }
    }
}

impl Tour {
    pub fn starting_at(pose: Pose) -> Self {
        Self { version: VERSION, keys: vec![Key::new(0.0, pose)] }
    }

    /// Adds a pose, `step` seconds after the last.
    pub fn push(&mut self, step: f64, pose: Pose) {
        let (last, key) = (self.last(), Key::new(self.last().time + step, pose));
        if key.time > last.time {
            let was_resting = self.keys.iter().rev().nth(1).is_some_and(|before| before.pose() == last.pose());
            if was_resting && pose == last.pose() {
                self.keys.pop();
            }
            self.keys.push(key);
        }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let tour: Self = read_json(path, "tour", VERSION)?;
        if tour.keys.is_empty() {
            return Err(Error::file(path, "has no keys"));
        }
        for (index, key) in tour.keys.iter().enumerate() {
            let fault = |why| Error::file(path, format_args!("key {}: {why}", index + 1));
            check_pose(&key.pose()).and(check_range("time", key.time, 0.0..=1e10)).map_err(fault)?;
            if index > 0 && key.time <= tour.keys[index - 1].time {
                return Err(fault("its time must be later than that of the key before".into()));
            }
        }
        Ok(tour)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        write_json(path, self)
    }

    pub fn seconds(&self) -> f64 {
        self.last().time - self.keys[0].time
    }

    /// The same tour at a mean of `speed` metres a second.
    pub fn at_speed(mut self, speed: f64) -> Self {
        let length: f64 = self.keys.windows(2).map(|pair| pair[0].position.distance(pair[1].position)).sum();
        if length > 0.0 {
            let (start, stretch) = (self.keys[0].time, length / speed / self.seconds());
            self.keys.iter_mut().for_each(|key| key.time = (key.time - start) * stretch);
        }
        self
    }

    /// The pose `seconds` after the start. Past its end the tour runs backwards, then forwards again.
    pub fn pose(&self, seconds: f64) -> Pose {
        let length = self.seconds();
        if length <= 0.0 {
            return self.last().pose();
        }
        let time = self.last().time - (seconds % (2.0 * length) - length).abs();
        let next = self.keys.partition_point(|key| key.time <= time).clamp(1, self.keys.len() - 1);
        let (from, to) = (self.keys[next - 1], self.keys[next]);
        let share = (time - from.time) / (to.time - from.time).max(f64::MIN_POSITIVE);
        let turn = turn_between(from.yaw, to.yaw);
        let position = from.position + (to.position - from.position) * share;
        Pose { position, yaw: from.yaw + turn * share, pitch: from.pitch.lerp(to.pitch, share) }
    }

    /// The pose a `step` after `seconds`, and the velocity on the way there.
    pub fn step(&self, seconds: f64, step: f64) -> (Pose, DVec3) {
        let pose = self.pose(seconds + step);
        (pose, (pose.position - self.pose(seconds).position) / step.max(f64::MIN_POSITIVE))
    }

    fn last(&self) -> Key {
        self.keys[self.keys.len() - 1]
    }
}

/// The shorter turn from one yaw to another, in degrees.
pub(crate) fn turn_between(from: f64, to: f64) -> f64 {
    (to - from + 180.0).rem_euclid(360.0) - 180.0
}
