//! Joins the primitives of a glTF mesh into one mesh, a part each.

use glam::{DVec2, DVec3, Vec2, Vec3};
use gltf::json::mesh::{TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::accessor::Rows;
use super::buffers::Buffers;
use super::document::{self, Document, Primitive, entry};
use super::draco::Decoded;
use super::features::{NO_FEATURE, Source};
use super::material;
use super::pose::Pose;
use crate::scene::load::{At, Budget, Damage, Notes, Parsed, limits};
use crate::scene::{Mesh, Part};

/// Fewer rows than this are not worth another core.
const ROWS_A_TASK: usize = 1 << 15;
/// With a position, a normal, texture coordinates and a colour.
const VERTEX_BYTES: u64 = 36;

/// What a mesh or a primitive says it holds, without reading any of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Declared {
    pub triangles: u64,
    pub vertices: u64,
}

impl Declared {
    /// Each node with a pose of its own reads the mesh anew, so that is charged.
    pub fn by_mesh(index: usize, document: &Document, budget: &Budget) -> Parsed<Self> {
        const ENTRY_BYTES: u64 = 64;
        let document::Mesh { primitives, weights, .. } = &document.meshes[index];
        let entries =
            weights.len() + primitives.iter().map(|it| 1 + it.attributes.len() + it.targets.len()).sum::<usize>();
        budget.charge(entries as u64 * ENTRY_BYTES)?;
        primitives.iter().try_fold(Self::default(), |sum, primitive| {
            let more = Self::by(primitive, document).at(format_args!("mesh {index}"))?;
            Ok(Self { triangles: sum.triangles + more.triangles, vertices: sum.vertices + more.vertices })
        })
    }

    fn by(primitive: &Primitive, document: &Document) -> Parsed<Self> {
        let Some(&positions) = primitive.attributes.get("POSITION") else { return Ok(Self::default()) };
        let corners = document.count(primitive.indices.unwrap_or(positions))?;
        let triangles = match primitive.mode.unwrap_or(TRIANGLES) {
            TRIANGLES => corners / 3,
            TRIANGLE_STRIP | TRIANGLE_FAN => corners.saturating_sub(2),
            _ => 0,
        };
        Ok(Self { triangles, vertices: document.count(positions)?.min(3 * triangles) })
    }

    pub fn bytes(self) -> u64 {
        self.triangles * size_of::<[u32; 3]>() as u64 + self.vertices * VERTEX_BYTES
    }
}

/// If `features` is given, it gets the feature of each triangle, up to the last that has one.
pub(super) fn read(
    index: usize,
    pose: &Pose,
    mut features: Option<&mut Vec<u32>>,
    buffers: &Buffers,
    notes: &mut Notes,
) -> Parsed<Mesh> {
    let mut mesh = Mesh::default();
    let place = format!("mesh {index}");
    for primitive in &buffers.document.meshes[index].primitives {
        let declared = Declared::by(primitive, buffers.document)?;
        if primitive.mode.is_some_and(|mode| !(TRIANGLES..=TRIANGLE_FAN).contains(&mode)) {
            notes.add(Damage::NotTriangles, &place);
        } else if declared.triangles > 0 {
            append(&mut mesh, primitive, declared, pose, features.as_deref_mut(), buffers).at(&place)?;
        }
    }
    repair(&mut mesh, &place, notes);
    Ok(mesh)
}

fn append(
    mesh: &mut Mesh,
    primitive: &Primitive,
    declared: Declared,
    pose: &Pose,
    features: Option<&mut Vec<u32>>,
    buffers: &Buffers,
) -> Parsed<()> {
    let document = buffers.document;
    let material = primitive.material.map(|index| entry(&document.materials, "material", index)).transpose()?;
    let draco = primitive.extensions.draco.as_ref().map(|draco| Decoded::new(draco, declared, buffers)).transpose()?;
    let attribute = |name: &str, width| {
        let Some(&index) = primitive.attributes.get(name) else { return Ok(None) };
        let accessor = entry(&document.accessors, "accessor", index)?;
        let decoded = draco.as_ref().map_or(Ok(None), |draco| draco.rows(name, accessor, width))?;
        decoded.map_or_else(|| buffers.rows(index, width), Ok).map(Some)
    };
    let positions = attribute("POSITION", 3)?.ok_or("has no positions")?;
    let mut triangles = match &draco {
        Some(draco) => draco.triangles(),
        None => triangles(primitive, declared.triangles as usize, buffers)?,
    };
    let vertices = Vertices::used_by(&mut triangles, positions.count, mesh.positions.len());
    let others = |name: &str, width| match attribute(name, width)? {
        Some(rows) if rows.count < positions.count => Err(format!("{name} has fewer elements than POSITION").into()),
        rows => Ok(rows),
    };

    vertices.copy(&positions, &mut mesh.positions, Vec3::ZERO, |row| DVec3::from(row).as_vec3());
    if let Some(rows) = others("NORMAL", 3)? {
        vertices.copy(&rows, &mut mesh.normals, Vec3::ZERO, |row| unit(DVec3::from(row).as_vec3()));
    }
    if let Some((name, transform)) = material.and_then(material::mapping)
        && let Some(rows) = others(&name, 2)?
    {
        let moved = |row| Some(transform.transform_point2(DVec2::from(row).as_vec2())).filter(|uv| uv.is_finite());
        vertices.copy(&rows, &mut mesh.uvs, Vec2::ZERO, |row| moved(row).unwrap_or_default());
    }
    if let Some(rows) = others("COLOR_0", 3)? {
        vertices.copy(&rows, &mut mesh.colors, [255; 4], |row| row.map(|channel| (channel * 255.0).round() as u8));
    }
    mesh.pad_attributes(mesh.positions.len());
    let added = [&mut mesh.positions[vertices.first..], mesh.normals.get_mut(vertices.first..).unwrap_or_default()];
    pose.apply(primitive, added, (positions.count, |vertex| vertices.row(vertex)), others, buffers)?;
    if let Some(features) = features
        && let Some(source) = Source::of(primitive, buffers)
        && let Some(ids) = others(&source.attribute, 1)?
    {
        let id =
            |vertex: u32| (vertex != u32::MAX).then(|| ids.get::<1>(vertices.row(vertex as usize - vertices.first))[0]);
        let feature = |&[vertex, ..]: &[u32; 3]| source.feature(id(vertex)?);
        features.resize(mesh.triangles.len(), NO_FEATURE);
        features.extend(triangles.iter().map(|triangle| feature(triangle).unwrap_or(NO_FEATURE)));
    }

    let start = mesh.triangles.len() as u32;
    match start {
        0 => mesh.triangles = triangles,
        _ => mesh.triangles.append(&mut triangles),
    }
    let material = primitive.material.unwrap_or(document.materials.len()) as u32;
    mesh.parts.push(Part { triangles: start..mesh.triangles.len() as u32, material });
    Ok(())
}

