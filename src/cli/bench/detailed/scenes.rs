//! One seeded scene for each kind of detail that is hard for a visibility method. Lengths are metres.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::shapes::{grid, moulded, noise, relief};
use crate::Scene;
use crate::scene::{Material, Mesh, SceneBuilder};

/// Fills a site, and returns points of the ground with room for a cell above them.
pub(super) type Generator = fn(&mut Site) -> [DVec3; 3];

pub(super) const KINDS: [(&str, Generator); 5] = [
    ("valleys: one terrain mesh", valleys),
    ("survey: a town as one noisy mesh", survey),
    ("old town: rough houses, turned", old_town),
    ("orchard: round trees", orchard),
    ("museum: rooms with statues", museum),
];

pub(super) struct Site {
    builder: SceneBuilder,
    material: u32,
    seed: u64,
    random: Rng,
    /// The share of its full size that each count along one axis has.
    scale: f64,
}

impl Site {
    pub fn new(seed: u64, scale: f64) -> Self {
        let mut builder = SceneBuilder::default();
        let material = builder.add_material(Material::from_srgb(0xB0_B0B0));
        Self { builder, material, seed, random: Rng::with_seed(seed), scale }
    }

    pub fn finish(self) -> Scene {
        self.builder.build()
    }

    /// A count along one axis. It is even, so that a grid has a line through the origin.
    fn count(&self, full: u32) -> u32 {
        2 * (f64::from(full) * self.scale / 2.0).ceil() as u32
    }

    fn place(&mut self, mesh: u32, centre: DVec3, scale: DVec3, turn: f64) {
        let world_from_mesh = DAffine3::from_scale_rotation_translation(scale, DQuat::from_rotation_y(turn), centre);
        self.builder.add_object(mesh, world_from_mesh);
    }

    fn lay_ground(&mut self, width: f64, cuts: u32, height: impl Fn(DVec2) -> f64) {
        let mesh = self.builder.add_mesh(relief(width, cuts, self.material, height));
        self.place(mesh, DVec3::ZERO, DVec3::ONE, 0.0);
    }

    /// A lumpy ball of radius about 1.
    fn boulder(&mut self, cuts: u32) -> u32 {
        let seed = self.random.u64(..);
        let shape = |point: DVec3| point.normalize() * (1.0 + 0.15 * noise(seed, 2.0 * point.normalize()));
        self.builder.add_mesh(moulded(cuts, self.material, shape))
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }
}

fn at(plan: DVec2, height: f64) -> DVec3 {
    DVec3::new(plan.x, height, plan.y)
}

/// The middles of `side` by `side` squares about the origin.
fn plots(side: u32, width: f64) -> impl Iterator<Item = DVec2> {
    grid(side).map(move |(row, column)| (DVec2::new(column.into(), row.into()) + 0.5 - f64::from(side) / 2.0) * width)
}

fn valleys(site: &mut Site) -> [DVec3; 3] {
    const QUAD: f64 = 2.0;
    let (seed, cuts) = (site.seed, site.count(700));
    let wave = move |plan: DVec2, length: f64| noise(seed, at(plan / length, length)) * length / 7.0;
    let height = move |plan: DVec2| [300.0, 90.0, 25.0, 6.0].into_iter().map(|length| wave(plan, length)).sum();
    site.lay_ground(QUAD * f64::from(cuts), cuts, height);
    [DVec2::ZERO, DVec2::new(100.0, -60.0), DVec2::new(-80.0, 110.0)].map(|plan| at(plan, height(plan)))
}

fn survey(site: &mut Site) -> [DVec3; 3] {
    const QUAD: f64 = 0.6;
    const BLOCK: f64 = 42.0;
    const HALF_STREET: f64 = 5.0;
    let (seed, cuts) = (site.seed, site.count(700));
    let height = move |plan: DVec2| {
        let from_street = (plan - (plan / BLOCK).round() * BLOCK).abs().min_element();
        let roof = 16.0 + 7.0 * noise(seed, at((plan / (BLOCK / 3.0)).floor(), 0.0));
        roof * (from_street - HALF_STREET).clamp(0.0, 1.0) + 0.12 * noise(seed, at(plan, 1.0))
    };
    site.lay_ground(QUAD * f64::from(cuts), cuts, height);
    street_places(BLOCK)
}

