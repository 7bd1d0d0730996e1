//! Packs sets of triangles into draw lists.
//!
//! Objects that show the same triangles of the same mesh share one *shape*, which is copied once and drawn by
//! instancing. A shape's instances are sorted along a Z curve, so that those in a frustum form few runs. So are the
//! triangles of a large shape, which is culled cluster by cluster.

mod backdrop;
mod curve;
mod geometry;
mod loose;
mod palette;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::geometry::Geometry;
use self::palette::Palette;
use super::Color;
use super::list::{Batch, Cluster, Cover, DrawList, Finish, Group, Instance, PAGE_INSTANCES, Page};
use crate::Scene;
use crate::geometry::Aabb;
use crate::scene::{Alpha, Material};
use crate::visibility::TriangleSet;

/// The most triangles in a batch. Only the batches that cross a side of the frustum have their clusters tested.
const BATCH_TRIANGLES: usize = 1 << 15;
/// Blended batches are sorted by distance, so they are smaller. They keep the order of their file.
const BLENDED_BATCH_TRIANGLES: usize = 1 << 12;
/// The most triangles in a cluster. Testing one costs about as much as drawing a triangle in software.
const CLUSTER_TRIANGLES: usize = 64;
/// Lists with more instances than this test them against the frustum in groups.
const MOST_GROUPS: usize = 1 << 15;
/// An instance of this many triangles is worth a test of its own in any list.
const HEAVY_TRIANGLES: usize = 1024;
/// Fewer instances are sorted on the calling thread, which then never waits behind a PVS for the thread pool.
const MANY_TO_SORT: usize = 1 << 17;

/// Collects the contents of a [`DrawList`].
pub(crate) struct Packer<'a> {
    scene: &'a Scene,
    origin: DVec3,
    palette: Palette<'a>,
    /// Numbers each shape, by its mesh, whether it is mirrored, and the starts and ends of its runs of triangles.
    shapes: FxHashMap<Vec<u32>, u32>,
    key: Vec<u32>,
    entries: Vec<Entry>,
}

struct Entry {
    mesh: u32,
    shape: u32,
    place: u32,
    object: u32,
    tint: Color,
}

impl DrawList {
    /// `triangles` in their own colours. They are drawn most exactly near `origin`.
    pub fn of(scene: &Scene, triangles: &TriangleSet, origin: DVec3) -> Self {
        Packer::new(scene, origin).triangles(triangles, None).finish()
    }

    /// All of one tile of a streamed scene, with its own textures.
    pub fn of_tile(scene: &Scene) -> Self {
        let packer = Packer { palette: Palette::of_tile(scene), ..Packer::new(scene, scene.bounds().centre()) };
        let all = TriangleSet::from_runs(std::iter::once(0..scene.triangle_count()));
        packer.triangles(&all, None).finish().with_textures(&scene.textures)
    }

    #[cfg(test)]
    pub fn of_scene(scene: &Scene) -> Self {
        Self::of(scene, &TriangleSet::from_runs(std::iter::once(0..scene.triangle_count())), scene.bounds().centre())
    }
}

