//! The ways in which other software has culled what is visible.

use glam::{DAffine3, DQuat, DVec3, Vec2};

use super::{Trial, UMBRAE, on_both_backends};
use crate::scene::{Alpha, Material};
use crate::visibility::Gpu;
use crate::visibility::testing::{Stage, cell, glass, opaque};
use crate::{Method, Umbra, Viewcell};

on_both_backends!(
    a_two_millimetre_slit_is_open_at_every_resolution,
    a_hole_whose_rim_is_a_chain_of_short_teeth_is_open,
    a_door_is_open_on_the_borders_of_texels_and_quadrants,
    abutting_tiles_and_a_marking_on_them_all_stay,
    only_opaque_panes_hide,
    an_opening_in_the_last_texel_counts_at_odd_resolutions,
    a_box_is_kept_as_soon_as_it_slides_out,
    thin_cells_see_through_frames_that_nearly_touch,
    one_sided_walls_hide_only_from_the_front,
    national_grid_coordinates_give_the_same_set,
    mirrored_walls_hide_from_their_own_front,
);

/// Two blocks 2 mm apart, a tower 200 m behind the slit and another beside that. Returns the towers.
fn slit(stage: &mut Stage, shift: DVec3) -> [u32; 2] {
    let mut block = |min: [f64; 3], max: [f64; 3]| {
        let [min, max] = [min, max].map(|corner| (shift + DVec3::from(corner)).into());
        stage.block(min, max)
    };
    block([-30.0, 0.0, 10.0], [-0.001, 20.0, 15.0]);
    block([0.001, 0.0, 10.0], [30.0, 20.0, 15.0]);
    [0.0, 60.0].map(|x| block([x - 3.0, 0.0, 215.0], [x + 3.0, 40.0, 220.0]))
}

/// https://github.com/godotengine/godot/issues/53288
fn a_two_millimetre_slit_is_open_at_every_resolution(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    let [behind, beside] = slit(&mut stage, DVec3::ZERO);
    let mut trial = Trial::new(stage.build(), gpu);
    let hidden = [beside];
    for resolution in [1, 2, 7, 64, 300] {
        trial.options.resolution = resolution;
        trial.expect(cell([-1.3, 1.0, -1.0], [0.7, 2.0, 1.0]), &[behind], if resolution > 2 { &hidden } else { &[] });
    }
    trial.expect(cell([0.0, 1.5, 0.0], [0.0, 1.5, 0.0]), &[behind], &[beside]);
    trial.expect(cell([2.0, 1.0, -1.0], [4.0, 2.0, 1.0]), &[0, 1], &[behind, beside]);
}

/// The sectors of a disc leave a hole of 12 mm. Their tips, and the gaps between those, are each shorter than a seam is wide.
fn a_hole_whose_rim_is_a_chain_of_short_teeth_is_open(gpu: Option<&Gpu>) {
    const TEETH: u8 = 30;
    let mut stage = Stage::default();
    let corner = |tooth: u8, radius: f32, aside: f32| {
        let spoke = Vec2::from_angle(f32::from(tooth) * std::f32::consts::TAU / f32::from(TEETH));
        (spoke * radius + spoke.perp() * aside).extend(2.0).to_array()
    };
    for tooth in 0..TEETH {
        let (next, gap) = (tooth + 1, 0.0003);
        let sector =
            [corner(tooth, 0.006, gap), corner(next, 0.006, -gap), corner(next, 2.0, -gap), corner(tooth, 2.0, gap)];
        stage.polygons(&[sector], opaque());
    }
    let through = stage.block([-0.2, -0.2, 6.0], [0.2, 0.2, 7.0]);
    let aside = stage.block([1.0, 0.07, 6.0], [1.02, 0.09, 6.02]);
    let mut trial = Trial::new(stage.build(), gpu);
    trial.expect(Viewcell::ORIGIN, &[through], &[]);
    trial.expect_with(Umbra::Multi, Viewcell::ORIGIN, &[through], &[aside]);
    trial.options.method = Method::Exact;
    assert!(trial.visibility.pvs(Viewcell::ORIGIN, &trial.options).unwrap().contains_object(through.into()));
}

/// A wall at z = 10 with a door 1 m wide and 2 m high about x = 0.
fn wall_with_door(stage: &mut Stage, turn: DQuat, z: f64) {
    for (min, max) in [([-12.0, 0.0], [-0.5, 9.0]), ([0.5, 0.0], [12.0, 9.0]), ([-0.5, 2.0], [0.5, 9.0])] {
        let (min, max) = (DVec3::new(min[0], min[1], z), DVec3::new(max[0], max[1], z + 0.2));
        turned_block(stage, turn, min, max);
    }
}

fn turned_block(stage: &mut Stage, turn: DQuat, min: DVec3, max: DVec3) -> u32 {
    stage.cube(DAffine3::from_scale_rotation_translation(max - min, turn, turn * (min + max) / 2.0), opaque())
}

