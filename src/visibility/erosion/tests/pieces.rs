//! Seeded attempts to break each shortcut: rectangles in a union of triangles, paths along panels, floors, and stacks.

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::super::rectangles::rectangles;
use super::*;
use crate::visibility::testing::{Stage, cell, glass, opaque, two_sided};

fn holds([a, b, c]: [DVec2; 3], point: DVec2) -> bool {
    let sides = DVec3::from([[a, b], [b, c], [c, a]].map(|[from, to]| (to - from).perp_dot(point - from)));
    sides.min_element() >= 0.0 || sides.max_element() <= 0.0
}

#[test]
fn rectangles_lie_within_their_triangles_and_fill_tiles() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let tile = |index: u32| {
            let corner = DVec2::new((index % 6).into(), (index / 6).into());
            [[corner, corner + DVec2::X, corner + 1.0], [corner, corner + 1.0, corner + DVec2::Y]]
        };
        let tiles: Vec<_> = (0..36).filter(|_| random.usize(..5) > 0).flat_map(tile).collect();
        let area: f64 = rectangles(tiles.clone()).iter().map(|it| (it.max - it.min).element_product()).sum();
        assert!((area - tiles.len() as f64 / 2.0).abs() < 1e-9, "seed {seed}");

        let mut point = || DVec2::new(random.f64(), random.f64());
        let triangles: Vec<_> =
            (0..6).map(|_| [(); 3].map(|()| point() * 6.0)).chain(tiles.into_iter().step_by(3)).collect();
        for rectangle in rectangles(triangles.clone()).into_iter().filter(|it| (it.max - it.min).min_element() > 0.01) {
            let spots = [(); 10].map(|()| rectangle.min + (rectangle.max - rectangle.min) * point());
            let is_near = |spot: DVec2| {
                [DVec2::ZERO, DVec2::X, DVec2::Y]
                    .iter()
                    .any(|&step| triangles.iter().any(|&it| holds(it, spot + step * 5e-4)))
            };
            assert!(spots.into_iter().all(is_near), "seed {seed}: {rectangle:?}");
        }
    }
}

/// Adds 300 specks within `heights`, has the oracle judge a cell about 1.5 m over the origin, and counts those culled.
fn specks_culled(mut stage: Stage, seed: u64, heights: std::ops::Range<f32>) -> usize {
    let random = &mut Rng::with_seed(seed);
    let mut speck = |_| {
        let plan = glam::Vec2::from_angle(random.f32() * 7.0) * (5.0 + 50.0 * random.f32());
        let y = heights.start + (heights.end - heights.start) * random.f32();
        let corners = [[plan.x, y, plan.y], [plan.x + 0.1, y, plan.y + 0.05], [plan.x, y + 0.1, plan.y + 0.1]];
        stage.polygons(&[corners], two_sided())
    };
    let specks: Vec<u32> = (0..300).map(&mut speck).collect();
    let half = [[1.0, 0.5, 1.0], [0.0; 3], [2.0, 0.0, 0.1], [0.3, 1.4, 0.8]][seed as usize / 4 % 4];
    let eyes = cell([-half[0], 1.5 - half[1], -half[2]], [half[0], 1.5 + half[1], half[2]]);
    let mut judged = Judged::new(stage.build());
    let pvs = judged.pvs(eyes, &options(VARIANTS[seed as usize % 4]), seed.is_multiple_of(3));
    judged.oracle.assert_covers(eyes, &pvs.triangles, 6000, seed);
    let kept = pvs.objects(&judged.prepared.scene);
    specks.iter().filter(|speck| !kept.contains(speck)).count()
}

