use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3};

use super::super::Precull;
use super::{prepare, staged, tile};
use crate::Viewcell;
use crate::visibility::testing::{Oracle, Stage, cell, glass, opaque, random_scene, two_sided};
use crate::visibility::{Prepared, TriangleSet};

fn standing() -> Viewcell {
    cell([-1.0, 1.0, -1.0], [1.0, 2.0, 1.0])
}

fn hides(precull: &Precull, points: &[DVec3]) -> bool {
    let holds = |umbra: &Vec<glam::DVec4>, point: &DVec3| umbra.iter().all(|plane| plane.dot(point.extend(1.0)) < 0.0);
    precull.umbrae.iter().any(|umbra| points.iter().all(|point| holds(umbra, point)))
}

/// The triangles outside the umbrae, which the oracle has found to hold all that it sees.
fn survivors(prepared: &Prepared, cell: Viewcell, occluders: Option<&[u32]>) -> TriangleSet {
    let (precull, scene) = (Precull::new(prepared, cell.bounds(), occluders), &prepared.scene);
    let kept: TriangleSet = (0..scene.triangle_count()).filter(|&it| !hides(&precull, &scene.triangle(it).0)).collect();
    if kept.len() < scene.triangle_count() {
        Oracle::new(scene).assert_covers(cell, &kept, 1500, 1);
    }
    kept
}

/// Whether a box that is added 3 m under the origin is culled.
fn hides_cellar(mut stage: Stage, cell: Viewcell) -> bool {
    let cellar = stage.block([-1.5, -4.0, -1.5], [1.5, -3.0, 1.5]);
    let prepared = staged(stage);
    !survivors(&prepared, cell, None).touches(prepared.scene.triangles_of(cellar))
}

fn floor_of(tiles: &[[[f32; 3]; 4]], material: crate::scene::Material) -> Stage {
    let mut stage = Stage::default();
    stage.polygons(tiles, material);
    stage
}

#[test]
fn slabs_hide_the_other_storeys_but_not_what_lies_on_them() {
    let mut stage = Stage::default();
    let slabs = [-3.0, 0.0, 3.0, 6.0].map(|y| stage.block([-20.0, y - 0.3, -20.0], [20.0, y, 20.0]));
    let walls = [-3.0, 0.0, 3.0].map(|y| stage.block([5.0, y, -20.0], [5.2, y + 2.7, 20.0]));
    let marking = stage.polygons(&[tile([2.0, 3.0], 0.0, [2.0, 3.0])], opaque());
    let prepared = staged(stage);
    let objects = |occluders| survivors(&prepared, standing(), occluders).objects(&prepared.scene);
    assert_eq!(objects(None), [slabs[1], slabs[2], walls[1], marking]);
    assert_eq!(objects(Some(&slabs[1..2])), [slabs[1], slabs[2], slabs[3], walls[1], walls[2], marking]);
}

#[test]
fn a_convex_floor_has_its_exact_umbra() {
    let mut stage = floor_of(&[tile([-4.0, 4.0], 0.0, [-4.0, 4.0])], opaque());
    stage.block([-30.0, -9.0, -30.0], [30.0, -8.0, 30.0]);
    stage.block([-1.0, -3.0, -1.0], [1.0, -2.0, 1.0]);
    let precull = Precull::new(&staged(stage), standing().bounds(), None);
    // The line from the eye (1, 2) over the edge (4, 0) reaches x = 10 at y = -4.
    assert!(hides(&precull, &[DVec3::new(9.99, -4.0, -9.99), DVec3::new(0.0, -0.003, 0.0)]));
    assert!(!hides(&precull, &[DVec3::new(10.001, -4.0, 0.0)]));
    assert!(!hides(&precull, &[DVec3::new(0.0, -0.001, 0.0)]));
}

#[test]
fn only_drawn_opaque_sides_hide() {
    let up = tile([-9.0, 9.0], 0.0, [-9.0, 9.0]);
    let down = tile([9.0, -9.0], 0.0, [-9.0, 9.0]);
    assert!(hides_cellar(floor_of(&[up], opaque()), standing()));
    assert!(hides_cellar(floor_of(&[down], two_sided()), standing()));
    assert!(hides_cellar(floor_of(&[up, down], opaque()), standing()));
    assert!(!hides_cellar(floor_of(&[down], opaque()), standing()));
    assert!(!hides_cellar(floor_of(&[up], glass()), standing()));
}

#[test]
fn a_cell_that_touches_the_floor_sees_under_it() {
    let floor = || floor_of(&[tile([-9.0, 9.0], 0.0, [-9.0, 9.0])], opaque());
    assert!(hides_cellar(floor(), cell([0.0, 0.01, 0.0], [0.0, 0.01, 0.0])));
    assert!(!hides_cellar(floor(), cell([-1.0, 0.0, -1.0], [1.0, 2.0, 1.0])));
    assert!(!hides_cellar(floor(), cell([-1.0, -0.1, -1.0], [1.0, 2.0, 1.0])));
}

