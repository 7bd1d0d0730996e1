//! Small named scenes, each with something seen and something hidden.

use glam::{DAffine3, DQuat, DVec3};

use super::{Trial, wall};
use crate::exact::{Settings, Verdict};
use crate::visibility::Sampler;
use crate::visibility::testing::{Stage, cell, glass, opaque, two_sided};
use crate::{Job, Viewcell};

const WIDE: [f32; 2] = [-50.0, 50.0];

fn room() -> Viewcell {
    cell([-1.0; 3], [1.0; 3])
}

/// A box, three flat cells, a segment and a point.
fn cells() -> [Viewcell; 6] {
    let halves = [[1.0; 3], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0; 3]];
    halves.map(|half| cell(half.map(|it: f64| -it), half))
}

/// Walls with 2 mm slits, upright and level in turn, and a target. One pencil of lines passes all, unless the last
/// slit is moved.
fn chain_of_slits(last_moved_by: f32) -> (Trial, u32) {
    let mut stage = Stage::default();
    for step in 1..=5 {
        let z = -10.0 * step as f32;
        let at = if step == 5 { last_moved_by } else { 0.0 } + if step % 2 == 1 { 0.3 + 0.021 * z } else { -0.013 * z };
        let halves = [[-50.0, at - 0.001], [at + 0.001, 50.0]];
        stage.polygons(&halves.map(|it| if step % 2 == 1 { wall(it, WIDE, z) } else { wall(WIDE, it, z) }), opaque());
    }
    let target = stage.polygons(&[wall([-5.0, 5.0], [-5.0, 5.0], -70.0)], opaque());
    (Trial::new(stage.build()), target)
}

#[test]
fn a_target_is_found_through_slits_that_a_million_rays_miss() {
    let (trial, target) = chain_of_slits(0.0);
    let mut sampler = Sampler::new(room());
    sampler.cast_uniform(&trial.prover.prepared, 1_000_000, &Job::default()).unwrap();
    assert!(sampler.seen().contains(0) && !sampler.seen().touches(trial.scene().triangles_of(target)));
    assert!(trial.sees(room(), target));

    let (trial, target) = chain_of_slits(0.005);
    assert!(!trial.sees(room(), target));
}

#[test]
fn occluders_hide_together_what_none_hides_alone() {
    let blades = [
        wall([-9.0, 0.5], [-9.0, 0.5], -8.0),
        wall([-0.5, 9.0], [-9.0, 0.5], -9.0),
        wall([-0.5, 9.0], [-0.5, 9.0], -10.0),
        wall([-9.0, 0.5], [-0.5, 9.0], -11.0),
    ];
    for chosen in 1..16_usize {
        let mut stage = Stage::default();
        for blade in (0..4).filter(|blade| chosen >> blade & 1 != 0) {
            stage.polygons(&[blades[blade]], opaque());
        }
        let target = stage.polygons(&[wall([-3.0, 3.0], [-3.0, 3.0], -30.0)], opaque());
        assert_eq!(Trial::new(stage.build()).sees(room(), target), chosen != 15, "blades {chosen:04b}");
    }
}

/// A wall of 8 x 8 tiles, of which one may be missing, and a target behind it.
fn tiles(as_one_mesh: bool, missing: Option<i32>) -> (Trial, u32) {
    let span = |step: i32| [step as f32 - 4.0, step as f32 - 3.0];
    let tiles: Vec<_> =
        (0..64).filter(|&it| Some(it) != missing).map(|it| wall(span(it % 8), span(it / 8), -10.0)).collect();
    let mut stage = Stage::default();
    for object in tiles.chunks(if as_one_mesh { 64 } else { 1 }) {
        stage.polygons(object, opaque());
    }
    let target = stage.polygons(&[wall([-2.0, 2.0], [-2.0, 2.0], -20.0)], opaque());
    (Trial::new(stage.build()), target)
}

#[test]
fn shared_edges_are_tight_and_holes_are_not() {
    for as_one_mesh in [true, false] {
        let ((whole, target), (holed, behind_hole)) = (tiles(as_one_mesh, None), tiles(as_one_mesh, Some(36)));
        for cell in cells() {
            assert!(!whole.sees(cell, target) && holed.sees(cell, behind_hole), "{cell}");
        }
    }
}

#[test]
fn inner_edges_split_nothing_and_a_spent_budget_is_undecided() {
    let (trial, target) = tiles(true, None);
    let triangle = trial.scene().triangles_of(target).start;
    let query = |settings| trial.prover.triangle(room(), triangle, settings, &Job::default()).unwrap();
    let (verdict, effort) = query(Settings::default());
    assert_eq!((verdict, effort.splits), (Verdict::Hidden, 0));

    let one_by_one = Settings { silhouettes: false, ..Settings::default() };
    let (verdict, effort) = query(one_by_one);
    assert!(verdict == Verdict::Hidden && effort.splits > 10);
    let (verdict, effort) = query(Settings { max_splits: 5, ..one_by_one });
    assert!(verdict == Verdict::Undecided && effort.splits <= 5);
}

#[test]
fn a_crack_is_closed_and_a_gap_of_over_a_millimetre_is_open() {
    for (gap, is_open) in [(0.0, false), (0.000_5, false), (0.001_1, true)] {
        let mut stage = Stage::default();
        stage.polygons(&[wall([-50.0, 0.3], WIDE, -10.0)], opaque());
        stage.polygons(&[wall([0.3 + gap, 50.0], WIDE, -10.0)], opaque());
        let target = stage.polygons(&[wall([-2.0, 2.0], [-2.0, 2.0], -20.0)], opaque());
        let trial = Trial::new(stage.build());
        for cell in cells() {
            let witness = trial.scene().triangles_of(target).find_map(|triangle| trial.witness(cell, triangle));
            assert_eq!(witness.is_some(), is_open, "a gap of {gap} m from {cell}: {witness:?}");
        }
    }
}

