//! Tells the formats apart by their content, so that a file's name does not matter.

use std::io::Read;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Loader, Parsed, advance, cityjson, files, geojson, gltf, json, obj, osm, text};

const KNOWN: &str = "the formats are glTF, GLB, OBJ, CityJSON, CityJSONSeq, GeoJSON, and OpenStreetMap PBF and XML";
const GZIP: &[u8] = b"\x1f\x8b";
/// Files that people try, by how they start.
const OTHERS: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "is a ZIP archive: unpack it first"),
    (b"BZh", "is compressed with bzip2: unpack it first"),
    (b"\xfd7zXZ", "is compressed with xz: unpack it first"),
    (GZIP, "is compressed twice: unpack it first"),
    (b"version https://git-lfs", "is a Git LFS pointer, not the data: run git lfs pull"),
    (b"Kaydara FBX", "is FBX: export it as glTF or OBJ"),
    (b"\0\0\x27\x0a", "is a shapefile: convert it to GeoJSON"),
];

pub(super) fn read(mut bytes: Vec<u8>, loader: &mut Loader) -> Parsed<()> {
    if bytes.starts_with(GZIP) {
        bytes = gunzip(&bytes, loader)?;
    }
    if let Some((_, advice)) = OTHERS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err((*advice).into());
    }
    if bytes.starts_with(b"glTF") {
        return gltf::read_binary(&bytes, loader);
    }
    if osm::is_pbf(&bytes) {
        return osm::read_pbf(&bytes, loader);
    }
    loader.job.begin("parsing", bytes.len());
    let text = text::decode(&bytes);
    match text.trim_start().chars().next() {
        None => Err("is empty".into()),
        Some('{' | json::RECORD_SEPARATOR) => read_json(&json::standard(&text), loader),
        Some('<') => osm::read_xml(&text, loader),
        _ if obj::is_obj(&text) => obj::read(&text, loader),
        Some('[') => Err("is a JSON array, but a scene is a JSON object, such as a FeatureCollection".into()),
        Some('/') => Err("starts with a comment, which JSON does not allow".into()),
        _ => Err(format!("is not a scene: {KNOWN}")),
    }
}

fn read_json(text: &str, loader: &mut Loader) -> Parsed<()> {
    #[derive(Deserialize)]
    struct Marks {
        #[serde(rename = "type")]
        kind: Option<String>,
        asset: Option<IgnoredAny>,
        #[serde(rename = "CityObjects")]
        city_objects: Option<IgnoredAny>,
    }
    let marks: Marks = json::values(text, "JSON").next().ok_or("is empty")??;
    match marks.kind {
        _ if marks.city_objects.is_some() => cityjson::read(text, loader),
        _ if marks.asset.is_some() => gltf::read(text, None, loader),
        Some(kind) if kind.starts_with("CityJSON") => cityjson::read(text, loader),
        Some(kind) if geojson::is_type(&kind) => geojson::read(text, loader),
        _ => Err(format!("is JSON, but not a scene: {KNOWN}")),
    }
}

/// Unpacks twice, first only to measure, so that too much is refused before memory is taken.
fn gunzip(packed: &[u8], loader: &Loader) -> Parsed<Vec<u8>> {
    let (stream, cause) = (|| flate2::read::MultiGzDecoder::new(packed), |error| format!("gzip: {error}"));
    loader.job.begin("unpacking", 1);
    let (mut measured, mut length) = (stream(), 0);
    while let count @ 1.. =
        std::io::copy(&mut measured.by_ref().take(files::STEP_BYTES), &mut std::io::sink()).map_err(cause)?
    {
        loader.budget.claim(count)?;
        advance(loader.job, 0)?;
        length += count as usize;
    }
    let mut bytes = Vec::with_capacity(length);
    stream().read_to_end(&mut bytes).map_err(cause)?;
    Ok(bytes)
}
