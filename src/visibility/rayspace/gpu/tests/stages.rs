//! The same tape on both sides, and devices that round badly or are broken.

use std::sync::Arc;

use super::super::super::RaySpace;
use super::super::super::lanes::FAR;
use super::super::super::map::TexelId;
use super::super::proof::prove_with;
use super::super::{Replayer, source::source};
use crate::visibility::testing::{Oracle, cell, random_scene, shared_gpu};
use crate::visibility::{Prepared, Pvs, Query, Solver};
use crate::{Error, Job, Options, Result, Scene, Umbra, Viewcell};

const UMBRAE: [Umbra; 3] = [Umbra::Multi, Umbra::Full, Umbra::Half];

/// With no probes and no patience, so that the device's verdict is the answer.
fn solve(prepared: &Arc<Prepared>, cell: Viewcell, options: &Options, shader: Option<&str>) -> Result<Pvs> {
    // The lock outlasts the solver, since OpenGL serves one thread at a time.
    let (job, gpu) = (Job::default(), shared_gpu());
    let mut solver = RaySpace::new(Arc::clone(prepared), None, &job)?;
    solver.replayer = shader.map(|it| Replayer::with_source(gpu.clone(), it.into())).transpose()?;
    (solver.tuning.probes, solver.tuning.patience.tiles_per_percent) = (false, 0.0);
    solver.solve(Query::new(prepared.eyes_of(cell), options, &job))
}

fn prepared(scene: Scene) -> Arc<Prepared> {
    Arc::new(Prepared::new(Arc::new(scene), &Job::default()).unwrap())
}

#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "the shader has no `{old}`");
    text.replace(old, new)
}

/// Each division that a slope or a clipped end comes from is off by up to three last places, by the bits of its result.
fn perturbed() -> String {
    let divisions = [
        "rise / max(run, LEAST_RUN)",
        "start / (start - end)",
        "(front - a.u) / (b.u - a.u)",
        "ahead.x / (ahead.x - ahead.y)",
    ];
    let off = "fn off(it: f32) -> f32 { return it * (1.0 + (f32(bitcast<u32>(it) % 7u) - 3.0) * 1.19e-7); }";
    divisions.iter().fold(source(), |text, it| edited(&text, it, &format!("off({it})"))) + off
}

#[test]
fn one_tape_gives_the_same_umbrae_on_both_sides() {
    for shader in [source(), perturbed()] {
        let (mut horizons, mut alike, mut texels, mut merges) = (0, 0, 0, [0; 2]);
        for seed in 0..6 {
            let ((scene, cell), umbra) = (random_scene(seed), UMBRAE[seed as usize % 3]);
            let (prepared, options) =
                (prepared(scene), Options { umbra, resolution: 16, refine: 0, ..Options::default() });
            let maps = [None, Some(&shader[..])].map(|it| solve(&prepared, cell, &options, it).unwrap().map.unwrap());
            for number in 0..4 * 16 * maps[0].offsets {
                let id = TexelId { quadrant: number % 4, direction: number / 4 % 16, offset: number / 64 };
                let [cpu, gpu] = [0, 1].map(|side| maps[side].texel(id));
                let [(cpu_top, cpu_far), (gpu_top, gpu_far)] = [cpu, gpu].map(|it| it.horizon.unwrap_or((0.0, FAR)));
                let is_alike =
                    (cpu_top - gpu_top).abs() < 1e-3 && (cpu_far - gpu_far).abs() < 0.01 && cpu.umbrae == gpu.umbrae;
                (horizons, alike, texels) =
                    (horizons + u32::from(cpu.horizon.is_some()), alike + u32::from(is_alike), texels + 1);
                merges = [merges[0] + cpu.merges, merges[1] + gpu.merges];
            }
        }
        // Where two umbrae meet to within the margins, one side merges them and the other does not.
        assert!(2 * horizons > texels && 100 * alike >= 95 * texels, "{horizons} horizons, {alike} alike, of {texels}");
        assert!(merges[0] > texels / 2 && 20 * merges[0].abs_diff(merges[1]) < merges[0], "{merges:?}");
    }
}

#[test]
fn perturbed_divisions_lose_nothing_and_cull_more_than_one_pass() {
    let (shader, mut kept) = (perturbed(), [0; 2]);
    for seed in 0..6 {
        let ((scene, cell), umbra) = (random_scene(seed), UMBRAE[seed as usize % 3]);
        let (oracle, prepared) = (Oracle::new(&scene), prepared(scene));
        let options = Options { umbra, resolution: 8, refine: 1, ..Options::default() };
        let pvs = solve(&prepared, cell, &options, Some(&shader)).unwrap();
        oracle.assert_covers(cell, &pvs.triangles, 2000, seed);
        let one_pass = solve(&prepared, cell, &Options { refine: 0, ..options }, None).unwrap();
        kept = [kept[0] + pvs.triangle_count(), kept[1] + one_pass.triangle_count()];
    }
    assert!(10 * kept[0] < 9 * kept[1], "{kept:?}");
}

/// In one wide beam, a field of boxes leaves a tape that Mesa 22 could not get through in one run.
#[test]
fn a_long_tape_is_replayed_in_several_runs() {
    let (scene, eyes) = (Scene::boxes(12_000, 1), cell([-2.0, 1.0, -2.0], [2.0, 3.0, 2.0]));
    let (oracle, prepared) = (Oracle::new(&scene), prepared(scene));
    let options = Options { resolution: 2, refine: 1, ..Options::default() };
    let pvs = solve(&prepared, eyes, &options, Some(&source())).unwrap();
    oracle.assert_covers(eyes, &pvs.triangles, 1000, 1);
    let forgetful = edited(&source(), "slot_count = memories[memory].slot_count;", "");
    assert!(pvs.triangle_count() < solve(&prepared, eyes, &options, Some(&forgetful)).unwrap().triangle_count());
}

#[test]
fn work_that_the_device_does_not_finish_is_an_error() {
    let (scene, cell) = random_scene(0);
    let truncated = edited(&source(), "turn < run.receipt", "turn < min(run.receipt, 1u + number)");
    let outcome = solve(&prepared(scene), cell, &Options { resolution: 4, ..Options::default() }, Some(&truncated));
    assert!(matches!(outcome, Err(Error::Gpu(_))));
}

#[test]
fn the_short_test_passes_a_good_device_and_catches_bad_ones() {
    let gpu = shared_gpu();
    let verdict = |shader: String| prove_with(&gpu, &shader).err().map(|error| error.to_string());
    assert_eq!(verdict(source()), None);
    let too_high =
        edited(&source(), "extent.top <= umbra.top.supporting &&", "extent.top <= umbra.top.supporting + 0.02 &&");
    assert!(verdict(too_high).unwrap().contains("culled visible triangles"));
    let blind = edited(&source(), "parting.count > 0.0 &&", "parting.count > 9.0 &&");
    assert!(verdict(blind).unwrap().contains("culled too little"));
}
