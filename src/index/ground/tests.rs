//! Small towns in which the right height is known by construction.

use super::*;
use crate::Job;
use crate::scene::Material;
use crate::visibility::testing::{Stage, opaque, two_sided};

impl Stage {
    /// A strip along x, which faces up.
    fn sheet(&mut self, [x0, x1]: [f32; 2], [y0, y1]: [f32; 2], half_width: f32, material: Material) {
        let [z0, z1] = [-half_width, half_width];
        self.polygons(&[[[x0, y0, z0], [x0, y0, z1], [x1, y1, z1], [x1, y1, z0]]], material);
    }

    /// A house of 10 m, with its corner at a point.
    fn house(&mut self, [x, y, z]: [f64; 3]) {
        self.block([x, y, z], [x + 10.0, y + 10.0, z + 10.0]);
    }

    fn ground(self) -> Ground {
        Ground::new(&Arc::new(Index::new(&self.build(), &Job::default()).unwrap()), 1.0)
    }
}

/// The heights out of doors along z = 0.5, to the centimetre.
fn heights<const N: usize>(ground: &Ground, places: [f64; N]) -> [Option<f64>; N] {
    places.map(|x| ground.outdoors_at(DVec2::new(x, 0.5)).map(|height| (height * 100.0).round() / 100.0))
}

/// The front and the back of a terraced house from x = 30 to 40, and its roof, which overhangs as far as x = 44.
fn terraced_house(y: f32) -> [[[f32; 3]; 4]; 3] {
    let wall = |[x0, x1]: [f32; 2], z| [[x0, y, z], [x0, y + 9.0, z], [x1, y + 9.0, z], [x1, y, z]];
    let roof = [[30.0, -9.0], [30.0, 9.0], [44.0, 9.0], [44.0, -9.0]].map(|[x, z]| [x, y + 9.0, z]);
    [wall([30.0, 40.0], -9.0), wall([40.0, 30.0], 9.0), roof]
}

#[test]
fn people_stand_on_the_ground_and_never_in_or_on_a_house() {
    for (kind, material) in ["none", "sheet", "block"].into_iter().flat_map(|it| [(it, opaque()), (it, two_sided())]) {
        let mut stage = Stage::default();
        match kind {
            "sheet" => stage.sheet([-99.0, 99.0], [0.0; 2], 20.0, two_sided()),
            "block" => _ = stage.block([-99.0, -5.0, -20.0], [99.0, 0.0, 20.0]),
            _ => {}
        }
        stage.house([10.0, 0.0, -5.0]);
        stage.polygons(&terraced_house(0.0), material);
        if kind != "none" {
            stage.block([50.0, 6.0, -9.0], [60.0, 7.0, 9.0]);
        }
        stage.block([70.0, 0.0, -5.0], [80.0, 0.25, 5.0]);
        // The street, two houses, under the eaves, under a canopy, and on a pavement.
        let found = heights(&stage.ground(), [0.0, 15.0, 35.0, 42.0, 55.0, 75.0]);
        assert_eq!(found, [Some(0.0), None, None, Some(0.0), Some(0.0), Some(0.25)], "{kind}");
    }
}

#[test]
fn a_hill_is_ground_however_steep_and_however_far_above_the_houses() {
    let mut stage = Stage::default();
    stage.sheet([-40.0, 0.0], [0.0, 20.0], 9.0, opaque());
    stage.sheet([0.0, 10.0], [20.0, 0.0], 9.0, opaque());
    stage.house([20.0, 0.0, 0.0]);
    assert_eq!(heights(&stage.ground(), [-10.0, 5.0]), [Some(15.0), Some(10.0)]);
}

