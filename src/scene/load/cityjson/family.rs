//! A building with its parts and installations.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::document::{CityObject, Geometry};
use crate::scene::load::city::{self, Member, Role};
use crate::scene::load::{At, Budget, Parsed, Record, json, limits, text};

/// The whole comes first.
type Family<'a> = Vec<&'a CityObject<'a>>;

/// By the id of the whole. A group is no parent: its members stay buildings of their own.
pub(super) fn families<'a>(objects: &'a BTreeMap<String, CityObject<'a>>) -> Parsed<BTreeMap<&'a String, Family<'a>>> {
    let can_be_parent = |id: &str| objects.get(id).is_some_and(|object| object.kind != "CityObjectGroup");
    let mut parents = FxHashMap::default();
    for (id, object) in objects {
        limits::NAME
            .check(id.len().max(object.kind.len()) as u64)
            .at(format_args!("city object {}", text::excerpt(id)))?;
        let upwards = object.parents.iter().flatten().map(|parent| (id, parent));
        let downwards = object.children.iter().flatten().map(|child| (child, id));
        for (child, parent) in upwards.chain(downwards).filter(|(_, parent)| can_be_parent(parent)) {
            parents.entry(child).or_insert(parent);
        }
    }
    let mut families = BTreeMap::new();
    for (id, object) in objects {
        let (mut root, mut depth) = (id, 0);
        while let Some(&parent) = parents.get(root) {
            (root, depth) = (parent, depth + 1);
            let within = if root == id { Err("they form a cycle".into()) } else { limits::NESTING.check(depth) };
            within.at(format_args!("the parents of city object {}", text::excerpt(id)))?;
        }
        families.entry(root).or_insert_with(|| vec![&objects[root]]).extend((root != id).then_some(object));
    }
    Ok(families)
}

pub(super) fn members<'a, S>(
    family: &Family<'a>,
    mut describe: impl FnMut(&'a Geometry<'a>) -> Option<city::Geometry<S>>,
    budget: &Budget,
) -> Parsed<Vec<Member<S>>> {
    let member = |(index, object): (usize, &&'a CityObject<'a>)| {
        let (mut attributes, kind) = (Record::default(), object.kind.clone());
        attributes.add("type", &kind);
        attributes.add_json("", &json::parse(object.attributes).unwrap_or_default());
        let geometries =
            object.geometry.iter().flatten().filter(|_| !city::is_virtual(&kind)).filter_map(&mut describe).collect();
        let (role, outer) = if index == 0 { (Role::Whole, None) } else { (Role::of_child(&kind), Some(0)) };
        // The name of a nested object stands before each of its members, and all is copied into the scene.
        budget.charge(2 * attributes.bytes() as u64).map(|()| Member { kind, role, attributes, outer, geometries })
    };
    family.iter().enumerate().map(member).collect()
}
