//! Shares that are known by construction, and shares in a generated city against the oracle's rays.

use std::sync::Arc;

use fastrand::Rng;
use glam::DVec3;

use super::heat::places_seeing;
use super::sight::seen_from;
use super::*;
use crate::visibility::testing::{Oracle, Stage, cell, glass, opaque, random_scene};
use crate::{Error, Job, Scene};

fn prepare(scene: Scene) -> Arc<Prepared> {
    Arc::new(Prepared::new(scene.into(), &Job::default()).unwrap())
}

/// A rectangle at depth `z` that faces towards -z.
fn panel([x0, x1]: [f32; 2], [y0, y1]: [f32; 2], z: f32) -> [[f32; 3]; 4] {
    [[x0, y0, z], [x0, y1, z], [x1, y1, z], [x1, y0, z]]
}

/// A poster of 200 m² at z = 20, whose left half a screen at z = 10 hides from x = 0. Then a shed behind the screen,
/// and glass before it all.
fn poster() -> Arc<Prepared> {
    let mut stage = Stage::default();
    stage.polygons(&[panel([-10.0, 10.0], [0.0, 10.0], 20.0)], opaque());
    stage.block([-6.0, 0.0, 14.0], [-5.0, 1.0, 15.0]);
    stage.polygons(&[panel([-20.0, 20.0], [0.0, 20.0], 5.0)], glass());
    stage.polygons(&[panel([-30.0, 0.0], [0.0, 30.0], 10.0)], opaque());
    prepare(stage.build())
}

#[test]
fn a_wider_place_sees_further_round_a_screen() {
    let prepared = poster();
    for (reach, seen_m2) in [(0.0, 100.0), (1.0, 110.0), (3.0, 130.0)] {
        let sight = seen_from(&prepared, &[cell([-reach, 1.0, 0.0], [reach, 2.0, 0.0])], &Job::default()).unwrap();
        let mut objects: Vec<u32> = sight.objects.iter().map(|it| it.object).collect();
        objects.sort_unstable();
        assert_eq!(objects, [0, 2, 3]);
        let poster = sight.objects.iter().find(|it| it.object == 0).unwrap();
        assert!((poster.seen_m2 - seen_m2).abs() < 2.0 && (poster.share - seen_m2 / 200.0).abs() < 0.01, "{poster:?}");
        let mut corners = sight.patches.iter().filter(|it| it.object == 0).flat_map(|it| it.corners);
        assert!(corners.all(|corner| corner.x > -reach - 0.5));
    }
}

#[test]
fn eyes_along_a_line_or_in_a_polygon_see_together_what_none_sees_alone() {
    let corners = |corners: &[[f64; 2]]| Vec::from_iter(corners.iter().copied().map(glam::DVec2::from));
    let line = Outline { polygons: vec![], lines: vec![corners(&[[-4.0, 0.0], [-1.0, 0.0], [4.0, 0.0]])] };
    // Its hole takes the eyes at x = 4 away.
    let rings =
        [[[-5.0, -1.0], [5.0, -1.0], [5.0, 1.0], [-5.0, 1.0]], [[3.0, -0.5], [4.5, -0.5], [4.5, 0.5], [3.0, 0.5]]];
    let polygon = Outline { polygons: vec![rings.map(|it| corners(&it)).into()], lines: vec![] };
    for (outline, eyes, seen_m2) in [(line, 5, 140.0), (polygon, 4, 120.0)] {
        let question = Question::Over(Grid::of_outline(outline, Some(2.0), 1.6, false).unwrap());
        let Report::Sight(sight) = question.answer(&poster(), None, &Job::default()).unwrap() else { panic!() };
        let poster = sight.objects.iter().find(|it| it.object == 0).unwrap();
        assert!(sight.eyes.len() == eyes && (poster.seen_m2 - seen_m2).abs() < 2.0, "{poster:?}");
    }
}

#[test]
fn a_glimpse_through_a_slit_is_listed_with_its_area() {
    let mut stage = Stage::default();
    let tower = stage.polygons(&[panel([-7.0, 9.0], [0.0, 10.0], 40.0)], opaque());
    stage.polygons(&[panel([-30.0, 0.0], [0.0, 30.0], 10.0), panel([0.002, 30.0], [0.0, 30.0], 10.0)], opaque());
    let sight = seen_from(&prepare(stage.build()), &[cell([0.0, 1.0, 0.0], [0.0, 1.0, 0.0])], &Job::default()).unwrap();
    let seen = sight.objects.iter().find(|it| it.object == tower).unwrap();
    assert!(seen.seen_m2 > 0.0 && seen.seen_m2 < 0.3, "{seen:?}");
}