/// https://github.com/godotengine/godot/issues/94210
fn a_door_is_open_on_the_borders_of_texels_and_quadrants(gpu: Option<&Gpu>) {
    for eighth in 0..8 {
        let (mut stage, turn) =
            (Stage::default(), DQuat::from_rotation_y(f64::from(eighth) * std::f64::consts::FRAC_PI_4));
        wall_with_door(&mut stage, turn, 10.0);
        let wide = turned_block(&mut stage, turn, DVec3::new(-15.0, 0.0, 30.0), DVec3::new(15.0, 8.0, 31.0));
        let aside = turned_block(&mut stage, turn, DVec3::new(8.0, 0.0, 20.0), DVec3::new(10.0, 3.0, 21.0));
        let mut trial = Trial::new(stage.build(), gpu);
        trial.expect(cell([0.0, 1.0, 0.0], [0.0, 1.0, 0.0]), &[wide], &[aside]);
        trial.expect(cell([-0.5, 1.0, -0.5], [0.5, 2.0, 0.5]), &[wide], &[aside]);
    }
}

/// https://github.com/godotengine/godot/issues/113329
fn abutting_tiles_and_a_marking_on_them_all_stay(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    let corners = (0..100).map(|tile| [f64::from(tile % 10) * 4.0, f64::from(tile / 10) * 4.0]);
    let mut seen: Vec<u32> = corners.map(|[x, z]| stage.block([x, -0.25, z], [x + 4.0, 0.0, z + 4.0])).collect();
    seen.push(stage.polygons(&[[[19.0, 0.0, 2.0], [19.0, 0.0, 38.0], [19.5, 0.0, 38.0], [19.5, 0.0, 2.0]]], opaque()));
    let buried = stage.block([30.0, -3.0, 30.0], [31.0, -2.0, 31.0]);
    let mut trial = Trial::new(stage.build(), gpu);
    trial.expect(cell([18.0, 60.0, 18.0], [22.0, 61.0, 22.0]), &seen, &[]);
    trial.expect(cell([-9.0, 0.01, -9.0], [-7.0, 0.02, -7.0]), &seen, &[]);
    trial.expect_with(Umbra::Multi, cell([8.0, 5.0, 8.0], [9.0, 6.0, 9.0]), &seen, &[buried]);
}

/// A quad at z = 10 that faces the origin.
const PANE: [[f32; 3]; 4] = [[9.0, 0.0, 10.0], [-9.0, 0.0, 10.0], [-9.0, 9.0, 10.0], [9.0, 9.0, 10.0]];

fn statue(stage: &mut Stage) -> u32 {
    stage.block([-1.0, 0.0, 20.0], [1.0, 3.0, 21.0])
}

fn before_the_pane() -> Viewcell {
    cell([-1.0, 1.0, -1.0], [1.0, 2.0, 1.0])
}

/// https://github.com/godotengine/godot/issues/91030
fn only_opaque_panes_hide(gpu: Option<&Gpu>) {
    let masked = Material { alpha: Alpha::Mask(0.5), ..opaque() };
    let clear = Material { transmission: 0.5, ..opaque() };
    for (material, blocks) in [(glass(), false), (masked, false), (clear, false), (opaque(), true)] {
        let mut stage = Stage::default();
        let (pane, statue) = (stage.polygons(&[PANE], material), statue(&mut stage));
        let (seen, hidden) = if blocks { (pane, &[statue][..]) } else { (statue, &[][..]) };
        Trial::new(stage.build(), gpu).expect(before_the_pane(), &[pane, seen], hidden);
    }
}

/// https://github.com/bevyengine/bevy/issues/14062
fn an_opening_in_the_last_texel_counts_at_odd_resolutions(gpu: Option<&Gpu>) {
    // Only the cell's edge at z = -1 looks through the slit, along +x: the last direction of the last quadrant.
    let mut stage = Stage::default();
    stage.block([10.0, 0.0, -20.0], [30.0, 9.0, -1.0]);
    stage.block([10.0, 0.0, -0.995], [30.0, 9.0, 20.0]);
    let [behind, beside] = [-1.0, 5.0].map(|z| stage.block([60.0, 0.0, z - 1.0], [61.0, 3.0, z + 1.0]));
    let mut trial = Trial::new(stage.build(), gpu);
    for resolution in [17, 131, 257] {
        trial.options.resolution = resolution;
        trial.expect(before_the_pane(), &[behind], &[beside]);
    }
}

