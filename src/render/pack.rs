//! Packs sets of triangles into draw lists.
//!
//! Objects that show the same triangles of the same mesh share one *shape*, which is copied once and drawn by
//! instancing. A shape's instances are sorted along a Z curve, so that those in a frustum form few runs.

mod palette;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::{DAffine3, DVec3, Vec3Swizzles, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::palette::Palette;
use super::Color;
use super::list::{Batch, Cover, DrawList, Finish, Group, Instance, PAGE_INSTANCES, Page, Vertex};
use crate::Scene;
use crate::geometry::Aabb;
use crate::scene::{Alpha, Material, Mesh};
use crate::visibility::TriangleSet;

/// Large meshes are cut into batches of this many triangles, which are tested against the frustum one by one.
const BATCH_TRIANGLES: usize = 4096;
/// A page of geometry is closed once it has this many indices: at most 17 MB of vertices.
const PAGE_INDICES: usize = 1 << 19;
/// Lists with more instances than this test them against the frustum in groups.
const MOST_GROUPS: usize = 1 << 15;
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
        let (bounds, whole) = (self.scene.bounds_of(object), self.scene.bounds());
        let share = (bounds.centre() - whole.min).xz() / whole.size().max_element();
        let place = spread_bits((share.x * 65535.0) as u16) | spread_bits((share.y * 65535.0) as u16) << 1;
        self.entries.push(Entry { shape, place, object, tint: tint.unwrap_or_else(|| self.palette.tint_of(object)) });
    }

    pub fn finish(mut self) -> DrawList {
        let order = |entry: &Entry| (entry.shape, entry.place, entry.object);
        if self.entries.len() > MANY_TO_SORT {
            self.entries.par_sort_unstable_by_key(order);
        } else {
            self.entries.sort_unstable_by_key(order);
        }
        let mut keys: Vec<_> = self.shapes.iter().collect();
        keys.sort_unstable_by_key(|&(_, number)| number);
        let instances = |entries: &[Entry]| Page::Instances(entries.iter().map(|it| self.instance(it)).collect());
        let pages = self.entries.chunks(PAGE_INSTANCES as usize).map(instances).collect();
        let mut geometry = Geometry { pages, ..Geometry::default() };
        let mut list = DrawList { origin: self.origin, ..DrawList::default() };
        let group_size = self.entries.len().div_ceil(MOST_GROUPS).max(1);
        let mut first = 0;
        for (entries, (key, _)) in self.entries.chunk_by(|a, b| a.shape == b.shape).zip(keys) {
            let (mesh, mirrored) = (&self.scene.meshes[key[0] as usize], key[1] != 0);
            let triangles: Vec<u32> = key[2..].chunks(2).flat_map(|run| run[0]..run[1]).collect();
            let finish_of = |triangle| finish_of(&self.scene.materials[mesh.material_of(triangle) as usize]);
            let alike = triangles.chunk_by(|&a, &b| finish_of(a) == finish_of(b));
            for triangles in alike.flat_map(|triangles| triangles.chunks(BATCH_TRIANGLES)) {
                let (pages, indices, bounds) = geometry.add(self.scene, mesh, triangles, mirrored);
                let groups = list.groups.len();
                for (members, start) in entries.chunks(group_size).zip((first..).step_by(group_size)) {
                    let placed = members.iter().map(|entry| bounds.transformed(&self.list_from_mesh(entry)));
                    let all = placed.fold(Aabb::EMPTY, Aabb::union);
                    let (centre, half_size) = (all.centre().as_vec3(), all.size().as_vec3() / 2.0);
                    list.groups.push(Group { centre, half_size, instances: start..start + members.len() as u32 });
                }
                let groups = groups..list.groups.len();
                list.batches.push(Batch { finish: finish_of(triangles[0]), pages, indices, groups });
            }
            first += entries.len() as u32;
        }
        geometry.close_page();
        // Near to far within a finish, so that hidden pixels are rejected before they are shaded.
        let gap = |group: &Group| (group.centre.abs() - group.half_size).max_element() as u32;
        list.batches.sort_by_cached_key(|it| (it.finish, list.groups[it.groups.clone()].iter().map(gap).min()));
        list.bytes = geometry.pages.iter().map(|page| page.bytes().len()).sum::<usize>()
            + size_of_val(&list.groups[..])
            + size_of_val(&list.batches[..]);
        list.pages = geometry.pages.into();
        list
    }

    fn list_from_mesh(&self, entry: &Entry) -> DAffine3 {
        let world_from_mesh = self.scene.objects[entry.object as usize].world_from_mesh;
        DAffine3 { translation: world_from_mesh.translation - self.origin, ..world_from_mesh }
    }

    fn instance(&self, entry: &Entry) -> Instance {
        let columns = self.list_from_mesh(entry).to_cols_array_2d();
        Instance { list_from_mesh: [0, 1, 2].map(|row| columns.map(|column| column[row] as f32)), tint: entry.tint }
    }
}

