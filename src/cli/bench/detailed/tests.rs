//! Pins the work and the size of ten answers, so that a slowdown or a loss of tightness fails without a clock.

use std::sync::Arc;

use super::{KINDS, QUICK_SCALE, generated};
use crate::visibility::testing::{cell, random_scene};
use crate::visibility::{Prepared, Query, RaySpace, Solver, Stage};
use crate::{Job, Options, Scene};

/// Tiles, the edges that they cast, and triangles kept.
const PINNED: [[u64; 3]; 10] = [
    [376, 23602, 5157],
    [162, 14195, 5170],
    [262, 7207, 1551],
    [638, 62609, 14785],
    [272, 8555, 1413],
    [396, 32330, 7248],
    [621, 62440, 9687],
    [1075, 229716, 15501],
    [218, 3385, 269],
    [178, 2921, 253],
];

/// Processors differ in whether they fuse products, and so give up a few other triangles.
const MARGINS: [f64; 3] = [0.1, 0.1, 0.03];

#[test]
fn ten_scenes_take_the_pinned_work_and_keep_the_pinned_triangles() {
    let detailed =
        KINDS.map(|(_, generate)| generated(generate, 1, QUICK_SCALE).map(|(scene, cells)| (scene, cells[0])).unwrap());
    let (street, wide) = (cell([-1.5, 1.0, -1.5], [1.5, 3.0, 1.5]), cell([-7.0, 1.0, -7.0], [7.0, 3.5, 7.0]));
    let city = || Scene::city(300_000, 1);
    let others =
        [(city(), street), (city(), wide), (Scene::boxes(100_000, 1), street), random_scene(0), random_scene(1)];
    let (job, options) = (Job::default(), Options::default());
    let count = |(scene, cell)| {
        let prepared = Arc::new(Prepared::new(Arc::new(scene), &job).unwrap());
        let mut solver = RaySpace::new(Arc::clone(&prepared), None, &job).unwrap();
        let kept = solver.solve(Query::new(prepared.eyes_of(cell), &options, &job)).unwrap().triangle_count();
        [solver.profile.counts[Stage::Tiles as usize], solver.profile.counts[Stage::Blockers as usize], kept.into()]
    };
    let found: Vec<[u64; 3]> = detailed.into_iter().chain(others).map(count).collect();
    let is_near = |(found, pinned): (&[u64; 3], [u64; 3])| {
        (0..3).all(|at| found[at].abs_diff(pinned[at]) as f64 <= MARGINS[at] * pinned[at] as f64)
    };
    assert!(found.iter().zip(PINNED).all(is_near), "{found:?}");
}
