//! Scores objects as occluders and finds the best, after Koltun and Cohen-Or, "Selecting Effective Occluders for
//! Visibility Culling".
//!
//! | Measure | Score |
//! |---|---|
//! | Umbra volume | What the object hides from every eye within the scene's bounds, its own volume included |
//! | Umbra growth | The umbra's section a cell's diagonal (at least 1 m) behind the object, over that just behind it |
//! | Solid angle | That of the opaque triangles that face the cell's centre, capped by the bounding sphere's |
//!
//! An object's box gives a cheap ceiling on each measure. Objects are scored in the order of their ceilings, and only
//! until no other could be among the best.

use std::f64::consts::{PI, TAU};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use glam::{DVec3, Vec3Swizzles};
use rayon::prelude::*;

#[cfg(feature = "gpu")]
use super::gpu::GrowthShader;
use super::occluder::{Occluder, plane_spacing};
use super::shape::Shape;
use crate::geometry::polytope::mean;
use crate::geometry::{Aabb, area_normal};
use crate::visibility::Gpu;
use crate::visibility::Prepared;
use crate::world::World;
use crate::{Job, Occluders, Result};

/// Shapes are kept until they have this many sides together, about 100 MB. Later ones are found anew each time.
const MOST_KEPT_SIDES: usize = 1 << 21;
/// How many objects are scored at a time. The GPU takes them in one go.
const SMALLEST_BATCH: usize = 128;
const LARGEST_BATCH: usize = 8192;
/// Nothing counts as nearer than this to the cell's centre.
const NEAREST_M: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    UmbraVolume,
    UmbraGrowth,
    SolidAngle,
}

impl Measure {
    pub fn of(occluders: Occluders) -> Option<Self> {
        match occluders {
            Occluders::UmbraVolume => Some(Self::UmbraVolume),
            Occluders::UmbraGrowth => Some(Self::UmbraGrowth),
            Occluders::SolidAngle => Some(Self::SolidAngle),
            Occluders::All | Occluders::Blockers => None,
        }
    }

    /// No object within `bounds` scores more.
    pub fn ceiling(self, bounds: &Aabb, cell: &Aabb, scene_bounds: &Aabb) -> f64 {
        let eye = cell.centre();
        let nearest = eye.clamp(bounds.min, bounds.max).distance(eye).max(NEAREST_M);
        let (offset, half) = (bounds.centre() - eye, bounds.size() / 2.0);
        match self {
            // The shadow that the centre alone casts lies in a cone and in an upright wedge.
            Self::UmbraVolume => {
                let reach = (scene_bounds.max - eye).max(eye - scene_bounds.min);
                let (sine, level_sine) = (half.length() / offset.length(), half.xz().length() / offset.xz().length());
                let cone = if sine < 1.0 { TAU * (1.0 - (1.0 - sine * sine).sqrt()) } else { 2.0 * TAU };
                let wedge = if level_sine < 1.0 { level_sine.asin() } else { PI };
                (cone * reach.length().powi(3) / 3.0).min(wedge * reach.xz().length_squared() * scene_bounds.size().y)
            }
            // No umbra grows faster than the shadow from a point.
            Self::UmbraGrowth => (1.0 + plane_spacing(cell) / nearest).powi(2),
            Self::SolidAngle => PI * half.length_squared() / (nearest * nearest),
        }
    }
}

/// Scores the objects of one scene. Shapes and the shader are made when they are first needed.
pub(super) struct Scorer {
    prepared: Arc<Prepared>,
    /// By mesh.
    shapes: Vec<OnceLock<Arc<Shape>>>,
    kept_sides: AtomicUsize,
    has_shapes: bool,
    #[cfg(feature = "gpu")]
    gpu: Option<(Gpu, OnceLock<GrowthShader>)>,
}

#[derive(Clone, Copy)]
struct Candidate {
    object: u32,
    ceiling: f64,
    score: f64,
}

