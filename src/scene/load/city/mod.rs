//! What CityGML and CityJSON share: one model of a city, in two encodings.
//!
//! A building and its parts are one object, and each instance of a template is another. Published models have walls
//! that face inwards, so both sides show unless a shell is closed, opaque and faces outwards.

mod kinds;
mod levels;
mod shape;
mod sides;

use std::hash::Hash;

use glam::DAffine3;
pub(super) use kinds::{Role, absence, is_building, is_virtual, look_of};
pub(super) use levels::{Member, choose_levels, cover};
use rustc_hash::FxHashMap;
pub(super) use shape::{Face, Shape};

use super::anchored::Anchored;
use super::footprints::{Tags, height_of};
use super::projection::{self, Projection, median, storeys_are_in_feet};
use super::{Damage, LoadOptions, Loader, Notes, Parsed, text};
use crate::scene::about::Record;

/// A city object, ready for the scene. `T` names a template.
pub(super) struct Built<'a, T> {
    pub id: &'a str,
    pub attributes: Record,
    pub body: Anchored,
    pub instances: Vec<Instance<'a, T>>,
}

pub(super) struct Instance<'a, T> {
    pub template: T,
    /// The type of its object.
    pub kind: &'a str,
    pub world_from_template: DAffine3,
}

/// Enough objects to show how a file's shells are wound, from all over it.
pub(super) fn sample<T>(objects: &[T]) -> impl Iterator<Item = &T> {
    const ENOUGH: usize = 200;
    objects.iter().step_by(objects.len() / ENOUGH + 1)
}

/// Raises a building at level 0, as a footprint of GeoJSON is, by its own `attributes` or else by those of its whole.
pub(super) fn raise(
    shape: &mut Shape,
    faces: &mut Vec<Face>,
    attributes: [&Record; 2],
    projection: &Projection,
    options: &LoadOptions,
    notes: &mut Notes,
) {
    let id = shape.id;
    let height = || height_of(&attributes.map(|it| Tags(it.clone())), id, projection.height_unit_m(), options, notes);
    if options.lod.is_none_or(|wanted| wanted >= 1.0) && !shape.raise(faces, height) {
        notes.add(Damage::Flat, id);
    }
}

/// Adds the objects. `shape_of` builds a template, which takes its colour from the first object that uses it.
pub(super) fn add_all<T: Clone + Eq + Hash>(
    objects: Vec<Built<T>>,
    projection: &Projection,
    mut shape_of: impl FnMut(&T, &str, &mut Notes) -> Parsed<Anchored>,
    loader: &mut Loader,
) -> Parsed<()> {
    let unit = if projection.assumes_metres(loader) { unit_of(&objects) } else { Unit::Metre };
    let mut templates = FxHashMap::default();
    for Built { id, attributes, body, instances } in objects {
        let first = loader.scene.object_count();
        body.add_to(id, loader)?;
        for Instance { template, kind, world_from_template } in instances {
            let (mesh, anchor) = match templates.get(&template) {
                Some(&known) => known,
                None => {
                    let mut shape = shape_of(&template, kind, &mut loader.notes)?;
                    shape.paint(&mut loader.scene);
                    let added = (loader.scene.add_mesh(shape.mesh), DAffine3::from_translation(shape.anchor));
                    *templates.entry(template).or_insert(added)
                }
            };
            loader.add_object(mesh, world_from_template * anchor, id)?;
        }
        loader.scene.describe(first, Some(id), &attributes);
    }
    match unit {
        Unit::Metre => {}
        Unit::Foot if loader.frame.is_none() => projection::reread_in_feet(loader),
        _ => loader.notes.say("the buildings are so tall that the unit may be the foot: see --units and --crs"),
    }
    Ok(())
}

enum Unit {
    Metre,
    MaybeFoot,
    Foot,
}

/// What the heights of the objects say.
fn unit_of<T>(objects: &[Built<T>]) -> Unit {
    const ENOUGH_OBJECTS: usize = 20;
    const SHED_FT: f64 = 7.0;
    const HOUSE_FT: f64 = 20.0;
    let height = |object: &Built<T>| {
        let heights = object.body.mesh.positions.iter().map(|position| f64::from(position.y));
        Some(heights.clone().reduce(f64::max)? - heights.reduce(f64::min)?)
    };
    let storey = |it: &Built<T>| Some(height(it)? / text::number(it.attributes.get("storeysAboveGround")?)?);
    let heights: Vec<f64> = objects.iter().filter_map(height).collect();
    match storeys_are_in_feet(objects.iter().filter_map(storey)) {
        // Every town has sheds, and none is lower than a door.
        _ if heights.iter().any(|&height| height <= SHED_FT) => Unit::Metre,
        Some(true) => Unit::Foot,
        None if heights.len() >= ENOUGH_OBJECTS && median(heights.into_iter()) > HOUSE_FT => Unit::MaybeFoot,
        _ => Unit::Metre,
    }
}
