use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3};

use super::super::Selector;
use super::super::measure::Measure;
use super::{assert_near, centred, hall, panel, point_in, prepare, selector};
use crate::Occluders::{All, Blockers, SolidAngle, UmbraGrowth, UmbraVolume};
use crate::geometry::Aabb;
use crate::visibility::Query;
use crate::visibility::testing::{Oracle, Stage, cell, glass, opaque, random_scene, two_sided};
use crate::{Backend, Error, Job, Occluders, Options, Scene, Viewcell, Visibility};

fn scores(selector: &Selector, cell: Viewcell, measure: Occluders) -> Vec<f64> {
    selector.scores(cell, measure, &Job::default()).unwrap().unwrap()
}

fn best(selector: &Selector, cell: Viewcell, occluders: Occluders, occluder_budget: u32) -> Vec<u32> {
    let options = &Options { occluders, occluder_budget, ..Options::default() };
    selector.choice(Query::new(cell, options, &Job::default())).unwrap().unwrap().objects
}

/// The score of a square panel at depth `z`, in a scene that ends at 100 m, from a square cell in the plane z = 0.
fn score_of_square(measure: Occluders, side: f32, z: f32, cell_side: f64) -> f64 {
    let mut stage = hall(100.0);
    stage.polygons(&[panel([-side / 2.0, side / 2.0], [-side / 2.0, side / 2.0], z)], opaque());
    scores(&selector(stage), centred([cell_side, cell_side, 0.0]), measure)[1]
}

#[test]
fn umbra_volumes_match_closed_forms() {
    let volume = |side, z, cell_side| score_of_square(UmbraVolume, side, z, cell_side);
    let frustum = |near: f64, far: f64, length: f64| length * (near * near + near * far + far * far) / 3.0;
    assert_near(volume(4.0, 10.0, 0.0), frustum(4.0, 40.0, 90.0), 1e-9);
    assert_near(volume(4.0, 10.0, 2.0), frustum(4.0, 22.0, 90.0), 1e-9);
    assert_near(volume(4.0, 10.0, 4.0), frustum(4.0, 4.0, 90.0), 1e-9);
    assert_near(volume(4.0, 10.0, 6.0), frustum(4.0, 0.0, 20.0), 1e-9);
    // This one reaches the sides of the scene at z = 50.
    assert_near(volume(40.0, 10.0, 0.0), frustum(40.0, 200.0, 40.0) + frustum(200.0, 200.0, 50.0), 1e-9);

    // A box has the umbra of its front if that is the larger, and else the sides count, which some eyes see.
    let mut stage = hall(100.0);
    stage.block([-2.0, -2.0, 10.0], [2.0, 2.0, 15.0]);
    let selector = selector(stage);
    assert_near(selector.umbra(centred([2.0, 2.0, 0.0]), 1).volume, frustum(4.0, 22.0, 90.0), 1e-9);
    assert_near(selector.umbra(centred([6.0, 6.0, 0.0]), 1).volume, 80.0 + frustum(4.0, 0.0, 30.0), 1e-9);
}

/// Whether a segment meets the unit cube.
fn meets_cube(from: DVec3, to: DVec3) -> bool {
    let [low, high] = [-0.5, 0.5].map(|side| (side - from) / (to - from));
    low.min(high).max_element().max(0.0) <= low.max(high).min_element().min(1.0)
}

#[test]
fn umbra_volumes_match_monte_carlo() {
    const SAMPLES: u32 = 200_000;
    let random = &mut Rng::with_seed(1);
    let around = |reach: f64| Aabb::around(DVec3::ZERO, DVec3::splat(reach));
    for turn in 0..20 {
        let viewcell = centred([[0.0; 3], [2.0; 3], [6.0, 0.0, 3.0], [0.01, 5.0, 4.0], [5.0; 3]][turn % 5]);
        let mirror = DVec3::new(if turn % 2 == 0 { 1.0 } else { -1.0 }, 1.0, 1.0);
        let placed = DAffine3::from_scale_rotation_translation(
            (point_in(&around(2.0), random) + 6.0) * mirror,
            DQuat::from_scaled_axis(point_in(&around(2.0), random)),
            point_in(&around(1.0), random).normalize() * 11.5,
        );
        let mut stage = hall(20.0);
        stage.cube(placed, opaque());
        let volume = scores(&selector(stage), viewcell, UmbraVolume)[1];

        let to_cube = placed.inverse();
        let eyes = viewcell.bounds().corners().map(|eye| to_cube.transform_point3(eye));
        let points = (0..SAMPLES).map(|_| to_cube.transform_point3(point_in(&around(20.0), random)));
        let hidden = points.filter(|&point| eyes.iter().all(|&eye| meets_cube(eye, point))).count() as f64;
        assert_near(volume, hidden / f64::from(SAMPLES) * 64_000.0, 4.0 / hidden.sqrt());
    }
}