impl Scorer {
    #[cfg_attr(not(feature = "gpu"), allow(unused_variables))]
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>) -> Self {
        let shapes = (0..prepared.world.meshes.len()).map(|_| OnceLock::new()).collect();
        Self {
            prepared,
            shapes,
            kept_sides: AtomicUsize::new(0),
            has_shapes: false,
            #[cfg(feature = "gpu")]
            gpu: gpu.map(|gpu| (gpu, OnceLock::new())),
        }
    }

    pub fn set_up_for(&mut self, measure: Measure, job: &Job) -> Result<()> {
        #[cfg(feature = "gpu")]
        if let (Measure::UmbraGrowth, Some((gpu, shader))) = (measure, &self.gpu) {
            shader.get_or_init(|| GrowthShader::new(gpu));
        }
        if measure != Measure::SolidAngle && !self.has_shapes {
            job.begin("finding convex parts", self.prepared.world.objects.len());
            let with_room = |_: &u32| self.kept_sides.load(Relaxed) <= MOST_KEPT_SIDES;
            (0..self.prepared.world.object_count()).into_par_iter().filter(with_room).try_for_each(|object| {
                self.shape(object);
                job.advance(1);
                job.check()
            })?;
            self.has_shapes = true;
        }
        Ok(())
    }

    pub fn shape(&self, object: u32) -> Arc<Shape> {
        let slot = &self.shapes[self.prepared.world.objects[object as usize].mesh as usize];
        let find = || Arc::new(Shape::of(self.prepared.world.mesh_of(object), self.prepared.bodies_of(object)));
        if slot.get().is_none() && self.kept_sides.load(Relaxed) > MOST_KEPT_SIDES {
            return find();
        }
        Arc::clone(slot.get_or_init(|| {
            let shape = find();
            self.kept_sides.fetch_add(shape.sides.len(), Relaxed);
            shape
        }))
    }

    /// The score of every object.
    pub fn scores(&self, measure: Measure, cell: &Aabb, job: &Job) -> Result<Vec<f64>> {
        let (mut candidates, mut scores) =
            (self.candidates(measure, cell), vec![0.0; self.prepared.world.objects.len()]);
        job.begin("scoring occluders", candidates.len());
        for batch in candidates.chunks_mut(LARGEST_BATCH) {
            self.score(measure, cell, batch, 0.0, job)?;
            batch.iter().for_each(|candidate| scores[candidate.object as usize] = candidate.score);
        }
        Ok(scores)
    }

    /// The `budget` best objects, from the best down. Among equal scores, such as the zeros of objects that hide
    /// nothing on their own, the higher ceiling wins.
    pub fn best(&self, measure: Measure, cell: &Aabb, budget: usize, job: &Job) -> Result<Vec<u32>> {
        let by_ceiling = |a: &Candidate, b: &Candidate| b.ceiling.total_cmp(&a.ceiling).then(a.object.cmp(&b.object));
        let (mut waiting, mut best) = (self.candidates(measure, cell), Vec::new());
        job.begin("choosing occluders", waiting.len());
        let (mut batch_size, mut floor) = (budget.max(SMALLEST_BATCH), 0.0);
        while budget > 0 && !waiting.is_empty() {
            let rest = waiting.len().saturating_sub(batch_size);
            waiting.select_nth_unstable_by(rest, |a, b| by_ceiling(b, a));
            for batch in waiting[rest..].chunks_mut(LARGEST_BATCH) {
                self.score(measure, cell, batch, floor, job)?;
            }
            best.extend(waiting.drain(rest..));
            best.sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then(by_ceiling(a, b)));
            best.truncate(budget);
            floor = best.get(budget - 1).map_or(0.0, |last| last.score);
            waiting.retain(|candidate| candidate.ceiling >= floor);
            batch_size += batch_size / 2;
        }
        Ok(best.iter().map(|candidate| candidate.object).collect())
    }

    /// The objects with an opaque triangle.
    fn candidates(&self, measure: Measure, cell: &Aabb) -> Vec<Candidate> {
        let (world, scene_bounds) = (&self.prepared.world, self.prepared.world.bounds());
        let candidate = |object: u32| {
            let mut indices = 0..world.triangles_of(object).len() as u32;
            let is_on = world.objects[object as usize].is_on();
            (is_on && indices.any(|index| world.mesh_of(object).surface_of(index).opaque)).then(|| {
                let ceiling = measure.ceiling(&world.bounds_of(object), cell, &scene_bounds);
                Candidate { object, ceiling, score: 0.0 }
            })
        };
        (0..world.object_count()).into_par_iter().with_min_len(1024).filter_map(candidate).collect()
    }

    /// Scores under `floor` need not be exact.
    fn score(&self, measure: Measure, cell: &Aabb, batch: &mut [Candidate], floor: f64, job: &Job) -> Result<()> {
        let scores = self.scores_of(measure, cell, batch, floor, job)?;
        batch.iter_mut().zip(scores).for_each(|(candidate, score)| candidate.score = score.min(candidate.ceiling));
        job.advance(batch.len());
        Ok(())
    }

    fn scores_of(&self, measure: Measure, cell: &Aabb, batch: &[Candidate], floor: f64, job: &Job) -> Result<Vec<f64>> {
        let prepared = &*self.prepared;
        #[cfg(feature = "gpu")]
        if let (Measure::UmbraGrowth, Some((gpu, shader))) = (measure, &self.gpu) {
            let with_shape = |it: &Candidate| job.check().map(|()| (it.object, self.shape(it.object)));
            let objects = batch.par_iter().map(with_shape).collect::<Result<Vec<_>>>()?;
            return shader.get_or_init(|| GrowthShader::new(gpu)).growths(gpu, prepared, &objects, cell, job);
        }
        let of_object = |object: u32| match measure {
            Measure::UmbraVolume => Occluder::new(prepared, object, &self.shape(object), cell).umbra_volume(floor),
            Measure::UmbraGrowth => Occluder::new(prepared, object, &self.shape(object), cell).growth(),
            Measure::SolidAngle => area_angle(&prepared.world, object, cell.centre()),
        };
        batch.par_iter().map(|it| job.check().map(|()| of_object(it.object))).collect()
    }
}

/// The sum of `A cos θ / r²` over the opaque triangles that face the eye.
fn area_angle(world: &World, object: u32, eye: DVec3) -> f64 {
    let of_triangle = |index| {
        let (corners, surface) = world.object_triangle(object, index);
        let to_eye = eye - mean(&corners);
        let facing = area_normal(&corners).dot(to_eye) / (2.0 * to_eye.length().max(NEAREST_M).powi(3));
        surface.opaque.then_some(if surface.two_sided { facing.abs() } else { facing.max(0.0) })
    };
    (0..world.triangles_of(object).len() as u32).filter_map(of_triangle).fold(0.0, |sum, it| sum + it)
}
