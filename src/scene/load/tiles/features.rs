//! Cuts a tile's meshes, which hold many buildings each, into an object for each feature.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::scene::load::gltf::{self, NO_FEATURE};
use crate::scene::load::{Loader, Parsed, Placed, Record, piece::Piece};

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
                let from = &whole[source as usize];
                for triangle in 0..from.triangles.len() {
                    let feature = ids[source as usize].get(triangle).copied().unwrap_or(NO_FEATURE);
                    pieces.entry(feature).or_default().add(from, source, triangle, |it| from.positions[it]);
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
