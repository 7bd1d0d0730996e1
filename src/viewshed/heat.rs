//! From where on the ground an object is seen: the share of it that an eye over each square of a grid sees.

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};
use rayon::prelude::*;

use super::{Outline, Spot, area_of};
use crate::geometry::{Triangle, area_normal};
use crate::index::ground::Ground;
use crate::visibility::Prepared;
use crate::{Error, Job, Result, Viewcell};

/// Points on the object, each standing for the same area. Spread evenly, they give a share to within about 0.005.
const SPOTS: usize = 2048;
/// Multiples of these, one over the plastic number and its square, fill the unit square evenly.
const EVEN_STEP: DVec2 = DVec2::new(0.754_877_666_246_693, 0.569_840_290_998_053);
/// The default step is the round number that gives at most so many squares along the longer side.
const USUAL_SQUARES: f64 = 150.0;
/// A place that is looked from gets about so many eyes by default, at least this far apart.
const USUAL_EYES: f64 = 36.0;
const CLOSEST_EYES_M: f64 = 2.0;
/// More places than this would take hours.
const MOST_PLACES: f64 = 4e6;

/// Places on the ground: the middles of squares, and points along lines.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid {
    /// `[x0, z0, x1, z1]`.
    pub within: [f64; 4],
    /// Without one, all squares count.
    pub outline: Option<Outline>,
    pub step_m: f64,
    /// How high the eyes are above the ground.
    pub eye_m: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HeatMap {
    /// What is looked at.
    pub objects: Vec<u32>,
    pub grid: Grid,
    /// Row by row, without those inside buildings.
    pub places: Vec<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    /// Over the middle of its square.
    pub eye: DVec3,
    pub share: f64,
    /// The share without the proposal, after [`HeatMap::compared_to`].
    pub share_without: Option<f64>,
}

/// The greatest of 1, 2 and 5 times a power of ten that is at most `length`.
pub(super) fn round_below(length: f64) -> f64 {
    let power = 10.0_f64.powf(length.log10().floor());
    [5.0, 2.0].into_iter().map(|factor| factor * power).find(|&round| round <= length).unwrap_or(power)
}

impl Grid {
    /// Without a step, one is chosen that suits the area.
    pub fn new(within @ [x0, z0, x1, z1]: [f64; 4], step_m: Option<f64>, eye_m: f64) -> Result<Self> {
        let fault = |cause: String| Err(Error::Invalid(cause));
        if Viewcell::new([x0, 0.0, z0], [x1, 0.0, z1]).is_err() {
            return fault("the area must be X0,Z0,X1,Z1 in metres, with X0 at most X1 and Z0 at most Z1".into());
        }
        // Round numbers are at most two and a half times apart.
        let step_m = step_m.unwrap_or_else(|| round_below((2.5 * (x1 - x0).max(z1 - z0) / USUAL_SQUARES).max(0.1)));
        if !(step_m > 0.0 && step_m < 1e6) {
            return fault("the grid's step must be more than 0 m and less than 1,000 km".into());
        }
        if !(eye_m > 0.0 && eye_m < 1e6) {
            return fault("the eye must be more than 0 m and less than 1,000 km above the ground".into());
        }
        let grid = Self { within, outline: None, step_m, eye_m };
        if grid.counts().as_dvec2().element_product() > MOST_PLACES {
            return fault(format!("the grid has over {} million places: take a larger step", MOST_PLACES / 1e6));
        }
        Ok(grid)
    }

    /// The places in an outline. The default step suits a map if `is_map`, and else a few dozen eyes.
    pub fn of_outline(outline: Outline, step_m: Option<f64>, eye_m: f64, is_map: bool) -> Result<Self> {
        let [low, high] = [DVec2::min, DVec2::max].map(|pick| outline.corners().reduce(pick).unwrap_or_default());
        let area = if outline.polygons.is_empty() { 0.0 } else { (high - low).element_product() };
        let for_eyes = ((area / USUAL_EYES).sqrt().max(outline.length() / USUAL_EYES)).ceil().max(CLOSEST_EYES_M);
        let grid = Self::new([low.x, low.y, high.x, high.y], step_m.or((!is_map).then_some(for_eyes)), eye_m)?;
        if outline.length() / grid.step_m > MOST_PLACES {
            return Err(Error::Invalid("the lines have too many places: take a larger step".into()));
        }
        Ok(Self { outline: Some(outline), ..grid })
    }

    pub(super) fn places(&self) -> Vec<DVec2> {
        let squares = (0..self.counts().element_product()).map(|square| self.middle_of(square));
        let Some(outline) = &self.outline else { return squares.collect() };
        squares.filter(|&middle| outline.encloses(middle)).chain(outline.along_lines(self.step_m)).collect()
    }