impl<'a> Packer<'a> {
    pub fn new(scene: &'a Scene, origin: DVec3) -> Self {
        Self {
            scene,
            origin,
            palette: Palette::of(scene),
            shapes: FxHashMap::default(),
            key: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// Adds triangles. A tint's alpha says how much of their own colour it replaces.
    pub fn triangles(mut self, triangles: &TriangleSet, tint: Option<Color>) -> Self {
        let runs = triangles.runs();
        for object in triangles.objects(self.scene) {
            let own = self.scene.triangles_of(object);
            let within = runs[runs.partition_point(|run| run.end <= own.start)..].iter();
            let within = within.take_while(|run| run.start < own.end);
            let local = within.map(|run| run.start.max(own.start) - own.start..run.end.min(own.end) - own.start);
            self.add(object, local, tint);
        }
        self
    }

    /// Adds whole objects, each with a tint of its own.
    pub fn objects(mut self, objects: impl IntoIterator<Item = (u32, Color)>) -> Self {
        for (object, tint) in objects {
            self.add(object, std::iter::once(0..self.scene.triangles_of(object).len() as u32), Some(tint));
        }
        self
    }

    fn add(&mut self, object: u32, runs: impl Iterator<Item = Range<u32>>, tint: Option<Color>) {
        let placed = &self.scene.objects[object as usize];
        self.key.clear();
        self.key.extend([placed.mesh, u32::from(placed.is_mirrored())]);
        self.key.extend(runs.flat_map(|run| [run.start, run.end]));
        let shape = self.shapes.get(&self.key).copied().unwrap_or_else(|| {
            self.shapes.insert(self.key.clone(), self.shapes.len() as u32);
            self.shapes.len() as u32 - 1
        });
        let place = curve::place_of(self.scene.bounds_of(object).centre(), &self.scene.bounds());
        let tint = tint.unwrap_or_else(|| self.palette.tint_of(object));
        self.entries.push(Entry { mesh: placed.mesh, shape, place, object, tint });
    }

    pub fn finish(mut self) -> DrawList {
        let order = |entry: &Entry| (entry.mesh, entry.shape, entry.place, entry.object);
        if self.entries.len() > MANY_TO_SORT {
            self.entries.par_sort_unstable_by_key(order);
        } else {
            self.entries.sort_unstable_by_key(order);
        }
        let mut keys: Vec<_> = self.shapes.iter().collect();
        keys.sort_unstable_by_key(|&(_, number)| number);
        let instances = |entries: &[Entry]| Page::Instances(entries.iter().map(|it| self.instance(it)).collect());
        let mut geometry = Geometry::after(self.entries.chunks(PAGE_INSTANCES as usize).map(instances).collect());
        let (mut list, mut first) = (DrawList::empty(self.origin), 0);
        for entries in self.entries.chunk_by(|a, b| a.shape == b.shape) {
            let key = keys[entries[0].shape as usize].0;
            let triangles = key[2..].chunks(2).flat_map(|run| run[0]..run[1]).collect();
            self.add_shape(Shape { triangles, is_mirrored: key[1] != 0, entries, first }, &mut geometry, &mut list);
            first += entries.len() as u32;
        }
        list.with_pages(geometry.into_pages())
    }

    fn add_shape(&self, shape: Shape, geometry: &mut Geometry, list: &mut DrawList) {
        let Shape { triangles, is_mirrored, entries, first } = shape;
        let (number, mesh) = (entries[0].mesh, self.scene.mesh_of(entries[0].object));
        let is_heavy = triangles.len() >= HEAVY_TRIANGLES;
        let group_size = if is_heavy { 1 } else { self.entries.len().div_ceil(MOST_GROUPS) };
        let has_clusters = group_size == 1 && triangles.len() > 2 * CLUSTER_TRIANGLES;
        let first_placement = list.placements.len() as u32;
        if has_clusters {
            list.placements.extend(entries.iter().map(|entry| self.instance(entry).list_from_mesh));
        }
        let finish_of = |triangle| finish_of(&self.scene.materials[mesh.material_of(triangle) as usize]);
        for alike in triangles.chunk_by(|&a, &b| mesh.parts.len() == 1 || finish_of(a) == finish_of(b)) {
            let finish = finish_of(alike[0]);
            let is_blended = finish.cover == Cover::Blended;
            let sorted = if has_clusters && !is_blended { curve::sorted(mesh, alike) } else { curve::unsorted(alike) };
            let most = if is_blended { BLENDED_BATCH_TRIANGLES } else { BATCH_TRIANGLES };
            for batch in curve::pieces(&sorted, most) {
                let (pages, first_index) = geometry.begin(number, mesh);
                let (first_cluster, first_group, mut bounds) = (list.clusters.len(), list.groups.len(), Aabb::EMPTY);
                for cluster in curve::pieces(batch, if has_clusters { CLUSTER_TRIANGLES } else { most }) {
                    let triangles = cluster.iter().map(|it| it.triangle());
                    let (indices, own) = geometry.copy(mesh, &self.scene.materials, triangles, is_mirrored);
                    list.clusters.extend(has_clusters.then(|| Cluster { extent: own.into(), indices }));
                    bounds = bounds.union(own);
                }
                for (members, index) in entries.chunks(group_size).zip((0..).step_by(group_size)) {
                    let placed = members.iter().map(|entry| bounds.transformed(&self.list_from_mesh(entry)));
                    let all = placed.fold(Aabb::EMPTY, Aabb::union);
                    let instances = first + index..first + index + members.len() as u32;
                    list.groups.push(Group { extent: all.into(), instances, placement: first_placement + index });
                    list.bounds = list.bounds.union(all);
                }
                let (groups, clusters) = (first_group..list.groups.len(), first_cluster..list.clusters.len());
                let indices = first_index..first_index + 3 * batch.len() as u32;
                list.batches.push(Batch { finish, pages, indices, groups, clusters });
            }
        }
    }

    fn list_from_mesh(&self, entry: &Entry) -> DAffine3 {
        let world_from_mesh = self.scene.objects[entry.object as usize].world_from_mesh;
        DAffine3 { translation: world_from_mesh.translation - self.origin, ..world_from_mesh }
    }

    fn instance(&self, entry: &Entry) -> Instance {
        let columns = self.list_from_mesh(entry).to_cols_array_2d();
        let list_from_mesh = [0, 1, 2].map(|row| columns.map(|column| column[row] as f32));
        Instance { list_from_mesh, tint: entry.tint, object: entry.object }
    }
}

/// Some triangles of a mesh, and the objects that show just those.
struct Shape<'a> {
    triangles: Vec<u32>,
    is_mirrored: bool,
    entries: &'a [Entry],
    /// The number of the first entry's instance.
    first: u32,
}

fn finish_of(material: &Material) -> Finish {
    let cover = match material.alpha {
        _ if material.blocks() => Cover::Solid,
        Alpha::Mask(_) if material.transmission <= 0.0 => Cover::Masked,
        _ => Cover::Blended,
    };
    Finish { cover, two_sided: material.two_sided, texture: material.texture }
}