/// https://github.com/bevyengine/bevy/pull/14042
fn a_box_is_kept_as_soon_as_it_slides_out(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    stage.polygons(&[PANE], opaque());
    let (mut seen, mut hidden) = (Vec::new(), Vec::new());
    for z in [12.0, 40.0, 300.0] {
        // The last sight line runs from the cell's corner (1, -1) past the pane's edge (9, 10).
        let edge = 1.0 + (z + 1.0) * 8.0 / 11.0;
        for step in [-0.25 * z, -0.01, 0.003, 0.01, 0.05] {
            // Glass, so that they do not hide each other.
            let (x, z) = ((edge + step) as f32, z as f32);
            let sign = stage.polygons(&[[[x, 0.0, z], [x - 1.0, 0.0, z], [x - 1.0, 2.0, z], [x, 2.0, z]]], glass());
            seen.extend((step > 0.0).then_some(sign));
            hidden.extend((step < -1.0).then_some(sign));
        }
    }
    Trial::new(stage.build(), gpu).expect(before_the_pane(), &seen, &hidden);
}

/// https://github.com/ericwa/ericw-tools/issues/261
fn thin_cells_see_through_frames_that_nearly_touch(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    wall_with_door(&mut stage, DQuat::IDENTITY, 10.0);
    wall_with_door(&mut stage, DQuat::IDENTITY, 10.21);
    let (through, aside) = (statue(&mut stage), stage.block([9.0, 0.0, 20.0], [10.0, 3.0, 21.0]));
    let mut trial = Trial::new(stage.build(), gpu);
    for [x, y, z] in [[0.01, 1.0, 2.0], [2.0, 1.0, 0.01], [2.0, 0.0, 2.0], [0.0, 1.0, 0.0], [0.0; 3]] {
        trial.expect(cell([0.0, 1.0, 0.0], [x, 1.0 + y, z]), &[through], &[aside]);
    }
    trial.expect(cell([-0.2, 1.0, 10.2], [0.2, 1.5, 10.21]), &[through, aside], &[]);
}

/// https://github.com/godotengine/godot/issues/106184
fn one_sided_walls_hide_only_from_the_front(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    let house = stage.block([-9.0, 0.0, 10.0], [9.0, 9.0, 18.0]);
    let (statue, opposite) = (statue(&mut stage), stage.block([-1.0, 0.0, -9.0], [1.0, 3.0, -8.0]));
    let mut trial = Trial::new(stage.build(), gpu);
    let from = |z: f64, to: f64| cell([-1.0, 1.0, z], [1.0, 2.0, to]);
    trial.expect(from(7.0, 9.0), &[house, opposite], &[statue]);
    trial.expect(from(8.0, 10.0), &[house, opposite], &[statue]);
    // Straddling and inside: from within, the walls are neither drawn nor in the way.
    trial.expect(from(8.0, 10.002), &[house, opposite, statue], &[]);
    trial.expect(from(9.0, 11.0), &[house, opposite, statue], &[]);
    trial.expect(from(13.0, 15.0), &[opposite, statue], &[house]);

    let mut stage = Stage::default();
    let (wall, opposite) = (stage.polygons(&[PANE], opaque()), stage.block([-1.0, 0.0, -9.0], [1.0, 3.0, -8.0]));
    Trial::new(stage.build(), gpu).expect(from(13.0, 15.0), &[opposite], &[wall]);
}

/// https://github.com/tudelft3d/azul/issues/13
fn national_grid_coordinates_give_the_same_set(gpu: Option<&Gpu>) {
    let sets = [DVec3::ZERO, DVec3::new(680_000.3, 512.0, -5_400_000.7)].map(|shift| {
        let mut stage = Stage::default();
        let [behind, beside] = slit(&mut stage, shift);
        let mut trial = Trial::new(stage.build(), gpu);
        let cell = cell((shift + DVec3::new(-1.3, 1.0, -1.0)).into(), (shift + DVec3::new(0.7, 2.0, 1.0)).into());
        trial.expect(cell, &[behind], &[beside]);
        UMBRAE.map(|umbra| trial.pvs(cell, umbra).triangles)
    });
    assert_eq!(sets[0], sets[1]);
}

/// https://github.com/bevyengine/bevy/issues/4738
fn mirrored_walls_hide_from_their_own_front(gpu: Option<&Gpu>) {
    for scale in [[-1.0, 1.0, 1.0], [1.0, 1.0, -1.0], [-1.0, 1.0, -1.0]].map(DVec3::from) {
        let mut stage = Stage::default();
        stage.cube(
            DAffine3::from_translation(DVec3::new(0.0, 4.5, 11.0))
                * DAffine3::from_scale(scale * DVec3::new(18.0, 9.0, 2.0)),
            opaque(),
        );
        let statue = statue(&mut stage);
        let mut trial = Trial::new(stage.build(), gpu);
        trial.expect(before_the_pane(), &[0], &[statue]);
        assert_eq!(trial.pvs(before_the_pane(), Umbra::Multi).triangle_count(), 2, "only the front is seen");
        trial.expect(cell([-0.5, 1.0, 10.5], [0.5, 2.0, 11.5]), &[statue], &[0]);
    }
}
