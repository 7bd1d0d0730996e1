//! Chooses each object's level of detail, follows its links and makes its mesh.

use std::ops::Range;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::appearance::Material;
use super::model::{CityObject, Gatherer, Geometry, Implicit, Member, Model, Target, Use};
use crate::scene::about::Record;
use crate::scene::load::city::{self, Built, Face, Instance, Shape};
use crate::scene::load::looks::{self, Picture};
use crate::scene::load::projection::{Order, Projection};
use crate::scene::load::{Damage, Loader, Notes, Parsed, limits};

/// About what a polygon of a template takes on its way into a mesh.
const POLYGON_BYTES: u64 = 256;

/// What is shown of a city object.
struct Shown<'a> {
    object: &'a CityObject,
    bodies: Vec<Body<'a>>,
    /// The type of each one's member, the items of its template, and its place.
    instances: Vec<(&'a str, Range<usize>, &'a Implicit)>,
}

/// What is shown of one of its members.
struct Body<'a> {
    kind: &'a str,
    /// Its attributes, if it is a building at level 0.
    footprint: Option<&'a Record>,
    uses: Vec<Use>,
    may_repeat: bool,
}

pub(in crate::scene::load) fn build(mut model: Model, loader: &mut Loader) -> Parsed<()> {
    loader.notes.merge(std::mem::take(&mut model.notes));
    let (mut gatherer, budget) = (Gatherer::new(&model), loader.budget);
    let shown: Vec<Shown> = model.objects.iter().map(|it| choose(it, &model, &mut gatherer, loader)).collect();
    let mut templates = FxHashMap::<Range<usize>, Vec<Use>>::default();
    for (_, items, _) in shown.iter().flat_map(|it| &it.instances) {
        if !templates.contains_key(items) {
            templates.insert(items.clone(), gatherer.gather_anew(items.clone(), POLYGON_BYTES, budget)?);
        }
    }
    let uses = shown.iter().flat_map(|it| &it.bodies).map(|body| &body.uses).chain(templates.values()).flatten();
    let pictures = read_pictures(uses, &model, loader)?;
    let materials = model.appearance.materials_by_polygon(&model, &mut gatherer, budget)?;
    let painter = Painter { model: &model, materials, pictures };
    let winding_of = |body: &Body| {
        let mut shape = Shape::new("");
        let faces = body.uses.iter().filter_map(|it| painter.face(it, body.kind, &mut shape, Some)).collect();
        shape.add(body.kind, faces, body.may_repeat);
        shape.winding
    };
    let order =
        Order { is_official: true, winding: &|| city::sample(&shown).flat_map(|it| &it.bodies).map(winding_of).sum() };
    let (projection, options) =
        (Projection::of_city(model.system.as_deref(), order, &samples(&model), loader), loader.options);

    let built = loader.in_parallel("triangulating", shown, |Shown { object, bodies, instances }, notes| {
        let (mut shape, attributes) = (Shape::new(&object.id), &object.members[0].attributes);
        for Body { kind, footprint, uses, may_repeat } in bodies {
            let face = |it| painter.face(it, kind, &mut shape, |point| projection.point(point));
            let mut faces = sound(uses.iter().map(face), &object.id, notes);
            if let Some(own) = footprint {
                city::raise(&mut shape, &mut faces, [own, attributes], &projection, options, notes);
            }
            shape.add(kind, faces, may_repeat);
        }
        let place = |(kind, template, implicit): (_, _, &Implicit)| {
            let reference = projection.point(implicit.reference).unwrap_or(DVec3::NAN);
            let world_from_template = DAffine3::from_mat3_translation(projection.scene_from_template(), reference)
                * DAffine3::from_mat4(implicit.matrix);
            let instance = world_from_template.is_finite().then_some(Instance { template, kind, world_from_template });
            instance.ok_or_else(|| notes.add(Damage::BadTransform, &object.id)).ok()
        };
        let instances = instances.into_iter().filter_map(place).collect();
        Ok(Built { id: &object.id, attributes: attributes.clone(), body: shape.finish(budget)?, instances })
    })?;
    let shape_of = |items: &Range<usize>, kind: &str, notes: &mut Notes| {
        let mut shape = Shape::new(kind);
        let faces = sound(templates[items].iter().map(|it| painter.face(it, kind, &mut shape, Some)), kind, notes);
        shape.add(kind, faces, false);
        shape.finish(budget)
    };
    city::add_all(built, &projection, shape_of, loader)
}