#[test]
fn a_proposal_changes_both_answers() {
    let (job, eyes) = (&Job::default(), cell([0.0, 1.6, 0.0], [0.0, 1.6, 0.0]));
    let [with, without] = [poster(), Arc::new(poster().without(&[3], job).unwrap())];
    let report = Question::From(eyes).answer(&with, Some(&without), job).unwrap();
    let Report::Sight(sight) = &report else { panic!() };
    assert_eq!(report.sentences(&with.scene)[0], "Object 0 falls from 199 to 100 m²", "the shed hides 1.4 m²");
    assert!(sight.objects.iter().map(|it| it.object).eq([0, 1, 3, 2]), "the changes, the proposal, and the rest");
    let on_poster = |(corners, _): &(Triangle, _)| corners[0].z == 20.0;
    for (corners, color) in report.paint().1.into_iter().filter(on_poster) {
        let x = crate::geometry::polytope::mean(&corners).x;
        assert!(x.abs() < 0.3 || color == Key::SURFACES[usize::from(x > 0.0)].0, "{corners:?}");
    }
    let area = |patches: &[patches::Patch]| {
        patches.iter().filter(|it| it.object == 0).map(|it| area_of(&it.corners)).sum::<f64>()
    };
    assert!((area(&sight.lost) - 100.0).abs() < 2.0 && area(&sight.gained) == 0.0);
    let shares =
        |object| sight.objects.iter().find(|it| it.object == object).map(|it| (it.share, it.share_without.unwrap()));
    let [poster, shed, screen] = [0, 1, 3].map(|object| shares(object).unwrap());
    assert!((poster.0 - 0.5).abs() < 0.01 && poster.1 > 0.98 && screen.1 == 0.0);
    assert!(shed.0 == 0.0 && (shed.1 - 0.5).abs() < 0.01);

    let grid = Grid::new([-15.0, -5.0, 15.0, 5.0], Some(10.0), 1.6).unwrap();
    let map = places_seeing(&with, &[0], &grid, job).unwrap().compared_to(&without, job).unwrap();
    assert_eq!(map.places.len(), 3);
    for (place, (x, share)) in map.places.iter().zip([(-10.0, 0.0), (0.0, 0.5), (10.0, 1.0)]) {
        assert_eq!(place.eye, DVec3::new(x, 1.6, 0.0));
        assert!((place.share - share).abs() < 0.015 && place.share_without.unwrap() > 0.98, "{place:?}");
    }
}

/// The share of random points of an object that some of `eyes` sees.
fn counted_share(scene: &Scene, oracle: &Oracle, object: u32, eyes: &[DVec3]) -> f64 {
    let (random, mut seen_m2, mut whole_m2) = (&mut Rng::with_seed(1), 0.0, 0.0);
    for triangle in scene.triangles_of(object) {
        let corners @ [a, b, c] = scene.triangle(triangle).0;
        let mut is_seen = || {
            let (along, across) = (random.f64().sqrt(), random.f64());
            let point = a.lerp(b.lerp(c, across), along);
            eyes.iter().any(|&eye| oracle.seen(eye, point - eye).contains(&triangle))
        };
        seen_m2 += area_of(&corners) * (0..300).filter(|_| is_seen()).count() as f64 / 300.0;
        whole_m2 += area_of(&corners);
    }
    seen_m2 / whole_m2
}

#[test]
fn shares_agree_with_a_count_of_rays() {
    let (scene, job) = (random_scene(1).0, &Job::default());
    let (oracle, prepared) = (Oracle::new(&scene), prepare(scene));
    let eye = DVec3::new(0.0, 20.0, 0.0);
    let sight = seen_from(&prepared, &[cell(eye.into(), eye.into())], job).unwrap();
    let boxes: Vec<_> = sight.objects.iter().filter(|it| prepared.scene.triangles_of(it.object).len() == 12).collect();
    assert!(boxes.len() > 24);
    for seen in boxes.into_iter().step_by(6) {
        let counted = counted_share(&prepared.scene, &oracle, seen.object, &[eye]);
        assert!((seen.share - counted).abs() < 0.02, "{seen:?} for {counted}");
        let grid = Grid::new([50.0, 0.0, 50.0, 0.0], None, 12.0).unwrap();
        let [place] = places_seeing(&prepared, &[seen.object], &grid, job).unwrap().places[..] else { panic!() };
        let counted = counted_share(&prepared.scene, &oracle, seen.object, &[place.eye]);
        assert!((place.share - counted).abs() < 0.02, "{place:?} for {counted}");
    }
}

#[test]
fn bad_grids_are_refused_and_work_can_be_cancelled() {
    let area = [0.0, 0.0, 600.0, 100.0];
    assert_eq!(Grid::new(area, None, 1.6).unwrap().step_m, 10.0);
    for (area, step, eye) in [
        ([1.0, 0.0, 0.0, 0.0], 1.0, 1.6),
        ([f64::NAN; 4], 1.0, 1.6),
        (area, 0.0, 1.6),
        (area, 1e-300, 1.6),
        (area, 1.0, -1.0),
    ] {
        assert!(matches!(Grid::new(area, Some(step), eye), Err(Error::Invalid(_))), "{area:?} {step} {eye}");
    }
    let (prepared, job) = (poster(), &Job::default());
    job.cancel();
    assert!(matches!(seen_from(&prepared, &[cell([0.0; 3], [1.0; 3])], job), Err(Error::Cancelled)));
    assert!(matches!(places_seeing(&prepared, &[0], &Grid::new(area, None, 1.6).unwrap(), job), Err(Error::Cancelled)));
}