/// Half-way along a block, near a corner, and on a junction.
fn street_places(block: f64) -> [DVec3; 3] {
    [DVec3::X * block / 2.0, DVec3::NEG_Z * block / 4.0, DVec3::ZERO]
}

fn old_town(site: &mut Site) -> [DVec3; 3] {
    const PLOT: f64 = 26.0;
    const HALF_HOUSE: f64 = 9.5;
    let (side, cuts, turn) = (site.count(24), site.count(36), site.between(0.2, 1.3));
    let houses = [(); 6].map(|()| {
        let seed = site.random.u64(..);
        let shape = |point: DVec3| point * (1.0 + 0.015 * noise(seed, 9.0 * point));
        site.builder.add_mesh(moulded(cuts, site.material, shape))
    });
    site.lay_ground(1.5 * PLOT * f64::from(side), side, |_| 0.0);
    let turned = |point: DVec3| DQuat::from_rotation_y(turn) * point;
    for plot in plots(side, PLOT) {
        let (house, half_height) = (houses[site.random.u32(..6) as usize], site.between(4.0, 11.0));
        // Sunk a little, so that no light passes under the rough floor.
        let centre = turned(at(plot, 0.95 * half_height));
        let own_turn = site.between(-0.1, 0.1);
        site.place(house, centre, DVec3::new(HALF_HOUSE, half_height, HALF_HOUSE), turn + own_turn);
    }
    street_places(PLOT).map(turned)
}

fn orchard(site: &mut Site) -> [DVec3; 3] {
    const PLOT: f64 = 7.0;
    let side = site.count(70);
    let crowns = [(); 4].map(|()| site.boulder(6));
    let trunk = site.boulder(2);
    site.lay_ground(PLOT * f64::from(side), side, |_| 0.0);
    for plot in plots(side, PLOT) {
        let foot = plot + DVec2::new(site.between(-1.0, 1.0), site.between(-1.0, 1.0));
        let (crown, radius, turn) = (site.random.u32(..4), site.between(1.6, 2.4), site.between(0.0, TAU));
        site.place(trunk, at(foot, 0.5), DVec3::new(0.25, 2.0, 0.25), turn);
        site.place(crowns[crown as usize], at(foot, 0.7 + radius), DVec3::splat(radius), turn);
    }
    street_places(4.0 * PLOT)
}

pub(super) fn museum(site: &mut Site) -> [DVec3; 3] {
    const ROOM: f64 = 10.0;
    const STOREY: f64 = 4.0;
    const DOOR: DVec2 = DVec2::new(1.4, 2.4);
    const WALL: f64 = 0.2;
    let (side, storeys, cuts) = (site.count(12), site.count(4), site.count(20));
    let (block, statue) = (site.builder.add_mesh(Mesh::unit_cube(site.material)), site.boulder(cuts));
    let rooms = (0..storeys).flat_map(|it| plots(side, ROOM).map(move |plot| at(plot, STOREY * f64::from(it))));
    for floor in rooms {
        site.place(block, floor - DVec3::Y * WALL / 2.0, DVec3::new(ROOM, WALL, ROOM), 0.0);
        for turn in [0.0, TAU / 4.0] {
            // The wall on either side of a door, and over it: from and to along the wall, and the foot's height.
            let door = site.between(-4.0, 4.0 - DOOR.x);
            for (from, to, foot) in
                [(-ROOM / 2.0, door, 0.0), (door + DOOR.x, ROOM / 2.0, 0.0), (door, door + DOOR.x, DOOR.y)]
            {
                let middle = DVec3::new(f64::midpoint(from, to), f64::midpoint(foot, STOREY - WALL), ROOM / 2.0);
                let size = DVec3::new(to - from, STOREY - WALL - foot, WALL);
                site.place(block, floor + DQuat::from_rotation_y(turn) * middle, size, turn);
            }
        }
        for corner in plots(2, 0.6 * ROOM) {
            let turn = site.between(0.0, TAU);
            site.place(statue, floor + at(corner, 1.0), DVec3::new(0.5, 1.1, 0.5), turn);
        }
    }
    [(0.5, 0.5, 0.0), (-1.5, 0.5, 0.0), (0.5, -2.5, STOREY)].map(|(x, z, y)| DVec3::new(x * ROOM, y, z * ROOM))
}
