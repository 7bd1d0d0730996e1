//! What the debugger is told, on a scene whose answers can be worked out by hand.

use std::sync::Arc;

use glam::DVec2;

use super::super::{BeamSlice, Explanation, TexelId};
use super::Trial;
use crate::visibility::testing::{Stage, cell};
use crate::{Job, Umbra, Viewcell};

/// A wall 11 m high at x = 10, a house behind it and a mast that shows over it, seen from a point 1 m high.
fn trial() -> (Trial, Viewcell) {
    let mut stage = Stage::default();
    stage.block([10.0, 0.0, -20.0], [11.0, 11.0, 20.0]);
    stage.block([30.0, 0.0, 2.0], [34.0, 8.0, 6.0]);
    stage.block([40.0, 0.0, 9.0], [41.0, 60.0, 10.0]);
    (Trial::new(stage.build(), None), cell([0.0, 1.0, 0.0], [0.0, 1.0, 0.0]))
}

#[test]
fn a_texel_and_its_slice_show_the_wall() {
    let (mut trial, eye) = trial();
    let map = trial.pvs(eye, Umbra::Multi).map.unwrap();
    assert_eq!(
        [DVec2::X, DVec2::ONE, DVec2::NEG_Y].map(|direction| (map.column_of(direction) * 1e6).round() / 1e6),
        [0.5, 1.0, 3.5]
    );
    let along_x = TexelId { quadrant: 0, direction: map.directions / 2, offset: 0 };
    let (elevation, distance) = map.texel(along_x).horizon.unwrap();
    assert!((elevation.to_degrees() - 45.0).abs() < 2.0 && (distance - 10.0).abs() < 0.5, "{elevation} {distance}");
    assert!(map.texel(TexelId { quadrant: 2, ..along_x }).horizon.is_none());

    let slice = BeamSlice::trace(trial.visibility.prepared(), eye, &trial.options, along_x);
    assert_eq!(slice.faces.iter().map(|&(object, _)| object).collect::<Vec<_>>(), [0]);
    let top = slice.merged[0].top.supporting;
    assert!(top.eye.distance(DVec2::Y) < 0.01 && (top.slope - 1.0).abs() < 0.05);
    assert!((slice.merged[0].bottom.unwrap().supporting.slope + 0.1).abs() < 0.01);
    assert!(slice.outline[0].length() < 0.01 && slice.outline[3].distance(DVec2::X * 10.0) < 1.0);
}

#[test]
fn objects_are_explained_by_beams_or_by_occluders() {
    let (trial, eye) = trial();
    let prepared = Arc::clone(trial.visibility.prepared());
    let [house, mast] = [1, 2].map(|it| Explanation::of(&prepared, eye, &trial.options, it, &Job::default()).unwrap());
    assert!(house.open_beams.is_empty() && house.occluders == [0]);
    assert!(!mast.open_beams.is_empty());
    assert!(mast.open_beams.iter().all(|beam| beam[2].distance(DVec2::new(40.5, 9.5)) < 3.0), "{:?}", mast.open_beams);
}
