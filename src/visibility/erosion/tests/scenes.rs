//! Small scenes, each with something that is seen and something that is culled.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DQuat, DVec3};

use super::super::{Inspector, Sightlines};
use super::*;
use crate::scene::Mesh;
use crate::visibility::testing::{Stage, cell, glass, opaque, two_sided};
use crate::{Error, Visibility};

fn street() -> Viewcell {
    cell([-1.0, 1.0, -1.0], [1.0, 2.0, 1.0])
}

fn target(stage: &mut Stage, at: [f64; 3]) -> u32 {
    stage.block(at, at.map(|it| it + 1.0))
}

/// The sides of the box from (-10, 0, 20) to (10, 20, 30): -x, +x, floor, roof, -z, +z.
fn sides() -> Vec<[[f32; 3]; 4]> {
    let cube = Mesh::unit_cube(0);
    let corner = |vertex: u32| {
        (cube.positions[vertex as usize] * glam::vec3(20.0, 20.0, 10.0) + glam::vec3(0.0, 10.0, 25.0)).into()
    };
    cube.triangles.chunks(2).map(|pair| [pair[0][0], pair[0][1], pair[0][2], pair[1][2]].map(corner)).collect()
}

#[test]
fn a_street_front_holds_together_but_a_slit_stays_open_at_any_resolution() {
    for (gap, is_open) in [(0.0, false), (0.0003, false), (0.002, true)] {
        let mut stage = Stage::default();
        for house in -4..4 {
            let left = 6.0 * f64::from(house);
            stage.block([left + gap, 0.0, 20.0], [left + 6.0, 12.0 + f64::from(house % 2), 30.0]);
        }
        let (tower, steeple) =
            (stage.block([-2.0, 0.0, 220.0], [2.0, 40.0, 224.0]), target(&mut stage, [0.0, 90.0, 90.0]));
        let mut judged = Judged::new(stage.build());
        if is_open {
            for (resolution, erosion) in
                [1, 5, 128, 2048].into_iter().flat_map(|it| VARIANTS.map(|erosion| (it, erosion)))
            {
                let pvs = judged.pvs(street(), &Options { resolution, ..options(erosion) }, true);
                assert!(pvs.objects(&judged.prepared.scene).contains(&tower));
            }
        } else {
            judged.expect(street(), &[steeple], &[tower]);
        }
    }
}

#[test]
fn thin_floors_hide_as_a_stack_unless_one_is_missing() {
    for missing in [None, Some(4)] {
        let mut stage = Stage::default();
        for floor in (0..30).filter(|&floor| Some(floor) != missing).map(f64::from) {
            stage.block([-10.0, 0.4 * floor, 20.0], [10.0, 0.4 * (floor + 1.0), 30.0]);
        }
        let (level, high) = (target(&mut stage, [0.0, 1.5, 60.0]), target(&mut stage, [0.0, 18.0, 60.0]));
        let (seen, hidden) = if missing.is_some() { (vec![level], vec![high]) } else { (vec![15], vec![level, high]) };
        Judged::new(stage.build()).expect(street(), &seen, &hidden);
    }
}

#[test]
fn an_arch_is_open_below_and_solid_above_even_for_a_cell_under_it() {
    let mut stage = Stage::default();
    let profile =
        [[-14.0, 0.0], [-4.0, 0.0], [-4.0, 6.0], [4.0, 6.0], [4.0, 0.0], [14.0, 0.0], [14.0, 20.0], [-14.0, 20.0]];
    let at = |corner: usize, z: f32| [profile[corner % 8][0], profile[corner % 8][1], z];
    let mut quads: Vec<_> = (0..8).map(|it| [at(it, 20.0), at(it + 1, 20.0), at(it + 1, 30.0), at(it, 30.0)]).collect();
    for [a, b, c, d] in [[0, 1, 2, 7], [2, 3, 6, 7], [3, 4, 5, 6]] {
        quads.extend([[a, b, c, d].map(|it| at(it, 30.0)), [d, c, b, a].map(|it| at(it, 20.0))]);
    }
    stage.polygons(&quads, opaque());
    let [through, over, beside, aside] =
        [[0.0, 1.0, 60.0], [0.0, 30.0, 60.0], [22.0, 1.0, 60.0], [40.0, 1.0, 25.0]].map(|at| target(&mut stage, at));
    let mut judged = Judged::new(stage.build());
    judged.expect(street(), &[through, aside], &[over, beside]);
    judged.expect(cell([-0.5, 1.0, 24.5], [0.5, 2.0, 25.5]), &[through], &[aside]);
}

