//! What CityGML and CityJSON share: one model of a city, in two encodings.
//!
//! A building and its parts are one object, and each instance of a template is another. Published models have walls
//! that face inwards, so both sides show unless a shell is closed, opaque and faces outwards.

mod kinds;
mod levels;
mod model;
mod shape;
mod sides;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};
pub(super) use kinds::{Role, Surface, is_virtual};
pub(super) use model::{Format, Geometry, Instance, Material, Member, Object, Polygon};
use shape::Shape;

use super::footprints::{Tags, height_of};
use super::projection::{self, Order, median, storeys_are_in_feet};
use super::{Anchored, Damage, Loader, Notes, Parsed, Projection, Reference, looks, text};

/// Enough objects to show how the shells of a file are wound.
const SAMPLED_OBJECTS: usize = 200;
/// What a wall takes that is raised over an edge of a footprint.
const WALL_BYTES: u64 = 320;
/// A part may go so often through the attributes of the whole for its height.
const HEIGHT_LOOKUPS: u64 = 4;

/// What is shown of a member: all its own geometries at one level, or one instance of a template.
struct Body<'a, F: Format> {
    member: &'a Member<F::Source>,
    geometries: Vec<&'a Geometry<F::Source>>,
    polygons: F::Gathered,
}

/// What a file has beside its polygons.
pub(super) struct City<'a, S> {
    pub objects: &'a [Object<S>],
    pub textures: &'a [Reference],
    pub system: Option<&'a str>,
    /// Points from all over it, in that system.
    pub samples: Vec<DVec3>,
}

