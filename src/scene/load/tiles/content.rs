//! The content of one tile: glTF, or one of the wrappers of version 1.0 round it.

use glam::{DAffine3, DMat3};

use super::tables::Table;
use super::{features, instances};
use crate::scene::load::binary::Scalar;
use crate::scene::load::{Damage, Loader, Parsed, format, gltf, limits, text};

const CUT: &str = "is cut short";

/// Fills the loader's empty draft, in the tile's coordinates. `depth` is the number of composites round it.
pub(super) fn read(bytes: &[u8], tile_from_gltf: DMat3, depth: u64, loader: &mut Loader) -> Parsed<()> {
    limits::NESTING.check(depth)?;
    let name = loader.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    match bytes.get(..4).unwrap_or_default() {
        b"b3dm" => {
            let ([features, batch], model) = tables(bytes, 7)?;
            let found = gltf::read_in_tile(model, tile_from_gltf, loader)?;
            features::divide(&found.ids, |feature| batch.record(feature as usize), &name, &mut loader.scene)?;
            let centre = features.element("RTC_CENTER", Scalar::F32, 0).unwrap_or_default();
            loader.scene.transform(DAffine3::from_translation(centre.into()));
        }
        b"i3dm" => {
            let (tables, body) = tables(bytes, 8)?;
            if word(bytes, 7)? == 0 {
                let path = loader.files.find_uri(&loader.folder(), text::decode(body).trim_matches([' ', '\0']))?;
                let mut part = loader.for_part(&path);
                gltf::read_in_tile(&format::unpacked(part.read(&path)?, &part)?, tile_from_gltf, &mut part)?;
                (loader.scene, loader.notes) = (part.scene, part.notes);
            } else {
                gltf::read_in_tile(body, tile_from_gltf, loader)?;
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
            let record = |feature: u32| found.records.get(feature as usize).cloned().unwrap_or_default();
            features::divide(&found.ids, record, &name, &mut loader.scene)?;
        }
    }
    Ok(())
}

/// Word `index` of a header.
fn word(bytes: &[u8], index: usize) -> Parsed<usize> {
    Ok(Scalar::U32.at(bytes, index).ok_or(CUT)? as usize)
}

/// The feature table and the batch table after a header of so many `words`, and what follows them.
fn tables(bytes: &[u8], words: usize) -> Parsed<([Table<'_>; 2], &[u8])> {
    let mut rest = bytes.get(4 * words..word(bytes, 2)?).ok_or(CUT)?;
    let mut part = |index| -> Parsed<&[u8]> { Ok(rest.split_off(..word(bytes, index)?).ok_or(CUT)?) };
    Ok(([Table::new(part(3)?, part(4)?)?, Table::new(part(5)?, part(6)?)?], rest))
}