/// Points in the file's reference system: two of each polygon, at different heights if it is a wall.
fn samples(model: &Model) -> Vec<DVec3> {
    let outlines = model.polygons.iter().filter(|polygon| !polygon.is_template).map(|polygon| model.outline(polygon));
    let geometries = model.objects.iter().flat_map(|object| &object.members).flat_map(|member| &member.geometries);
    let references = geometries.filter_map(|geometry| Some(geometry.implicit.as_ref()?.reference));
    outlines.flat_map(|ring| ring.iter().step_by(2).take(2).copied()).chain(references).collect()
}

fn choose<'a>(object: &'a CityObject, model: &'a Model, gatherer: &mut Gatherer, loader: &mut Loader) -> Shown<'a> {
    let mut is_there = vec![];
    for Member { attributes, outer, .. } in &object.members {
        let is_in_place = outer.is_none_or(|outer| is_there[outer]);
        is_there.push(is_in_place && city::absence(attributes).map(|why| loader.notes.add(why, &object.id)).is_none());
    }
    // A door alone makes no level of detail.
    let is_opening = |geometry: &&Geometry| {
        geometry
            .surface
            .is_some_and(|kind| ["Window", "Door"].iter().any(|it| model.kinds[kind as usize].starts_with(it)))
    };
    let levels = |geometries: &[Geometry]| {
        let has_walls = !geometries.iter().all(|it| is_opening(&it));
        geometries.iter().filter(|it| !has_walls || !is_opening(it)).map(|it| it.level.into()).collect()
    };
    let standing = Vec::from_iter(object.members.iter().zip(is_there).filter(|it| it.1).map(|it| it.0));
    let solids = |all: &[Geometry]| all.iter().filter(|it| it.is_solid).map(|it| it.level.into()).collect();
    let member =
        |it: &&Member| city::Member { role: it.role, levels: levels(&it.geometries), solids: solids(&it.geometries) };
    // What a link leads to is counted where it is written out.
    let cover = |member: usize, level: f64, is_solid: bool| {
        let Member { kind, geometries, .. } = standing[member];
        let is_meant = |it: &&Geometry| {
            (it.level.into(), it.is_solid) == (level, is_solid) && city::is_building(&model.kinds[*kind as usize])
        };
        let items = geometries.iter().filter(is_meant).flat_map(|it| &model.items[it.items.clone()]);
        let polygons = items
            .filter_map(|it| if let Target::Polygon(index) = it.target { Some(&model.polygons[index]) } else { None });
        polygons.map(|polygon| city::cover(model.outline(polygon))).sum()
    };
    let members = Vec::from_iter(standing.iter().map(member));
    let chosen = city::choose_levels(&members, cover, loader.options.lod, &object.id, &mut loader.notes);
    let mut shown = Shown { object, bodies: vec![], instances: vec![] };
    for (member, level) in standing.into_iter().zip(chosen) {
        let mut geometries: Vec<_> = member.geometries.iter().filter(|it| Some(it.level.into()) == level).collect();
        geometries.sort_by_key(|geometry| geometry.surface.is_none());
        let kind = &*model.kinds[member.kind as usize];
        let footprint = (level == Some(0.0) && city::is_building(kind)).then_some(&member.attributes);
        let mut body = Body { kind, footprint, uses: vec![], may_repeat: geometries.len() > 1 };
        for Geometry { items, surface, implicit, .. } in geometries {
            let Some(implicit) = implicit else {
                gatherer.gather(items.clone(), *surface, &mut body.uses);
                continue;
            };
            // The first instance holds the template, and the others link to it.
            let template = match model.items[items.clone()] {
                [only] if let Target::Link(id) = only.target => model.nodes.get(&id).map(|node| node.items.clone()),
                _ => Some(items.clone()),
            };
            gatherer.broken_links += usize::from(template.is_none());
            let kind = surface.map_or(kind, |surface| &model.kinds[surface as usize]);
            shown.instances.extend(template.map(|template| (kind, template, &**implicit)));
        }
        shown.bodies.push(body);
    }
    (0..std::mem::take(&mut gatherer.broken_links)).for_each(|_| loader.notes.add(Damage::BadLink, &object.id));
    shown
}

