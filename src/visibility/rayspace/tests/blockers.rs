//! What blockers and umbrae must be able to hide, and what they must not.

use super::super::{BeamSlice, TexelId};
use super::{Trial, UMBRAE, on_both_backends};
use crate::visibility::Gpu;
use crate::visibility::testing::{Stage, cell, opaque, two_sided};
use crate::{Options, Umbra};

on_both_backends!(
    walls_of_separate_objects_hide_across_t_junctions,
    pickets_that_overlap_hide_and_those_that_do_not_let_through,
    a_wall_with_recessed_windows_hides,
    a_bridge_hides_with_a_full_umbra_and_stays_open_beneath,
    two_floating_walls_take_two_umbrae,
    the_ground_under_the_cell_hides_what_lies_behind_its_crest,
);

/// A quad that faces -z.
fn wall([x0, x1]: [f32; 2], [y0, y1]: [f32; 2], z: f32) -> [[f32; 3]; 4] {
    [[x1, y0, z], [x0, y0, z], [x0, y1, z], [x1, y1, z]]
}

fn eyes() -> crate::Viewcell {
    cell([-1.0, 1.0, -1.0], [1.0, 2.0, 1.0])
}

/// A wide, low target, so that it lies in very many beams, and a mast that shows over a wall 6 m high.
fn targets(stage: &mut Stage) -> [u32; 2] {
    [stage.block([-8.0, 0.0, 30.0], [8.0, 4.0, 31.0]), stage.block([0.0, 0.0, 40.0], [1.0, 40.0, 41.0])]
}

fn walls_of_separate_objects_hide_across_t_junctions(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    let [low, mast] = targets(&mut stage);
    for (course, column) in (0..6u8).flat_map(|course| (0..14u8).map(move |column| (course, column))) {
        let (x, y) = (f32::from(column) - 7.0 + 0.375 * f32::from(course % 2), f32::from(course));
        stage.polygons(&[wall([x, x + 1.0], [y, y + 1.0], 10.0)], if column % 3 == 0 { two_sided() } else { opaque() });
    }
    Trial::new(stage.build(), gpu).expect(eyes(), &[mast], &[low]);
}

fn pickets_that_overlap_hide_and_those_that_do_not_let_through(gpu: Option<&Gpu>) {
    for overlap in [0.04, -0.003] {
        let mut stage = Stage::default();
        let [low, mast] = targets(&mut stage);
        for picket in 0..56u8 {
            let (x, z) = (f32::from(picket) / 4.0 - 7.0, 10.0 + 0.03 * f32::from(picket % 2));
            stage.polygons(&[wall([x, x + 0.25 + overlap], [0.0, 6.0], z)], opaque());
        }
        let (seen, hidden) = if overlap > 0.0 { (mast, &[low][..]) } else { (low, &[][..]) };
        Trial::new(stage.build(), gpu).expect(eyes(), &[mast, seen], hidden);
    }
}

fn a_wall_with_recessed_windows_hides(gpu: Option<&Gpu>) {
    for has_last_pane in [true, false] {
        let mut stage = Stage::default();
        let [low, mast] = targets(&mut stage);
        let mut quads = Vec::new();
        for bay in 0..21u8 {
            let (x, y) = (f32::from(bay % 7) * 2.0 - 7.0, f32::from(bay / 7) * 2.0);
            let outer = wall([x, x + 2.0], [y, y + 2.0], 10.0);
            let [inner, pane] = [10.0, 10.25].map(|z| wall([x + 0.5, x + 1.5], [y + 0.5, y + 1.5], z));
            for (a, b) in [(outer, inner), (inner, pane)] {
                quads.extend((0..4).map(|k| [a[k], a[(k + 1) % 4], b[(k + 1) % 4], b[k]]));
            }
            quads.extend((has_last_pane || bay != 3).then_some(pane));
        }
        stage.polygons(&quads, opaque());
        let (seen, hidden) = if has_last_pane { (mast, &[low][..]) } else { (low, &[][..]) };
        Trial::new(stage.build(), gpu).expect(eyes(), &[mast, seen], hidden);
    }
}

fn a_bridge_hides_with_a_full_umbra_and_stays_open_beneath(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    stage.block([-9.0, 4.0, 10.0], [9.0, 9.0, 12.0]);
    let [under, behind] = [0.0, 12.0].map(|y| stage.block([-1.0, y, 30.0], [1.0, y + 2.0, 31.0]));
    let mut trial = Trial::new(stage.build(), gpu);
    trial.expect_with(Umbra::Half, eyes(), &[under, behind], &[]);
    trial.expect_with(Umbra::Full, eyes(), &[under], &[behind]);
    trial.expect_with(Umbra::Multi, eyes(), &[under], &[behind]);
}

fn two_floating_walls_take_two_umbrae(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    stage.polygons(&[wall([-9.0, 9.0], [3.0, 6.0], 10.0), wall([-9.0, 9.0], [9.0, 15.0], 10.0)], opaque());
    let [lower, between, upper] = [10.0, 19.0, 32.0].map(|y| stage.block([-1.0, y, 30.0], [1.0, y + 0.5, 30.5]));
    let mut trial = Trial::new(stage.build(), gpu);
    trial.expect_with(Umbra::Multi, eyes(), &[between], &[lower, upper]);
    trial.expect_with(Umbra::Full, eyes(), &[between], &[]);
    trial.expect_with(Umbra::Half, eyes(), &[lower, between, upper], &[]);
    let along_z = TexelId { quadrant: 1, direction: 32, offset: 0 };
    let held = UMBRAE.map(|umbra| {
        let options = Options { umbra, ..trial.options.clone() };
        BeamSlice::trace(trial.visibility.prepared(), eyes(), &options, along_z).merged.len()
    });
    assert_eq!(held, [0, 1, 2]);
}

fn the_ground_under_the_cell_hides_what_lies_behind_its_crest(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    let [low, mast] = targets(&mut stage);
    stage.polygons(&[[[-30.0, -2.0, -10.0], [-30.0, 5.0, 25.0], [30.0, 5.0, 25.0], [30.0, -2.0, -10.0]]], opaque());
    Trial::new(stage.build(), gpu).expect(eyes(), &[mast], &[low]);
}
