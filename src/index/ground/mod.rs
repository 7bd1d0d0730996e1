//! Where a person can stand. The viewshed, the bake, the tour and the walker all ask here.
//!
//! City models make this hard. Many have no terrain, and their houses no floors, so the lowest surface may be a roof.
//! Others have roads without heights, which lie at zero far under the terrain. And a bridge looks just like a canopy
//! from below. So the surfaces in a column are judged by what is round them:
//!
//! | Question | Answer | File |
//! |---|---|---|
//! | Is this inside a building? | Level rays leave it through the backs of walls. | `walls` |
//! | Where is the ground if no surface shows it? | Level with the feet of the buildings nearby. | `feet` |
//! | Is this terrain or a bridge, or else a canopy? | One can walk from it to where buildings stand. | `way` |

mod feet;
#[cfg(test)]
mod tests;
mod walls;
mod way;

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

use self::feet::Feet;
use self::walls::Crossing;
use super::Index;
use crate::geometry::{Aabb, Ray, area_normal};

/// Room to stand, if only bent.
const HEADROOM_M: f64 = 1.5;
/// The cosine of 50°, beyond which games let a player slide.
const STEEPEST_COSINE: f64 = 0.64;
/// Surfaces that are closer than this lie on each other.
const TOUCHING_M: f64 = 0.005;
/// A flat layer at height zero has no true height if all else nearby is this far above it: more than any quay wall.
const HEIGHTLESS_M: f64 = 15.0;

/// The ground of one snapshot of a world. It remembers what it has found, and any number of threads may ask it.
pub(crate) struct Ground {
    index: Arc<Index>,
    /// The length of a metre in the world's units.
    metre: f64,
    feet: Feet,
}

/// A surface that faces up, or the height at which one is missing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub height: f64,
    /// Infinite under the open sky.
    pub ceiling: f64,
    pub space: Space,
    pub is_steep: bool,
    /// No triangle is there, but the buildings around stand at this height.
    pub is_implied: bool,
}

/// What is over a [`Level`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Space {
    /// Room to stand: under the sky, a ceiling or a canopy. A roof has it too.
    Open,
    /// The inside of a building whose walls are drawn from within too.
    Indoors,
    /// The inside of a building or another solid.
    Solid,
    /// The next level, with no room between: a pavement lies on the terrain.
    Covered,
    /// The terrain.
    Earth,
}

impl Level {
    pub fn is_walkable(&self) -> bool {
        matches!(self.space, Space::Open | Space::Indoors) && !self.is_steep
    }
}

fn at(plan: DVec2, height: f64) -> DVec3 {
    DVec3::new(plan.x, height, plan.y)
}

impl Ground {
    pub fn new(index: &Arc<Index>, metre: f64) -> Self {
        Self { index: Arc::clone(index), metre, feet: Feet::default() }
    }

    pub fn metre(&self) -> f64 {
        self.metre
    }

    /// The height at which a person stands out of doors: on the terrain or a bridge. `None` inside a building.
    pub fn outdoors_at(&self, plan: DVec2) -> Option<f64> {
        let mut levels = self.levels_at(plan);
        levels.retain(|level| level.space != Space::Covered);
        for (index, level) in levels.iter().enumerate() {
            match levels.get(index + 1).map(|below| below.space) {
                _ if level.space != Space::Open => return None,
                None | Some(Space::Earth) => return Some(level.height),
                Some(Space::Open) if self.leads_to_ground(at(plan, level.height), false) => return Some(level.height),
                Some(_) => {}
            }
        }
        Some(self.index.world.bounds().min.y)
    }

    /// The height of the next floor under a point, and its normal. Without one, that of the ground that the buildings
    /// imply, which may be above the point.
    pub fn floor_under(&self, point: DVec3) -> Option<(f64, DVec3)> {
        let Some((height, triangle)) = self.surface_under(point, f64::INFINITY) else {
            return Some((self.implied_at(point.xz())?, DVec3::Y));
        };
        let normal = area_normal(&self.index.world.triangle(triangle).0).normalize_or(DVec3::Y);
        Some((height, normal * normal.y.signum()))
    }

