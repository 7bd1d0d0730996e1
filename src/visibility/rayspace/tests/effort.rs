//! More work never loosens an answer, and less never loses a triangle: wherever it stops, and whatever overflows.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::super::RaySpace;
use super::super::effort::Effort;
use super::super::refine::Refinement;
use super::super::view::View;
use super::{Trial, UMBRAE};
use crate::visibility::testing::{Stage, cell, opaque, random_scene};
use crate::visibility::{Query, TriangleSet};
use crate::{Error, Job, Options, Umbra, Viewcell};

fn is_within(inner: &TriangleSet, outer: &TriangleSet) -> bool {
    inner.without(outer).len() == 0
}

#[test]
fn a_richer_umbra_or_a_higher_resolution_is_never_looser() {
    let mut gains = [0; 2];
    for seed in 0..6 {
        let (scene, cell) = random_scene(seed);
        let mut trial = Trial::new(scene, None);
        let by_umbra = UMBRAE.map(|umbra| trial.pvs(cell, umbra).triangles);
        let by_resolution = [1, 2, 5, 16, 64, 100, 256].map(|resolution| {
            trial.options.resolution = resolution;
            trial.pvs(cell, Umbra::Multi).triangles
        });
        for (gain, sets) in gains.iter_mut().zip([&by_umbra[..], &by_resolution]) {
            assert!(sets.windows(2).all(|pair| is_within(&pair[1], &pair[0])), "seed {seed}");
            *gain += sets[0].len() - sets[sets.len() - 1].len();
        }
    }
    assert!(gains.iter().all(|&gain| gain > 0), "{gains:?}");
}

#[test]
fn work_that_is_interrupted_anywhere_is_safe_and_goes_on_to_the_same_answer() {
    for seed in 0..4 {
        let (scene, cell) = random_scene(seed);
        let mut trial = Trial::new(scene, None);
        let (whole, prepared) = (trial.pvs(cell, Umbra::Multi).triangles, trial.visibility.prepared());
        let view = View::new(Arc::clone(&prepared.index), prepared.eyes_of(cell).bounds(), Umbra::Multi, None);
        let mut refinement = Refinement::new(view, Effort::last(trial.options.resolution), None);
        let (mut last, mut stops) = (refinement.triangles(), 0);
        assert_eq!(last.len(), trial.scene.triangle_count());
        while !refinement.open.is_empty() {
            let beams = AtomicU32::new(0);
            refinement.run(|| beams.fetch_add(1, Relaxed) > 40 + 7 * seed as u32, &Job::default());
            let now = refinement.triangles();
            assert!(is_within(&whole, &now) && is_within(&now, &last), "seed {seed}, stop {stops}");
            (last, stops) = (now, stops + 1);
        }
        assert!(stops > 5 && last == whole, "seed {seed}");
        trial.oracle.assert_covers(cell, &last, 500, seed);
    }
}

#[test]
fn no_budget_at_all_keeps_everything_in_doubt_until_it_is_resumed() {
    let (scene, cell) = random_scene(1);
    let mut trial = Trial::new(scene, None);
    let with = |budget_ms| Options { budget_ms: Some(budget_ms), ..trial.options.clone() };
    let (none, ample) = (with(0.0), with(1e9));
    let first = trial.visibility.pvs(cell, &none).unwrap();
    let all = trial.scene.triangle_count();
    assert_eq!((first.triangle_count(), first.given_up(), first.is_settled()), (all, all, false));
    let resumed = trial.visibility.pvs_inside(&first, cell, &ample, &Job::default()).unwrap();
    assert!(resumed.is_settled() && resumed.triangle_count() < all / 2);
    assert_eq!(resumed.triangles, trial.pvs(cell, Umbra::Multi).triangles);
}

#[test]
fn a_query_can_be_cancelled_while_it_runs() {
    let (scene, cell) = random_scene(0);
    let (mut trial, job) = (Trial::new(scene, None), Job::default());
    // Far more work than the other thread needs to notice that it has begun.
    let options = Options { resolution: 8192, umbra: Umbra::Half, ..trial.options.clone() };
    let result = std::thread::scope(|scope| {
        let query = scope.spawn(|| trial.visibility.pvs_with(cell, &options, &job));
        while !matches!(job.progress(), ("tracing beams", 0.01..)) && !query.is_finished() {
            std::thread::yield_now();
        }
        job.cancel();
        query.join().unwrap()
    });
    assert!(matches!(result, Err(Error::Cancelled)));
}

/// Slats before a column of signs: one behind each slat, and one behind each gap. Their sides overflow the edges that a
/// beam can hold, and their shadows its umbrae.
#[test]
fn full_lists_lose_nothing_and_are_counted() {
    let mut stage = Stage::default();
    let quad = |x: f32, [low, high]: [f32; 2], z: f32| [[x, low, z], [-x, low, z], [-x, high, z], [x, high, z]];
    let heights = || (0..100u8).map(|slat| 0.1 * f32::from(slat) - 5.0);
    stage.polygons(&heights().map(|y| quad(3.0, [y, y + 0.06], 10.0)).collect::<Vec<_>>(), opaque());
    let mut signs = |above: f32| -> Vec<u32> {
        let behind = |y: f32| [y + above, y + above + 0.005].map(|it| 2.0 * it);
        heights().map(|y| stage.polygons(&[quad(0.1, behind(y), 20.0)], opaque())).collect()
    };
    let (hidden, seen) = (signs(0.03), signs(0.08));
    let mut trial = Trial::new(stage.build(), None);
    trial.expect(Viewcell::ORIGIN, &seen, &[]);
    let pvs = trial.pvs(Viewcell::ORIGIN, Umbra::Multi);
    let culled = hidden.iter().filter(|&&sign| !pvs.contains_object(sign.into())).count();
    assert!(pvs.counters.overflows > 0 && culled >= 20, "{culled} culled, {:?}", pvs.counters);
}

#[test]
fn narrow_vectors_lose_nothing_either() {
    for seed in 0..6 {
        let (scene, _) = random_scene(seed);
        let (mut trial, cell, job) =
            (Trial::new(scene, None), cell([0.1, 13.0, 0.1], [1.0, 14.0, 2.0]), Job::default());
        let mut solver = RaySpace::new(Arc::clone(trial.visibility.prepared()), None, &job).unwrap();
        let narrow = solver.solve_with_narrow_vectors(Query::new(cell, &trial.options, &job)).unwrap().triangles;
        trial.oracle.assert_covers(cell, &narrow, 1000, seed);
        assert!(narrow.len() * 100 < trial.pvs(cell, Umbra::Multi).triangle_count() * 105, "seed {seed}");
    }
}