#[test]
fn a_building_hides_nothing_from_inside_or_through_its_missing_floor() {
    let (mut stage, mut walls) = (Stage::default(), sides());
    walls.remove(2);
    stage.polygons(&walls, opaque());
    stage.block([-10.0, 0.0, 30.0], [0.0, 20.0, 40.0]);
    let [behind, behind_both, overhead] =
        [[6.0, 3.0, 60.0], [-9.0, 3.0, 60.0], [5.0, 60.0, 26.0]].map(|at| target(&mut stage, at));
    let mut judged = Judged::new(stage.build());
    judged.expect(street(), &[overhead], &[behind, behind_both]);
    judged.expect(cell([-6.0, 1.0, 19.0], [-4.0, 2.0, 21.0]), &[overhead], &[behind_both]);
    judged.expect(cell([5.0, 1.0, 19.0], [7.0, 2.0, 21.0]), &[behind, overhead], &[]);
    judged.expect(cell([5.0, -6.0, 24.0], [6.0, -5.0, 25.0]), &[overhead], &[]);
}

#[test]
fn opaque_fronts_occlude_closed_or_not_and_the_rest_are_counted() {
    let reversed = || sides().into_iter().map(|[a, b, c, d]| [d, c, b, a]).collect();
    let mut t_junction = sides();
    let [a, b, c, d] = t_junction.remove(3);
    let middle = |from: [f32; 3], to: [f32; 3]| glam::Vec3::from(from).lerp(to.into(), 0.3).into();
    t_junction.extend([[a, middle(a, b), middle(d, c), d], [middle(a, b), b, c, middle(d, c)]]);
    let without_front = [&sides()[..4], &sides()[5..]].concat();
    let kinds = [
        (t_junction, opaque(), true),
        (reversed(), two_sided(), true),
        (reversed(), opaque(), true),
        (sides()[4..5].to_vec(), opaque(), true),
        (sides()[3..4].to_vec(), opaque(), false),
        (sides(), glass(), false),
        (without_front, opaque(), false),
    ];
    for (kind, (quads, material, occludes)) in kinds.into_iter().enumerate() {
        let mut stage = Stage::default();
        stage.polygons(&quads, material);
        let behind = target(&mut stage, [0.0, 3.0, 60.0]);
        let mut judged = Judged::new(stage.build());
        let pvs = judged.pvs(street(), &options(Erosion::default()), true);
        assert_eq!(pvs.objects(&judged.prepared.scene).contains(&behind), !occludes, "kind {kind}");
        let has_upright_face = kind != 4 && kind != 5;
        assert_eq!(pvs.counters.without_prism, Some(u32::from(!has_upright_face)), "kind {kind}");
    }
}

#[test]
fn mirrored_turned_and_tilted_solids_occlude_at_national_grid_coordinates() {
    let turns = [
        DQuat::IDENTITY,
        DQuat::from_rotation_x(FRAC_PI_2),
        DQuat::from_rotation_z(-FRAC_PI_2),
        DQuat::from_rotation_x(0.3),
    ];
    let far = DVec3::new(680_000.0, 512.0, -5_400_000.0);
    for (turn, mirror) in
        turns.into_iter().flat_map(|turn| [DVec3::ONE, DVec3::new(-1.0, 1.0, 1.0), DVec3::NEG_ONE].map(|it| (turn, it)))
    {
        let mut stage = Stage::default();
        stage.cube(DAffine3::from_scale_rotation_translation(mirror * 16.0, turn, far + DVec3::Z * 30.0), opaque());
        let [behind, beside] =
            [DVec3::Z * 80.0, DVec3::new(40.0, 0.0, 80.0)].map(|at| target(&mut stage, (far + at).into()));
        let mut judged = Judged::new(stage.build());
        for half in [DVec3::ONE, DVec3::ZERO, DVec3::new(2.0, 0.0, 0.01)] {
            judged.expect(cell((far - half).into(), (far + half).into()), &[beside], &[behind]);
        }
    }
}

#[test]
fn terraced_houses_without_party_walls_hide_as_a_row() {
    for (gap, is_open) in [(0.0, false), (0.002, true)] {
        let mut stage = Stage::default();
        for house in -4..4_i8 {
            let (left, right, top) =
                (6.0 * f32::from(house) + gap, 6.0 * f32::from(house + 1), 12.0 + f32::from(house % 3));
            stage.polygons(&[[[left, 0.0, 20.0], [left, top, 20.0], [right, top, 20.0], [right, 0.0, 20.0]]], opaque());
        }
        let (behind, above) = (target(&mut stage, [-0.5, 3.0, 60.0]), target(&mut stage, [0.0, 60.0, 60.0]));
        let (seen, hidden) = if is_open { (vec![behind, above], vec![]) } else { (vec![above], vec![behind]) };
        Judged::new(stage.build()).expect(street(), &seen, &hidden);
    }
}

