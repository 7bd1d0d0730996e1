//! glTF 2.0, as JSON or GLB.
//!
//! The node tree is walked before any data is read, so that a cycle, or a count beyond the limits, costs no memory.

mod accessor;
mod buffers;
mod document;
mod draco;
mod features;
mod material;
mod mesh;
mod nodes;
mod pose;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use buffers::Buffers;
use document::Document;
use features::Features;
pub(super) use features::{NO_FEATURE, feature_name};
use glam::{DAffine3, DMat3, DVec3};
use mesh::Declared;
use nodes::{Placement, Posed};
use pose::Pose;

use super::options::Y_UP_FROM_Z_UP;
use super::{At, Budget, Damage, Loader, Parsed, Placed, Scalar, json, limits, projection, text};
use crate::scene::about::earth;

pub(super) const Z_UP_FROM_Y_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y);
/// Those that bear on geometry and are read.
const READ_EXTENSIONS: &str = "EXT_mesh_gpu_instancing EXT_meshopt_compression KHR_meshopt_compression \
    KHR_draco_mesh_compression KHR_mesh_quantization KHR_node_visibility CESIUM_RTC";
/// Words in the names of those that change no geometry.
const HARMLESS_TOPICS: &str = "material texture light audio sound physics collision animation interactivity \
    selectability hoverability metadata features xmp outline technique shader binary blend packing lod manifold articulations \
    shapes environment image";

pub(super) fn read_binary(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    let glb = split(bytes)?;
    read(&json::standard(&glb.json, loader.budget)?, glb.bin.as_deref(), loader)
}

pub(super) fn read(json: &str, chunk: Option<&[u8]>, loader: &mut Loader) -> Parsed<()> {
    loader.job.begin("parsing", 1);
    let (document, options) = (parse(json)?, loader.options);
    let (origin, world_from_file) = (origin_of(&document), options.world_from_file());
    add(&document, chunk, DAffine3::from_mat3_translation(world_from_file, Y_UP_FROM_Z_UP * origin), false, loader)?;
    // A tile without its tileset has the earth's axes. A model in a national grid can be as far out, but not so high.
    let centre = Z_UP_FROM_Y_UP * loader.scene.bounds().centre();
    let is_told = options.z_up || options.units.is_some() || options.crs.is_some();
    let is_tile = earth::geographic(centre).z.abs() < earth::HIGHEST_M && centre.z.abs() > earth::HIGHEST_M && !is_told;
    if earth::is_near_surface(origin) || is_tile {
        if origin == DVec3::ZERO {
            loader.notes.say("the coordinates are earth-centred, as in a tileset: --units m keeps them as they are");
        }
        loader.scene.transform(DAffine3::from_mat3(Z_UP_FROM_Y_UP));
        projection::locate_centred(loader);
    } else if world_from_file == DMat3::IDENTITY {
        let extras = &document.asset.extras;
        loader.scene.origin = extras["origin"].as_str().map(Into::into);
        loader.scene.frame = serde::Deserialize::deserialize(&extras["georeference"]).ok();
    }
    Ok(())
}

/// Fills an empty draft from GLB or JSON, in a tile's coordinates.
pub(super) fn read_in_tile(bytes: &[u8], tile_from_gltf: DMat3, loader: &mut Loader) -> Parsed<Features> {
    let glb = bytes.starts_with(b"glTF").then(|| split(bytes)).transpose()?;
    let document = parse(&json::standard(glb.as_ref().map_or(bytes, |glb| &glb.json), loader.budget)?)?;
    let tile_from_file = DAffine3::from_mat3_translation(tile_from_gltf, origin_of(&document));
    add(&document, glb.as_ref().and_then(|glb| glb.bin.as_deref()), tile_from_file, true, loader)
}

/// With Z up, and mostly earth-centred.
fn origin_of(document: &Document) -> DVec3 {
    let centre = &document.extensions["CESIUM_RTC"]["center"];
    if centre.is_null() { DVec3::ZERO } else { json::floats_in(centre).unwrap_or([f64::NAN; 3]).into() }
}

