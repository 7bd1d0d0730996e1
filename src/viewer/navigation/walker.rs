//! A body under the camera: gravity holds it on the floor, it climbs steps and slopes, and walls stop it.
//!
//! It feels its way by rays, so what stops it is what blocks sight: glass and the back of a one-sided wall do not.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::geometry::{Ray, area_normal};
use crate::index::ground::Ground;
use crate::viewer::stored::settings::WalkingSettings;
use crate::visibility::Prepared;

/// Narrow enough for a door, and wide enough to keep the near plane out of a wall.
const RADIUS_M: f64 = 0.3;
/// No stride is as long as the radius, so none passes through a wall.
const STRIDE_M: f64 = RADIUS_M / 2.0;
/// A frame's way is cut short after this many strides, which is 150 m.
const MOST_STRIDES: f64 = 1000.0;
/// Rays round the body at each height. Their tips are 12 cm apart.
const FEELERS: u32 = 16;
/// The feet bridge a crack in the floor that is narrower than twice this.
const SOLE_M: f64 = 0.08;
const GRAVITY_M_PER_S2: f64 = 9.81;
/// Lifts the feet by 0.8 m.
const LEAP_M_PER_S: f64 = 4.0;
/// Seconds in which the eye makes up most of a step that the feet have taken.
const KNEES: f64 = 0.08;

#[derive(Clone, Copy, Default)]
pub(super) struct Walker {
    /// The upward speed in a leap or a fall. `None` on the floor.
    rising: Option<f64>,
    /// How far the eye is above its usual height, after a step.
    eye_lag: f64,
}

/// What there is to walk on.
pub(super) struct Terrain<'a> {
    pub prepared: &'a Prepared,
    pub ground: &'a Ground,
    /// The level of the floor in a scene that has neither floors nor buildings.
    pub ground_y: f64,
    /// A metre in the scene's lengths. The private methods here all work in metres.
    pub scale: f64,
    pub body: WalkingSettings,
}

struct Floor {
    y: f64,
    is_steep: bool,
}

impl Walker {
    pub fn is_moving(&self) -> bool {
        self.rising.is_some() || self.eye_lag != 0.0
    }

    pub fn leap(&mut self) {
        self.rising.get_or_insert(LEAP_M_PER_S);
    }

    /// Where the eye gets in `seconds`, trying to go the level `way`.
    pub fn walk(&mut self, terrain: &Terrain, eye: DVec3, way: DVec3, seconds: f64) -> DVec3 {
        let (mut feet, way) = (eye / terrain.scale, way / terrain.scale);
        feet -= DVec3::Y * (terrain.body.eye_height + self.eye_lag);
        let strides = (way.length() / STRIDE_M).ceil();
        for _ in 0..strides.min(MOST_STRIDES) as u32 {
            let next = terrain.clear_of_walls(feet + way / strides);
            let floor = terrain.floor_under(next);
            if floor.is_steep && floor.y > feet.y {
                break;
            }
            feet = next;
            if self.rising.is_none() && (floor.y - feet.y).abs() <= terrain.body.step_height {
                self.eye_lag -= floor.y - feet.y;
                feet.y = floor.y;
            }
        }
        feet.y = self.fall(terrain, feet, seconds);
        let most_lag = terrain.body.step_height;
        self.eye_lag = (self.eye_lag * (-seconds / KNEES).exp()).clamp(-most_lag, most_lag);
        if self.eye_lag.abs() < 1e-3 {
            self.eye_lag = 0.0;
        }
        let next_eye = (feet + DVec3::Y * (terrain.body.eye_height + self.eye_lag)) * terrain.scale;
        // Rounding alone must not move a resting camera.
        if next_eye.abs_diff_eq(eye, 1e-6 * terrain.scale) { eye } else { next_eye }
    }

    /// The height of the feet after `seconds` of gravity.
    fn fall(&mut self, terrain: &Terrain, feet: DVec3, seconds: f64) -> f64 {
        let (floor, before) = (terrain.floor_under(feet).y, self.rising.unwrap_or(0.0));
        let mut after = before - GRAVITY_M_PER_S2 * seconds;
        let mut climb = before.midpoint(after) * seconds;
        let head = feet + DVec3::Y * terrain.body.eye_height;
        if climb > 0.0 && terrain.feel(head, DVec3::Y, climb + RADIUS_M).is_some() {
            (climb, after) = (0.0, 0.0);
        }
        self.rising = (feet.y + climb > floor + 1e-6).then_some(after);
        floor.max(feet.y + climb)
    }
}