/// The paper's figure 1: B is near and much smaller than the cell, A far and nearly as large.
#[test]
fn solid_angle_prefers_the_wrong_occluder_and_umbra_volume_the_right_one() {
    let mut stage = hall(200.0);
    let a = stage.polygons(&[panel([-4.5, 4.5], [-4.5, 4.5], 40.0)], opaque());
    let b = stage.polygons(&[panel([-2.0, 2.0], [-2.0, 2.0], 8.0)], opaque());
    let (selector, viewcell) = (selector(stage), centred([10.0, 10.0, 1.0]));
    for eye in viewcell.bounds().corners() {
        assert_eq!(best(&selector, cell(eye.into(), eye.into()), SolidAngle, 2), [b, a]);
    }
    assert_eq!(best(&selector, viewcell, SolidAngle, 2), [b, a]);
    assert_eq!(best(&selector, viewcell, UmbraVolume, 2), [a, b]);
    assert_eq!(best(&selector, viewcell, UmbraGrowth, 2), [a, b]);
}

/// The paper's figure 4.
#[test]
fn growth_tells_shrinking_growing_and_vanishing_umbrae_apart() {
    let growth = |side, z| score_of_square(UmbraGrowth, side, z, 4.0);
    let (a, b, c, d) = (growth(3.0, 20.0), growth(3.0, 5.0), growth(6.0, 20.0), growth(1.0, 5.0));
    assert!(0.0 < b && b < a && a < 1.0 && c > 1.0 && d == 0.0, "{a} {b} {c} {d}");
    let ratio = |side: f64, z: f64| {
        let width = |depth: f64| 4.0 + (side - 4.0) * depth / z;
        (width(1.001 * z + 4.0 * 2f64.sqrt()) / width(1.001 * z)).powi(2)
    };
    for (value, expected) in [(a, ratio(3.0, 20.0)), (b, ratio(3.0, 5.0)), (c, ratio(6.0, 20.0))] {
        assert_near(value, expected, 1e-9);
    }
    assert_near(score_of_square(UmbraGrowth, 1.0, 10.0, 0.0), (11.01_f64 / 10.01).powi(2), 1e-9);
}

#[test]
fn only_drawn_opaque_sides_score() {
    let mut stage = hall(50.0);
    let (towards, away) = (panel([-2.0, 2.0], [-2.0, 2.0], 20.0), panel([2.0, -2.0], [-2.0, 2.0], 20.0));
    for (polygon, material) in [(towards, opaque()), (away, two_sided()), (away, opaque()), (towards, glass())] {
        stage.polygons(&[polygon], material);
    }
    stage.block([-9.0; 3], [9.0; 3]);
    let selector = selector(stage);
    for measure in [UmbraVolume, UmbraGrowth, SolidAngle] {
        let scores = scores(&selector, centred([1.0; 3]), measure);
        assert!(scores[1] > 0.0);
        assert_near(scores[2], scores[1], 1e-9);
        assert_eq!(scores[3..], [0.0; 3], "{measure:?}");
        assert_eq!(best(&selector, centred([1.0; 3]), measure, u32::MAX).len(), 4);
        assert!(best(&selector, centred([1.0; 3]), measure, 0).is_empty());
    }
    assert_near(scores(&selector, centred([1.0; 3]), SolidAngle)[1], 16.0 / 400.0, 0.01);
}

