//! Random levels of boxes, and a ray tracer for them that shares nothing with the library.

use std::collections::BTreeMap;

use fastrand::Rng;
use glam::{DAffine3, DMat4, DQuat, DVec3};
use viewcell::{Backend, MeshId, Method, Options, Surface, Up, Viewcell, World};

/// The sides of the cube from -0.5 to 0.5, in the order -x, +x, -y, +y, -z, +z. Each is two triangles.
const SIDES: [[u32; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// The tracer's boxes are this much larger than the library's where they block, which closes the gaps that the
/// library may close.
const CLEARANCE_M: f64 = 0.002;

pub fn on_cpu(method: Method) -> Options {
    Options::default().with_method(method).with_backend(Backend::Cpu)
}

pub fn between(random: &mut Rng, low: impl Into<DVec3>, high: impl Into<DVec3>) -> DVec3 {
    let (low, high) = (low.into(), high.into());
    low + (high - low) * DVec3::new(random.f64(), random.f64(), random.f64())
}

/// In metres, with Y up.
#[derive(Clone, Copy)]
pub struct Block {
    pub centre: DVec3,
    pub size: DVec3,
    pub turn: DQuat,
    pub is_opaque: bool,
    pub is_on: bool,
}

impl Block {
    pub fn upright(centre: impl Into<DVec3>, size: impl Into<DVec3>) -> Self {
        Self { centre: centre.into(), size: size.into(), turn: DQuat::IDENTITY, is_opaque: true, is_on: true }
    }

    /// A house, or now and then a tumbled or a glass one, clear of [`Level::EYES`].
    pub fn random(random: &mut Rng) -> Self {
        let (bearing, size) = (DQuat::from_rotation_y(7.0 * random.f64()), between(random, [2.0; 3], [12.0; 3]));
        let centre = bearing * DVec3::new(14.0 + 50.0 * random.f64(), size.y / 2.0, 0.0);
        let axis = if random.u32(..5) == 0 { between(random, [-1.0; 3], [1.0; 3]) } else { DVec3::Y };
        let turn = DQuat::from_scaled_axis(axis * 3.0 * random.f64());
        Self { turn, is_opaque: random.u32(..8) > 0, ..Self::upright(centre, size) }
    }

    /// How far along a ray it enters the block grown by `margin`, and through which of [`SIDES`].
    fn entry(&self, eye: DVec3, direction: DVec3, margin: f64) -> Option<(f64, u32)> {
        let (eye, direction) = (self.turn.inverse() * (eye - self.centre), self.turn.inverse() * direction);
        let [low, high] = [-1.0, 1.0].map(|sign| (sign * (self.size / 2.0 + margin) - eye) / direction);
        let (near, far) = (low.min(high), low.max(high).min_element());
        let axis = near.max_position();
        (0.0 < near[axis] && near[axis] < far).then(|| (near[axis], 2 * axis as u32 + u32::from(direction[axis] < 0.0)))
    }
}

/// A world, and beside it the blocks that it should hold.
pub struct Level {
    pub world: World,
    pub blocks: BTreeMap<u64, Block>,
    caller_from_metres: DAffine3,
    opaque_cube: MeshId,
    glass_cube: MeshId,
}

impl Level {
    /// The corners of the cell, in metres with Y up.
    pub const EYES: [[f64; 3]; 2] = [[-1.5, 1.0, -1.5], [1.5, 2.5, 1.5]];

    pub fn new(up: Up, metres_per_unit: f64) -> Self {
        let mut world = World::with_axes(up, metres_per_unit).unwrap();
        let corners: [[f32; 3]; 8] =
            std::array::from_fn(|corner| [1, 2, 4].map(|bit| f32::from(corner & bit != 0) - 0.5));
        let indices: Vec<u32> = SIDES.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).collect();
        let [opaque_cube, glass_cube] =
            [true, false].map(|opaque| world.add_mesh(&corners, &[(&indices, Surface::new(opaque, false))]).unwrap());
        let turn = DAffine3::from_rotation_x(if up == Up::Z { std::f64::consts::FRAC_PI_2 } else { 0.0 });
        let caller_from_metres = turn * DAffine3::from_scale(DVec3::splat(metres_per_unit.recip()));
        Self { world, blocks: BTreeMap::new(), caller_from_metres, opaque_cube, glass_cube }
    }

    /// A ground with the id 0, and so many houses.
    pub fn with_houses(mut self, count: usize, random: &mut Rng) -> Self {
        self.add(0, Block::upright([0.0, -1.0, 0.0], [160.0, 2.0, 160.0]));
        (0..count).for_each(|_| self.add(random.u64(1..), Block::random(random)));
        self
    }

    pub fn add(&mut self, id: u64, block: Block) {
        let mesh = if block.is_opaque { self.opaque_cube } else { self.glass_cube };
        self.world.add(id, mesh, self.transform_of(&block)).unwrap();
        self.blocks.insert(id, block);
    }

    pub fn transform_of(&self, block: &Block) -> [f64; 16] {
        let placed = DAffine3::from_scale_rotation_translation(block.size, block.turn, block.centre);
        DMat4::from(self.caller_from_metres * placed).to_cols_array()
    }

    /// A box in the world's own axes and unit.
    pub fn box_between(&self, corners: [[f64; 3]; 2]) -> Viewcell {
        let [one, other] = corners.map(|corner| self.caller_from_metres.transform_point3(corner.into()));
        Viewcell::new(one.min(other).into(), one.max(other).into()).unwrap()
    }

    pub fn cell(&self) -> Viewcell {
        self.box_between(Self::EYES)
    }

    /// The side of a block that a random ray from the cell towards it clearly reaches. `id` is its own, if it has one.
    pub fn glimpse(&self, id: Option<u64>, target: &Block, random: &mut Rng) -> Option<u32> {
        let eye = between(random, Self::EYES[0], Self::EYES[1]);
        let direction = target.centre + target.turn * between(random, -target.size / 2.0, target.size / 2.0) - eye;
        let (distance, side) = target.entry(eye, direction, 0.0)?;
        let mut others = self.blocks.iter().filter(|&(&other, it)| Some(other) != id && it.is_on && it.is_opaque);
        let is_blocked = others.any(|(_, it)| it.entry(eye, direction, CLEARANCE_M).is_some_and(|it| it.0 < distance));
        (!is_blocked).then_some(side)
    }
}