impl Terrain<'_> {
    /// The eye of someone who stands under `point`.
    pub fn eye_under(&self, point: DVec3) -> DVec3 {
        let floor = self.floor_under(point / self.scale - DVec3::Y * self.body.step_height);
        point.with_y((floor.y + self.body.eye_height) * self.scale)
    }

    /// The highest floor under the soles that is at most a step above them, unless it is only implied.
    fn floor_under(&self, feet: DVec3) -> Floor {
        let sole = [DVec3::ZERO, DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z];
        let floors = sole.into_iter().filter_map(|side| {
            let origin = feet + side * SOLE_M + DVec3::Y * self.body.step_height;
            let (height, normal) = self.ground.floor_under(origin * self.scale)?;
            Some(Floor { y: height / self.scale, is_steep: self.is_steep(normal) })
        });
        floors
            .max_by(|a, b| a.y.total_cmp(&b.y))
            .unwrap_or(Floor { y: (self.ground_y / self.scale).min(feet.y), is_steep: false })
    }

    /// Pushes the body straight out of the walls that it touches, so that it slides along them.
    fn clear_of_walls(&self, mut feet: DVec3) -> DVec3 {
        let (shin, eye) = (self.body.step_height + 0.01, self.body.eye_height);
        for height in [shin, shin.midpoint(eye), eye] {
            for around in (0..FEELERS).map(|it| DVec2::from_angle(TAU * f64::from(it) / f64::from(FEELERS))) {
                let feeler = DVec3::new(around.x, 0.0, around.y);
                if let Some((distance, normal)) = self.feel(feet + DVec3::Y * height, feeler, RADIUS_M)
                    && (self.is_steep(normal) || height > shin)
                {
                    let away = normal.with_y(0.0).normalize_or(-feeler);
                    feet += away * (RADIUS_M - distance) * -away.dot(feeler);
                }
            }
        }
        feet
    }

    fn is_steep(&self, normal: DVec3) -> bool {
        normal.y < self.body.steepest.to_radians().cos()
    }

    /// The distance of the first surface, and its normal on the near side.
    fn feel(&self, origin: DVec3, direction: DVec3, reach: f64) -> Option<(f64, DVec3)> {
        let hit = self
            .prepared
            .first_blocker(&Ray { origin: origin * self.scale, direction: direction * self.scale }, reach)?;
        let normal = area_normal(&self.prepared.scene.triangle(hit.triangle).0).normalize_or(-direction);
        Some((hit.distance, normal * -normal.dot(direction).signum()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Job;
    use crate::viewer::stored::settings::Settings;
    use crate::visibility::testing::{Stage, opaque};

    /// Where the feet are after three seconds at `velocity`, from the origin at `height`, and a rest.
    fn walked(build: impl Fn(&mut Stage), height: f64, velocity: DVec3, frame_seconds: f64) -> DVec3 {
        let mut stage = Stage::default();
        stage.block([-99.0, -1.0, -99.0], [99.0, 0.0, 99.0]);
        build(&mut stage);
        let prepared = Prepared::new(stage.build().into(), &Job::default()).unwrap();
        let ground = &Ground::new(&prepared.index, 1.0);
        let terrain =
            Terrain { prepared: &prepared, ground, ground_y: 0.0, scale: 1.0, body: Settings::default().walking };
        let (mut walker, mut eye) = (Walker::default(), DVec3::Y * (height + terrain.body.eye_height));
        for velocity in [velocity, DVec3::ZERO] {
            for _ in 0..(3.0 / frame_seconds).round() as u32 {
                eye = walker.walk(&terrain, eye, velocity * frame_seconds, frame_seconds);
            }
        }
        assert!(!walker.is_moving());
        eye - DVec3::Y * terrain.body.eye_height
    }

    #[test]
    fn a_wall_stops_the_body_at_any_speed_and_lets_it_slide() {
        let wall = |stage: &mut Stage| _ = stage.block([2.0, 0.0, -90.0], [2.01, 3.0, 90.0]);
        for (speed, frame_seconds) in [(2.0, 0.02), (25.0, 0.25)] {
            let feet = walked(wall, 0.0, DVec3::new(speed, 0.0, speed), frame_seconds);
            assert!(feet.abs_diff_eq(DVec3::new(2.0 - RADIUS_M, 0.0, 3.0 * speed), 0.02), "{feet}");
        }
    }

    #[test]
    fn stairs_and_gentle_slopes_are_climbed_but_not_a_ledge_or_a_cliff() {
        let stairs = |stage: &mut Stage| {
            for stair in (1..=10).map(f64::from) {
                stage.block([1.0 + 0.28 * stair, 0.0, -2.0], [20.0, 0.18 * stair, 2.0]);
            }
        };
        let slope = |rise: f32| {
            let top = 10.0 * rise;
            let corners = [[2.0, 0.0, -9.0], [2.0, 0.0, 9.0], [12.0, top, 9.0], [12.0, top, -9.0]];
            move |stage: &mut Stage| _ = stage.polygons(&[corners], opaque())
        };
        let ledge = |stage: &mut Stage| _ = stage.block([2.0, 0.0, -9.0], [9.0, 0.7, 9.0]);
        let east = DVec3::X * 2.0;
        assert!(walked(stairs, 0.0, east, 0.02).abs_diff_eq(DVec3::new(6.0, 1.8, 0.0), 0.01));
        assert!(walked(slope(0.5), 0.0, east, 0.02).abs_diff_eq(DVec3::new(6.0, 2.0, 0.0), 0.05));
        for stopped in [walked(slope(1.5), 0.0, east, 0.02), walked(ledge, 0.0, east, 0.02)] {
            assert!(stopped.x < 2.1 && stopped.y < 0.1, "{stopped}");
        }
    }

    #[test]
    fn beyond_the_terrain_the_body_stands_level_with_the_houses() {
        let houses = |stage: &mut Stage| {
            [-20.0, 5.0, 20.0].into_iter().for_each(|z| _ = stage.block([140.0, 3.0, z], [170.0, 12.0, z + 10.0]));
        };
        assert!(walked(houses, 0.0, DVec3::X * 50.0, 0.02).abs_diff_eq(DVec3::new(150.0, 3.0, 0.0), 0.01));
    }

    #[test]
    fn the_body_falls_off_a_roof_and_fits_through_a_door() {
        let house = |stage: &mut Stage| _ = stage.block([-2.0, 0.0, -2.0], [2.0, 12.0, 2.0]);
        let door = |stage: &mut Stage| {
            stage.block([2.0, 0.0, -9.0], [2.2, 3.0, -0.4]);
            stage.block([2.0, 0.0, 0.4], [2.2, 3.0, 9.0]);
        };
        assert!(walked(house, 12.0, DVec3::X * 2.0, 0.02).abs_diff_eq(DVec3::X * 6.0, 0.01));
        assert!(walked(door, 0.0, DVec3::X * 2.0, 0.02).abs_diff_eq(DVec3::X * 6.0, 0.01));
    }
}
