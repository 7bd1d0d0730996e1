use std::f32::consts::TAU;

use fastrand::Rng;
use glam::{DAffine3, DVec3};

use super::super::inspect::{ObjectUmbra, Solid};
use super::{assert_near, centred, hall, mosaic, panel, point_in, selector};
use crate::Viewcell;
use crate::geometry::Aabb;
use crate::scene::Material;
use crate::visibility::testing::{Oracle, Stage, cell, opaque, two_sided};

type Quad = [[f32; 3]; 4];

fn umbra_of(quads: &[Quad], material: Material, cell: Viewcell) -> ObjectUmbra {
    let mut stage = hall(50.0);
    let object = stage.polygons(quads, material);
    selector(stage).umbra(cell, object)
}

fn holds(solid: &Solid, point: DVec3) -> bool {
    solid.iter().all(|face| {
        let normal: DVec3 = face.windows(2).map(|side| (side[0] - face[0]).cross(side[1] - face[0])).sum();
        normal.dot(point - face[0]) <= 1e-9
    })
}

/// The skin of the 4 m cubes that `rows` marks with `#`, as seen from the origin. They start at z = 10.
fn blocks(rows: &[&str]) -> Vec<Quad> {
    let is_filled = |x: i32, y: i32| rows.get(y as usize).and_then(|row| row.as_bytes().get(x as usize)) == Some(&b'#');
    let mut quads = Vec::new();
    for (x, y) in (0..9).flat_map(|x| (0..9).map(move |y| (x, y))).filter(|&(x, y)| is_filled(x, y)) {
        let (left, top) = (4.0 * x as f32 - 2.0 * rows[0].len() as f32, 2.0 * rows.len() as f32 - 4.0 * y as f32);
        let front = panel([left, left + 4.0], [top - 4.0, top], 10.0);
        quads.extend([front, panel([left + 4.0, left], [top - 4.0, top], 14.0)]);
        for (side, (right, down)) in [(-1, 0), (0, -1), (1, 0), (0, 1)].into_iter().enumerate() {
            let (from, to, deep) = (front[side], front[(side + 1) % 4], |[x, y, _]: [f32; 3]| [x, y, 14.0]);
            quads.extend((!is_filled(x + right, y + down)).then(|| [to, from, deep(from), deep(to)]));
        }
    }
    quads
}

#[test]
fn an_arch_hides_only_what_its_stones_do() {
    let (arch, viewcell) = (blocks(&["####", "#..#", "#..#"]), centred([1.0; 3]));
    let umbra = umbra_of(&arch, opaque(), viewcell);
    let mut stage = Stage::default();
    stage.polygons(&arch, opaque());
    let (oracle, random) = (Oracle::new(&stage.build()), &mut Rng::with_seed(1));
    let (mut claimed, mut hidden, samples) = (0.0, 0.0, 100_000);
    for _ in 0..samples {
        let point = point_in(&Aabb::around(DVec3::ZERO, DVec3::splat(50.0)), random);
        let is_blocked = |eye: &DVec3| !oracle.seen(*eye, point - eye).is_empty();
        let is_hidden = point.z > 10.0 && viewcell.bounds().corners().iter().all(is_blocked);
        let is_claimed = umbra.solids.iter().any(|solid| holds(solid, point));
        assert!(is_hidden || !is_claimed, "{point} is visible");
        (claimed, hidden) = (claimed + f64::from(is_claimed), hidden + f64::from(is_hidden));
    }
    assert_near(umbra.volume, claimed / f64::from(samples) * 1e6, 0.04);
    assert!(claimed > 0.85 * hidden, "{claimed} of {hidden}");
}

#[test]
fn a_convex_mesh_is_one_part_however_it_is_cut_up() {
    let viewcell = cell([8.0, 0.0, 0.0], [18.0, 2.0, 3.0]);
    let mut stage = hall(50.0);
    let block = stage.block([-6.0, -4.0, 10.0], [6.0, 4.0, 14.0]);
    let (expected, pieces) = (selector(stage).umbra(viewcell, block).volume, blocks(&["###", "###"]));
    assert_near(umbra_of(&pieces, opaque(), viewcell).volume, expected, 1e-6);
    let inside_out: Vec<Quad> = pieces.iter().map(|&[a, b, c, d]| [d, c, b, a]).collect();
    assert_near(umbra_of(&inside_out, two_sided(), viewcell).volume, expected, 1e-6);

    let wall = umbra_of(&mosaic(), opaque(), viewcell);
    assert_eq!(wall.solids.len(), 1);
    assert_near(wall.volume, umbra_of(&[panel([-12.5, 12.5], [-10.0, 10.0], 10.0)], opaque(), viewcell).volume, 1e-6);
}

#[test]
fn a_house_without_a_floor_is_solid_until_an_eye_can_look_in() {
    let closed = blocks(&["###", "###"]);
    let open: Vec<Quad> = closed.iter().copied().filter(|quad| quad.iter().any(|corner| corner[1] > -4.0)).collect();
    let volumes = |cell| [&open, &closed].map(|quads| umbra_of(quads, opaque(), cell).volume);
    let [without, with] = volumes(cell([8.0, -4.0, 0.0], [12.0, 2.0, 3.0]));
    assert_near(without, with, 1e-6);
    let [without, with] = volumes(cell([-1.0, -12.0, 11.0], [1.0, -10.0, 13.0]));
    assert!(without == 0.0 && with > 0.0);
}

#[test]
fn a_tube_is_not_filled() {
    let tube: Vec<Quad> =
        blocks(&["##", "##"]).into_iter().filter(|quad| quad.iter().any(|corner| corner[2] != quad[0][2])).collect();
    assert_eq!(umbra_of(&tube, opaque(), centred([1.0; 3])).volume, 0.0);
}

#[test]
fn a_round_tower_with_more_sides_than_a_part_keeps_most_of_its_umbra() {
    let tower = |sides: u16| {
        let rim = |step: u16, y| {
            let (sine, cosine) = (TAU * f32::from(step % sides) / f32::from(sides)).sin_cos();
            [5.0 * sine, y, 20.0 + 5.0 * cosine]
        };
        let slice = |step| {
            let ([a, b], [c, d]) = ([step, step + 1].map(|it| rim(it, -9.0)), [step + 1, step].map(|it| rim(it, 9.0)));
            [[a, b, c, d], [d, c, [0.0, 9.0, 20.0], [0.0, 9.0, 20.0]]]
        };
        umbra_of(&(0..sides).flat_map(slice).collect::<Vec<_>>(), opaque(), centred([3.0; 3])).volume
    };
    assert_near(tower(200), tower(24), 0.15);
}

#[test]
fn a_flattened_or_empty_object_does_no_harm() {
    let mut stage = hall(50.0);
    let flat = stage
        .cube(DAffine3::from_translation(DVec3::Z * 10.0) * DAffine3::from_scale(DVec3::new(4.0, 4.0, 0.0)), opaque());
    let point = stage.cube(DAffine3::from_scale(DVec3::ZERO), opaque());
    let empty = stage.polygons::<3>(&[], opaque());
    let selector = selector(stage);
    let volume = |object| selector.umbra(centred([1.0; 3]), object).volume;
    let square = umbra_of(&[panel([-2.0, 2.0], [-2.0, 2.0], 10.0)], opaque(), centred([1.0; 3]));
    assert_near(volume(flat), square.volume, 1e-6);
    assert_eq!([point, empty].map(volume), [0.0; 2]);
}
