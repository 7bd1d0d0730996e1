//! Finds the panels in one ring round a cell: those of upright faces, and those of prisms in solids.

use glam::{DVec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::FLAT_M;
use super::panel::{Panel, Upright, joints, panels_of};
use super::prism::{Prism, stacks};
use super::walls::Fronts;
use crate::geometry::{Aabb, SEAM_M};
use crate::index::solids::Body;
use crate::visibility::Prepared;

/// A mesh of up to so many triangles is taken whole. Of a larger one, only what is in the ring and in sight.
pub(super) const SMALL_MESH: usize = 256;
/// No more is taken from one object in one ring.
const MOST_TRIANGLES: usize = 40_000;
/// A larger mesh is stood in for by its solids alone, if they fill this share of its box: a house with its ornaments.
const WELL_FILLED: f64 = 0.4;
/// Solids are not looked for in more shells than this before that is decided.
const FEW_BODIES: usize = 8;

/// What one object adds.
#[derive(Default)]
struct Yield {
    faces: Vec<Upright>,
    /// Those that stand for sloping or stepped shells.
    prisms: Vec<Prism>,
    /// Shells of upright walls between a level top and a level bottom. Their faces do, unless they are stacked.
    plain: Vec<(u32, Aabb)>,
    triangles: usize,
}

pub(super) struct Gatherer<'a, F> {
    pub prepared: &'a Prepared,
    pub cell: Aabb,
    /// Whether a box is in the ring and in sight.
    pub is_wanted: F,
    /// Lower panels erode away.
    pub least_height: f64,
}

pub(super) struct Gathered {
    pub fronts: Fronts,
    pub triangles: usize,
    /// The objects that have neither an upright face nor a prism.
    pub useless: Vec<u32>,
}

