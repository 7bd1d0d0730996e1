//! A map from above, north up: the scene in grey, and the answer in colour.

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};
use image::{DynamicImage, Rgb, RgbImage};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::legend::Legend;
use super::{Key, Report};
use crate::credit::stamp;
use crate::geometry::{Aabb, Ray};
use crate::viewshed::{HeatMap, Sight, is_flat};
use crate::visibility::Prepared;
use crate::{Job, Result};

/// The width of the picture, and the most of its height without the legend.
const PIXELS: u32 = 1000;
/// The map's sides differ by at most this factor.
const MOST_ASPECT: f64 = 2.0;
/// The map of a sight holds this share of the objects, so that one far steeple does not shrink all the rest.
const SHOWN_OBJECTS: f64 = 0.9;

const OPEN_GROUND: [u8; 3] = [246; 3];
const ROOF: [u8; 3] = [196; 3];
const OUTLINE: [u8; 3] = [110; 3];
const LOST_GROUND: [u8; 3] = [250, 200, 190];
const SEEN_GROUND: [u8; 3] = [255, 241, 170];
/// The place that looks, or the object that is looked at.
const SUBJECT: [u8; 3] = [0, 150, 110];

/// A picture that knows where its pixels lie.
struct Map {
    picture: RgbImage,
    /// World x and z of the top left corner.
    corner: DVec2,
    m_per_pixel: f64,
    /// Row by row, the object on top.
    objects: Vec<Option<u32>>,
}

pub(super) fn draw(report: &Report, prepared: &Prepared, job: &Job) -> Result<RgbImage> {
    let mut map = Map::of(prepared, extent(report, prepared), job)?;
    let (key, mut swatches) = match report {
        Report::Sight(sight) => {
            (map.paint_sight(sight, prepared), vec![(SUBJECT, "The place"), (SEEN_GROUND, "Ground in sight")])
        }
        Report::HeatMap(heat) => (map.paint_heat(heat), vec![(SUBJECT, "The object")]),
    };
    let has_lost_ground = matches!(report, Report::Sight(sight) if !sight.lost.is_empty());
    swatches.extend(has_lost_ground.then_some((LOST_GROUND, "Ground that goes out of sight")));
    swatches.push((ROOF, "Other buildings"));
    map.outline_objects();
    let mut picture = DynamicImage::from(map.picture).into_rgba8();
    prepared.scene.credit.iter().for_each(|credit| stamp(&mut picture, credit));
    let (title, subtitle) = (report.title(&prepared.scene), report.sentences(&prepared.scene).join(". ") + ".");
    let legend = Legend { title, subtitle, key, swatches, m_per_pixel: map.m_per_pixel };
    Ok(DynamicImage::from(legend.round(&picture)).into_rgb8())
}

fn extent(report: &Report, prepared: &Prepared) -> Aabb {
    match report {
        Report::HeatMap(heat) => Aabb::of_points(heat.grid.corners().map(|it| DVec3::new(it.x, 0.0, it.y))),
        Report::Sight(sight) => {
            let eyes = sight.place.bounds();
            let mut boxes: Vec<Aabb> = sight.objects.iter().map(|it| prepared.world.bounds_of(it.object)).collect();
            boxes.sort_by_key(|bounds| bounds.union(eyes).size().xz().length().to_bits());
            boxes.truncate((boxes.len() as f64 * SHOWN_OBJECTS).ceil() as usize);
            let shown = boxes.into_iter().filter(|bounds| !is_flat(bounds)).fold(eyes, Aabb::union);
            shown.grown(0.05 * shown.size().max_element())
        }
    }
}