    /// `None` inside a building.
    pub(super) fn eye_at(&self, ground: &Ground, plan: DVec2) -> Option<DVec3> {
        Some(DVec3::new(plan.x, ground.outdoors_at(plan)? + self.eye_m, plan.y))
    }

    pub fn corners(&self) -> [DVec2; 2] {
        [DVec2::from_slice(&self.within[..2]), DVec2::from_slice(&self.within[2..])]
    }

    fn counts(&self) -> UVec2 {
        let [min, max] = self.corners();
        ((max - min) / self.step_m).round().max(DVec2::ONE).as_uvec2()
    }

    /// The squares lie evenly about the middle of the area.
    fn middle_of(&self, square: u32) -> DVec2 {
        let ([min, max], counts) = (self.corners(), self.counts());
        let steps = UVec2::new(square % counts.x, square / counts.x).as_dvec2() - (counts - 1).as_dvec2() / 2.0;
        min.midpoint(max) + steps * self.step_m
    }
}

/// The share of `objects`, taken as one, that each place of `grid` sees.
pub(crate) fn places_seeing(prepared: &Prepared, objects: &[u32], grid: &Grid, job: &Job) -> Result<HeatMap> {
    let (spots, plans) = (spots_on(prepared, objects)?, grid.places());
    job.begin("looking from each place", plans.len());
    let ground = Ground::new(&prepared.index, 1.0);
    let place = |plan: DVec2| {
        job.check()?;
        job.advance(1);
        let eye = grid.eye_at(&ground, plan);
        Ok(eye.map(|eye| Place { eye, share: share_seen(prepared, &spots, eye), share_without: None }))
    };
    let places = plans.into_par_iter().filter_map(|plan| place(plan).transpose()).collect::<Result<_>>()?;
    Ok(HeatMap { objects: objects.to_vec(), grid: grid.clone(), places })
}

fn spots_on(prepared: &Prepared, objects: &[u32]) -> Result<Vec<Spot>> {
    let world = &prepared.world;
    let triangles = || objects.iter().flat_map(|&object| world.triangles_of(object)).map(|it| world.triangle(it));
    let m2_per_spot = triangles().map(|(corners, _)| area_of(&corners)).sum::<f64>() / SPOTS as f64;
    if m2_per_spot <= 0.0 {
        return Err(Error::Invalid("the object has no surface that could be seen".into()));
    }
    let (mut spots, mut passed_m2) = (Vec::with_capacity(SPOTS), 0.0);
    for (corners @ [a, b, c], surface) in triangles() {
        passed_m2 += area_of(&corners);
        while (spots.len() as f64 + 0.5) * m2_per_spot < passed_m2 {
            let in_square = (EVEN_STEP * spots.len() as f64 + 0.3).fract();
            let weights = if in_square.element_sum() > 1.0 { 1.0 - in_square } else { in_square };
            let point = a + (b - a) * weights.x + (c - a) * weights.y;
            spots.push(Spot { point, normal: area_normal(&corners), two_sided: surface.two_sided });
        }
    }
    Ok(spots)
}

fn share_seen(prepared: &Prepared, spots: &[Spot], eye: DVec3) -> f64 {
    // What hid one spot mostly hides the next, so it is tried before the scene.
    let mut last_blocker: Option<(Triangle, bool)> = None;
    let is_seen = |spot: &&Spot| {
        let stops = |(corners, two_sided): (Triangle, bool)| spot.ray_from(eye).meets(&corners, two_sided);
        if !spot.is_drawn_for(eye) || last_blocker.and_then(stops).is_some_and(|distance| distance <= 1.0) {
            return false;
        }
        let Some(hit) = spot.blocker(prepared, eye) else { return true };
        let (corners, surface) = prepared.world.triangle(hit.triangle);
        last_blocker = Some((corners, surface.two_sided));
        false
    };
    spots.iter().filter(is_seen).count() as f64 / spots.len() as f64
}

impl HeatMap {
    /// This map, with a proposal, set beside what the same eyes see `without` it. Where only the proposal has open
    /// ground, nothing was seen before.
    pub fn compared_to(mut self, without: &Prepared, job: &Job) -> Result<Self> {
        let (spots, ground) = (spots_on(without, &self.objects)?, Ground::new(&without.index, 1.0));
        job.begin("looking without the proposal", self.places.len());
        self.places.par_iter_mut().try_for_each(|place| {
            job.advance(1);
            let was_open = ground.outdoors_at(place.eye.xz()).is_some();
            place.share_without = Some(if was_open { share_seen(without, &spots, place.eye) } else { 0.0 });
            job.check()
        })?;
        Ok(self)
    }
}
