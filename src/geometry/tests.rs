//! Each routine against values that are known by construction, or against points tried one by one.

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, dvec3};

use super::clip::{clip_convex, clip_polygon, clip_segment};
use super::polytope::{Plane, Polytope, area, fan, holds, nearest_on, square};
use super::{Aabb, Ray};

const UNIT_BOX: Aabb = Aabb { min: DVec3::ZERO, max: DVec3::ONE };

fn signed_point(random: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| 2.0 * random.f64() - 1.0))
}

fn random_planes(random: &mut Rng, count: usize) -> Vec<Plane> {
    (0..count).map(|_| Plane { normal: signed_point(random).normalize(), offset: 0.2 + 0.6 * random.f64() }).collect()
}

#[test]
fn a_clipped_polygon_knows_which_sides_it_had() {
    let triangle = [DVec3::ZERO, dvec3(4.0, 0.0, 0.0), dvec3(0.0, 4.0, 0.0)];
    let left_of = |x: f64| {
        let mut kept = Vec::new();
        clip_convex(&triangle, |point| point.x - x, |corner, side| kept.push(([corner.x, corner.y], side)));
        kept
    };
    let cut = [([0.0, 0.0], Some(0)), ([1.0, 0.0], None), ([1.0, 3.0], Some(1)), ([0.0, 4.0], Some(2))];
    assert_eq!(left_of(1.0), cut);
    assert_eq!(left_of(4.0), [([0.0, 0.0], Some(0)), ([4.0, 0.0], Some(1)), ([0.0, 4.0], Some(2))]);
    assert_eq!(left_of(0.0), [([0.0, 0.0], None), ([0.0, 4.0], Some(2))]);
    assert_eq!(left_of(-1.0), []);
}

#[test]
fn neighbours_are_cut_at_the_same_point_of_their_shared_side() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..200 {
        let [inner, outer, left, right] = [-2.0, 2.0, -2.0, -2.0].map(|x| signed_point(random) + DVec3::X * x);
        let plane = [Plane::through(DVec3::ZERO, DVec3::X)];
        let [one, other] = [[inner, outer, left], [outer, inner, right]].map(|it| clip_polygon(&plane, it.into()));
        assert_eq!(one.iter().filter(|corner| other.contains(corner)).count(), 2);
    }
}

#[test]
fn clipping_keeps_exactly_the_points_inside_all_planes() {
    let (random, mut counts) = (&mut Rng::with_seed(2), [0; 2]);
    for _ in 0..100 {
        let planes = random_planes(random, 4);
        let polygon = clip_polygon(&planes, square(DVec3::ZERO, DVec3::Z, 2.0));
        let [from, to] = [(); 2].map(|()| signed_point(random));
        let part = clip_segment(&planes, [from, to]);
        for _ in 0..50 {
            let in_plane = signed_point(random).with_z(0.0);
            let ray = Ray::between(in_plane + DVec3::Z, in_plane);
            let is_kept = fan(&polygon).any(|triangle| ray.meets(&triangle, false).is_some());
            assert_eq!(is_kept, holds(&planes, &[in_plane]));
            counts[usize::from(is_kept)] += 1;

            let on_segment = from.lerp(to, random.f64());
            let is_kept = part.is_some_and(|part| nearest_on(part, on_segment).distance(on_segment) < 1e-9);
            assert_eq!(is_kept, holds(&planes, &[on_segment]));
        }
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn a_cut_box_has_the_volume_and_the_faces_that_it_should() {
    let corner = Polytope::new(&UNIT_BOX, &[Plane::through(DVec3::X, DVec3::ONE.normalize())]);
    assert!((corner.volume() - 1.0 / 6.0).abs() < 1e-12);
    assert!((area(&corner.faces.last().unwrap().1) - 0.75_f64.sqrt()).abs() < 1e-12);
    assert!(Polytope::new(&UNIT_BOX, &[Plane::through(DVec3::ZERO, DVec3::X)]).faces.is_empty());

    let random = &mut Rng::with_seed(3);
    for _ in 0..50 {
        let planes = random_planes(random, 5);
        let whole = Polytope::new(&UNIT_BOX.grown(1.0), &planes[1..]);
        let halves = [planes[0], planes[0].flipped()].map(|plane| {
            let mut half = whole.clone();
            half.cut(plane);
            half.volume()
        });
        assert!((halves[0] + halves[1] - whole.volume()).abs() < 1e-9);
    }
}

#[test]
fn a_supporting_plane_touches_the_box_unless_its_line_goes_through() {
    let point = dvec3(3.0, 0.5, 0.0);
    for along in [DVec3::Z, -DVec3::Z] {
        let plane = Plane::supporting(point, along, &UNIT_BOX).unwrap();
        assert!(plane.highest(&UNIT_BOX).abs() < 1e-12 && plane.height(point + along).abs() < 1e-12);
    }
    assert_eq!(Plane::supporting(dvec3(0.4, 0.6, 9.0), DVec3::Z, &UNIT_BOX), None);
}

#[test]
fn a_transformed_box_is_the_box_round_its_corners() {
    let random = &mut Rng::with_seed(4);
    for _ in 0..50 {
        let turn = DQuat::from_scaled_axis(signed_point(random) * 3.0);
        let transform = DAffine3::from_scale_rotation_translation(signed_point(random), turn, signed_point(random));
        let expected = Aabb::of_points(UNIT_BOX.corners().map(|corner| transform.transform_point3(corner)));
        let found = UNIT_BOX.transformed(&transform);
        assert!(found.min.abs_diff_eq(expected.min, 1e-12) && found.max.abs_diff_eq(expected.max, 1e-12));
    }
    assert!(Aabb::EMPTY.transformed(&DAffine3::IDENTITY).is_empty() && !Aabb::EMPTY.overlaps(&UNIT_BOX));
}

#[test]
fn a_ray_meets_only_drawn_sides_ahead_of_it() {
    let facing_up = [DVec3::ZERO, DVec3::Z, DVec3::X];
    let ray = |from_y: f64, step_y: f64| Ray { origin: dvec3(0.2, from_y, 0.2), direction: DVec3::Y * step_y };
    assert_eq!(ray(3.0, -2.0).meets(&facing_up, false), Some(1.5));
    assert_eq!([false, true].map(|two_sided| ray(-3.0, 1.0).meets(&facing_up, two_sided)), [None, Some(3.0)]);
    assert_eq!(ray(3.0, 1.0).meets(&facing_up, true), None);
    assert_eq!(Ray::between(dvec3(0.6, 1.0, 0.6), dvec3(0.6, 0.0, 0.6)).meets(&facing_up, true), None);
}

#[test]
fn no_ray_slips_between_two_triangles_that_share_an_edge() {
    let random = &mut Rng::with_seed(5);
    for _ in 0..2000 {
        let [a, b] = [-2.0, 2.0].map(|x| signed_point(random) + DVec3::X * x);
        let pair = [[a, b, DVec3::Y * 9.0], [b, a, DVec3::Y * -9.0]];
        let ray = Ray::between(signed_point(random) + DVec3::Z * 30.0, a.lerp(b, 0.01 + 0.98 * random.f64()));
        assert!(pair.iter().any(|triangle| ray.meets(triangle, false).is_some()), "{ray:?}");
    }
}
