//! Seeded scenes, in which the exact method is judged by rays and then judges the others.

use std::sync::Arc;

use super::Trial;
use crate::exact::Settings;
use crate::visibility::TriangleSet;
use crate::visibility::testing::{CLEARANCE_M, Stage, cell, engine_for, random_scene};
use crate::{Backend, Erosion, Method, Occluders, Options, Umbra, Viewcell, Visibility};

fn engine(trial: &Trial) -> Visibility {
    Visibility::on(Arc::clone(&trial.prover.prepared))
}

fn on_cpu(method: Method) -> Options {
    Options { method, backend: Backend::Cpu, ..Options::default() }
}

/// No ray helps here: each triangle is queried, each witness goes to the oracle, and nothing may be undecided.
fn by_queries(trial: &Trial, cell: Viewcell) -> TriangleSet {
    trial.everything().iter().filter(|&triangle| trial.witness(cell, triangle).is_some()).collect()
}

#[test]
fn sampled_is_within_exact_and_every_witness_is_a_clear_ray() {
    let (mut seen, mut all) = (0, 0);
    for seed in 0..24 {
        let (scene, cell) = random_scene(seed);
        let trial = Trial::new(scene);
        let exact = by_queries(&trial, cell);
        let sampled = engine(&trial).pvs(cell, &on_cpu(Method::Sampled)).unwrap().triangles;
        assert_eq!(sampled.without(&exact), TriangleSet::default(), "seed {seed}");
        trial.oracle.assert_covers(cell, &exact, 3000, seed);
        (seen, all) = (seen + exact.len(), all + trial.everything().len());
    }
    assert!(seen > all / 20 && seen < all / 2, "{seen} of {all}");
}

/// The planes of most targets pass through such a cell, so lines graze both ends of the shaft.
#[test]
fn wide_cells_are_decided() {
    for seed in 0..4 {
        let (trial, cell) = (Trial::new(random_scene(seed).0), cell([45.0, 1.0, -60.0], [195.0, 3.0, 90.0]));
        let exact = by_queries(&trial, cell);
        trial.oracle.assert_covers(cell, &exact, 3000, seed);
        assert!(exact.len() < trial.everything().len() / 2, "seed {seed}");
    }
}

/// On a grid, edges are collinear, corners coincide, and the cell's sides lie in the planes of walls.
#[test]
fn scenes_full_of_ties_are_decided() {
    for seed in 0..12 {
        let (mut random, mut stage) = (fastrand::Rng::with_seed(seed), Stage::default());
        for _ in 0..70 {
            let min = [(); 3].map(|()| f64::from(random.i32(-5..5)));
            if min.iter().any(|&it| it.abs() > 2.0) {
                stage.block(min, min.map(|it| it + f64::from(random.i32(1..3))));
            }
        }
        let corner = [[1.0; 3], [1.0, 0.0, 1.0], [0.0; 3], [3.0, 1.0, 1.0]][seed as usize % 4];
        let (trial, cell) = (Trial::new(stage.build()), cell([0.0; 3], corner));
        let exact = by_queries(&trial, cell);
        trial.oracle.assert_covers(cell, &exact, 3000, seed);
        assert!(exact.len() < trial.everything().len() / 2, "seed {seed}");
    }
}

#[test]
fn the_method_gives_what_the_queries_give() {
    for seed in 0..6 {
        let (scene, cell) = random_scene(seed);
        let trial = Trial::new(scene);
        let pvs = engine(&trial).pvs(cell, &on_cpu(Method::Exact)).unwrap();
        assert_eq!(pvs.counters.undecided, Some(0), "seed {seed}");
        assert_eq!(pvs.triangles, by_queries(&trial, cell));
    }
}

#[test]
fn silhouettes_and_guidance_change_no_verdict() {
    for seed in 0..6 {
        let (scene, cell) = random_scene(seed);
        let trial = Trial::new(scene);
        for triangle in trial.everything().iter().step_by(11) {
            let verdicts = [(true, true), (true, false), (false, true), (false, false)].map(|(guided, silhouettes)| {
                trial.witness_with(cell, triangle, Settings { guided, silhouettes, ..Settings::default() }).is_some()
            });
            assert_eq!(verdicts, [verdicts[0]; 4], "seed {seed}, triangle {triangle}");
        }
    }
}

/// Every mode of every conservative method.
fn other_methods(backend: Backend) -> Vec<Options> {
    let usual = Options { backend, resolution: 32, ..Options::default() };
    let mut all = Vec::new();
    for umbra in [Umbra::Half, Umbra::Full, Umbra::Multi] {
        all.extend([3, 32, 128].map(|resolution| Options { umbra, resolution, ..usual }));
    }
    let choices = [Occluders::Blockers, Occluders::UmbraVolume, Occluders::UmbraGrowth, Occluders::SolidAngle];
    all.extend(choices.map(|occluders| Options { occluders, occluder_budget: 20, ..usual }));
    let variants = [Erosion::SegmentOccludee, Erosion::Segment, Erosion::Cell, Erosion::Sphere];
    all.extend(variants.map(|erosion| Options { method: Method::Erosion, erosion, ..usual }));
    all
}

fn assert_no_method_lacks_a_clear_witness(backend: Backend, seeds: std::ops::Range<u64>) {
    for seed in seeds {
        let (scene, cell) = random_scene(seed);
        let trial = Trial::new(scene);
        let mut clear: Vec<_> = trial
            .everything()
            .iter()
            .filter_map(|it| Some((it, trial.witness(trial.oracle.eyes_of(cell), it)?)))
            .collect();
        clear.retain(|(triangle, ray)| {
            trial.oracle.sees_clearly(ray.origin, ray.direction, CLEARANCE_M, |it| it == *triangle)
        });
        assert!(!clear.is_empty(), "seed {seed}");
        let mut engine = engine_for(&trial.prover.prepared, backend);
        for options in other_methods(backend) {
            let pvs = engine.pvs(cell, &options).unwrap();
            let missed = clear.iter().find(|(triangle, _)| !pvs.contains(*triangle));
            assert_eq!(missed, None, "seed {seed}, {options:?}");
        }
    }
}

#[test]
fn no_method_lacks_a_triangle_with_a_clear_witness() {
    assert_no_method_lacks_a_clear_witness(Backend::Cpu, 0..12);
}

#[cfg(feature = "gpu")]
#[test]
fn no_method_lacks_a_triangle_with_a_clear_witness_on_the_gpu() {
    assert_no_method_lacks_a_clear_witness(Backend::Gpu, 12..13);
}