#[test]
fn the_search_finds_the_best_of_all_scores() {
    let (random, mut stage) = (&mut Rng::with_seed(2), Stage::default());
    for _ in 0..1500 {
        let corner = point_in(&Aabb::around(DVec3::ZERO, DVec3::new(400.0, 0.0, 400.0)), random);
        stage.block(
            corner.into(),
            (corner + point_in(&Aabb::around(DVec3::splat(9.0), DVec3::splat(8.0)), random)).into(),
        );
    }
    let selector = selector(stage);
    let scene = &selector.prepared.scene;
    for viewcell in [cell([0.0, 1.0, 0.0], [0.0, 1.0, 0.0]), cell([50.0, 1.0, 0.0], [58.0, 3.0, 8.0])] {
        for measure in [UmbraVolume, UmbraGrowth, SolidAngle] {
            let all = scores(&selector, viewcell, measure);
            let mut sorted = all.clone();
            sorted.sort_by(|a, b| b.total_cmp(a));
            for budget in [1, 20, 300] {
                let chosen = best(&selector, viewcell, measure, budget);
                assert_eq!(chosen.iter().map(|&it| all[it as usize]).collect::<Vec<_>>(), sorted[..budget as usize]);
            }
        }
        for object in 0..scene.object_count() {
            let ceiling = |it: Measure| it.ceiling(&scene.bounds_of(object), &viewcell.bounds(), &scene.bounds());
            let umbra = selector.umbra(viewcell, object);
            assert!(umbra.volume <= ceiling(Measure::UmbraVolume) && umbra.growth <= ceiling(Measure::UmbraGrowth));
        }
    }
}

#[cfg(feature = "gpu")]
#[test]
fn growth_on_the_gpu_matches_the_cpu() {
    let (gpu, job) = (crate::visibility::testing::shared_gpu().clone(), &Job::default());
    let town = (Scene::city(30_000, 1), cell([0.0, 1.0, 0.0], [3.0, 3.0, 3.0]));
    for (scene, viewcell) in (0..6).map(random_scene).chain([town]) {
        let prepared = prepare(scene);
        let on = |gpu| scores(&Selector::new(prepared.clone(), gpu, job).unwrap(), viewcell, UmbraGrowth);
        let (expected, found) = (on(None), on(Some(gpu.clone())));
        assert!(expected.iter().filter(|&&growth| growth > 0.0).count() > 20);
        for (object, (expected, found)) in expected.into_iter().zip(found).enumerate() {
            assert!((found - expected).abs() <= 0.01 * expected.max(1.0), "object {object}: {found} is not {expected}");
        }
    }
}

#[test]
fn only_the_chosen_occlude_and_all_are_tested() {
    let mut stage = Stage::default();
    let large = stage.block([-9.0, -9.0, 5.0], [9.0, 9.0, 6.0]);
    let small = stage.block([-4.0, -4.0, -11.0], [4.0, 4.0, -10.0]);
    let [_, behind_small] = [20.0, -20.0].map(|z| stage.block([-1.0, -1.0, z], [1.0, 1.0, z + 1.0]));
    let mut visibility = Visibility::new(stage.build()).unwrap();
    for occluders in [UmbraVolume, UmbraGrowth, SolidAngle] {
        let mut kept = |occluder_budget| {
            let options = Options { occluders, occluder_budget, backend: Backend::Cpu, ..Options::default() };
            visibility.pvs(centred([1.0; 3]), &options).unwrap().objects(visibility.scene())
        };
        assert_eq!(kept(0).len(), 4);
        assert_eq!(kept(1), [large, small, behind_small]);
        assert_eq!(kept(2), [large, small]);
    }
}

#[test]
fn no_choice_loses_a_visible_triangle() {
    for seed in 0..6 {
        let (scene, viewcell) = random_scene(seed);
        let (oracle, all) = (Oracle::new(&scene), scene.triangle_count());
        let mut visibility = Visibility::new(scene).unwrap();
        for occluders in [All, Blockers, UmbraVolume, UmbraGrowth, SolidAngle] {
            let (backend, resolution) = (Backend::Cpu, 16);
            let options = Options { occluders, occluder_budget: 20, backend, resolution, ..Options::default() };
            let pvs = visibility.pvs(viewcell, &options).unwrap();
            oracle.assert_covers(viewcell, &pvs.triangles, 1000, seed);
            assert!(pvs.triangle_count() < all);
        }
    }
}

#[test]
fn choosing_can_be_cancelled() {
    let (scene, viewcell) = random_scene(0);
    let job = &Job::default();
    let selector = Selector::new(prepare(scene), None, job).unwrap();
    job.cancel();
    for occluders in [Blockers, UmbraVolume, UmbraGrowth, SolidAngle] {
        let options = &Options { occluders, ..Options::default() };
        assert!(matches!(selector.choice(Query::new(viewcell, options, job)), Err(Error::Cancelled)));
    }
}
