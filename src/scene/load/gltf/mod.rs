//! glTF 2.0, as JSON or GLB.
//!
//! The node tree is walked before any data is read, so that a cycle, or a count beyond the limits, costs no memory.

mod accessor;
mod buffers;
mod document;
mod draco;
mod material;
mod mesh;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use buffers::Buffers;
use document::{Document, Node, compose, entry};
use glam::{DAffine3, DQuat, DVec3};
use mesh::Declared;

use super::{Damage, Loader, Notes, Parsed, advance, json, limits, text};
use crate::scene::Object;

/// Those that are read, and those that change only lighting or a texture's encoding.
const KNOWN_EXTENSIONS: &str = "EXT_mesh_gpu_instancing EXT_meshopt_compression KHR_meshopt_compression \
    KHR_draco_mesh_compression KHR_mesh_quantization KHR_texture_transform EXT_texture_webp KHR_materials_transmission \
    KHR_materials_pbrSpecularGlossiness KHR_materials_unlit KHR_materials_anisotropy KHR_materials_clearcoat \
    KHR_materials_dispersion KHR_materials_emissive_strength KHR_materials_ior KHR_materials_iridescence \
    KHR_materials_sheen KHR_materials_specular KHR_materials_variants KHR_materials_volume KHR_lights_punctual \
    KHR_texture_basisu EXT_texture_avif";
const INSTANCE_ATTRIBUTES: [(&str, usize); 3] = [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)];

/// A node that has a mesh.
struct Placement {
    node: usize,
    mesh: usize,
    world_from_node: DAffine3,
}

pub(super) fn read_binary(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    let glb = split(bytes)?;
    read(&text::decode(&glb.json), glb.bin.as_deref(), loader)
}

pub(super) fn read(json: &str, chunk: Option<&[u8]>, loader: &mut Loader) -> Parsed<()> {
    loader.job.begin("parsing", 1);
    let document = parse(json)?;
    let placements = walk(&document, DAffine3::from_mat3(loader.options.world_from_file()))?;
    let (objects, declared) = count(&placements, &document)?;
    let buffers = Buffers::new(&document, chunk, loader);
    loader.budget.claim(objects * size_of::<Object>() as u64 + declared.values().map(|it| it.bytes()).sum::<u64>())?;

    let notes = &mut loader.notes;
    (0..document.animations.len()).for_each(|index| notes.add(Damage::AtRest, format_args!("animation {index}")));
    (0..document.skins.len()).for_each(|index| notes.add(Damage::AtRest, format_args!("skin {index}")));
    loader.scene.credit(document.asset.copyright.as_deref().unwrap_or_default());
    if let Some(origin) = document.asset.extras["origin"].as_str().filter(|_| *loader.options == Default::default()) {
        loader.scene.origin(origin);
    }
    material::add_all(&buffers, loader)?;

    let used: Vec<usize> = declared.into_keys().collect();
    let meshes =
        loader.in_parallel("reading meshes", used.clone(), |index, notes| mesh::read(index, &buffers, notes))?;
    let added: BTreeMap<usize, u32> = used.into_iter().zip(loader.scene.add_meshes(meshes)).collect();
    loader.job.begin("placing objects", objects as usize);
    loader.scene.reserve(objects as usize);
    placements.iter().try_for_each(|placement| {
        let placed = place(placement, added[&placement.mesh], &buffers, loader);
        placed.map_err(|cause| format!("node {}: {cause}", placement.node))
    })
}

fn parse(json: &str) -> Parsed<Document> {
    /// Read by itself when the whole cannot be, since glTF 1.0 has another layout.
    #[derive(serde::Deserialize)]
    struct Header {
        asset: document::Asset,
    }
    let supported = |version: &str| match version.starts_with('2') {
        true => Ok(()),
        false => Err(format!("glTF version {} is not supported, only 2.0", text::excerpt(version))),
    };
    // The format allows `3.0` for an index.
    let parsed = serde_json::from_str(json).or_else(|_| serde_json::from_str(&json::rewritten(json)));
    let document: Document = parsed.or_else(|error| {
        serde_json::from_str(json).map_or(Ok(()), |header: Header| supported(&header.asset.version))?;
        Err(format!("glTF: {error}"))
    })?;
    supported(&document.asset.version)?;
    match document.extensions_required.iter().find(|&name| KNOWN_EXTENSIONS.split(' ').all(|known| known != name)) {
        Some(name) => Err(format!("requires the extension {}, which is not supported", text::excerpt(name))),
        None => Ok(document),
    }
}

