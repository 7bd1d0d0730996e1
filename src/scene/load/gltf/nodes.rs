//! The node tree, and the objects that it places.

use glam::{DAffine3, DQuat, DVec3};

use super::buffers::Buffers;
use super::document::{Document, Node, compose, entry};
use super::features::{Source, feature_name};
use crate::scene::load::{At, Damage, Loader, Parsed, Record, json};

/// A mesh, and the node that gives it a pose of its own.
pub(super) type Posed = (usize, Option<usize>);

/// A node that has a mesh.
pub(super) struct Placement {
    pub node: usize,
    pub posed: Posed,
    pub world_from_node: DAffine3,
    /// By `KHR_node_visibility`, on it or above it.
    is_hidden: bool,
}

/// The default scene's meshes, depth first, parent before children. If there are skins, also where each node is.
pub(super) fn walk(document: &Document, world_from_file: DAffine3) -> Parsed<(Vec<Placement>, Vec<DAffine3>)> {
    let roots = if document.scenes.is_empty() {
        let children = rustc_hash::FxHashSet::from_iter(document.nodes.iter().flat_map(|node| &node.children));
        (0..document.nodes.len()).filter(|node| !children.contains(node)).collect()
    } else {
        entry(&document.scenes, "scene", document.scene.unwrap_or(0))?.nodes.clone()
    };
    let possible_joints = document.nodes.iter().filter(|_| !document.skins.is_empty());
    let mut world_from_nodes: Vec<_> = possible_joints.map(|node| world_from_file * node.parent_from_node()).collect();
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, world_from_file, false)).collect();
    let (mut placements, mut seen) = (vec![], vec![false; document.nodes.len()]);
    while let Some((index, world_from_parent, is_under_hidden)) = pending.pop() {
        let node = entry(&document.nodes, "node", index)?;
        if std::mem::replace(&mut seen[index], true) {
            return Err(format!("node {index} is reached twice: the nodes form a cycle or share a child").into());
        }
        let world_from_node = world_from_parent * node.parent_from_node();
        let is_hidden = is_under_hidden || node.extension("KHR_node_visibility")["visible"] == false;
        if let Some(slot) = world_from_nodes.get_mut(index) {
            *slot = world_from_node;
        }
        if let Some(mesh) = node.mesh {
            entry(&document.meshes, "mesh", mesh).at(format_args!("node {index}"))?;
            let posed = (mesh, (node.skin.is_some() || !node.weights.is_empty()).then_some(index));
            placements.push(Placement { node: index, posed, world_from_node, is_hidden });
        }
        pending.extend(node.children.iter().rev().map(|&child| (child, world_from_node, is_hidden)));
    }
    if let Some(node) = seen.iter().position(|seen| !seen && document.scenes.is_empty()) {
        return Err(format!("node {node} has no root: the nodes form a cycle").into());
    }
    Ok((placements, world_from_nodes))
}

/// The names and accessors of what each of a node's instances has. One that is no number leads nowhere.
fn instanced(node: &Node) -> impl Iterator<Item = (&String, usize)> {
    let attributes = node.extension("EXT_mesh_gpu_instancing")["attributes"].as_object();
    attributes.into_iter().flatten().map(|(name, index)| (name, json::index(index).unwrap_or(usize::MAX)))
}

pub(super) fn copies(node: &Node, document: &Document) -> Parsed<u64> {
    instanced(node).next().map_or(Ok(1), |(_, index)| document.count(index))
}

/// Adds a node's object, or one for each of its instances. A hidden one shrinks to a point, so that the numbering holds.
pub(super) fn place(
    placement: &Placement,
    mesh: u32,
    records: &[Record],
    buffers: &Buffers,
    loader: &mut Loader,
) -> Parsed<()> {
    let node = &buffers.document.nodes[placement.node];
    let copies = copies(node, buffers.document)? as usize;
    let accessor = |name: &str| instanced(node).find(|it| it.0 == name).map(|it| it.1);
    let rows = |name: &str, width| match accessor(name).map(|it| buffers.rows(it, width)).transpose()? {
        Some(rows) if rows.count != copies => Err(format!("{name} has {} of {copies} instances", rows.count))?,
        rows => Parsed::Ok(rows),
    };
    let (translations, rotations, scales) = (rows("TRANSLATION", 3)?, rows("ROTATION", 4)?, rows("SCALE", 3)?);
    let (first, place) = (loader.scene.object_count(), format_args!("node {}", placement.node));
    let mut world_from_node = placement.world_from_node;
    if placement.is_hidden {
        world_from_node.matrix3 *= 0.0;
        loader.notes.add(Damage::Hidden, place);
    }
    let name = node.name.as_deref().or(buffers.document.meshes[placement.posed.0].name.as_deref());
    // Without an attribute, an instance's feature is its own number.
    let features = node.extension("EXT_instance_features")["featureIds"].get(0).filter(|_| !records.is_empty());
    let features = features.map(|set| Source::of_set(set, buffers));
    let features = features.and_then(|source| Some((rows(&source.attribute, 1).ok()?, source)));
    for copy in 0..copies {
        let node_from_mesh = compose(
            translations.as_ref().map_or(DVec3::ZERO, |rows| rows.get(copy).into()),
            rotations.as_ref().map_or(DQuat::IDENTITY, |rows| DQuat::from_array(rows.get(copy))),
            scales.as_ref().map_or(DVec3::ONE, |rows| rows.get(copy).into()),
        );
        let object = loader.add_object(mesh, world_from_node * node_from_mesh, place)?;
        if let Some((ids, source)) = &features
            && let Some(feature) = source.feature(ids.as_ref().map_or(copy as f64, |ids| ids.get::<1>(copy)[0]))
            && let Some(record) = records.get(feature as usize)
        {
            loader.budget.claim((record.bytes() + name.map_or(0, str::len)) as u64)?;
            loader.scene.describe(object, feature_name(record).or(name), record);
        }
        loader.job.advance(1)?;
    }
    if features.is_some() {
        return Ok(());
    }
    let mut attributes = Record::default();
    if let Some(extras @ serde_json::Value::Object(_)) = &json::parse(node.extras.as_deref()) {
        attributes.add_json("", extras);
    }
    loader.budget.claim((attributes.bytes() + name.map_or(0, str::len)) as u64)?;
    loader.scene.describe(first, name, &attributes);
    Ok(())
}
