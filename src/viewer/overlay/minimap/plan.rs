//! The minimap's picture: the scene from above, found by vertical rays, with the verdicts painted over it.

use egui::{Color32, ColorImage};
use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

use crate::geometry::{Ray, area_normal};
use crate::viewer::World;
use crate::viewer::overlay::style::{KEPT, UNJUDGED, VISIBLE, WELL, WRONG};
use crate::viewer::overlay::verdicts::Sorted;
use crate::{Job, Result, Scene};

const SIDE: usize = 352;

/// A square of the ground plane, in world (x, z).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Square {
    pub centre: DVec2,
    pub side: f64,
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
        Self { centre: wanted.centre.clamp(self.centre - slack, self.centre + slack), side }
    }

    pub fn at(&self, share: DVec2) -> DVec2 {
        self.centre + (share - 0.5) * self.side
    }
}

/// The topmost object over a point of the ground plane, and its height there.
pub(in crate::viewer::overlay) fn top_at(world: &World, point: DVec2) -> Option<(u32, f64)> {
    let origin = DVec3::new(point.x, world.scene().bounds().max.y + 1.0, point.y);
    let hit = world.prepared.first_blocker(&Ray { origin, direction: DVec3::NEG_Y }, f64::INFINITY)?;
    Some((hit.object, origin.y - hit.distance))
}

pub(super) struct Plan {
    pub square: Square,
    /// Row by row from the north.
    tops: Vec<Option<(u32, f64)>>,
}

impl Plan {
    pub fn survey(world: &World, square: Square, job: &Job) -> Result<Self> {
        let top = |index: usize| {
            let pixel = DVec2::new((index % SIDE) as f64, (index / SIDE) as f64);
            job.check().map(|()| top_at(world, square.at((pixel + 0.5) / SIDE as f64)))
        };
        Ok(Self { square, tops: (0..SIDE * SIDE).into_par_iter().map(top).collect::<Result<_>>()? })
    }

    /// Roofs take the verdict of their object, and walls become lines with the verdict of their triangles.
    pub fn paint(&self, world: &World, sorted: Option<&Sorted>) -> ColorImage {
        let scene = world.scene();
        let sets = sorted.map_or(vec![], |it| {
            vec![(&it.unjudged, UNJUDGED), (&it.kept, KEPT), (&it.visible, VISIBLE), (&it.wrong, WRONG)]
        });
        let roof = |&(object, y): &(u32, f64)| {
            let lift = (y - world.ground_y).max(0.0);
            let grey =
                Color32::from_rgb(34, 39, 49).lerp_to_gamma(Color32::from_gray(150), (lift / (lift + 40.0)) as f32);
            let is_ground = scene.bounds_of(object).size().y < 1.0 || lift < 1.0;
            let verdict = sets.iter().rfind(|(set, _)| set.touches(scene.triangles_of(object)));
            verdict.map_or(grey, |&(_, color)| grey.lerp_to_gamma(color, if is_ground { 0.08 } else { 0.35 }))
        };
        let pixels = self.tops.iter().map(|top| top.as_ref().map_or(WELL, roof)).collect();
        let mut image = ColorImage::new([SIDE; 2], pixels);
        for (set, color) in sets {
            set.iter().for_each(|triangle| self.draw_wall(&mut image, scene, triangle, color));
        }
        image
    }

    fn draw_wall(&self, image: &mut ColorImage, scene: &Scene, triangle: u32, color: Color32) {
        let (corners, _) = scene.triangle(triangle);
        let heights = corners.map(|corner| corner.y);
        let height = DVec3::from(heights).max_element() - DVec3::from(heights).min_element();
        if area_normal(&corners).normalize_or_zero().y.abs() > 0.2 || height < 0.5 {
            return;
        }
        let [a, b, c] = corners.map(|corner| self.square.share_of(corner.xz()) * SIDE as f64);
        let longest =
            [(a, b), (b, c), (c, a)].into_iter().max_by(|x, y| x.0.distance(x.1).total_cmp(&y.0.distance(y.1)));
        let (from, to) = longest.unwrap_or_default();
        let steps = (2.0 * from.distance(to)).ceil().clamp(1.0, 16.0 * SIDE as f64);
        for point in (0..=steps as u32).map(|step| from.lerp(to, f64::from(step) / steps)) {
            if point.min_element() >= 0.0 && point.max_element() < SIDE as f64 {
                image[(point.x as usize, point.y as usize)] = color;
            }
        }
    }
}
