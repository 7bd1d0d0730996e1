//! The minimap's picture: the scene from above or cut open, found by vertical rays, with the verdicts painted over it.

use std::sync::Arc;

use egui::{Color32, ColorImage};
use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

use crate::geometry::{Aabb, Ray, area_normal};
use crate::viewer::World;
use crate::viewer::app::seen::Judgement;
use crate::viewer::overlay::style::{FAINT, WELL};
use crate::viewer::overlay::verdicts::verdicts;
use crate::visibility::Hit;
use crate::{Job, Result};

/// A cut plan shows the walls that reach to within this of the cut.
const STOREY_M: f64 = 1.5;

/// A square of the ground plane, in world (x, z).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Square {
    pub centre: DVec2,
    pub side: f64,
    /// The height at which the scene is cut open.
    pub cut: Option<f64>,
    /// Along a side of its picture.
    pub pixels: usize,
}

impl Square {
    /// A point's place in it, from 0 to 1.
    pub fn share_of(&self, point: DVec2) -> DVec2 {
        (point - self.centre) / self.side + 0.5
    }

    /// The square most like `wanted` that lies within this one.
    pub fn holding(&self, wanted: Self) -> Self {
        let side = wanted.side.min(self.side);
        let slack = (self.side - side) / 2.0;
        Self { centre: wanted.centre.clamp(self.centre - slack, self.centre + slack), side, ..*self }
    }

    pub fn at(&self, share: DVec2) -> DVec2 {
        self.centre + (share - 0.5) * self.side
    }
}

/// The topmost surface over a point of the ground plane but under `cut`, and its height there.
pub(in crate::viewer::overlay) fn top_at(world: &World, point: DVec2, cut: Option<f64>) -> Option<(Hit, f64)> {
    let origin = DVec3::new(point.x, cut.unwrap_or(world.scene().bounds().max.y + 1.0), point.y);
    let hit = world.prepared.first_blocker(&Ray { origin, direction: DVec3::NEG_Y }, f64::INFINITY)?;
    Some((hit, origin.y - hit.distance))
}

pub(super) struct Plan {
    pub square: Square,
    /// Row by row from the north.
    tops: Vec<Option<(Hit, f64)>>,
    /// The triangles that the cut goes through.
    walls: Vec<u32>,
}

impl Plan {
    pub fn survey(world: &World, square: Square, job: &Job) -> Result<Arc<Self>> {
        let Square { centre, side, cut, pixels } = square;
        let top = |index: usize| {
            let pixel = DVec2::new((index % pixels) as f64, (index / pixels) as f64);
            job.check().map(|()| top_at(world, square.at((pixel + 0.5) / pixels as f64), cut))
        };
        let slice = cut.map(|y| Aabb::around(DVec3::new(centre.x, y, centre.y), DVec3::new(side, 0.0, side) / 2.0));
        let mut walls = Vec::new();
        let add = |object, index| walls.push(world.scene().triangles_of(object).start + index);
        world.prepared.for_triangles(|bounds| slice.is_some_and(|it| it.overlaps(bounds)), add);
        let tops = (0..pixels * pixels).into_par_iter().map(top).collect::<Result<_>>()?;
        Ok(Arc::new(Self { square, tops, walls }))
    }

    /// Roofs take the verdict of their house and floors their own. Walls become lines.
    pub fn paint(&self, world: &World, judged: Option<&Judgement>) -> ColorImage {
        let (scene, sets) = (world.scene(), Vec::from_iter(judged.into_iter().flat_map(verdicts)));
        let top = |&(Hit { object, triangle, .. }, y): &(Hit, f64)| {
            let lift = self.square.cut.map_or((y - world.ground_y).max(0.0) / world.scale, |_| 0.0);
            let grey =
                Color32::from_rgb(44, 50, 62).lerp_to_gamma(Color32::from_gray(150), (lift / (lift + 40.0)) as f32);
            let is_house = lift > 1.0 && scene.bounds_of(object).size().xz().min_element() < self.square.side / 4.0;
            let judged = if is_house { scene.triangles_of(object) } else { triangle..triangle + 1 };
            let verdict = sets.iter().rfind(|(set, ..)| set.touches(judged.clone()));
            let strength = if is_house || self.square.cut.is_some() { 0.45 } else { 0.1 };
            verdict.map_or(grey, |&(_, color, _)| grey.lerp_to_gamma(color, strength))
        };
        let pixels = self.tops.iter().map(|it| it.as_ref().map_or(WELL, top)).collect();
        let mut image = ColorImage::new([self.square.pixels; 2], pixels);
        self.walls.iter().for_each(|&triangle| self.draw_wall(&mut image, world, triangle, FAINT));
        for (set, color, _) in sets {
            set.iter().for_each(|triangle| self.draw_wall(&mut image, world, triangle, color));
        }
        image
    }

    fn draw_wall(&self, image: &mut ColorImage, world: &World, triangle: u32, color: Color32) {
        let ((corners, _), side) = (world.scene().triangle(triangle), self.square.pixels as f64);
        let Aabb { min, max } = Aabb::of_points(corners);
        let is_elsewhere = self.square.cut.is_some_and(|cut| min.y > cut || max.y < cut - STOREY_M * world.scale);
        if area_normal(&corners).normalize_or_zero().y.abs() > 0.2 || max.y - min.y < 0.5 * world.scale || is_elsewhere
        {
            return;
        }
        let [a, b, c] = corners.map(|corner| self.square.share_of(corner.xz()) * side);
        let longest =
            [(a, b), (b, c), (c, a)].into_iter().max_by(|x, y| x.0.distance(x.1).total_cmp(&y.0.distance(y.1)));
        let (from, to) = longest.unwrap_or_default();
        let steps = (2.0 * from.distance(to)).ceil().clamp(1.0, 16.0 * side);
        for point in (0..=steps as u32).map(|step| from.lerp(to, f64::from(step) / steps)) {
            if point.min_element() >= 0.0 && point.max_element() < side {
                image[(point.x as usize, point.y as usize)] = color;
            }
        }
    }
}
