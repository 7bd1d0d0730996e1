//! Tries a device against the CPU, and settles their differences with rays. No driver is trusted without that.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use glam::{DMat4, DQuat, DVec3};

use super::super::patience::Patience;
use super::super::{RaySpace, Tuning};
use super::Replayer;
use super::source::source;
use crate::clock::Instant;
use crate::gpu::Gpu;
use crate::visibility::{Prepared, Query, Sampler, Solver};
use crate::{Error, Job, Options, Result, Surface, Umbra, Viewcell, World};

/// So many rays are aimed at the triangles that the CPU keeps and the device culls.
const RAYS: usize = 4000;

/// In the short test the CPU makes one pass. A device that keeps more than this share of that has not done its work.
const MOST_SHARE: f64 = 0.9;

/// The two backends' answers for one cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Comparison {
    /// Triangles that a ray clearly sees, and that the device has culled.
    pub missed: usize,
    /// Of the CPU and of the device.
    pub kept: [u32; 2],
    pub times: [Duration; 2],
}

impl Comparison {
    pub fn of(prepared: &Arc<Prepared>, gpu: &Gpu, cell: Viewcell, options: &Options) -> Result<Self> {
        Self::tuned(prepared, (gpu, &source()), cell, options, Tuning::default())
    }

    fn tuned(
        prepared: &Arc<Prepared>,
        (gpu, shader): (&Gpu, &str),
        cell: Viewcell,
        options: &Options,
        tuning: Tuning,
    ) -> Result<Self> {
        let job = &Job::default();
        let solve = |gpu: Option<&Gpu>| {
            let replayer = gpu.map(|gpu| Replayer::with_source(gpu.clone(), shader.into())).transpose()?;
            let mut solver = RaySpace { replayer, tuning, ..RaySpace::new(Arc::clone(prepared), None, job)? };
            let began = Instant::now();
            Ok((solver.solve(Query::new(prepared.eyes_of(cell), options, job))?.triangles, began.elapsed()))
        };
        let ((on_cpu, cpu_time), (on_gpu, gpu_time)) = (solve(None)?, gpu.guarded(|| solve(Some(gpu)))?);
        let mut sampler = Sampler::new(cell);
        sampler.cast_at(prepared, &on_cpu.without(&on_gpu), RAYS, job)?;
        let witnesses = sampler.seen().without(&on_gpu).iter().filter_map(|it| sampler.witness(it)).collect::<Vec<_>>();
        let missed =
            witnesses.iter().filter(|ray| prepared.clearly_culled(&on_gpu, ray, &mut Vec::new()).is_some()).count();
        Ok(Self { missed, kept: [on_cpu.len(), on_gpu.len()], times: [cpu_time, gpu_time] })
    }
}

/// A short test on a built-in scene, in each umbra mode. An error says what is wrong with the device.
pub(crate) fn prove(gpu: &Gpu) -> Result<()> {
    prove_with(gpu, &source())
}

pub(super) fn prove_with(gpu: &Gpu, shader: &str) -> Result<()> {
    // With no probes and no patience, the device's verdict is the answer.
    let patience = Patience { tiles_per_percent: 0.0, ..Patience::default() };
    let on_device = Tuning { probes: false, patience, ..Tuning::default() };
    let (prepared, cell) =
        (Arc::new(Prepared::of_world(&yard()?, &Job::default())?), Viewcell::new([-0.6, 1.2, -0.4], [0.5, 1.9, 0.6])?);
    for umbra in [Umbra::Multi, Umbra::Full, Umbra::Half] {
        let options = Options { umbra, resolution: 8, refine: 1, ..Options::default() };
        let Comparison { missed, kept: [on_cpu, on_gpu], .. } =
            Comparison::tuned(&prepared, (gpu, shader), cell, &options, on_device)?;
        if missed > 0 || f64::from(on_gpu) > MOST_SHARE * f64::from(on_cpu) {
            let fault = if missed > 0 { "culled visible triangles" } else { "culled too little" };
            return Err(Error::gpu(format_args!("{} {fault} in a test (see `viewcell doctor`)", gpu.name())));
        }
    }
    Ok(())
}

/// A ring of panels round the origin, and small signs beyond it. Some panels meet at seams, some leave slits, some are
/// folded like screens, and some float.
fn yard() -> Result<World> {
    const PANELS: u32 = 24;
    const SIGNS: u32 = 600;
    let (mut world, mut random) = (World::new(), Rng::with_seed(1));
    let mut strip = |depths: &[f32]| {
        let x = |at: usize| at as f32 / (depths.len() - 1) as f32 - 0.5;
        let corners: Vec<_> =
            depths.iter().enumerate().flat_map(|(at, &z)| [[x(at), 0.0, z], [x(at), 1.0, z]]).collect();
        let indices: Vec<u32> =
            (0..depths.len() as u32 - 1).flat_map(|at| [0, 2, 3, 0, 3, 1].map(|it| 2 * at + it)).collect();
        world.add_mesh(&corners, &[(&indices, Surface::OPAQUE)])
    };
    let (flat, folded) = (strip(&[0.0, 0.0])?, strip(&[0.0, -0.8, 0.0, -0.8, 0.0])?);
    let mut place = |id: u32, mesh, turn: f64, size: DVec3, foot: DVec3| {
        let turn = DQuat::from_rotation_y(turn * std::f64::consts::TAU);
        world.add(id.into(), mesh, DMat4::from_scale_rotation_translation(size, turn, turn * foot).to_cols_array())
    };
    let (radius, side) = (8.0, 16.0 * (std::f64::consts::PI / f64::from(PANELS)).tan());
    for panel in 0..PANELS {
        let (slit, lift) = (if panel % 4 == 0 { 0.02 } else { 0.0 }, if panel % 7 == 3 { 1.5 } else { 0.0 });
        let size = DVec3::new(side - slit, 2.5 + 2.0 * random.f64(), 1.0);
        place(
            panel,
            if panel % 3 == 0 { folded } else { flat },
            f64::from(panel) / f64::from(PANELS),
            size,
            DVec3::new(0.0, lift, -radius),
        )?;
    }
    for sign in PANELS..PANELS + SIGNS {
        let foot = DVec3::new(0.0, 7.0 * random.f64(), -12.0 - 10.0 * random.f64());
        place(sign, flat, random.f64(), DVec3::splat(0.2), foot)?;
    }
    Ok(world)
}
