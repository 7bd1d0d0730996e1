//! What only the GPU path can get wrong: its limits, its pauses, and jobs that do not finish.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::super::RaySpace;
use super::kernel::{Answers, answer_words};
use super::program::{Dispatch, Receipt};
use crate::gpu::Gpu;
use crate::visibility::testing::{cell, random_scene, shared_gpu};
use crate::visibility::{Prepared, Query, Solver};
use crate::{Backend, Error, Job, Options, Scene, Visibility};

/// A small allowance pauses beams many times. An unlimited one runs into the loop cap of Mesa 22.
#[test]
fn the_result_does_not_depend_on_where_beams_pause() {
    let job = &Job::default();
    let prepared = Arc::new(Prepared::new(Scene::boxes(12_000, 1).into(), job).unwrap());
    let options = &Options { resolution: 1, ..Options::default() };
    let query = Query::new(cell([-9.0, 1.0, -9.0], [9.0, 3.0, 9.0]), options, job);
    let gpu = shared_gpu();
    let mut method = RaySpace::new(prepared, Some(gpu.clone()), job).unwrap();
    let [usual, often, never] = [super::ALLOWANCE, 24, 1 << 16].map(|allowance| {
        method.gpu.as_mut().unwrap().allowance = allowance;
        let pvs = method.solve(query).unwrap();
        (pvs.triangles, pvs.counters.merges)
    });
    assert!((1..12_000).contains(&usual.0.len()));
    assert!(usual == often && usual == never);
}

/// https://github.com/gfx-rs/wgpu/issues/5000
#[test]
fn answers_that_were_not_written_are_refused() {
    let dispatch = Dispatch { ticket: 7, task_count: 1, ..Dispatch::zeroed() };
    let answers = |receipt: Receipt| {
        let mut words = vec![0; answer_words(1, 0)];
        words[2..].copy_from_slice(bytemuck::cast_slice(&[receipt]));
        Answers::from_words(&words, 1, &dispatch).map(|answers| answers.receipts[0].is_some())
    };
    let signed = Receipt { ticket: 7, laps: 7, is_finished: 1, ..Receipt::zeroed() };
    assert!(matches!(answers(signed), Ok(true)));
    assert!(matches!(answers(Receipt { laps: 4, ..signed }), Ok(false)), "its loops were cut short");
    for receipt in [Receipt::zeroed(), Receipt { ticket: 6, ..signed }, Receipt { leaks: 1, ..signed }] {
        assert!(matches!(answers(receipt), Err(Error::Gpu(_))));
    }
}

/// https://github.com/ALaggyDev/CoordsFinder/issues/14
#[test]
fn a_device_that_is_lost_in_a_job_gives_an_error() {
    let (scene, cell) = random_scene(0);
    let gpu = Gpu::headless("doomed").unwrap();
    let mut visibility = Visibility::new(scene).unwrap().with_gpu(gpu.clone());
    let options = Options { backend: Backend::Gpu, ..Options::default() };
    let whole = visibility.pvs(cell, &options).unwrap().triangles;
    let error = std::thread::scope(|scope| {
        scope.spawn(|| gpu.device.destroy());
        loop {
            match visibility.pvs(cell, &options) {
                Ok(pvs) => assert_eq!(pvs.triangles, whole),
                Err(error) => break error,
            }
        }
    });
    assert!(matches!(error, Error::Gpu(_)), "{error}");
}

/// https://github.com/BVE-Reborn/rend3/issues/541
#[test]
fn a_scene_beyond_the_limits_is_refused_or_goes_to_the_cpu() {
    // Tables hold 4096 texels, and a box takes five.
    let limits = wgpu::Limits {
        max_texture_dimension_2d: 64,
        max_storage_buffer_binding_size: 1 << 18,
        ..shared_gpu().device.limits()
    };
    let gpu = Gpu::with_limits(Gpu::headless("unused").unwrap().adapter, "small", limits).unwrap();
    let eye = cell([0.0, 1.0, 0.0], [1.0, 2.0, 1.0]);
    let ask = |scene: Scene, backend| {
        let options = Options { backend, resolution: 4, ..Options::default() };
        Visibility::new(scene)
            .unwrap()
            .with_gpu(gpu.clone())
            .pvs(eye, &options)
            .map(|pvs| (pvs.backend, pvs.triangle_count()))
    };
    assert_eq!(ask(Scene::default(), Backend::Gpu).unwrap(), (Backend::Gpu, 0));
    assert!(matches!(ask(Scene::boxes(9_000, 1), Backend::Auto), Ok((Backend::Gpu, 1..9_000))));
    assert!(matches!(ask(Scene::boxes(11_000, 1), Backend::Auto), Ok((Backend::Cpu, 1..11_000))));
    let refusal = ask(Scene::boxes(11_000, 1), Backend::Gpu).unwrap_err().to_string();
    assert!(refusal.contains("tree leaves take") && refusal.contains("CPU"), "{refusal}");
}