impl<F: Fn(&Aabb) -> bool + Sync> Gatherer<'_, F> {
    pub fn gather(&self, objects: &[u32]) -> Gathered {
        let yields: Vec<Yield> = objects.par_iter().map(|&object| self.yield_of(object)).collect();
        let is_useless = |(_, it): &(&u32, &Yield)| it.faces.is_empty() && it.prisms.is_empty();
        let useless = objects.iter().zip(&yields).filter(is_useless).map(|(&object, _)| object).collect();
        let triangles = yields.iter().map(|it| it.triangles).sum();

        let mut prisms = self.stacked(objects, &yields);
        let mut faces = Vec::new();
        for mut one in yields {
            prisms.append(&mut one.prisms);
            faces.append(&mut one.faces);
        }
        let eye = self.cell.centre();
        let mut panels = panels_of(faces, eye.xz());
        panels.extend(prisms.iter().flat_map(Prism::panels));
        panels.retain(|panel| panel.top - panel.bottom > self.least_height);
        panels.sort_by_cached_key(|panel: &Panel| (distance(eye, &panel.bounds()).to_bits(), (-panel.top) as i64));
        Gathered { fronts: Fronts { joints: joints(&panels, self.least_height), panels }, triangles, useless }
    }

    fn yield_of(&self, object: u32) -> Yield {
        let (world, bodies) = (&self.prepared.world, self.prepared.bodies_of(object));
        let count = world.triangles_of(object).len();
        if count > SMALL_MESH && self.is_well_filled(object) {
            let prisms = bodies.all.iter().flat_map(|body| self.prisms_in(object, body)).flatten().collect();
            return Yield { prisms, triangles: SMALL_MESH, ..Yield::default() };
        }
        let mut indices: Vec<u32> = (0..if count <= SMALL_MESH { count as u32 } else { 0 }).collect();
        if count > SMALL_MESH {
            let taken = std::cell::Cell::new(0);
            let enter = |bounds: &Aabb| taken.get() < MOST_TRIANGLES && (self.is_wanted)(bounds);
            self.prepared.for_triangles_of(object, enter, |index| {
                indices.push(index);
                taken.set(indices.len());
            });
        }

        let mut found = Yield { triangles: indices.len(), ..Yield::default() };
        let world_from_mesh = &world.objects[object as usize].world_from_mesh;
        // Each shell that was met, with the heights of one triangle that is not upright, or of none.
        let mut met: Vec<(u32, Option<Aabb>)> = Vec::new();
        for index in indices {
            let (corners, surface) = world.object_triangle(object, index);
            let face = Upright::of(corners).filter(|_| surface.opaque);
            met.extend(bodies.owner_of(index).map(|body| (body, face.is_none().then(|| Aabb::of_points(corners)))));
            found.faces.extend(face.iter().filter(|_| surface.two_sided).map(Upright::other_side));
            found.faces.extend(face);
        }
        met.sort_by_key(|it| it.0);
        for lids in met.chunk_by(|a, b| a.0 == b.0) {
            let body = &bodies.all[lids[0].0 as usize];
            let bounds = body.bounds.transformed(world_from_mesh);
            let is_at_an_end = |lid: Aabb| lid.max.y <= bounds.min.y + FLAT_M || lid.min.y >= bounds.max.y - FLAT_M;
            if lids.iter().filter_map(|it| it.1).all(is_at_an_end) {
                found.plain.push((lids[0].0, bounds));
            } else if bounds.size().y > self.least_height {
                found.prisms.extend(self.prisms_in(object, body).flatten());
            }
        }
        found
    }

    fn is_well_filled(&self, object: u32) -> bool {
        let (world, bodies) = (&self.prepared.world, &self.prepared.bodies_of(object).all);
        let (mesh, world_from_mesh) = (world.mesh_of(object), &world.objects[object as usize].world_from_mesh);
        let fills = |body: &Body| {
            let least = WELL_FILLED * mesh.bounds().size().element_product();
            body.solids(mesh).iter().any(|solid| solid.volume() > least)
                && body.is_solid_from(mesh, world_from_mesh, &self.cell)
        };
        bodies.len() <= FEW_BODIES && bodies.iter().any(fills)
    }

    /// For each solid of a shell, its prisms. There are none if an eye may be in the shell or look into it.
    fn prisms_in(&self, object: u32, body: &Body) -> impl Iterator<Item = Vec<Prism>> {
        let world = &self.prepared.world;
        let (mesh, world_from_mesh) = (world.mesh_of(object), &world.objects[object as usize].world_from_mesh);
        let solids = if body.is_solid_from(mesh, world_from_mesh, &self.cell) { body.solids(mesh) } else { &[] };
        solids.iter().map(move |solid| Prism::all_in(solid, body.noise(), world_from_mesh))
    }

    /// The prisms through shells that stand on each other.
    fn stacked(&self, objects: &[u32], yields: &[Yield]) -> Vec<Prism> {
        let plain = || objects.iter().zip(yields).flat_map(|(&object, it)| it.plain.iter().map(move |it| (object, it)));
        // To the nearest few millimetres, with the steps off round numbers.
        let level = |y: f64| (y / (4.0 * SEAM_M) + 0.37).floor() as i64;
        let bottoms: FxHashSet<i64> = plain().map(|(_, (_, bounds))| level(bounds.min.y)).collect();
        let tops: FxHashSet<i64> = plain().map(|(_, (_, bounds))| level(bounds.max.y)).collect();
        let may_stack = |bounds: &Aabb| tops.contains(&level(bounds.min.y)) || bottoms.contains(&level(bounds.max.y));
        let stacking: Vec<_> = plain().filter(|(_, (_, bounds))| may_stack(bounds)).collect();
        let prisms = stacking.into_par_iter().flat_map_iter(|(object, &(body, _))| {
            self.prisms_in(object, &self.prepared.bodies_of(object).all[body as usize]).flatten()
        });
        stacks(prisms.collect())
    }
}

/// How far a box is from a point along x or z.
pub(super) fn distance(point: DVec3, bounds: &Aabb) -> f64 {
    (bounds.min - point).max(point - bounds.max).xz().max_element().max(0.0)
}