    /// All levels over and under a point of the plan, from the top down. Empty only in a scene without buildings.
    pub fn levels_at(&self, plan: DVec2) -> Vec<Level> {
        let (crossings, headroom) = (self.column_at(plan), HEADROOM_M * self.metre);
        let is_floor = |it: &&Crossing| it.surface.opaque && (it.normal.y > 0.0 || it.surface.two_sided);
        let floors: Vec<&Crossing> = crossings.iter().filter(is_floor).collect();
        // The lowest surface may be the roof of a house that has no floor.
        let implied = floors.last().map_or_else(|| self.implied_at(plan), |it| self.foot_under(it.object, it.point));
        let real = floors.iter().map(|it| (it.point.y, it.normal.y.abs() < STEEPEST_COSINE, false));

        let mut levels = Vec::<Level>::new();
        for (height, is_steep, is_implied) in real.chain(implied.map(|height| (height, false, true))) {
            let over = &crossings[..crossings.partition_point(|it| it.point.y > height + TOUCHING_M * self.metre)];
            let is_ceiling = |it: &&Crossing| it.surface.opaque && (it.normal.y < 0.0 || it.surface.two_sided);
            let ceiling = over.iter().rfind(is_ceiling).map_or(f64::INFINITY, |it| it.point.y);
            let above = levels.iter().rfind(|it| it.space != Space::Covered).map(|it| it.height);
            // Going up from here, one leaves something that one has not entered: a house, the earth or a thin canopy.
            let is_under_top = over.iter().map(|it| it.normal.y.signum()).sum::<f64>() > 0.0;
            let space = match above {
                Some(above) if above - height < headroom => Space::Covered,
                _ if ceiling - height < headroom => Space::Solid,
                _ if !is_under_top => Space::Open,
                _ => match self.space_round(at(plan, height + headroom / 2.0)) {
                    Space::Open if above.is_some_and(|it| self.leads_to_ground(at(plan, it), true)) => Space::Earth,
                    space => space,
                },
            };
            levels.push(Level { height, ceiling, space, is_steep, is_implied });
        }
        levels
    }

    /// The height of the ceiling over a point from which next to no sky is seen. That rules out trees and arcades.
    pub fn ceiling_indoors(&self, point: DVec3) -> Option<f64> {
        /// Rays on a spiral over the sky, and how many of them may leave by doors and windows.
        const RAYS: u32 = 32;
        const MOST_FREE: usize = 4;
        const GOLDEN_ANGLE: f64 = 2.399_963;
        let hit = |ray: u32| {
            let lean = (f64::from(ray) / f64::from(RAYS)).sqrt() * DVec2::from_angle(GOLDEN_ANGLE * f64::from(ray));
            let direction = at(lean, (1.0 - lean.length_squared()).sqrt());
            self.index.first_blocker(&Ray { origin: point, direction }, f64::INFINITY)
        };
        let ceiling = point.y + hit(0)?.distance;
        (1..RAYS).filter(|&ray| hit(ray).is_none()).nth(MOST_FREE).is_none().then_some(ceiling)
    }

    /// Whether a point has nothing under it, and the undrawn back of a surface over it.
    pub fn is_over(&self, point: DVec3) -> bool {
        let lowest = self.column_at(point.xz()).pop();
        lowest.is_some_and(|it| it.point.y > point.y && it.normal.y > 0.0 && !it.surface.two_sided)
    }

    /// From the top down.
    fn column_at(&self, plan: DVec2) -> Vec<Crossing> {
        let bounds = self.index.world.bounds().grown(self.metre);
        let mut crossings = self.crossings(at(plan, bounds.max.y), DVec3::NEG_Y, bounds.size().y);
        crossings.retain(|it| !self.is_heightless(it.object, plan));
        crossings
    }

    /// The height and the number of the first opaque triangle within `reach` under a point.
    fn surface_under(&self, point: DVec3, reach: f64) -> Option<(f64, u32)> {
        let hit = self.index.first_blocker(&Ray { origin: point, direction: DVec3::NEG_Y }, reach)?;
        (!self.is_heightless(hit.object, point.xz())).then_some((point.y - hit.distance, hit.triangle))
    }

    /// Whether an object is a road or a land use that its file has written at zero for want of heights.
    fn is_heightless(&self, object: u32, plan: DVec2) -> bool {
        /// A valley's floor is joined to its sides within this distance.
        const NEAR_M: f64 = 100.0;
        let is_at_zero = |object: u32| {
            let bounds = self.index.world.bounds_of(object);
            bounds.min.y.abs().max(bounds.max.y.abs()) < TOUCHING_M * self.metre
        };
        let low = Aabb::around(at(plan, 0.0), DVec3::new(NEAR_M, HEIGHTLESS_M, NEAR_M) * self.metre);
        is_at_zero(object)
            && !self.is_base(object)
            && self.implied_at(plan).is_some_and(|height| height > low.max.y)
            && self.index.objects_where(|bounds| bounds.overlaps(&low)).into_iter().all(is_at_zero)
    }

    /// Whether the whole model stands on this object.
    fn is_base(&self, object: u32) -> bool {
        let (own, all) = (self.index.world.bounds_of(object), self.index.world.bounds());
        own.max.y < all.max.y && own.size().xz().cmpge(all.size().xz() - TOUCHING_M * self.metre).all()
    }
}
