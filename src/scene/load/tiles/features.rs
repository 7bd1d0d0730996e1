//! Cuts a tile's meshes, which hold many buildings each, into an object for each feature.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::scene::about::Record;
use crate::scene::load::draft::Placed;
use crate::scene::load::gltf::{self, NO_FEATURE};
use crate::scene::load::{Loader, Parsed};
use crate::scene::{Mesh, Part};

/// A triangle may become a feature of its own, though in real files a dozen share one.
const TRIANGLE_BYTES: u64 = 128;

pub(super) fn name_of(record: &Record, tile: &str, feature: u32) -> String {
    gltf::feature_name(record).map_or_else(|| format!("{tile}/{feature}"), Into::into)
}

/// `ids` has, for each of the draft's meshes, the feature of each triangle, or nothing.
pub(super) fn divide(
    ids: &[Vec<u32>],
    record: impl Fn(u32) -> Parsed<Record>,
    tile: &str,
    loader: &mut Loader,
) -> Parsed<()> {
    let Loader { scene: draft, budget, .. } = loader;
    if ids.iter().all(Vec::is_empty) {
        draft.name_if_nameless(tile);
        return Ok(());
    }
    let (objects, whole) = (draft.take_objects(), std::mem::take(&mut draft.meshes));
    let mut divided = FxHashMap::<Vec<u32>, Vec<(u32, u32)>>::default();
    // A feature may have its walls in one node and its roof in the next.
    for group in objects.chunk_by(|one, other| one.world_from_mesh == other.world_from_mesh) {
        let mut meshes: Vec<u32> = group.iter().map(|object| object.mesh).collect();
        meshes.sort_unstable();
        meshes.dedup();
        if !divided.contains_key(&meshes) {
            budget.charge(meshes.iter().map(|&it| whole[it as usize].triangles.len() as u64 * TRIANGLE_BYTES).sum())?;
        }
        let pieces = divided.entry(meshes).or_insert_with_key(|meshes| {
            let mut pieces = BTreeMap::<u32, Piece>::new();
            for &source in meshes {
                for triangle in 0..whole[source as usize].triangles.len() {
                    let feature = ids[source as usize].get(triangle).copied().unwrap_or(NO_FEATURE);
                    pieces.entry(feature).or_insert_with(Piece::new).add(&whole, source, triangle);
                }
            }
            pieces.into_iter().map(|(feature, piece)| (feature, draft.add_mesh(piece.mesh))).collect()
        });
        for &(feature, mesh) in pieces.iter() {
            let object = draft.add_object(mesh, group[0].world_from_mesh)?;
            let record = record(feature)?;
            budget.claim((size_of::<Placed>() + record.bytes()) as u64)?;
            let name = if feature == NO_FEATURE { tile.into() } else { name_of(&record, tile, feature) };
            draft.describe(object, Some(&name), &record);
        }
    }
    Ok(())
}

/// The triangles of one feature.
struct Piece {
    mesh: Mesh,
    /// By the number of a mesh and of a vertex in it.
    vertices: FxHashMap<(u32, u32), u32>,
}

impl Piece {
    fn new() -> Self {
        Self { mesh: Mesh::empty(), vertices: FxHashMap::default() }
    }

    fn add(&mut self, meshes: &[Mesh], source: u32, triangle: usize) {
        fn copy<T: Copy>(from: &[T], vertex: u32, to: &mut Vec<T>, before: usize, neutral: T) {
            if let Some(&value) = from.get(vertex as usize) {
                to.resize(before, neutral);
                to.push(value);
            }
        }
        let (from, to) = (&meshes[source as usize], &mut self.mesh);
        let corners = from.triangles[triangle].map(|vertex| {
            *self.vertices.entry((source, vertex)).or_insert_with(|| {
                let before = to.positions.len();
                to.positions.push(from.positions[vertex as usize]);
                copy(&from.normals, vertex, &mut to.normals, before, glam::Vec3::ZERO);
                copy(&from.uvs, vertex, &mut to.uvs, before, glam::Vec2::ZERO);
                copy(&from.colors, vertex, &mut to.colors, before, [u8::MAX; 4]);
                to.pad_attributes(before + 1);
                before as u32
            })
        });
        let (material, start) = (Part::material_of(&from.parts, triangle as u32), to.triangles.len() as u32);
        to.triangles.push(corners);
        match to.parts.last_mut() {
            Some(part) if part.material == material => part.triangles.end += 1,
            _ => to.parts.push(Part { triangles: start..start + 1, material }),
        }
    }
}