fn add(
    document: &Document,
    chunk: Option<&[u8]>,
    world_from_file: DAffine3,
    has_features: bool,
    loader: &mut Loader,
) -> Parsed<Features> {
    let (placements, world_from_nodes) = nodes::walk(document, world_from_file)?;
    let (objects, declared) = count(&placements, document, loader.budget)?;
    let buffers = Buffers::new(document, chunk, loader);
    loader.budget.claim(objects * size_of::<Placed>() as u64 + declared.values().map(|it| it.bytes()).sum::<u64>())?;

    (0..document.animations.len()).for_each(|it| loader.notes.add(Damage::AtRest, format_args!("animation {it}")));
    loader.scene.credit(document.asset.copyright.as_deref().unwrap_or_default());
    let solids = material::add_all(&buffers, loader)?;

    let meshes = loader.in_parallel("reading meshes", declared.into_keys().collect(), |posed, notes| {
        let pose = Pose::new(posed.0, posed.1.map(|node| &document.nodes[node]), &world_from_nodes, &buffers)?;
        let mut ids = vec![];
        let mut mesh = mesh::read(posed.0, &pose, has_features.then_some(&mut ids), &buffers, notes)?;
        material::make_solid(&mut mesh, &solids);
        Ok((posed, mesh, pose.anchor, ids))
    })?;
    let (mut added, mut features) = (BTreeMap::new(), Features::default());
    for (posed, mesh, anchor, ids) in meshes {
        added.insert(posed, (loader.scene.add_mesh(mesh), anchor));
        features.ids.push(ids);
    }
    if has_features {
        features.records = features::records(&buffers)?;
    }
    loader.job.begin("placing objects", objects as usize);
    loader.scene.objects.reserve_exact(objects as usize);
    for mut placement in placements {
        let (mesh, anchor) = added[&placement.posed];
        placement.world_from_node = anchor.map_or(placement.world_from_node, DAffine3::from_translation);
        nodes::place(&placement, mesh, &features.records, &buffers, loader)
            .at(format_args!("node {}", placement.node))?;
    }
    Ok(features)
}

fn is_supported(extension: &str) -> bool {
    let name = extension.to_ascii_lowercase();
    let is_harmless = |word: &str| HARMLESS_TOPICS.split_whitespace().any(|topic| word.starts_with(topic));
    let is_read = READ_EXTENSIONS.split(' ').any(|known| known == extension);
    is_read || name.split('_').skip(1).any(is_harmless) && !name.contains("displacement")
}

fn parse(json: &str) -> Parsed<Document> {
    let supported = |version: &str| match version.starts_with('2') {
        true => Ok(()),
        false => Err(format!("glTF version {} is not supported, only 2.0", text::excerpt(version))),
    };
    // The format allows `3.0` for an index.
    let parsed = serde_json::from_str(json).or_else(|_| serde_json::from_str(&json::rewritten(json)));
    let document: Document = parsed.or_else(|error| {
        // glTF 1.0 has another layout.
        let any: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
        any["asset"]["version"].as_str().map_or(Ok(()), supported)?;
        Err(format!("glTF: {error}"))
    })?;
    supported(&document.asset.version)?;
    match document.extensions_required.iter().find(|name| !is_supported(name)) {
        Some(name) => Err(format!("requires the extension {}, which is not supported", text::excerpt(name)).into()),
        None => Ok(document),
    }
}

fn split(bytes: &[u8]) -> Parsed<gltf::Glb<'_>> {
    const HEADERS: usize = 20;
    let declared = Scalar::U32.at(bytes, 2).map_or(HEADERS, |length| length as usize);
    match bytes.get(..declared) {
        None => Err(format!("is cut short: it has {} of {declared} bytes", bytes.len()).into()),
        Some(_) if declared < HEADERS => Err(format!("its header gives a length of only {declared} bytes").into()),
        Some(bytes) => gltf::Glb::from_slice(bytes).map_err(|error| format!("GLB: {error}").into()),
    }
}

/// The number of objects and what each mesh in use declares, once they are known to be within the limits.
fn count(placements: &[Placement], document: &Document, budget: &Budget) -> Parsed<(u64, BTreeMap<Posed, Declared>)> {
    let (mut objects, mut triangles, mut meshes) = (0, 0u64, BTreeMap::new());
    for placement in placements {
        let declared = match meshes.entry(placement.posed) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => *slot.insert(Declared::by_mesh(placement.posed.0, document, budget)?),
        };
        let copies = nodes::copies(&document.nodes[placement.node], document)?;
        objects += copies;
        triangles = triangles.saturating_add(declared.triangles.saturating_mul(copies));
    }
    limits::OBJECTS.check(objects)?;
    limits::TRIANGLES.check(triangles)?;
    Ok((objects, meshes))
}
