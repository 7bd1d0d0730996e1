//! Deadlines and parents, for erosion and for the exact method.

use super::*;
use crate::Visibility;
use crate::visibility::TriangleSet;
use crate::visibility::testing::{BACKENDS, engine_for, random_scene};

fn engines(seed: u64) -> impl Iterator<Item = (Visibility, Viewcell, Options)> {
    let (scene, cell) = random_scene(seed);
    let prepared = prepare(scene);
    let kinds = [Method::Erosion, Method::Exact].into_iter().flat_map(|it| BACKENDS.iter().map(move |&on| (it, on)));
    kinds.map(move |(method, backend)| {
        let engine = engine_for(&prepared, backend);
        (engine, cell, Options { method, backend, ..Options::default() })
    })
}

#[test]
fn work_that_is_cut_short_is_conservative_and_resumes_to_the_full_answer() {
    for (mut engine, cell, options) in engines(0) {
        let full = engine.pvs(cell, &options).unwrap();
        assert!(
            full.is_settled() && full.given_up() == 0 && full.triangle_count() < engine.scene().triangle_count() / 2
        );
        let mut pvs = engine.pvs(cell, &Options { budget_ms: Some(0.0), ..options }).unwrap();
        assert!(!pvs.is_settled(), "{options:?}");
        // Budgets grow, so that the work stops at many stages however fast the machine is.
        let mut budget_ms = 0.01;
        while !pvs.is_settled() {
            assert_eq!(full.triangles.without(&pvs.triangles), TriangleSet::default(), "{options:?}");
            let excess = pvs.triangle_count() - full.triangle_count();
            assert!((excess..=pvs.triangle_count()).contains(&pvs.given_up()), "{options:?}");
            budget_ms *= 1.3;
            pvs = engine
                .pvs_inside(&pvs, cell, &Options { budget_ms: Some(budget_ms), ..options }, &Job::default())
                .unwrap();
        }
        assert_eq!((&pvs.triangles, pvs.given_up()), (&full.triangles, 0), "{options:?}");
    }
}

#[test]
fn a_child_keeps_what_it_sees_and_nothing_that_its_parent_culls() {
    for (mut engine, cell, options) in engines(1) {
        let parent = engine.pvs(cell, &options).unwrap();
        let corner =
            Viewcell::from_bounds(crate::geometry::Aabb { max: cell.bounds().centre(), ..cell.bounds() }).unwrap();
        let child = engine.pvs_inside(&parent, corner, &options, &Job::default()).unwrap();
        Oracle::new(engine.scene()).assert_covers(corner, &child.triangles, 1000, 1);
        assert!(
            child.triangle_count() < parent.triangle_count() && child.triangles.without(&parent.triangles).len() == 0
        );
    }
}