impl Map {
    fn of(prepared: &Prepared, extent: Aabb, job: &Job) -> Result<Self> {
        let m_per_pixel = extent.size().xz().max_element().max(1.0) / f64::from(PIXELS);
        let height = (extent.size().z / m_per_pixel).max(f64::from(PIXELS) / MOST_ASPECT).round() as u32;
        let corner = extent.centre().xz() - UVec2::new(PIXELS, height).as_dvec2() * m_per_pixel / 2.0;
        let mut map = Self { picture: RgbImage::new(PIXELS, height), corner, m_per_pixel, objects: Vec::new() };

        job.begin("drawing the map", height as usize);
        let row = |y: u32| {
            job.advance(1);
            let on_top = |x| prepared.first_blocker(&map.ray_down(UVec2::new(x, y), prepared), f64::INFINITY);
            job.check().map(|()| (0..PIXELS).map(|x| on_top(x).map(|hit| hit.object)).collect::<Vec<_>>())
        };
        map.objects = (0..height).into_par_iter().map(row).collect::<Result<Vec<_>>>()?.concat();
        for (pixel, object) in map.picture.pixels_mut().zip(&map.objects) {
            let is_open = object.is_none_or(|object| is_flat(&prepared.world.bounds_of(object)));
            *pixel = Rgb(if is_open { OPEN_GROUND } else { ROOF });
        }
        Ok(map)
    }

    fn ray_down(&self, pixel: UVec2, prepared: &Prepared) -> Ray {
        let plan = self.corner + (pixel.as_dvec2() + 0.5) * self.m_per_pixel;
        Ray { origin: DVec3::new(plan.x, prepared.world.bounds().max.y + 1.0, plan.y), direction: DVec3::NEG_Y }
    }

    /// The pixels whose middles lie over a box.
    fn pixels_over(&self, bounds: &Aabb) -> impl Iterator<Item = UVec2> + use<> {
        let size = UVec2::from(self.picture.dimensions());
        let [first, end] = [bounds.min, bounds.max]
            .map(|it| ((it.xz() - self.corner) / self.m_per_pixel).round().as_uvec2().min(size));
        (first.y..end.y).flat_map(move |y| (first.x..end.x).map(move |x| UVec2::new(x, y)))
    }

    fn paint_objects(&mut self, color_of: impl Fn(u32) -> Option<[u8; 3]>) {
        for (pixel, object) in self.picture.pixels_mut().zip(&self.objects) {
            *pixel = object.and_then(&color_of).map_or(*pixel, Rgb);
        }
    }

    fn paint_heat(&mut self, heat: &HeatMap) -> Key {
        let key = Key::for_shares(heat.places.iter().map(|it| (it.share, it.share_without)));
        for place in &heat.places {
            let Some(color) = key.color(place.share, place.share_without) else { continue };
            for pixel in self.pixels_over(&Aabb::around(place.eye, DVec3::splat(heat.grid.step_m / 2.0))) {
                self.picture.put_pixel(pixel.x, pixel.y, Rgb(color));
            }
        }
        self.paint_objects(|object| heat.objects.contains(&object).then_some(SUBJECT));
        key
    }

    fn paint_sight(&mut self, sight: &Sight, prepared: &Prepared) -> Key {
        let patches =
            sight.patches.iter().map(|it| (it, SEEN_GROUND)).chain(sight.lost.iter().map(|it| (it, LOST_GROUND)));
        for (patch, color) in patches {
            for pixel in self.pixels_over(&Aabb::of_points(patch.corners)) {
                if self.ray_down(pixel, prepared).meets(&patch.corners, true).is_some() {
                    self.picture.put_pixel(pixel.x, pixel.y, Rgb(color));
                }
            }
        }
        let standing = sight.objects.iter().filter(|it| !is_flat(&prepared.world.bounds_of(it.object)));
        let shares: FxHashMap<u32, _> = standing.map(|it| (it.object, (it.share, it.share_without))).collect();
        let key = Key::for_shares(shares.values().copied());
        self.paint_objects(|object| shares.get(&object).and_then(|&(share, without)| key.color(share, without)));
        let radius = 2.0 * self.m_per_pixel;
        for pixel in Vec::from_iter(sight.eyes.iter().flat_map(|it| self.pixels_over(&it.bounds().grown(radius)))) {
            self.picture.put_pixel(pixel.x, pixel.y, Rgb(SUBJECT));
        }
        key
    }

    fn outline_objects(&mut self) {
        let width = PIXELS as usize;
        for (index, pixel) in self.picture.pixels_mut().enumerate() {
            let differs = |other: usize| self.objects.get(other).is_some_and(|&it| it != self.objects[index]);
            if differs(index + width) || (index + 1) % width != 0 && differs(index + 1) {
                *pixel = Rgb(OUTLINE);
            }
        }
    }
}
