//! A building with its parts and installations, and the one level of detail at which it is shown.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::document::{CityObject, Geometry};
use crate::scene::load::{Damage, Notes, Parsed, limits, text};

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
            let within = if root == id { Err("its parents form a cycle".into()) } else { limits::NESTING.check(depth) };
            within.map_err(|cause| format!("city object {}: {cause}", text::excerpt(id)))?;
        }
        let family =
            families.entry(root).or_insert_with(|| Family { id: root, root: &objects[root], descendants: vec![] });
        family.descendants.extend((root != id).then_some(object));
    }
    Ok(families.into_values().collect())
}

impl<'a> Family<'a> {
    /// Each member with the geometries to show of it: those of its highest level up to `wanted`, or else its lowest.
    ///
    /// A building and its parts may describe the same body at different levels. Then only the better is shown.
    pub fn shown(
        &self,
        wanted: Option<f64>,
        templates: &[Geometry],
        notes: &mut Notes,
    ) -> Vec<(&'a CityObject<'a>, Vec<&'a Geometry<'a>>)> {
        // A whole level takes in its refinements: 2 stands for 2.0 to 2.3.
        let ceiling = wanted.map_or(f64::INFINITY, |level| if level.fract() == 0.0 { level + 0.99 } else { level });
        // Higher is better, and below zero is above the ceiling.
        let rank = |geometry: &Geometry| {
            let geometry = geometry.template.and_then(|number| templates.get(number.index()?)).unwrap_or(geometry);
            let level = geometry.lod.map_or(0.0, |level| level.0.max(0.0));
            if level <= ceiling { level } else { -1.0 - level }
        };
        let mut members = vec![];
        for (index, &object) in [self.root].iter().chain(&self.descendants).enumerate() {
            let (lines, mut geometries): (Vec<&Geometry>, _) = (object.geometry.iter().flatten())
                .partition(|geometry| matches!(geometry.kind.as_str(), "MultiPoint" | "MultiLineString"));
            lines.iter().for_each(|_| notes.add(Damage::NotTriangles, self.id));
            if let Some(best) = geometries.iter().map(|geometry| rank(geometry)).reduce(f64::max) {
                geometries.retain(|geometry| rank(geometry) == best);
                members.push((Role::of(object, index == 0), best, object, geometries));
            }
        }
        let best_of = |role| members.iter().filter(|it| it.0 == role).map(|it| it.1).fold(f64::MIN, f64::max);
        let (whole, parts) = (best_of(Role::Whole), best_of(Role::Part));
        let body = whole.max(parts);
        if body > f64::MIN && wanted.is_some_and(|wanted| body < wanted) {
            notes.add(Damage::OtherDetail, self.id);
        }
        members.retain(|&(role, rank, ..)| match role {
            Role::Whole => whole.trunc() >= parts.trunc(),
            Role::Part => parts.trunc() >= whole.trunc(),
            Role::Addition => rank >= 0.0 || body < 0.0,
        });
        members.into_iter().map(|(_, _, object, geometries)| (object, geometries)).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Whole,
    Part,
    /// A dormer, a balcony or a room.
    Addition,
}

impl Role {
    fn of(object: &CityObject, is_root: bool) -> Self {
        match is_root {
            true => Self::Whole,
            false if object.kind.ends_with("Part") => Self::Part,
            false => Self::Addition,
        }
    }
}
