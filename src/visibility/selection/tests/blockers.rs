use super::super::{Blocker, blockers};
use super::{centred, mosaic, panel, staged};
use crate::Job;
use crate::visibility::testing::{Stage, glass, opaque};

fn blockers_of(stage: Stage, cell_side: f64) -> Vec<Blocker> {
    blockers::find(&staged(stage), centred([cell_side; 3]).bounds(), &Job::default()).unwrap()
}

#[test]
fn a_wall_of_a_thousand_loose_triangles_is_one_blocker() {
    for cell_side in [0.0, 1.0] {
        let mut triangles: Vec<_> = mosaic().into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut triangles);
        let mut stage = Stage::default();
        for triangle in triangles {
            stage.polygons(&[triangle], opaque());
        }
        stage.block([-5.0, -5.0, 20.0], [5.0, 5.0, 22.0]);
        let [wall] = &blockers_of(stage, cell_side)[..] else { panic!("there is not one set") };
        assert!(wall.triangles.iter().eq(0..1000));
        // The wall just fills the view through one side of the box, so at least the inner patches are blocked.
        assert!((36..=80).contains(&wall.frusta), "{} frusta", wall.frusta);
    }
}

#[test]
fn a_hole_opens_the_frusta_through_it_to_what_lies_behind() {
    let with_holes = |holes: &[usize]| {
        let mut stage = Stage::default();
        let pieces = mosaic().into_iter().enumerate().filter(|(index, _)| !holes.contains(index));
        stage.polygons(&pieces.map(|(_, piece)| piece).collect::<Vec<_>>(), opaque());
        stage.polygons(&[panel([-12.0, 12.0], [-12.0, 12.0], 20.0)], opaque());
        blockers_of(stage, 0.1).iter().map(|it| (it.triangles.len(), it.frusta)).collect::<Vec<_>>()
    };
    let [(1000, whole)] = with_holes(&[])[..] else { panic!("the wall is not alone") };
    // This piece is inside the patch from 0 to a quarter of the way across and up.
    assert_eq!(with_holes(&[11 * 25 + 13]), [(998, whole - 1), (2, 1)]);
}

#[test]
fn sets_that_block_nothing_are_kept_if_they_are_met() {
    let mut stage = Stage::default();
    let small = panel([0.5, 2.0], [0.5, 2.0], 10.0);
    stage.polygons(&[small], opaque());
    stage.polygons(&[panel([1.5, 3.5], [1.5, 3.5], 20.0)], opaque());
    stage.polygons(&[panel([-9.0, 9.0], [-9.0, 9.0], 5.0)], glass());
    stage.polygons(&[panel([-9.0, 9.0], [-9.0, 9.0], -5.0)], opaque());
    let [met] = &blockers_of(stage, 0.1)[..] else { panic!("there is not one set") };
    assert!(met.triangles.iter().eq(0..2) && met.frusta == 0);
}
