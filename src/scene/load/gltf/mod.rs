//! glTF 2.0, as JSON or GLB.
//!
//! The node tree is walked before any data is read, so that a cycle, or a count beyond the limits, costs no memory.

mod accessor;
mod buffers;
mod document;
mod material;
mod mesh;

use buffers::Buffers;
use document::{Document, Node, compose, entry};
use glam::{DAffine3, DQuat, DVec3};

use super::{Damage, Loader, Parsed, limits};
use crate::scene::Material;

const KNOWN_EXTENSIONS: [&str; 4] =
    ["EXT_mesh_gpu_instancing", "KHR_materials_transmission", "KHR_materials_unlit", "KHR_mesh_quantization"];
const INSTANCE_ATTRIBUTES: [(&str, usize); 3] = [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)];

/// A node that has a mesh.
struct Placement {
    node: usize,
    mesh: usize,
    world_from_node: DAffine3,
}

pub(super) fn read(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    let glb = bytes.starts_with(b"glTF").then(|| split(bytes)).transpose()?;
    let json = glb.as_ref().map_or(bytes, |glb| &glb.json);
    let document: Document = serde_json::from_slice(json).map_err(|error| format!("glTF: {error}"))?;
    if !document.asset.version.starts_with('2') {
        return Err(format!("glTF version \"{}\" is not supported, only 2.0", document.asset.version));
    }
    if let Some(name) = document.extensions_required.iter().find(|name| !KNOWN_EXTENSIONS.contains(&name.as_str())) {
        return Err(format!("requires the extension {name}, which is not supported"));
    }
    let placements = walk(&document)?;
    let buffers = Buffers::new(&document, glb.as_ref().and_then(|glb| glb.bin.as_deref()), loader);
    let objects = count_objects(&placements, &buffers)?;
    loader.scene.reserve(objects);

    (0..document.animations.len()).for_each(|index| loader.note(Damage::AtRest, format_args!("animation {index}")));
    (0..document.skins.len()).for_each(|index| loader.note(Damage::AtRest, format_args!("skin {index}")));
    for material in &document.materials {
        loader.scene.add_material(material::convert(material));
    }
    loader.scene.add_material(Material::solid([1.0; 3]));

    loader.job.begin("reading meshes", objects);
    let mut meshes = vec![None; document.meshes.len()];
    for placement in &placements {
        let mesh = match meshes[placement.mesh] {
            Some(mesh) => mesh,
            None => *meshes[placement.mesh].insert(mesh::read(placement.mesh, &buffers, loader)?),
        };
        place(placement, mesh, &buffers, loader).map_err(|cause| format!("node {}: {cause}", placement.node))?;
    }
    Ok(())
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
fn walk(document: &Document) -> Parsed<Vec<Placement>> {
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
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, DAffine3::IDENTITY)).collect();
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
    Ok(placements)
}

/// The number of objects, once it and the number of triangles are known to be within the limits.
fn count_objects(placements: &[Placement], buffers: &Buffers) -> Parsed<usize> {
    let in_mesh =
        |mesh: &document::Mesh| mesh.primitives.iter().map(|part| mesh::declared_triangles(part, buffers)).sum();
    let in_meshes: Vec<Parsed<u64>> = buffers.document.meshes.iter().map(in_mesh).collect();
    let (mut objects, mut triangles) = (0, 0u64);
    for placement in placements {
        let copies = copies(&buffers.document.nodes[placement.node], buffers.document)?;
        objects += copies;
        triangles = triangles.saturating_add(in_meshes[placement.mesh].clone()?.saturating_mul(copies));
    }
    limits::OBJECTS.check(objects)?;
    limits::TRIANGLES.check(triangles)?;
    Ok(objects as usize)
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
        loader.advance(1)?;
    }
    if let Some(name) = node.name.as_ref().or(buffers.document.meshes[placement.mesh].name.as_ref()) {
        loader.scene.name(first..first + copies as u32, name);
    }
    Ok(())
}