/// Fences that wander, turn back, cross each other and the cell, change height, and have gaps, glass and backs.
#[test]
fn no_tangle_of_fences_hides_a_visible_speck() {
    let mut culled = 0;
    for seed in 0..24 {
        let (random, mut stage) = (&mut Rng::with_seed(seed), Stage::default());
        for _ in 0..6 {
            let mut heading = random.f32() * 7.0;
            let mut from = glam::Vec2::from_angle(heading + 1.5) * (3.0 + 15.0 * random.f32());
            for _ in 0..25 {
                heading += [0.0, -0.2, 0.2, 1.5, -1.5, 2.8][random.usize(..6)] * f32::from(random.bool());
                let step = glam::Vec2::from_angle(heading);
                let to = from + step * (0.2 + 3.0 * random.f32());
                let (low, high) = ([0.0, 0.0, 0.0, 1.7][random.usize(..4)], [9.0, 9.0, 5.0, 2.2][random.usize(..4)]);
                let mut quad = [[from.x, low, from.y], [to.x, low, to.y], [to.x, high, to.y], [from.x, high, from.y]];
                if random.usize(..12) == 0 {
                    quad.reverse();
                }
                let material = match random.usize(..16) {
                    0 => glass(),
                    1..6 => two_sided(),
                    _ => opaque(),
                };
                stage.polygons(&[quad], material);
                from = to + step * if random.usize(..10) == 0 { 0.05 } else { 0.0 };
            }
        }
        culled += specks_culled(stage, seed, -2.0..10.0);
    }
    assert!(culled > 1000, "{culled}");
}

/// Turned floors and ceilings, whose tiles may be missing, glass, upside down, narrow or out of level.
#[test]
fn no_tiled_floor_hides_a_visible_speck() {
    let mut culled = 0;
    for seed in 0..16 {
        let (random, mut stage) = (&mut Rng::with_seed(seed), Stage::default());
        let turn = glam::Vec2::from_angle(7.0 * random.f32());
        for (level, tile) in [-1.0, 0.0, 3.0].into_iter().flat_map(|level| (0..49_i8).map(move |tile| (level, tile))) {
            let (x, z, fault) = (f32::from(tile % 7) - 3.5, f32::from(tile / 7) - 3.5, random.usize(..40));
            let (right, lift) = (if fault == 0 { x + 0.99 } else { x + 1.0 }, if fault == 1 { 0.2 } else { 0.0 });
            let mut quad =
                [[x, z, 0.0], [x, z + 1.0, 0.0], [right, z + 1.0, lift], [right, z, lift]].map(|[x, z, lift]| {
                    let plan = turn.rotate(glam::vec2(x, z) * 6.0);
                    [plan.x, level + lift, plan.y]
                });
            if (level > 1.5) != (fault == 2) {
                quad.reverse();
            }
            if fault != 3 {
                stage.polygons(&[quad], if fault == 4 { glass() } else { opaque() });
            }
        }
        culled += specks_culled(stage, seed, -20.0..20.0);
    }
    assert!(culled > 1000, "{culled}");
}

/// Towers whose floors are set back, turned, mirrored, leaning, glass or lifted off each other. Some hold the cell.
#[test]
fn no_stack_of_solids_hides_a_visible_speck() {
    let mut culled = 0;
    for seed in 0..16 {
        let (random, mut stage) = (&mut Rng::with_seed(seed), Stage::default());
        for _ in 0..8 {
            let (plan, mut bottom) = (DVec2::from_angle(7.0 * random.f64()) * (2.0 + 22.0 * random.f64()), 0.0);
            for _ in 0..5 {
                let fault = random.usize(..16);
                let size = DVec3::new(8.0, 1.0, 8.0) + DVec3::from([(); 3].map(|()| 3.0 * random.f64()));
                let turn =
                    DQuat::from_rotation_y(random.f64()) * DQuat::from_rotation_x(if fault == 0 { 0.2 } else { 0.0 });
                bottom += if fault == 1 { 0.03 } else { 0.0 };
                let scale = if fault == 2 { size.with_x(-size.x) } else { size };
                let centre = DVec3::new(plan.x + random.f64(), bottom + size.y / 2.0, plan.y);
                let material = [glass(), two_sided()].get(fault.wrapping_sub(3)).cloned().unwrap_or_else(opaque);
                stage.cube(DAffine3::from_scale_rotation_translation(scale, turn, centre), material);
                bottom += size.y;
            }
        }
        culled += specks_culled(stage, seed, 0.0..20.0);
    }
    assert!(culled > 500, "{culled}");
}