/// A normal that is a unit one already stays as it is, so that exporting again changes nothing.
fn unit(normal: Vec3) -> Vec3 {
    if normal.is_normalized() { normal } else { normal.normalize_or_zero() }
}

fn triangles(primitive: &Primitive, count: usize, buffers: &Buffers) -> Parsed<Vec<[u32; 3]>> {
    let indices = primitive.indices.map(|index| buffers.rows(index, 1)).transpose()?;
    let vertex = |corner: usize| indices.as_ref().map_or(corner as u32, |indices| indices.get::<1>(corner)[0] as u32);
    let corners = |i| match primitive.mode {
        Some(TRIANGLE_STRIP) => [i, i + 1 + i % 2, i + 2 - i % 2],
        Some(TRIANGLE_FAN) => [i + 1, i + 2, 0],
        _ => [3 * i, 3 * i + 1, 3 * i + 2],
    };
    Ok((0..count).into_par_iter().with_min_len(ROWS_A_TASK).map(|i| corners(i).map(vertex)).collect())
}

/// The rows of a primitive's attributes that join the mesh.
struct Vertices {
    first: usize,
    count: usize,
    /// `None` takes all. Many primitives may share one long array, and each then takes only what it uses.
    chosen: Option<Vec<u32>>,
}

impl Vertices {
    /// Renumbers `triangles` from the primitive's `rows` to the mesh's vertices. One out of range becomes `u32::MAX`.
    fn used_by(triangles: &mut [[u32; 3]], rows: usize, first: usize) -> Self {
        let mut chosen = (rows > 3 * triangles.len()).then(Vec::new);
        let mut numbers = FxHashMap::default();
        for vertex in triangles.as_flattened_mut() {
            *vertex = match &mut chosen {
                _ if *vertex as usize >= rows => u32::MAX,
                None => first as u32 + *vertex,
                Some(chosen) => *numbers.entry(*vertex).or_insert_with(|| {
                    chosen.push(*vertex);
                    (first + chosen.len() - 1) as u32
                }),
            };
        }
        Self { first, count: chosen.as_ref().map_or(rows, Vec::len), chosen }
    }

    /// The row of the primitive's vertex number `vertex`.
    fn row(&self, vertex: usize) -> usize {
        self.chosen.as_ref().map_or(vertex, |chosen| chosen[vertex] as usize)
    }

    fn copy<T: Clone + Send, const N: usize>(
        &self,
        rows: &Rows,
        values: &mut Vec<T>,
        neutral: T,
        convert: impl Fn([f64; N]) -> T + Sync,
    ) {
        values.resize(self.first, neutral);
        let vertices = (0..self.count).into_par_iter().with_min_len(ROWS_A_TASK);
        values.par_extend(vertices.map(|vertex| convert(rows.get(self.row(vertex)))));
    }
}

/// Triangles with a missing or non-finite vertex shrink to a point, so that they keep their numbers.
fn repair(mesh: &mut Mesh, place: &str, notes: &mut Notes) {
    let usable = |position: &Vec3| limits::is_usable(position.as_dvec3());
    let good: Vec<bool> = mesh.positions.iter().map(usable).collect();
    let is_good = |&vertex: &u32| good.get(vertex as usize) == Some(&true);
    let refuge = mesh.triangles.iter().flatten().copied().find(is_good).unwrap_or(0);
    for triangle in mesh.triangles.iter_mut().filter(|triangle| !triangle.iter().all(is_good)) {
        if triangle.iter().any(|&vertex| vertex as usize >= good.len()) {
            notes.add(Damage::BadIndex, place);
        }
        *triangle = [refuge; 3];
    }
    let fallback = mesh.positions.get(refuge as usize).copied().filter(usable).unwrap_or(Vec3::ZERO);
    for position in mesh.positions.iter_mut().filter(|position| !usable(position)) {
        notes.add(Damage::BadVertex, place);
        *position = fallback;
    }
    if mesh.positions.is_empty() && !mesh.triangles.is_empty() {
        mesh.positions.push(Vec3::ZERO);
    }
}
