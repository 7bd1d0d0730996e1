//! Ray sampling: a lower bound on the visible set. As a method it is the usual, inexact way to get a PVS.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Backend, Prepared, Pvs, Query, Solver, TriangleSet, Viewcell};
use crate::geometry::{Ray, Triangle};
use crate::{Job, Result};

/// Rays that share a random stream and a turn on a thread.
const BATCH: usize = 1024;

/// `--method sampled` casts this many rays for each step of resolution in each quadrant.
const RAYS_PER_DIRECTION: usize = 128;

/// Collects the triangles that rays from a cell reach, each with a ray as its witness. Repeatable: the rays depend
/// on the calls made, not on the threads.
pub(crate) struct Sampler {
    cell: Viewcell,
    witnesses: FxHashMap<u32, Ray>,
    batches: u64,
}

impl Sampler {
    pub fn new(cell: Viewcell) -> Self {
        Self { cell, witnesses: FxHashMap::default(), batches: 0 }
    }

    pub fn seen(&self) -> TriangleSet {
        self.witnesses.keys().copied().collect()
    }

    /// A ray from the cell that sees `triangle`, if one was found.
    pub fn witness(&self, triangle: u32) -> Option<Ray> {
        self.witnesses.get(&triangle).copied()
    }

    /// Casts about `rays` rays, uniform in origin and direction.
    pub fn cast_uniform(&mut self, prepared: &Prepared, rays: usize, job: &Job) -> Result<()> {
        let cell = prepared.eyes_of(self.cell).bounds();
        self.cast(prepared, rays, job, |random, _| {
            let (height, turn) = (2.0 * random.f64() - 1.0, std::f64::consts::TAU * random.f64());
            let radius = (1.0 - height * height).sqrt();
            let direction = DVec3::new(radius * turn.cos(), height, radius * turn.sin());
            Ray { origin: cell.min + cell.size() * unit_point(random), direction }
        })
    }

    /// Casts about `rays` rays at those of `targets` that have not been seen yet. They favour the cell's faces, edges
    /// and corners, and the rims of the targets, where the last glimpses are.
    pub fn cast_at(&mut self, prepared: &Prepared, targets: &TriangleSet, rays: usize, job: &Job) -> Result<()> {
        let unseen = targets.iter().filter(|triangle| !self.witnesses.contains_key(triangle));
        let unseen: Vec<u32> = unseen.collect();
        if unseen.is_empty() {
            return Ok(());
        }
        let cell = prepared.eyes_of(self.cell).bounds();
        let first = self.batches as usize * BATCH;
        self.cast(prepared, rays, job, |random, index| {
            let eye = cell.min + cell.size() * (unit_point(random) * 2.0 - 0.5).clamp(DVec3::ZERO, DVec3::ONE);
            let (target, _) = prepared.world.triangle(unseen[(first + index) % unseen.len()]);
            Ray::between(eye, point_near_rim(&target, random))
        })
    }

    fn cast(
        &mut self,
        prepared: &Prepared,
        rays: usize,
        job: &Job,
        ray_of: impl Fn(&mut fastrand::Rng, usize) -> Ray + Sync,
    ) -> Result<()> {
        let batches = rays.div_ceil(BATCH);
        let cast_batch = |batch: usize| {
            job.check()?;
            let mut random =
                fastrand::Rng::with_seed((self.batches + batch as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15));
            let (mut hits, mut found) = (Vec::new(), FxHashMap::default());
            for index in batch * BATCH..(batch + 1) * BATCH {
                let ray = ray_of(&mut random, index);
                prepared.seen_along(&ray, &mut hits);
                found.extend(
                    hits.iter().filter(|hit| self.witness(hit.triangle).is_none()).map(|hit| (hit.triangle, ray)),
                );
            }
            Ok(found)
        };
        let found = (0..batches).into_par_iter().map(cast_batch).collect::<Result<Vec<_>>>()?;
        self.witnesses.extend(found.into_iter().flatten());
        self.batches += batches as u64;
        Ok(())
    }
}

fn unit_point(random: &mut fastrand::Rng) -> DVec3 {
    DVec3::new(random.f64(), random.f64(), random.f64())
}

fn point_near_rim([a, b, c]: &Triangle, random: &mut fastrand::Rng) -> DVec3 {
    let weights = unit_point(random);
    let weights = weights * weights * weights + 1e-3;
    (*a * weights.x + *b * weights.y + *c * weights.z) / weights.element_sum()
}

/// `--method sampled`. It runs on the CPU whatever the backend.
pub(super) struct Sampled(pub Arc<Prepared>);

impl Solver for Sampled {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        let mut sampler = Sampler::new(query.cell);
        sampler.cast_uniform(&self.0, 4 * query.options.resolution as usize * RAYS_PER_DIRECTION, query.job)?;
        Ok(Pvs::new(sampler.seen(), Backend::Cpu))
    }
}
