//! Tells the formats apart by their content, so that a file's name does not matter.

use std::io::Read;

use flate2::read::MultiGzDecoder;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::files::{HEAD_BYTES, STEP_BYTES};
use super::{Loader, Parsed, citygml, cityjson, geojson, gltf, json, obj, osm, ply, projection, text, tiles, xml};

pub(super) const KNOWN: &str =
    "the formats are glTF, GLB, OBJ, PLY, CityGML, CityJSON, 3D Tiles, GeoJSON, and OpenStreetMap PBF, XML and JSON";
const GZIP: &[u8] = b"\x1f\x8b";
/// Files that people try, by how they start.
const OTHERS: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "is compressed twice: unpack it first"),
    (b"BZh", "is compressed with bzip2: unpack it first"),
    (b"\xfd7zXZ", "is compressed with xz: unpack it first"),
    (b"7z\xbc\xaf", "is a 7-Zip archive: unpack it first"),
    (GZIP, "is compressed twice: unpack it first"),
    (b"version https://git-lfs", "is a Git LFS pointer, not the data: run git lfs pull"),
    (b"Kaydara FBX", "is FBX: export it as glTF or OBJ"),
    (b"\0\0\x27\x0a", "is a shapefile: convert it to GeoJSON"),
];

/// Whether an error says only that a file is something other than a scene.
pub(super) fn is_foreign(cause: &str) -> bool {
    cause.ends_with(KNOWN)
}

/// Reads the loader's file. CityGML is streamed, since it is many times the size of what it describes.
pub(super) fn read(loader: &mut Loader) -> Parsed<()> {
    let (files, budget, path) = (loader.files, loader.budget, loader.path.clone());
    let mut head = files.head(&path)?;
    let is_packed = head.starts_with(GZIP);
    if is_packed {
        // The head ends within the stream, so an error is to be expected.
        let packed = std::mem::take(&mut head);
        let _ = MultiGzDecoder::new(&packed[..]).take(HEAD_BYTES).read_to_end(&mut head);
    }
    if !citygml::is_citygml(&text::decode(&head)) {
        return read_bytes(unpacked(loader.read(&path)?, loader)?, loader);
    }
    let model = files.stream(&path, |file, length| {
        loader.job.begin("parsing", length as usize);
        let job = loader.job;
        let file = Watched(file, |count| job.advance(count));
        match is_packed {
            true => citygml::parse(Watched(MultiGzDecoder::new(file), |count| budget.claim(count as u64))),
            false => citygml::parse(file),
        }
    })?;
    citygml::build(model, loader)
}

/// A reader that reports each piece, and stops if that fails.
struct Watched<R, F>(R, F);

impl<R: Read, F: Fn(usize) -> Parsed<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1(count).map(|()| count).map_err(std::io::Error::other)
    }
}

fn read_bytes(bytes: Vec<u8>, loader: &mut Loader) -> Parsed<()> {
    if let Some((_, advice)) = OTHERS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err((*advice).into());
    }
    if bytes.starts_with(b"glTF") {
        return gltf::read_binary(&bytes, loader).and_then(|()| projection::locate_model(loader));
    }
    if tiles::is_tile(&bytes) {
        return tiles::read_tile(&bytes, loader);
    }
    if osm::is_pbf(&bytes) {
        return osm::read_pbf(&bytes, loader);
    }
    if ply::is_ply(&bytes) {
        return ply::read(&bytes, loader).and_then(|()| projection::locate_unlabelled_model(loader));
    }
    loader.job.begin("parsing", bytes.len());
    let text = text::decode(&bytes);
    match text.trim_start().chars().next() {
        None => Err("is empty".into()),
        Some('{' | json::RECORD_SEPARATOR) => read_json(&json::standard(&text), loader),
        Some('<') if citygml::is_citygml(&text) => citygml::build(citygml::parse(text.as_bytes())?, loader),
        Some('<') => match xml::root(&text) {
            Some(root) if root != "osm" => Err(format!("is XML with the root {}: {KNOWN}", text::excerpt(&root))),
            _ => osm::read_xml(&text, loader),
        },
        _ if obj::is_obj(&text) => obj::read(&text, loader).and_then(|()| projection::locate_unlabelled_model(loader)),
        Some('[') => {
            Err(format!("is a JSON array, but a scene is a JSON object, such as a FeatureCollection: {KNOWN}"))
        }
        Some('/') => Err("starts with a comment, which JSON does not allow".into()),
        _ => Err(format!("is not a scene: {KNOWN}")),
    }
}

/// Each format allows members that it does not define, so its own marks are asked for before those of the others.
fn read_json(text: &str, loader: &mut Loader) -> Parsed<()> {
    #[derive(Deserialize)]
    struct Marks<'a> {
        #[serde(rename = "type", borrow)]
        kind: Option<&'a RawValue>,
        asset: Option<IgnoredAny>,
        root: Option<IgnoredAny>,
        elements: Option<IgnoredAny>,
        #[serde(rename = "CityObjects")]
        city_objects: Option<IgnoredAny>,
    }
    let marks: Marks = json::values(text, "JSON").next().ok_or("is empty")??;
    match marks.kind.and_then(json::word) {
        Some(kind) if kind.starts_with("CityJSON") => cityjson::read(text, loader),
        Some(kind) if geojson::is_type(&kind) => geojson::read(text, loader),
        _ if marks.city_objects.is_some() => cityjson::read(text, loader),
        _ if marks.asset.is_some() && marks.root.is_some() => tiles::read_tileset(text, loader),
        _ if marks.asset.is_some() => gltf::read(text, None, loader).and_then(|()| projection::locate_model(loader)),
        _ if marks.elements.is_some() => osm::read_json(text, loader),
        _ => Err(format!("is JSON, but not a scene: {KNOWN}")),
    }
}

/// The bytes, or what they unpack to if they are gzip. That is measured first, so that too much takes no memory.
pub(super) fn unpacked(packed: Vec<u8>, loader: &Loader) -> Parsed<Vec<u8>> {
    if !packed.starts_with(GZIP) {
        return Ok(packed);
    }
    let (stream, cause) = (|| MultiGzDecoder::new(&packed[..]), |error| format!("gzip: {error}"));
    loader.job.begin("unpacking", 1);
    let (mut measured, mut length) = (stream(), 0);
    while let count @ 1.. =
        std::io::copy(&mut measured.by_ref().take(STEP_BYTES), &mut std::io::sink()).map_err(cause)?
    {
        loader.budget.claim(count)?;
        loader.job.advance(0)?;
        length += count as usize;
    }
    let mut bytes = Vec::with_capacity(length);
    stream().read_to_end(&mut bytes).map_err(cause)?;
    Ok(bytes)
}
