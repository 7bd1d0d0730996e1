//! The boxes of cells. They depend on the camera's motion and on the settings.

use glam::{DVec3, Vec3Swizzles};

use super::camera::Motion;
use super::{CellSettings, Tier};
use crate::geometry::Aabb;

/// Points at which a stretch of the path is tested, or bounded.
const SAMPLES: u32 = 32;
/// An outer cell absorbs a swerve for this many seconds, which is about what its successor takes.
const OUTER_SWERVE: f64 = 0.25;
/// An inner cell absorbs only the errors of the forecast.
const INNER_SWERVE: f64 = 0.06;
/// From rest a camera may set off any way, at once.
const SETTING_OFF: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shapes {
    pub motion: Motion,
    pub sizes: CellSettings,
}

pub(super) fn times(start: f64, end: f64) -> impl Iterator<Item = f64> {
    (0..=SAMPLES).map(move |step| start + (end - start) * f64::from(step) / f64::from(SAMPLES))
}

impl Shapes {
    /// The least box that serves the camera from one time to another, with a little to spare.
    pub fn path(&self, start: f64, end: f64) -> Aabb {
        Aabb::of_points(times(start, end).map(|time| self.motion.at(time))).grown(1.25 * self.motion.radius)
    }

    /// How far a cell reaches to each side of the path.
    pub fn margin(&self, tier: Tier) -> f64 {
        let (Motion { velocity, cruising_speed, .. }, width) = (self.motion, self.sizes.width);
        let (least, swerve) = match tier {
            Tier::Outer if self.motion.is_resting() => (1.5 * width, SETTING_OFF * cruising_speed),
            Tier::Outer => (width, OUTER_SWERVE * velocity.length()),
            _ if self.motion.is_resting() => (width / 2.0, 0.0),
            // Indoors, half the width sees a third less and takes half the time. The outer cell catches a swerve.
            _ => (width / 4.0, INNER_SWERVE * velocity.length()),
        };
        swerve.min(self.sizes.longest / 8.0).max(least)
    }

    /// The cell for a [`Self::path`]. From inside a wall much is seen, so an inner cell stops at those round the
    /// camera. An outer one stops only at the floor and the ceiling: the camera may turn into a side street.
    pub fn cell(&self, tier: Tier, path: Aabb) -> Aabb {
        let (Motion { radius, room, .. }, CellSettings { width, height, .. }) = (self.motion, self.sizes);
        let core = path.grown(-1.25 * radius);
        let margin = DVec3::splat(self.margin(tier)).with_y(height / 2.0);
        let mut cell = Aabb { min: core.min - margin, max: core.max + margin };
        let mut room = room.grown(-0.6 * radius.max(width / 40.0));
        if tier == Tier::Outer {
            // Room for the start of a climb. Much more would look over the roofs.
            cell.max.y += width / 2.0;
            room = Aabb { min: cell.min.with_y(room.min.y), max: cell.max.with_y(room.max.y) };
        }
        clipped(cell, room).union(path)
    }

    /// Whether an inner cell is of about the size that the camera would get now, if it covers `seconds`.
    pub fn is_apt(&self, cell: &Aabb, seconds: f64) -> bool {
        if self.motion.is_resting() {
            let (size, wanted) = (cell.size(), self.cell(Tier::Inner, self.path(0.0, 0.0)).size());
            return size.cmple(wanted * 1.1).all() && size.cmpge(wanted * 0.9).all();
        }
        /// A cell this many times as long as the camera needs was made for a much higher speed.
        const OVERSIZE: f64 = 2.5;
        let way = (self.motion.velocity.length() * seconds).max(self.sizes.width);
        cell.size().xz().max_element() < OVERSIZE * (way + 2.0 * (self.margin(Tier::Inner) + self.motion.radius))
    }
}

pub(super) fn clipped(cell: Aabb, to: Aabb) -> Aabb {
    Aabb { min: cell.min.max(to.min), max: cell.max.min(to.max) }
}

pub(super) fn holds(outer: &Aabb, inner: &Aabb) -> bool {
    outer.union(*inner) == *outer
}
