//! A generated scene under construction: its triangle budget, its shared meshes and its ground.

use fastrand::Rng;
use glam::{DAffine3, DMat3, DVec2, DVec3, IVec2};
use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::{Catalogue, Color, Shape};
use crate::scene::SceneBuilder;

/// The ground is cut into squares so that a PVS holds only the part that is seen.
const GROUND_TILE_M: f64 = 60.0;

pub(super) struct Site {
    builder: SceneBuilder,
    catalogue: Catalogue,
    /// The number and the triangle count of each shape's mesh.
    meshes: FxHashMap<Shape, (u32, u32)>,
    ground: FxHashSet<IVec2>,
    triangles_wanted: u32,
    seed: u64,
}

impl Site {
    pub fn new(triangles: u32, seed: u64) -> Self {
        Self {
            builder: SceneBuilder::default(),
            catalogue: Catalogue::default(),
            meshes: FxHashMap::default(),
            ground: FxHashSet::default(),
            triangles_wanted: triangles,
            seed,
        }
    }

    pub fn is_full(&self) -> bool {
        self.triangles_wanted == 0
    }

    /// Random numbers that depend only on the seed and on `key`, and are the same on every platform.
    pub fn random<const N: usize>(&self, key: [i32; N]) -> Rng {
        let stir = |state: u64| Rng::with_seed(state).u64(..);
        Rng::with_seed(key.iter().fold(stir(self.seed), |state, &part| stir(state ^ part as u64)))
    }

    pub fn place(&mut self, shape: Shape, world_from_mesh: DAffine3) {
        let (mesh, triangles) = *self.meshes.entry(shape).or_insert_with(|| {
            let mesh = self.catalogue.mesh(shape, &mut self.builder);
            let triangles = mesh.triangles.len() as u32;
            (self.builder.add_mesh(mesh), triangles)
        });
        self.builder.add_object(mesh, world_from_mesh);
        self.triangles_wanted = self.triangles_wanted.saturating_sub(triangles);
    }

    /// Stretches a shape to `size` and turns it about the vertical. `foot` is the middle of its underside.
    pub fn stand(&mut self, shape: Shape, foot: DVec3, size: DVec3, turn: f64) {
        let matrix3 = DMat3::from_rotation_y(turn) * DMat3::from_diagonal(size);
        self.place(shape, DAffine3 { matrix3, translation: foot + DVec3::Y * (size.y / 2.0) });
    }

    /// Lays whatever ground is still missing under a rectangle.
    pub fn lay_ground(&mut self, min: DVec2, max: DVec2, color: Color) {
        let (first, end) = ((min / GROUND_TILE_M).floor().as_ivec2(), (max / GROUND_TILE_M).ceil().as_ivec2());
        for tile in squares(first, end) {
            if self.ground.insert(tile) {
                let centre = at_height((tile.as_dvec2() + 0.5) * GROUND_TILE_M, 0.0);
                let scale = DAffine3::from_scale(DVec3::new(GROUND_TILE_M, 1.0, GROUND_TILE_M));
                self.place(Shape::Tile(color), DAffine3::from_translation(centre) * scale);
            }
        }
    }

    pub fn finish(self) -> SceneBuilder {
        self.builder
    }
}

/// A point of the ground plan, lifted.
pub(super) fn at_height(plan: DVec2, y: f64) -> DVec3 {
    DVec3::new(plan.x, y, plan.y)
}

pub(super) fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// The squares of a grid from `first` up to, but without, `end`.
pub(super) fn squares(first: IVec2, end: IVec2) -> impl Iterator<Item = IVec2> {
    (first.y..end.y).flat_map(move |y| (first.x..end.x).map(move |x| IVec2::new(x, y)))
}

/// All squares of a grid, ring by ring round the origin. Ring 0 is the four squares that touch it.
pub(super) fn rings() -> impl Iterator<Item = Vec<IVec2>> {
    (0..).map(|ring: i32| {
        let quarter_turns = |square| std::iter::successors(Some(square), |s: &IVec2| Some(IVec2::new(-1 - s.y, s.x)));
        (-ring..=ring).flat_map(|along| quarter_turns(IVec2::new(ring, along)).take(4)).collect()
    })
}