pub(super) fn build<F: Format>(format: &F, city: City<F::Source>, loader: &mut Loader) -> Parsed<()> {
    let (options, budget) = (loader.options, loader.budget);
    let (mut shown, mut templates, mut seen) = (vec![], BTreeMap::new(), Default::default());
    for object in city.objects {
        let (mut bodies, mut instances) = (Vec::<Body<F>>::new(), vec![]);
        let levels = levels::choose(format, object, options.lod, &mut loader.notes);
        for (member, level) in object.members.iter().zip(levels) {
            let mut geometries = vec![];
            for geometry in member.geometries.iter().filter(|it| Some(it.level) == level) {
                geometries.extend(geometry.instance.is_none().then_some(geometry));
                let Some(instance) = &geometry.instance else { continue };
                instances.push(instance);
                // A template takes its colour from the first object that uses it.
                if let Entry::Vacant(slot) = templates.entry(instance.template) {
                    let polygons = format.gather(&[&geometry.source], &mut Default::default())?;
                    slot.insert(Body::<F> { member, geometries: vec![geometry], polygons });
                }
            }
            let polygons = format.gather(&Vec::from_iter(geometries.iter().map(|it| &it.source)), &mut seen)?;
            bodies.extend((!geometries.is_empty()).then_some(Body { member, geometries, polygons }));
        }
        shown.push((object, bodies, instances));
    }

    // Only the pictures on what is shown are read.
    let mut used = BTreeSet::new();
    for body in shown.iter().flat_map(|it| &it.1).chain(templates.values()).filter(|_| !city.textures.is_empty()) {
        format.for_polygons(&body.polygons, |it| used.extend(it.ok().and_then(|it| Some(it.texture?.0))));
    }
    let references = Vec::from_iter(used.iter().map(|&it| city.textures[it].clone()));
    let pictures = used.into_iter().zip(looks::read_pictures(&references, loader)?);
    let pictures = BTreeMap::from_iter(pictures.filter_map(|(texture, picture)| Some((texture, picture?))));

    let as_written = |body: &Body<F>, notes: &mut Notes| {
        let mut shape = Shape::new("a template", &Some, &pictures);
        shape.add(format, body, None, notes);
        shape
    };
    let sample = || shown.iter().step_by(shown.len() / SAMPLED_OBJECTS + 1).flat_map(|it| &it.1);
    let winding = &|| sample().map(|body| as_written(body, &mut Notes::default()).winding).sum();
    let order = Order { is_official: F::HAS_OFFICIAL_ORDER, winding };
    let projection = Projection::of_city(city.system, order, &{ city.samples }, loader);
    let built = loader.in_parallel("triangulating", shown, |(object, bodies, instances), notes| {
        let project = |point| projection.point(point);
        let mut shape = Shape::new(&object.id, &project, &pictures);
        for body in &bodies {
            let tags = || [body.member, &object.members[0]].map(|it| Tags(it.attributes.clone()));
            let height = |notes: &mut Notes| height_of(&tags(), &object.id, projection.height_unit_m(), options, notes);
            let is_footprint = body.geometries[0].level < 1.0 && options.lod.is_none_or(|wanted| wanted >= 1.0);
            let may_be_raised = is_footprint && kinds::is_building(&body.member.kind);
            if may_be_raised {
                let (mut corners, count) = (0, |polygon: Polygon| polygon.rings.iter().map(Vec::len).sum::<usize>());
                format.for_polygons(&body.polygons, |it| corners += it.map_or(0, count));
                let inherited = body.member.outer.map_or(0, |_| object.members[0].attributes.bytes() as u64);
                budget.charge(corners as u64 * WALL_BYTES + inherited * HEIGHT_LOOKUPS)?;
            }
            shape.add(format, body, may_be_raised.then_some(&height), notes);
        }
        Ok(((object, shape.finish(budget)?), instances))
    })?;

    let unit = if projection.assumes_metres(loader) { unit_of(built.iter().map(|it| &it.0)) } else { Unit::Metre };
    let mut meshes = BTreeMap::new();
    for ((Object { id, members }, body), instances) in built {
        let first = loader.scene.object_count();
        body.add_to(id, loader)?;
        for &Instance { template, matrix, reference } in instances.into_iter().map(Box::as_ref) {
            if let Entry::Vacant(slot) = meshes.entry(template) {
                let mut shape = as_written(&templates[&template], &mut loader.notes).finish(budget)?;
                shape.paint(&mut loader.scene);
                slot.insert((loader.scene.add_mesh(shape.mesh), DAffine3::from_translation(shape.anchor)));
            }
            let ((mesh, anchor), place) = (meshes[&template], projection.point(reference).unwrap_or(DVec3::NAN));
            let at_place = DAffine3::from_mat3_translation(projection.scene_from_template(), place);
            match at_place * DAffine3::from_mat4(matrix) {
                placed if placed.is_finite() => _ = loader.add_object(mesh, placed * anchor, id)?,
                _ => loader.notes.add(Damage::BadTransform, id),
            }
        }
        loader.scene.describe(first, Some(id), &members[0].attributes);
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
fn unit_of<'a, S: 'a>(objects: impl Iterator<Item = &'a (&'a Object<S>, Anchored)> + Clone) -> Unit {
    const ENOUGH_OBJECTS: usize = 20;
    const SHED_FT: f64 = 7.0;
    const HOUSE_FT: f64 = 20.0;
    let height = |body: &Anchored| {
        let heights = body.mesh.positions.iter().map(|position| f64::from(position.y));
        Some(heights.clone().reduce(f64::max)? - heights.reduce(f64::min)?)
    };
    let storeys = |object: &Object<S>| text::number(object.members[0].attributes.get("storeysAboveGround")?);
    let heights: Vec<f64> = objects.clone().filter_map(|it| height(&it.1)).collect();
    match storeys_are_in_feet(objects.filter_map(|(object, body)| Some(height(body)? / storeys(object)?))) {
        // Every town has sheds, and none is lower than a door.
        _ if heights.iter().any(|&height| height <= SHED_FT) => Unit::Metre,
        Some(true) => Unit::Foot,
        None if heights.len() >= ENOUGH_OBJECTS && median(heights.into_iter()) > HOUSE_FT => Unit::MaybeFoot,
        _ => Unit::Metre,
    }
}