fn split(bytes: &[u8]) -> Parsed<gltf::Glb<'_>> {
    const HEADERS: usize = 20;
    let declared =
        bytes.get(8..12).map_or(HEADERS, |length| bytemuck::pod_read_unaligned::<u32>(length).to_le() as usize);
    match bytes.get(..declared) {
        None => Err(format!("is cut short: it has {} of {declared} bytes", bytes.len())),
        Some(_) if declared < HEADERS => Err(format!("its header gives a length of only {declared} bytes")),
        Some(bytes) => gltf::Glb::from_slice(bytes).map_err(|error| format!("GLB: {error}")),
    }
}

/// The default scene's meshes, depth first, parent before children.
fn walk(document: &Document, world_from_file: DAffine3) -> Parsed<Vec<Placement>> {
    let roots = if document.scenes.is_empty() {
        let mut is_root = vec![true; document.nodes.len()];
        for &child in
            document.nodes.iter().flat_map(|node| &node.children).filter(|&&child| child < document.nodes.len())
        {
            is_root[child] = false;
        }
        (0..is_root.len()).filter(|&node| is_root[node]).collect()
    } else {
        entry(&document.scenes, "scene", document.scene.unwrap_or(0))?.nodes.clone()
    };
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, world_from_file)).collect();
    let (mut placements, mut seen) = (vec![], vec![false; document.nodes.len()]);
    while let Some((index, world_from_parent)) = pending.pop() {
        let node = entry(&document.nodes, "node", index)?;
        if std::mem::replace(&mut seen[index], true) {
            return Err(format!("node {index} is reached twice: the nodes form a cycle or share a child"));
        }
        let world_from_node = world_from_parent * node.parent_from_node();
        if let Some(mesh) = node.mesh {
            entry(&document.meshes, "mesh", mesh).map_err(|cause| format!("node {index}: {cause}"))?;
            placements.push(Placement { node: index, mesh, world_from_node });
        }
        pending.extend(node.children.iter().rev().map(|&child| (child, world_from_node)));
    }
    if document.scenes.is_empty()
        && let Some(node) = seen.iter().position(|seen| !seen)
    {
        return Err(format!("node {node} has no root: the nodes form a cycle"));
    }
    Ok(placements)
}

/// The number of objects and what each mesh in use declares, once they are known to be within the limits.
fn count(placements: &[Placement], document: &Document) -> Parsed<(u64, BTreeMap<usize, Declared>)> {
    let (mut objects, mut triangles, mut meshes) = (0, 0u64, BTreeMap::new());
    for placement in placements {
        let declared = match meshes.entry(placement.mesh) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => *slot.insert(Declared::by_mesh(placement.mesh, document)?),
        };
        let copies = copies(&document.nodes[placement.node], document)?;
        objects += copies;
        triangles = triangles.saturating_add(declared.triangles.saturating_mul(copies));
    }
    limits::OBJECTS.check(objects)?;
    limits::TRIANGLES.check(triangles)?;
    Ok((objects, meshes))
}

fn copies(node: &Node, document: &Document) -> Parsed<u64> {
    let first = node.extensions.instancing.as_ref().and_then(|instancing| instancing.attributes.values().next());
    first.map_or(Ok(1), |&index| Ok(entry(&document.accessors, "accessor", index)?.count.into()))
}

/// Adds a node's object, or one for each of its instances.
fn place(placement: &Placement, mesh: u32, buffers: &Buffers, loader: &mut Loader) -> Parsed<()> {
    let node = &buffers.document.nodes[placement.node];
    let copies = copies(node, buffers.document)? as usize;
    let [translations, rotations, scales] = INSTANCE_ATTRIBUTES.map(|(name, width)| {
        let index = node.extensions.instancing.as_ref().and_then(|instancing| instancing.attributes.get(name));
        match index.map(|&index| buffers.rows(index, width)).transpose() {
            Ok(Some(rows)) if rows.count != copies => Err(format!("{name} has {} of {copies} instances", rows.count)),
            rows => rows,
        }
    });
    let (translations, rotations, scales) = (translations?, rotations?, scales?);
    let first = loader.scene.so_far().object_count();
    for copy in 0..copies {
        let node_from_mesh = compose(
            translations.as_ref().map_or(DVec3::ZERO, |rows| rows.get(copy).into()),
            rotations.as_ref().map_or(DQuat::IDENTITY, |rows| DQuat::from_array(rows.get(copy))),
            scales.as_ref().map_or(DVec3::ONE, |rows| rows.get(copy).into()),
        );
        loader.add_object(mesh, placement.world_from_node * node_from_mesh, format_args!("node {}", placement.node))?;
        advance(loader.job, 1)?;
    }
    if let Some(name) = node.name.as_ref().or(buffers.document.meshes[placement.mesh].name.as_ref()) {
        loader.scene.name(first..first + copies as u32, name);
    }
    Ok(())
}
