//! A building with its parts and installations, and the one level of detail at which it is shown.

use std::collections::BTreeMap;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::document::{CityObject, Geometry};
use crate::scene::about::Record;
use crate::scene::load::city::{self, Member, Role};
use crate::scene::load::{At, Damage, Notes, Parsed, json, limits, text};

pub(super) struct Family<'a> {
    pub id: &'a str,
    root: &'a CityObject<'a>,
    descendants: Vec<&'a CityObject<'a>>,
}

/// In the order of their ids. A group is no parent: its members stay buildings of their own.
pub(super) fn families<'a>(objects: &'a BTreeMap<String, CityObject<'a>>) -> Parsed<Vec<Family<'a>>> {
    let can_be_parent = |id: &str| objects.get(id).is_some_and(|object| object.kind != "CityObjectGroup");
    let mut parents = FxHashMap::default();
    for (id, object) in objects {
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
        let family =
            families.entry(root).or_insert_with(|| Family { id: root, root: &objects[root], descendants: vec![] });
        family.descendants.extend((root != id).then_some(object));
    }
    Ok(families.into_values().collect())
}

pub(super) fn attributes_of(object: &CityObject) -> Record {
    let mut attributes = Record::default();
    attributes.add("type", &object.kind);
    attributes.add_json("", &json::parse(object.attributes).unwrap_or_default());
    attributes
}

impl<'a> Family<'a> {
    pub fn attributes(&self) -> Record {
        attributes_of(self.root)
    }

    /// Each member with the geometries to show of it.
    pub fn shown(
        &self,
        wanted: Option<f64>,
        templates: &[Geometry],
        positions: &[DVec3],
        notes: &mut Notes,
    ) -> Vec<(&'a CityObject<'a>, Vec<&'a Geometry<'a>>)> {
        let level = |geometry: &Geometry| {
            let geometry = geometry.template.and_then(|number| templates.get(number.index()?)).unwrap_or(geometry);
            geometry.lod.map_or(0.0, |level| level.0.max(0.0))
        };
        let (mut objects, mut members) = (vec![], vec![]);
        let all = [self.root].into_iter().chain(self.descendants.iter().copied()).enumerate();
        for (index, object) in all.filter(|(_, object)| !city::is_virtual(&object.kind)) {
            if let Some(why) = (index > 0).then(|| city::absence(&attributes_of(object))).flatten() {
                notes.add(why, format_args!("a part of {}", self.id));
                continue;
            }
            let (lines, geometries): (Vec<&Geometry>, Vec<_>) = (object.geometry.iter().flatten())
                .partition(|geometry| matches!(geometry.kind.as_str(), "MultiPoint" | "MultiLineString"));
            lines.iter().for_each(|_| notes.add(Damage::NotTriangles, self.id));
            let role = if index == 0 { Role::Whole } else { Role::of_child(&object.kind) };
            let solids = geometries.iter().filter(|it| it.kind.ends_with("Solid")).map(|it| level(it)).collect();
            members.push(Member { role, levels: geometries.iter().map(|it| level(it)).collect(), solids });
            objects.push((object, geometries));
        }
        let cover = |member: usize, at: f64, is_solid: bool| {
            let ((object, geometries), mut sum): (&(&CityObject, Vec<&Geometry>), _) = (&objects[member], DVec3::ZERO);
            let is_meant = |it: &&&Geometry| {
                (level(it), it.kind.ends_with("Solid")) == (at, is_solid) && city::is_building(&object.kind)
            };
            for geometry in geometries.iter().filter(is_meant) {
                geometry.for_surfaces(|_, _, rings| {
                    let outline = rings.iter().take(1).flatten().filter_map(|it| positions.get(it.index()?).copied());
                    sum += city::cover(&Vec::from_iter(outline));
                });
            }
            sum
        };
        let chosen = city::choose_levels(&members, cover, wanted, self.id, notes);
        for ((_, geometries), chosen) in objects.iter_mut().zip(chosen) {
            geometries.retain(|geometry| Some(level(geometry)) == chosen);
        }
        objects
    }
}