#[test]
fn an_edge_near_the_eye_gets_no_allowance() {
    // The target shows by 0.1 mm at the occluder, which is 10 cm where it stands.
    for (edge, is_seen) in [(-0.000_1, true), (0.000_1, false)] {
        let mut stage = Stage::default();
        stage.polygons(&[wall([-50.0, edge], WIDE, -0.2)], opaque());
        let target = stage.polygons(&[wall([-5.0, 0.0], [-2.0, 2.0], -200.0)], opaque());
        assert_eq!(Trial::new(stage.build()).sees(cell([0.0; 3], [0.0; 3]), target), is_seen);
    }
}

#[test]
fn only_drawn_sides_of_opaque_triangles_block() {
    let facing = wall(WIDE, WIDE, -10.0);
    let turned = [facing[3], facing[2], facing[1], facing[0]];
    for (screen, material, is_drawn, blocks) in [
        (facing, opaque(), true, true),
        (turned, opaque(), false, false),
        (turned, two_sided(), true, true),
        (facing, glass(), true, false),
    ] {
        let mut stage = Stage::default();
        let screen = stage.polygons(&[screen], material);
        let target = stage.polygons(&[wall([-2.0, 2.0], [-2.0, 2.0], -20.0)], opaque());
        let trial = Trial::new(stage.build());
        for cell in cells() {
            assert_eq!((trial.sees(cell, screen), trial.sees(cell, target)), (is_drawn, !blocks), "{cell}");
        }
    }
}

#[test]
fn coplanar_polygons_are_all_seen() {
    let mut stage = Stage::default();
    stage.polygons(&[wall(WIDE, WIDE, -10.0)], opaque());
    let posters = [-10.0, -10.0, -10.002].map(|z| stage.polygons(&[wall([1.0, 2.0], [1.0, 2.0], z)], opaque()));
    let trial = Trial::new(stage.build());
    for cell in cells() {
        assert_eq!(posters.map(|poster| trial.sees(cell, poster)), [true, true, false], "{cell}");
    }
}

#[test]
fn a_party_wall_is_hidden_unless_it_stands_out() {
    // Also at national-grid coordinates, turned so that no corner is exact.
    let far =
        DAffine3::from_rotation_translation(DQuat::from_rotation_y(0.3), DVec3::new(680_000.0, 512.0, -5_400_000.0));
    for (place, extra_height) in [DAffine3::IDENTITY, far].into_iter().flat_map(|it| [(it, 0.0), (it, 0.01)]) {
        let mut stage = Stage::default();
        let house = |x: f64, height: f64| {
            place
                * DAffine3::from_translation(DVec3::new(x, height / 2.0, -20.0))
                * DAffine3::from_scale(DVec3::new(10.0, height, 10.0))
        };
        stage.cube(house(10.0, 10.0), opaque());
        let neighbour = stage.cube(house(20.0, 10.0 + extra_height), opaque());
        let trial = Trial::new(stage.build());
        let eye = place.transform_point3(DVec3::new(0.0, 12.0, 0.0));
        let cell = cell((eye - 1.0).into(), (eye + 1.0).into());
        let first = trial.scene().triangles_of(neighbour).start;
        assert_eq!((first..first + 2).any(|it| trial.witness(cell, it).is_some()), extra_height > 0.0);
        assert!(trial.sees(cell, neighbour));
    }
}

#[test]
fn an_occluder_that_cuts_the_cell_or_the_target_hides_only_its_own_side() {
    // A slanted screen that crosses z = 0 at x = `x`, and faces the eyes on its +z side.
    let screen = |x: f32, z: f32| {
        [
            [x - 40.0, -50.0, z - 20.0],
            [x + 40.0, -50.0, z + 20.0],
            [x + 40.0, 50.0, z + 20.0],
            [x - 40.0, 50.0, z - 20.0],
        ]
    };
    let sees_target = |screen, cell| {
        let mut stage = Stage::default();
        stage.polygons(&[screen], opaque());
        let target = stage.polygons(&[wall([-2.0, 2.0], [-2.0, 2.0], -20.0)], opaque());
        Trial::new(stage.build()).sees(cell, target)
    };
    // Through the cell: its corner at x = 1, z = -1 is behind the screen until that passes z = -1.5.
    assert!(sees_target(screen(0.0, 0.0), room()) && sees_target(screen(0.0, -1.49), room()));
    assert!(!sees_target(screen(0.0, -1.51), room()));
    // Through the target: its side at x = -2 is in front of the screen until that passes z = -19.
    for cell in cells() {
        assert!(sees_target(screen(0.0, -20.0), cell) && sees_target(screen(0.0, -19.01), cell), "{cell}");
        assert!(!sees_target(screen(0.0, -19.0), cell) && !sees_target(screen(0.0, -18.99), cell), "{cell}");
    }
}

#[test]
fn what_is_in_the_cell_is_seen_from_within() {
    let mut stage = Stage::default();
    let inside = stage.block([-0.2; 3], [0.2; 3]);
    let nested = stage.block([-0.1; 3], [0.1; 3]);
    let floor = stage.polygons(&[[[-0.5, -1.0, 0.5], [0.5, -1.0, 0.5], [0.0, -1.0, -0.5]]], opaque());
    let facing_out = stage.polygons(&[wall([-0.5, 0.5], [-0.5, 0.5], 1.0)], opaque());
    let trial = Trial::new(stage.build());
    assert_eq!([inside, nested, floor, facing_out].map(|it| trial.sees(room(), it)), [true, true, true, false]);
}