#[test]
fn seams_close_and_slits_do_not() {
    let split = |gap: f32| {
        let strips = (-9..9).map(|z| tile([0.3 + gap, 9.0], 0.0, [z as f32, z as f32 + 1.0]));
        floor_of(&strips.chain([tile([-9.0, 0.3], 0.0, [-9.0, 9.0])]).collect::<Vec<_>>(), opaque())
    };
    assert!(hides_cellar(split(0.0), standing()));
    assert!(hides_cellar(split(0.0005), standing()));
    assert!(!hides_cellar(split(0.0011), standing()));
}

#[test]
fn abutting_slabs_are_one_floor_unless_one_is_missing() {
    let paved = |missing| {
        let mut stage = Stage::default();
        for (x, z) in (-4..4).flat_map(|x| (-4..4).map(move |z| (x, z))).filter(|&place| place != missing) {
            let (x, z) = (f64::from(x), f64::from(z));
            stage.block([x, -0.2, z], [x + 1.0, 0.0, z + 1.0]);
        }
        stage
    };
    assert!(hides_cellar(paved((9, 9)), standing()));
    assert!(!hides_cellar(paved((0, -1)), standing()));
}

#[test]
fn a_table_under_the_cell_does_not_keep_the_floor_from_hiding() {
    let mut stage = floor_of(&[tile([-9.0, 9.0], 0.0, [-9.0, 9.0])], opaque());
    stage.block([-0.6, 0.7, -0.6], [0.6, 0.8, 0.6]);
    assert!(hides_cellar(stage, standing()));
}

/// Level ground with bumps, dents, holes and turned triangles, over a field of small boxes.
#[test]
fn rough_floors_hide_much_and_nothing_visible() {
    let mut culled = 0;
    for seed in 0..24 {
        let mut random = Rng::with_seed(seed);
        let roughness = [0.0, -0.4, 0.9][seed as usize % 3];
        let heights: Vec<f32> = (0..121).map(|_| roughness * (8.0 * random.f32() - 7.0).max(0.0)).collect();
        let point = |x: usize, z: usize| [2.0 * x as f32 - 10.0, heights[11 * x + z], 2.0 * z as f32 - 10.0];
        let mut triangles = Vec::new();
        for (x, z) in (0..10).flat_map(|x| (0..10).map(move |z| (x, z))) {
            let [a, b, c, d] = [point(x, z), point(x, z + 1), point(x + 1, z + 1), point(x + 1, z)];
            for [a, b, c] in [[a, b, c], [a, c, d]] {
                triangles.extend([None, Some([a, c, b])].get(random.usize(..60)).copied().unwrap_or(Some([a, b, c])));
            }
        }
        let mut stage = Stage::default();
        stage.polygons(&triangles, if seed % 4 == 0 { two_sided() } else { opaque() });
        for _ in 0..40 {
            let place = DVec3::new(24.0 * random.f64() - 12.0, 1.0 - 6.0 * random.f64(), 24.0 * random.f64() - 12.0);
            let turn = DQuat::from_rotation_x(random.f64());
            stage.cube(DAffine3::from_scale_rotation_translation(DVec3::splat(0.4), turn, place), opaque());
        }
        let size = [DVec3::ONE, DVec3::ZERO, DVec3::new(3.0, 0.0, 2.0), DVec3::new(0.01, 2.0, 4.0)][random.usize(..4)];
        let min = DVec3::new(4.0 * random.f64() - 3.0, 0.5 + 2.0 * random.f64(), 4.0 * random.f64() - 3.0);
        let prepared = staged(stage);
        culled +=
            prepared.scene.triangle_count() - survivors(&prepared, cell(min.into(), (min + size).into()), None).len();
    }
    assert!(culled > 24 * 40 * 12 / 4, "only {culled} triangles are culled");
}

#[test]
fn jumbles_lose_nothing_visible() {
    let mut culled = 0;
    for seed in 0..24 {
        let (scene, viewcell) = random_scene(seed);
        let prepared = prepare(scene);
        for lift in [DVec3::ZERO, DVec3::Y * 14.0] {
            let bounds = viewcell.bounds();
            let lifted = cell((bounds.min + lift).into(), (bounds.max + lift).into());
            culled += prepared.scene.triangle_count() - survivors(&prepared, lifted, None).len();
        }
    }
    assert!(culled > 50, "only {culled} triangles are culled");
}

#[test]
fn open_ground_with_nothing_under_it_gives_no_umbra() {
    let mut stage = floor_of(&[tile([-90.0, 90.0], 0.0, [-90.0, 90.0])], opaque());
    stage.block([5.0, 0.0, -5.0], [15.0, 20.0, 5.0]);
    assert!(Precull::new(&staged(stage), standing().bounds(), None).umbrae.is_empty());
}
