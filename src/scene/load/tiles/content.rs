//! The content of one tile: glTF, or one of the wrappers of version 1.0 round it.

use glam::{DAffine3, DMat3};

use super::tables::Table;
use super::{features, instances};
use crate::scene::load::{Budget, Damage, Loader, Parsed, Scalar, Wanted, files, format, gltf, limits, text};

const CUT: &str = "is cut short";

/// Fills the loader's empty draft, in the tile's coordinates. `depth` is the number of composites round it.
pub(super) fn read(bytes: &[u8], tile_from_gltf: DMat3, depth: u64, loader: &mut Loader) -> Parsed<()> {
    let budget = loader.budget;
    limits::NESTING.check(depth).and(budget.charge(super::tree::TILE_BYTES))?;
    let name = loader.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    match bytes.get(..4).unwrap_or_default() {
        b"b3dm" => {
            let ([features, batch], model) = tables(bytes, 7, budget)?;
            let found = gltf::read_in_tile(model, tile_from_gltf, loader)?;
            features::divide(&found.ids, |feature| batch.record(feature as usize, budget), &name, loader)?;
            let centre = features.element("RTC_CENTER", Scalar::F32, 0).unwrap_or_default();
            loader.scene.transform(DAffine3::from_translation(centre.into()));
        }
        b"i3dm" => {
            let (tables, body) = tables(bytes, 8, budget)?;
            let uri = (word(bytes, 7)? == 0).then(|| text::decode(body));
            match uri.as_deref().map(text::trimmed) {
                None => _ = gltf::read_in_tile(body, tile_from_gltf, loader)?,
                Some(uri) if let Some(model) = files::embedded(uri) => {
                    _ = gltf::read_in_tile(&model?, tile_from_gltf, loader)?
                }
                Some(uri) => {
                    let mut part = loader.for_part(&loader.find(loader.folder(), uri, Wanted::Buffer)?);
                    gltf::read_in_tile(&format::unpacked(&part.path, &part)?, tile_from_gltf, &mut part)?;
                    (loader.scene, loader.notes) = (part.scene, part.notes);
                }
            }
            instances::place(&tables, &name, loader)?;
        }
        b"cmpt" => {
            let mut rest = bytes.get(16..word(bytes, 2)?).ok_or(CUT)?;
            for _ in 0..word(bytes, 3)? {
                let (inner, after) = rest.split_at_checked(word(rest, 2)?.max(12)).ok_or(CUT)?;
                let mut part = loader.for_part(&loader.path);
                read(inner, tile_from_gltf, depth + 1, &mut part)?;
                loader.notes.merge(part.notes);
                loader.scene.append(part.scene)?;
                rest = after;
            }
        }
        b"pnts" => loader.notes.add(Damage::NotTriangles, "a point cloud"),
        _ => {
            let found = gltf::read_in_tile(bytes, tile_from_gltf, loader)?;
            let record = |feature: u32| Ok(found.records.get(feature as usize).cloned().unwrap_or_default());
            features::divide(&found.ids, record, &name, loader)?;
        }
    }
    Ok(())
}

/// Word `index` of a header.
fn word(bytes: &[u8], index: usize) -> Parsed<usize> {
    Ok(Scalar::U32.at(bytes, index).ok_or(CUT)? as usize)
}

/// The feature table and the batch table after a header of so many `words`, and what follows them.
fn tables<'a>(bytes: &'a [u8], words: usize, budget: &Budget) -> Parsed<([Table<'a>; 2], &'a [u8])> {
    // Before version 1.0 a b3dm had no feature table, and a shorter header. The text that follows it is no length.
    let is_text = |index| bytes.starts_with(b"b3dm") && word(bytes, index).is_ok_and(|it| it >> 24 >= b' '.into());
    let (words, lengths) = match () {
        () if is_text(5) => (5, [0, 0, word(bytes, 4)?, 0]),
        () if is_text(6) => (6, [0, 0, word(bytes, 3)?, word(bytes, 4)?]),
        () => (words, [word(bytes, 3)?, word(bytes, 4)?, word(bytes, 5)?, word(bytes, 6)?]),
    };
    let mut rest = bytes.get(4 * words..word(bytes, 2)?).ok_or(CUT)?;
    let mut part = |index: usize| rest.split_off(..lengths[index]).ok_or(CUT);
    Ok(([Table::new(part(0)?, part(1)?, budget)?, Table::new(part(2)?, part(3)?, budget)?], rest))
}