#[test]
fn a_layer_without_heights_is_no_ground() {
    // Under the terrain, whether that is high or by the sea, and whether the houses are near or far down the hill.
    for (terrain, house) in [(120.0, [20.0, 120.0, 5.0]), (4.0, [20.0, 4.0, 5.0]), (30.0, [900.0, 2.0, 0.0])] {
        let mut stage = Stage::default();
        stage.sheet([-200.0, 200.0], [terrain; 2], 60.0, opaque());
        stage.sheet([-200.0, 200.0], [0.0; 2], 60.0, opaque());
        stage.house(house);
        let ground = stage.ground();
        assert_eq!(heights(&ground, [0.0]), [Some(terrain.into())]);
        assert_eq!(ground.levels_at(DVec2::ZERO).iter().filter(|it| it.is_walkable()).count(), 1, "{terrain}");
    }
    let mut stage = Stage::default();
    stage.sheet([-60.0, 60.0], [0.0; 2], 4.0, opaque());
    stage.house([20.0, 120.0, 5.0]);
    let ground = stage.ground();
    assert_eq!(heights(&ground, [0.0]), [Some(120.0)]);
    assert_eq!(ground.floor_under(DVec3::Y * 121.0), Some((120.0, DVec3::Y)));
}

#[test]
fn without_terrain_people_stand_level_with_the_houses_near_them() {
    let mut stage = Stage::default();
    for (x, y) in [(-300.0, 400.0), (0.0, 460.0), (300.0, 500.0)] {
        [[x - 20.0, y, 8.0], [x + 5.0, y, 8.0], [x - 8.0, y, -18.0]].into_iter().for_each(|it| stage.house(it));
    }
    // A house with a cellar, and a turret on a roof.
    stage.block([12.0, 455.0, -18.0], [22.0, 470.0, -8.0]);
    stage.block([-8.0, 470.0, -12.0], [0.0, 480.0, -8.0]);
    assert_eq!(heights(&stage.ground(), [-300.0, 0.0, 300.0, 2000.0]), [400.0, 460.0, 500.0, 500.0].map(Some));
}

#[test]
fn a_town_that_is_one_mesh_has_its_slope_too() {
    let moved = |x: f32| terraced_house(x / 20.0).map(|face| face.map(|[a, y, z]| [a + x, y, z]));
    let mut stage = Stage::default();
    stage.polygons(&[0.0, 200.0, 400.0].map(moved).concat(), opaque());
    assert_eq!(heights(&stage.ground(), [20.0, 235.0, 250.0, 450.0]), [Some(0.0), None, Some(10.0), Some(20.0)]);
}

#[test]
fn people_cross_a_river_on_its_bridge() {
    // The houses stand on the banks, or down by the water. The deck is 4 m wide and runs aslant.
    for house in [[110.0, 8.0, 20.0], [-10.0, 0.0, 20.0]] {
        let mut stage = Stage::default();
        stage.sheet([-100.0, 100.0], [0.0; 2], 90.0, opaque());
        [[-140.0, -100.0], [100.0, 140.0]].into_iter().for_each(|bank| stage.sheet(bank, [8.0; 2], 90.0, opaque()));
        let turned = glam::DQuat::from_rotation_y(0.3);
        let deck = glam::DAffine3::from_scale_rotation_translation(DVec3::new(220.0, 1.0, 4.0), turned, DVec3::Y * 7.5);
        stage.cube(deck, opaque());
        stage.house(house);
        let ground = stage.ground();
        assert_eq!(heights(&ground, [0.0, 50.0]), [Some(8.0), Some(0.0)]);
        assert_eq!(
            ground.levels_at(DVec2::ZERO).iter().filter(|it| it.is_walkable()).count(),
            2,
            "and one may pass under it"
        );
    }
}

#[test]
fn a_clearing_among_tumbled_boxes_is_in_no_solid() {
    let mut stage = Stage::default();
    stage.house([100.0, 0.0, 100.0]);
    for (place, axis) in [(DVec3::X, DVec3::Z), (DVec3::Z, DVec3::NEG_X)] {
        let (size, turn) = (DVec3::new(4.0, 0.5, 4.0), glam::DQuat::from_axis_angle(axis, 0.3));
        stage.cube(glam::DAffine3::from_scale_rotation_translation(size, turn, place * 8.0 - DVec3::Y * 0.5), opaque());
    }
    let ground = stage.ground();
    assert!(!ground.is_in_solid(DVec3::ZERO) && ground.is_in_solid(DVec3::new(105.0, 5.0, 105.0)));
}
