//! Start poses and default tours, judged by the boxes that the scenes are made of.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::*;
use crate::scene::Source;
use crate::viewer::World;
use crate::viewer::navigation::flight::tests::{town_at, town_of, world_of};
use crate::visibility::Prepared;
use crate::visibility::testing::Stage;
use crate::{Job, Scene};

/// Every half metre of a default tour.
fn poses(world: &World, length: u32) -> Vec<Pose> {
    let tour = world.tour(length.into(), 1.0);
    (0..2 * length).map(|step| tour.pose(f64::from(step) / 2.0)).collect()
}

/// The camera is at eye height over `ground`, and well clear of every object.
#[track_caller]
fn assert_in_the_open(world: &World, poses: &[Pose], ground: f64) {
    for pose in poses {
        assert!((pose.position.y - ground - EYE_HEIGHT_M).abs() < 0.3, "{pose:?}");
        let is_near = |object| world.scene().bounds_of(object).grown(0.3).contains(pose.position);
        assert!(!(0..world.scene().object_count()).any(is_near), "{pose:?}");
    }
}

#[test]
fn a_town_is_toured_along_its_streets_with_or_without_a_ground_and_a_stray_object() {
    let middle = DVec3::new(680_000.0, 512.0, -5_400_000.0);
    let extras: [&[[[f64; 3]; 2]]; 3] =
        [&[], &[[[-900.0, -1.0, -900.0], [900.0, 0.0, 900.0]]], &[[[9000.0, -300.0, 0.0], [9001.0, -299.0, 1.0]]]];
    for extras in extras {
        let mut stage = town_at(middle);
        for corners in extras {
            let [min, max] = corners.map(|corner| (middle + DVec3::from(corner)).into());
            stage.block(min, max);
        }
        let world = world_of(stage.build());
        let poses = poses(&world, 500);
        assert_eq!((poses[0].position, world.ground_y.round()), (world.start.position, middle.y));
        assert_in_the_open(&world, &poses, middle.y);
        let in_town = poses.iter().filter(|pose| (pose.position - middle).abs().max_element() < 120.0).count();
        assert!(in_town > 900, "{in_town}");
        let places: FxHashSet<_> = poses.iter().map(|pose| (pose.position.xz() / 30.0).round().as_ivec2()).collect();
        assert!(places.len() > 12, "it does not go round in circles");
        for pair in poses.windows(2) {
            let step = pair[1].position - pair[0].position;
            assert!(step.length() > 0.45 && step.dot(pair[0].axes()[2]) > 0.0, "it looks where it goes: {pair:?}");
        }
    }
}

#[test]
fn the_start_is_not_on_the_roof_of_a_shed() {
    let mut stage = town_at(DVec3::ZERO);
    for x in (-4..4).map(|step| f64::from(30 * step + 6)) {
        stage.block([x, 0.0, -3.0], [x + 18.0, 3.0, 3.0]);
    }
    let world = world_of(stage.build());
    assert_in_the_open(&world, &[world.start], 0.0);
}

#[test]
fn a_tour_stays_inside_a_closed_room() {
    let mut stage = Stage::default();
    for y in [-1.0, 4.0] {
        stage.block([-16.0, y, -16.0], [16.0, y + 1.0, 16.0]);
    }
    for side in [-16.0, 15.0] {
        stage.block([side, 0.0, -16.0], [side + 1.0, 4.0, 16.0]);
        stage.block([-16.0, 0.0, side], [16.0, 4.0, side + 1.0]);
    }
    let world = world_of(stage.build());
    let poses = poses(&world, 200);
    assert_in_the_open(&world, &poses, 0.0);
    assert!(poses.iter().all(|pose| pose.position.abs().max_element() < 15.0));
    assert!(poses.iter().any(|pose| pose.position.distance(world.start.position) > 10.0));
    assert!(poses.windows(2).all(|pair| (pair[1].yaw - pair[0].yaw).abs() < 8.0), "it turns round gently");
}

#[test]
fn the_generated_city_is_toured_without_touching_anything() {
    let source = Source::City { triangles: 100_000, seed: 3 };
    let prepared = Prepared::new(Arc::new(source.open(&Job::default()).unwrap()), &Job::default()).unwrap();
    let world = World::new(source, Arc::new(prepared));
    let poses = poses(&world, 500);
    assert!(poses[0].position.distance(poses[200].position) > 60.0);
    for pair in poses.windows(2) {
        let (from, to) = (pair[0].position, pair[1].position);
        let is_clear = Site::new(&world.prepared, &world.ground).clearance(from, to - from, 1.0) >= 1.0;
        assert!((1.7..2.7).contains(&from.y) && is_clear, "{from}");
    }
}

#[test]
fn a_town_in_other_units_is_toured_at_its_own_scale() {
    for (unit, wanted) in [(1.0, 1.0), (0.1, 0.08), (0.001, 0.0008), (100.0, 80.0)] {
        let world = world_of(town_of(unit, |corner| corner).build());
        assert!((world.scale / wanted - 1.0).abs() < 1e-6, "{} for {unit}", world.scale);
        let tour = world.tour(100.0 * unit, unit);
        for eye in (0..100).map(|second| tour.pose(second.into()).position) {
            assert!((1.3..1.9).contains(&(eye.y / unit)) && eye.length() < 170.0 * unit, "{eye} for {unit}");
            assert!((0..64).all(|house| !world.scene().bounds_of(house).contains(eye)), "{eye} for {unit}");
        }
    }
}

#[test]
fn sparse_data_opens_close_to_its_largest_group() {
    let mut stage = Stage::default();
    for [x, z] in [[-9000.0, 0.0], [9000.0, 500.0], [0.0, 7000.0], [3000.0, -4000.0], [3010.0, -4000.0]] {
        stage.block([x, 0.0, z], [x + 10.0, 8.0, z + 10.0]);
    }
    // One long object is no speck, but does not make the rest any larger.
    stage.block([-8000.0, 0.0, 3000.0], [-7400.0, 15.0, 3600.0]);
    let world = world_of(stage.build());
    let (way, distance) = (DVec3::new(3010.0, 4.0, -3995.0) - world.start.position).normalize_and_length();
    assert!(distance < 40.0 && way.dot(world.start.axes()[2]) > 0.99 && world.scale == 1.0, "{:?}", world.start);
}

#[test]
fn a_lone_model_is_circled_and_an_empty_scene_does_no_harm() {
    let mut stage = Stage::default();
    stage.block([4.0, 4.0, 4.0], [6.0, 6.0, 6.0]);
    for pose in poses(&world_of(stage.build()), 40) {
        let (way, distance) = (DVec3::splat(5.0) - pose.position).normalize_and_length();
        assert!((3.0..5.0).contains(&distance) && way.dot(pose.axes()[2]) > 0.999, "{pose:?}");
    }
    let empty: Scene = Stage::default().build();
    assert!(poses(&world_of(empty), 5).iter().all(|pose| pose.position.is_finite()));
}

#[test]
fn a_town_on_a_slope_without_terrain_is_toured_on_a_ground_that_is_drawn_but_hides_nothing() {
    let world = world_of(town_of(1.0, |corner| corner.with_y((corner.x - 5.0) / 30.0)).build());
    for eye in poses(&world, 300).iter().map(|pose| pose.position) {
        assert!((eye.y - EYE_HEIGHT_M - (eye.x - 15.0) / 30.0).abs() < 0.8, "{eye}");
    }
    assert!(world.backdrop.is_some() && world.prepared.world.triangle_count() == 64 * 12);
    assert!(world_of(town_at(DVec3::ZERO).build()).backdrop.is_none(), "a level town needs none");
}