/// The closed pages, and the vertices and indices of the open one.
#[derive(Default)]
struct Geometry {
    pages: Vec<Page>,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    /// Where a vertex of the current mesh, in a material, has been copied to.
    copies: FxHashMap<(u32, u32), u32>,
}

impl Geometry {
    /// Copies triangles, and returns their pages, their indices there, and their box.
    fn add(&mut self, scene: &Scene, mesh: &Mesh, triangles: &[u32], mirrored: bool) -> ([usize; 2], Range<u32>, Aabb) {
        if self.indices.len() >= PAGE_INDICES {
            self.close_page();
        }
        let (first_vertex, first_index) = (self.vertices.len(), self.indices.len() as u32);
        self.copies.clear();
        for &triangle in triangles {
            let ([a, b, c], material) = (mesh.triangles[triangle as usize], mesh.material_of(triangle));
            for corner in if mirrored { [a, c, b] } else { [a, b, c] } {
                self.indices.push(*self.copies.entry((corner, material)).or_insert_with(|| {
                    self.vertices.push(vertex(mesh, corner as usize, &scene.materials[material as usize]));
                    self.vertices.len() as u32 - 1
                }));
            }
        }
        let bounds = Aabb::of_points(self.vertices[first_vertex..].iter().map(|it| it.position.map(f64::from).into()));
        ([self.pages.len(), self.pages.len() + 1], first_index..self.indices.len() as u32, bounds)
    }

    fn close_page(&mut self) {
        self.pages.push(Page::Vertices(std::mem::take(&mut self.vertices)));
        self.pages.push(Page::Indices(std::mem::take(&mut self.indices)));
    }
}

fn finish_of(material: &Material) -> Finish {
    let cover = match material.alpha {
        _ if material.blocks() => Cover::Solid,
        Alpha::Mask(_) if material.transmission <= 0.0 => Cover::Masked,
        _ => Cover::Blended,
    };
    Finish { cover, two_sided: material.two_sided, texture: material.texture }
}

fn vertex(mesh: &Mesh, index: usize, material: &Material) -> Vertex {
    /// Clear glass keeps this much of its colour, so that it can be seen at all.
    const SHEEN: f32 = 0.2;
    let painted = mesh.colors.get(index).map_or(Vec4::ONE, |color| Vec4::from(color.map(f32::from)) / 255.0);
    let [red, green, blue, alpha] = (Vec4::from(material.base_color) * painted).to_array();
    let alpha = if material.alpha == Alpha::Opaque { 1.0 } else { alpha };
    let alpha = alpha * (1.0 - (1.0 - SHEEN) * material.transmission.clamp(0.0, 1.0));
    let cutoff = if let Alpha::Mask(cutoff) = material.alpha { cutoff } else { 0.0 };
    let normal = mesh.normals.get(index).copied().unwrap_or_default().normalize_or_zero();
    Vertex {
        position: mesh.positions[index].into(),
        normal_and_cutoff: normal.extend(cutoff).to_array().map(|value| (value * 32767.0) as i16),
        uv: mesh.uvs.get(index).copied().unwrap_or_default().into(),
        color: [red.sqrt(), green.sqrt(), blue.sqrt(), alpha].map(|value| (value * 255.0).round() as u8),
    }
}

/// Moves bit `n` to bit `2n`.
fn spread_bits(value: u16) -> u32 {
    [(8, 0x00FF_00FF), (4, 0x0F0F_0F0F), (2, 0x3333_3333), (1, 0x5555_5555)]
        .iter()
        .fold(u32::from(value), |bits, (shift, mask)| (bits | bits << shift) & mask)
}