/// By the number of the texture. Only those on polygons that are shown are read.
fn read_pictures<'a>(
    uses: impl Iterator<Item = &'a Use>,
    model: &Model,
    loader: &mut Loader,
) -> Parsed<FxHashMap<usize, Picture>> {
    let outlines = uses.filter_map(|it| model.rings[model.polygons[it.polygon].rings.clone()].first());
    let used = outlines.filter_map(|ring| Some(model.appearance.mappings.get(&ring.id?)?.0));
    let used: std::collections::BTreeSet<usize> = used.collect();
    let references: Vec<_> = used.iter().map(|&texture| model.appearance.textures[texture].clone()).collect();
    let pictures = used.into_iter().zip(looks::read_pictures(&references, loader)?);
    Ok(pictures.filter_map(|(texture, picture)| Some((texture, picture?))).collect())
}

fn sound(faces: impl Iterator<Item = Option<Face>>, id: &str, notes: &mut Notes) -> Vec<Face> {
    faces.filter_map(|face| face.ok_or_else(|| notes.add(Damage::BadVertex, id)).ok()).collect()
}

struct Painter<'a> {
    model: &'a Model,
    materials: Vec<Option<&'a Material>>,
    pictures: FxHashMap<usize, Picture>,
}

impl Painter<'_> {
    /// `None` if a corner has no usable `position`.
    fn face(
        &self,
        used: &Use,
        kind: &str,
        shape: &mut Shape,
        position: impl Fn(DVec3) -> Option<DVec3>,
    ) -> Option<Face> {
        let Model { kinds, polygons, rings, points, appearance, .. } = self.model;
        let (rings, surface) =
            (&rings[polygons[used.polygon].rings.clone()], used.surface.map(|it| &*kinds[it as usize]));
        let mut look = city::look_of(surface, kind);
        if let Some(Some(material)) = self.materials.get(used.polygon) {
            look = look.with_material(Some(material.diffuse), material.transparency);
        }
        let mut face = Face {
            rings: vec![],
            uvs: vec![],
            look: None,
            is_typed: surface.is_some(),
            is_roof: surface == Some("RoofSurface"),
        };
        for ring in rings {
            let mut corner = |&point| Some(shape.corner(position(point).filter(|&it| limits::is_usable(it))?));
            face.rings.push(points[ring.points.clone()].iter().map(&mut corner).collect::<Option<_>>()?);
            if let Some((texture, uvs)) = ring.id.and_then(|id| appearance.mappings.get(&id))
                && let Some(&picture) = self.pictures.get(texture)
                && let Some(uvs) = appearance.uvs[uvs.clone()].get(..ring.points.len())
                && face.uvs.len() + 1 == face.rings.len()
            {
                look = look.with_picture(picture);
                face.uvs.push(uvs.to_vec());
            }
        }
        if used.is_reversed {
            face.rings.iter_mut().for_each(|ring| ring.reverse());
            face.uvs.iter_mut().for_each(|ring| ring.reverse());
        }
        Some(Face { look: (!surface.is_some_and(city::is_virtual)).then_some(look), ..face })
    }
}