#[test]
fn tiled_floors_and_thin_walls_hide_but_for_the_stairwell_and_the_door() {
    let mut stage = Stage::default();
    for (x, z) in (-8..8).flat_map(|x| (-8..8).map(move |z| (f64::from(2 * x), f64::from(2 * z)))) {
        if (x, z) != (-6.0, 0.0) {
            stage.block([x, -0.2, z], [x + 2.0, 0.0, z + 2.0]);
        }
    }
    for [left, right] in [[-16.0, -4.0], [-4.0, 5.0], [6.0, 16.0]] {
        stage.block([left, 0.0, 8.0], [right, 4.0, 8.05]);
    }
    let [downstairs, under_floor, past_door, behind_wall] =
        [[-13.0, -3.0, 1.5], [4.0, -3.0, 0.0], [9.0, 1.0, 14.0], [-7.5, 1.0, 14.0]].map(|at| target(&mut stage, at));
    Judged::new(stage.build()).expect(street(), &[downstairs, past_door], &[under_floor, behind_wall]);
}

#[test]
fn a_tower_holds_together_over_its_ledges() {
    let mut stage = Stage::default();
    for floor in (0..8).map(f64::from) {
        let half = if floor % 2.0 == 0.0 { 8.0 } else { 7.8 };
        stage.block([-half, 3.0 * floor, 40.0 - half], [half, 3.0 * (floor + 1.0), 40.0 + half]);
    }
    let (behind, beside) = (stage.block([-2.0, 0.0, 90.0], [2.0, 30.0, 92.0]), target(&mut stage, [40.0, 1.0, 90.0]));
    Judged::new(stage.build()).expect(street(), &[beside], &[behind]);
}

#[test]
fn a_cell_wider_than_its_occluders_is_split() {
    let mut stage = Stage::default();
    stage.block([-12.0, 0.0, 30.0], [12.0, 20.0, 38.0]);
    let behind = target(&mut stage, [0.0, 1.0, 60.0]);
    let (mut judged, wide) = (Judged::new(stage.build()), cell([-10.0, 1.0, -10.0], [10.0, 2.0, 10.0]));
    assert!(judged.pvs(wide, &options(Erosion::Cell), false).objects(&judged.prepared.scene).contains(&behind));
    judged.expect(wide, &[0], &[behind]);
    judged.expect(cell([-1e9; 3], [1e9; 3]), &[0, behind], &[]);
}

#[test]
fn an_empty_scene_has_an_empty_pvs_and_a_cancelled_job_stops() {
    let (options, job) = (&options(Erosion::default()), &Job::default());
    let mut empty = Eroder::new(prepare(Stage::default().build()), None, job).unwrap();
    assert_eq!(empty.solve(Query::new(street(), options, job)).unwrap().triangle_count(), 0);
    let mut city = Eroder::new(prepare(Scene::city(5000, 1)), None, job).unwrap();
    job.cancel();
    assert!(matches!(city.solve(Query::new(street(), options, job)), Err(Error::Cancelled)));
}

#[test]
fn a_car_is_hidden_until_its_nose_shows() {
    let mut stage = Stage::default();
    stage.polygons(&sides(), opaque());
    let mut sightlines = Sightlines::new(&Visibility::new(stage.build()).unwrap()).unwrap();
    for eyes in [street(), cell([0.0, 1.5, 0.0], [0.0, 1.5, 0.0])] {
        let mut is_hidden = |nose: f64| sightlines.is_hidden(eyes, [nose - 4.5, 0.0, 60.0], [nose, 1.5, 62.0]).unwrap();
        assert_eq!([0.0, 20.0, 30.1, 60.0].map(&mut is_hidden), [true, true, false, false]);
    }
    assert!(!sightlines.is_hidden(street(), [-1e300; 3], [1e300; 3]).unwrap());
    for (min, max) in [([1.0; 3], [0.0; 3]), ([f64::NAN; 3], [0.0; 3]), ([0.0; 3], [f64::INFINITY; 3])] {
        assert!(matches!(sightlines.is_hidden(street(), min, max), Err(Error::Invalid(_))));
    }
}

#[test]
fn the_inspector_shows_the_eroded_front_and_its_shadow() {
    let (mut stage, job) = (Stage::default(), &Job::default());
    stage.polygons(&sides(), opaque());
    stage.block([-200.0, 0.0, 0.0], [-190.0, 10.0, 10.0]);
    let mut inspector = Inspector::new(prepare(stage.build()), job).unwrap();
    let found = inspector.inspect(street(), &options(Erosion::Cell), DVec3::Y, 50.0, job).unwrap();
    assert_eq!((found.parts, found.part, found.without_prism), (1, street().bounds(), 0));
    assert!(found.prisms.iter().all(|it| it.bottom.abs() < 0.01 && (it.top - 19.5).abs() < 0.01));
    let corners = || found.prisms.iter().flat_map(|it| &it.contours[0]);
    assert!(corners().all(|it| it.x.abs() < 9.01 && (20.9..21.3).contains(&it.y)));
    assert!(corners().any(|it| it.x < -8.5) && corners().any(|it| it.x > 8.5));
    let (map, horizon) = (&found.map, found.map.height / 2 * found.map.width);
    assert!((map.metres[horizon + map.width / 4] - 21.0).abs() < 0.3);
    assert!(map.metres[horizon].is_infinite() && map.metres[map.width / 4].is_infinite());
}
