//! Tells the formats apart by their content, so that a file's name does not matter.

use std::io::Read;

use flate2::read::MultiGzDecoder;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::files::{HEAD_BYTES, STEP_BYTES};
use super::{At, Fault, Loader, Parsed, json, projection, text, xml};
use super::{citygml, cityjson, geojson, gltf, obj, osm, ply, tiles};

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

/// Reads the loader's file.
pub(super) fn read(loader: &mut Loader) -> Parsed<()> {
    let (files, budget, job, path) = (loader.files, loader.budget, loader.job, loader.path.clone());
    let mut head = files.head(&path)?;
    let is_packed = head.starts_with(GZIP);
    if is_packed {
        // The head ends within the stream, so an error is to be expected.
        let packed = std::mem::take(&mut head);
        let _ = MultiGzDecoder::new(&packed[..]).take(HEAD_BYTES).read_to_end(&mut head);
    }
    let head = text::decode(&head);
    let head = head.trim_start();
    if !head.starts_with('<') || head.starts_with("<\0") {
        return read_bytes(&unpacked(&path, loader)?, head, loader);
    }
    let (mut city, mut map, mut is_map) = (citygml::Parser::new(budget), osm::XmlParser::default(), false);
    let parsers: [&mut dyn xml::Handler; 2] = [&mut city, &mut map];
    let choose = |root: &str| {
        let [city, map] = parsers;
        is_map = root == "osm";
        match root {
            "osm" => Ok(map),
            "CityModel" => Ok(city),
            // A web feature service wraps the objects in a collection of its own.
            "FeatureCollection" if head.contains("opengis.net/citygml") => Ok(city),
            _ => Err(Fault::Foreign(format!("is XML with the root {}", text::excerpt(root)))),
        }
    };
    files.stream(&path, |file, length| {
        job.begin("parsing", length as usize);
        let mut file = Watched(file, |count| job.advance(count));
        let source: &mut dyn Read = match is_packed {
            true => &mut Watched(MultiGzDecoder::new(file), |count| budget.charge(count as u64)),
            false => &mut file,
        };
        xml::parse(source, head, choose, budget)
    })?;
    if is_map { map.map.build(loader) } else { citygml::build(city.model, loader) }
}

/// A reader that reports each piece, and stops if that fails.
pub(super) struct Watched<R, F>(pub R, pub F);

impl<R: Read, F: Fn(usize) -> Parsed<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1(count).map(|()| count).map_err(std::io::Error::other)
    }
}

/// `head` is the start of the text, if it is text.
fn read_bytes(bytes: &[u8], head: &str, loader: &mut Loader) -> Parsed<()> {
    if let Some((_, advice)) = OTHERS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err((*advice).into());
    }
    if bytes.starts_with(b"glTF") {
        return gltf::read_binary(bytes, loader).and_then(|()| projection::locate_model(loader));
    }
    if tiles::is_tile(bytes) {
        return tiles::read_tile(bytes, loader);
    }
    if osm::is_pbf(bytes) {
        return osm::parse_pbf(bytes, loader)?.build(loader);
    }
    if text::lines(head).next().is_some_and(|(line, _)| line == "ply") {
        return ply::read(bytes, loader).and_then(|()| projection::locate_unlabelled_model(loader));
    }
    if head.chars().take(4).filter(|&letter| letter == '\0').count() == 2 {
        return Err("is not a scene, or is UTF-16 without a byte-order mark: save it as UTF-8".into());
    }
    loader.job.begin("parsing", bytes.len());
    if head.starts_with(['{', json::RECORD_SEPARATOR]) {
        return read_json(&json::standard(bytes, loader.budget)?, loader);
    }
    let text = text::decode(bytes);
    match text::trimmed(&text).chars().next() {
        None => Err("is empty".into()),
        _ if obj::is_obj(&text) => obj::read(&text, loader).and_then(|()| projection::locate_unlabelled_model(loader)),
        Some('[') => Err(Fault::Foreign("is a JSON array, not an object such as a FeatureCollection".into())),
        Some('/') => Err("starts with a comment, which JSON does not allow".into()),
        _ => Err(Fault::Foreign("is not a scene".into())),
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
        _ if marks.elements.is_some() => osm::parse_json(text, loader)?.build(loader),
        _ => Err(Fault::Foreign("is JSON, but not a scene".into())),
    }
}

/// A file's bytes, or what they unpack to if they are gzip. That is measured first, so that too much takes no memory.
pub(super) fn unpacked(path: &std::path::Path, loader: &Loader) -> Parsed<Vec<u8>> {
    let packed = loader.read(path)?;
    if !packed.starts_with(GZIP) {
        return Ok(packed);
    }
    let stream = || MultiGzDecoder::new(&packed[..]);
    loader.job.begin("unpacking", 1);
    let (mut measured, mut length) = (stream(), 0);
    while let count @ 1.. = std::io::copy(&mut measured.by_ref().take(STEP_BYTES), &mut std::io::sink()).at("gzip")? {
        loader.budget.claim(count)?;
        loader.job.advance(0)?;
        length += count as usize;
    }
    let mut bytes = Vec::with_capacity(length);
    stream().read_to_end(&mut bytes).at("gzip")?;
    Ok(bytes)
}
