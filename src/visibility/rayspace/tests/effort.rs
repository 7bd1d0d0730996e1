//! More work never loosens an answer, and less never loses a triangle: wherever it stops, and whatever overflows.

use std::sync::Arc;

use fearless_simd::Level;

use super::super::refine::{Effort, Limits, Pending, Refinement};
use super::super::vantage::Vantage;
use super::super::{RaySpace, Tuning};
use super::{Trial, UMBRAE};
use crate::visibility::testing::{Stage, cell, opaque, random_scene};
use crate::visibility::{Deadline, Query, TriangleSet};
use crate::{Error, Job, Options, Scene, Umbra, Viewcell};

fn is_within(inner: &TriangleSet, outer: &TriangleSet) -> bool {
    inner.without(outer).len() == 0
}

#[test]
fn more_refinement_is_never_looser() {
    let mut gain = 0;
    for seed in 0..6 {
        let (scene, cell) = random_scene(seed);
        let mut trial = Trial::new(scene, None);
        trial.options.resolution = 8;
        let sets = [0, 1, 2, 8].map(|refine| {
            trial.options.refine = refine;
            trial.pvs(cell, UMBRAE[seed as usize % 3]).triangles
        });
        assert!(sets.windows(2).all(|pair| is_within(&pair[1], &pair[0])), "seed {seed}");
        trial.oracle.assert_covers(cell, &sets[3], 1000, seed);
        gain += sets[0].len() - sets[3].len();
    }
    assert!(gain > 100, "{gain}");
}

#[test]
fn the_resolution_is_the_size_of_the_map() {
    let (scene, cell) = random_scene(0);
    let mut trial = Trial::new(scene, None);
    trial.options.refine = 0;
    let sizes = [5, 21, 100].map(|resolution| {
        trial.options.resolution = resolution;
        let pvs = trial.pvs(cell, Umbra::Multi);
        // Some of the four offsets of a direction may miss the cell.
        assert!((4 * 3 * resolution..=4 * 4 * resolution).contains(&(pvs.counters.beams as u32)));
        pvs.triangle_count()
    });
    assert!(sizes[0] > sizes[1] && sizes[1] > sizes[2], "{sizes:?}");
}

fn refinement_of(trial: &Trial, cell: Viewcell) -> Refinement {
    let (prepared, options) = (trial.visibility.prepared(), &trial.options);
    let vantage = Vantage::new(Arc::clone(&prepared.index), prepared.eyes_of(cell).bounds(), Umbra::Multi, None);
    Refinement::new(vantage, Effort { directions: options.resolution, refinements: options.refine, presumed: 0 }, None)
}

#[test]
fn work_that_is_interrupted_anywhere_is_safe_and_goes_on_to_the_same_answer() {
    for seed in 0..4 {
        let (scene, cell) = random_scene(seed);
        let mut trial = Trial::new(scene, None);
        let (whole, mut refinement) = (trial.pvs(cell, Umbra::Multi).triangles, refinement_of(&trial, cell));
        let (mut last, mut stops) = (refinement.triangles(), 0);
        assert_eq!(last.len(), trial.scene.triangle_count());
        while !refinement.is_done() {
            let tiles = refinement.pending.split_off(refinement.pending.len().saturating_sub(7 + seed as usize));
            let limits = Limits { deadline: Deadline::NEVER, job: &Job::default() };
            refinement.trace_all(tiles, 0, limits, false).into_iter().for_each(|found| refinement.take(found));
            refinement.end_round();
            let now = refinement.triangles();
            assert!(is_within(&whole, &now) && is_within(&now, &last), "seed {seed}, stop {stops}");
            (last, stops) = (now, stops + 1);
        }
        assert!(stops > 5 && last == whole, "seed {seed}");
        trial.oracle.assert_covers(cell, &last, 500, seed);
    }
}

#[test]
fn tiles_in_a_hurry_bound_the_answer_and_are_traced_again() {
    let (mut trial, eyes) = (Trial::new(Scene::city(100_000, 1), None), cell([-1.5, 1.0, -1.5], [1.5, 3.0, 1.5]));
    let (whole, mut refinement, job) =
        (trial.pvs(eyes, Umbra::Multi).triangles, refinement_of(&trial, eyes), Job::default());
    // So many tiles are said to follow that each gets no time, though the deadline is far.
    let (tiles, limits) =
        (std::mem::take(&mut refinement.pending), Limits { deadline: Deadline::after(Some(1e6)), job: &job });
    refinement.trace_all(tiles, usize::MAX / 2, limits, false).into_iter().for_each(|found| refinement.take(found));
    assert!(refinement.pending.iter().all(|it| matches!(it, Pending::Map { at_most: Some(_), .. })));
    assert!(refinement.pending.len() == 64 && is_within(&whole, &refinement.triangles()));
    refinement.run(limits);
    assert_eq!(refinement.triangles(), whole);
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

/// Slats before a column of signs: one behind each slat, and one behind each gap. Their shadows overflow the
/// umbrae that a beam can hold.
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
fn narrow_vectors_and_each_shortcut_switched_off_lose_nothing_either() {
    let without = Tuning::SHORTCUTS.map(|(name, switch)| {
        let mut tuning = Tuning::default();
        *switch(&mut tuning) = false;
        (name, tuning)
    });
    let narrow = ("narrow vectors", Tuning { vectors: Level::baseline(), ..Tuning::default() });
    for (seed, (name, tuning)) in (0..).zip(without.into_iter().chain([narrow; 6])) {
        let ((scene, cell), job) = (random_scene(seed), Job::default());
        let mut trial = Trial::new(scene, None);
        let prepared = Arc::clone(trial.visibility.prepared());
        let mut solver = RaySpace { tuning, ..RaySpace::new(Arc::clone(&prepared), None, &job).unwrap() };
        let query = Query::new(prepared.eyes_of(cell), &trial.options, &job);
        let kept = solver.solve_with_occluders(query, None).unwrap().triangles;
        trial.oracle.assert_covers(cell, &kept, 1000, seed);
        assert!(2 * kept.len() < 3 * trial.pvs(cell, Umbra::Multi).triangle_count(), "{name}");
    }
}
