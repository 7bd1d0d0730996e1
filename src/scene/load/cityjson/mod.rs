//! CityJSON 1.0 to 2.0, as one document or as a sequence of features.

mod appearance;
mod document;
mod family;

use std::sync::OnceLock;

use appearance::{Appearance, Themes};
use document::{Document, Geometry, Rings};
use family::Family;
use glam::{DAffine3, DMat4, DVec3};

use super::city::{self, Built, Face, Instance, Shape};
use super::json::{self, Number, floats};
use super::limits::Budget;
use super::projection::{Order, Projection};
use super::{Damage, LoadOptions, Loader, Notes, Parsed, limits};

const FEATURE: &str = "CityJSONFeature";

/// A document, with the one whose transform and templates apply to it.
struct Section<'a> {
    document: &'a Document<'a>,
    header: usize,
    templates: &'a [Geometry<'a>],
    appearance: Appearance,
    /// As the file gives them.
    positions: Vec<DVec3>,
    /// The same in world space, once that is known. NaN if unusable.
    projected: OnceLock<Vec<DVec3>>,
    /// Those of the document's own templates, as it gives them.
    template_positions: Vec<DVec3>,
}

/// The number of a section, and of a template in it.
type Template = (usize, usize);

pub(super) fn read(text: &str, loader: &mut Loader) -> Parsed<()> {
    let parsed = json::values(text, "CityJSON").map(|document| loader.job.advance(0).and(document));
    let documents: Vec<Document> = parsed.collect::<Parsed<_>>()?;
    let (sections, options, budget) = (sections(&documents, loader)?, loader.options, loader.budget);
    let mut families = vec![];
    for section in &sections {
        families.extend(family::families(&section.document.objects)?.into_iter().map(|family| (section, family)));
    }
    let winding_of = |(section, family): &(&Section, Family)| {
        let (mut body, notes) = (Body::new("", &section.positions, section), &mut Notes::default());
        for (object, geometries) in family.shown(options.lod, section.templates, &section.positions, notes) {
            let faces = body.faces(&object.kind, &geometries, notes);
            body.shape.add(&object.kind, faces, geometries.len() > 1);
        }
        body.shape.winding
    };
    let order = Order { is_official: false, winding: &|| city::sample(&families).map(winding_of).sum() };
    let name = sections.first().and_then(|first| first.document.metadata["referenceSystem"].as_str());
    let projection = Projection::of_city(
        name,
        order,
        &Vec::from_iter(sections.iter().flat_map(|it| &it.positions).copied()),
        loader,
    );
    for (number, section) in sections.iter().enumerate() {
        let feature = if number > 0 { format!(" of feature {number}") } else { String::new() };
        let project =
            |(index, &it)| usable(projection.point(it), format_args!("vertex {index}{feature}"), &mut loader.notes);
        section.projected.get_or_init(|| section.positions.iter().enumerate().map(project).collect());
    }
    let built = loader.in_parallel("triangulating", families, |(section, family), notes| {
        build(section, &family, options, &projection, budget, notes)
    })?;
    let shape_of = |&(header, index): &Template, kind: &str, notes: &mut Notes| {
        let (header, name) = (&sections[header], format!("template {index}"));
        let mut body = Body::new(&name, &header.template_positions, header);
        let faces = body.faces(kind, &[&header.templates[index]], notes);
        body.shape.add(kind, faces, false);
        body.shape.finish(budget)
    };
    city::add_all(built.into_iter().flatten().collect(), &projection, shape_of, loader)
}

fn sections<'a>(documents: &'a [Document<'a>], loader: &mut Loader) -> Parsed<Vec<Section<'a>>> {
    let (mut sections, mut header) = (vec![], None);
    for (index, (document, appearance)) in documents.iter().zip(Appearance::read_all(documents, loader)?).enumerate() {
        if document.kind != FEATURE {
            let version = document.version.to_string();
            if !document.version.is_null() && !version.trim_matches('"').starts_with(['1', '2']) {
                return Err(format!("CityJSON version {version} is not supported, only 1.0 to 2.0").into());
            }
            header = Some(index);
        }
        let header = header.ok_or("starts with a CityJSONFeature: the first line, with the transform, is missing")?;
        let Document { transform, templates, .. } = &documents[header];
        let (scale, offset) =
            transform.as_ref().map_or((DVec3::ONE, DVec3::ZERO), |it| (floats(&it.scale), floats(&it.translate)));
        if !(scale + offset).is_finite() {
            return Err("the transform is not finite".into());
        }
        let positions = document.vertices.iter().map(|vertex| floats::<DVec3, 3>(vertex) * scale + offset).collect();
        let templates = templates.as_ref().map_or(&[][..], |templates| &templates.templates);
        let template_positions = (document.templates.iter().flat_map(|templates| &templates.vertices).zip(0..))
            .map(|(it, index)| usable(Some(floats(it)), format_args!("template vertex {index}"), &mut loader.notes))
            .collect();
        sections.push(Section {
            document,
            header,
            templates,
            appearance,
            positions,
            projected: OnceLock::new(),
            template_positions,
        });
    }
    Ok(sections)
}

fn build<'a>(
    section: &Section,
    family: &Family<'a>,
    options: &LoadOptions,
    projection: &Projection,
    budget: &Budget,
    notes: &mut Notes,
) -> Parsed<Option<Built<'a, Template>>> {
    let (id, attributes, mut instances) = (family.id, family.attributes(), vec![]);
    if let Some(why) = city::absence(&attributes) {
        notes.add(why, id);
        return Ok(None);
    }
    let mut body = Body::new(id, section.projected.wait(), section);
    for (object, geometries) in family.shown(options.lod, section.templates, &section.positions, notes) {
        let (placed, own): (Vec<_>, Vec<_>) = geometries.into_iter().partition(|it| it.kind == "GeometryInstance");
        let mut faces = body.faces(&object.kind, &own, notes);
        if city::is_building(&object.kind) && own.iter().any(|it| it.lod.is_some_and(|level| level.0 < 1.0)) {
            city::raise(
                &mut body.shape,
                &mut faces,
                [&family::attributes_of(object), &attributes],
                projection,
                options,
                notes,
            );
        }
        body.shape.add(&object.kind, faces, own.len() > 1);
        for geometry in placed {
            match instance(geometry, &object.kind, section, projection) {
                Some(instance) => instances.push(instance),
                None => notes.add(Damage::BadGeometry, id),
            }
        }
    }
    Ok(Some(Built { id, attributes, body: body.shape.finish(budget)?, instances }))
}

fn instance<'a>(
    geometry: &Geometry,
    kind: &'a str,
    section: &Section,
    projection: &Projection,
) -> Option<Instance<'a, Template>> {
    let index = geometry.template?.index().filter(|&template| template < section.templates.len())?;
    let [reference]: [Number; 1] = json::parse(geometry.boundaries)?;
    let rows = geometry.transformation_matrix.as_ref().map(|rows| DMat4::from_cols_array(&floats(rows)));
    let reference = *section.projected.wait().get(reference.index()?)?;
    let world_from_template = DAffine3::from_mat3_translation(projection.scene_from_template(), reference)
        * DAffine3::from_mat4(rows.unwrap_or_default().transpose());
    world_from_template.is_finite().then_some(Instance { template: (section.header, index), kind, world_from_template })
}

/// A shape, and the lists that its geometries refer to.
struct Body<'a> {
    shape: Shape<'a>,
    positions: &'a [DVec3],
    section: &'a Section<'a>,
}

impl<'a> Body<'a> {
    fn new(id: &'a str, positions: &'a [DVec3], section: &'a Section) -> Self {
        Self { shape: Shape::new(id), positions, section }
    }

    /// Those of the geometries of one object of type `kind`.
    fn faces(&mut self, kind: &str, geometries: &[&Geometry], notes: &mut Notes) -> Vec<Face> {
        let (mut faces, appearance) = (vec![], &self.section.appearance);
        for geometry in geometries {
            let materials: Themes = json::parse(geometry.material).unwrap_or_default();
            let textures = json::parse(geometry.texture.filter(|_| appearance.has_pictures())).unwrap_or_default();
            let visited = geometry.for_surfaces(|surface, path, rings| {
                let Some(rings) = self.resolve(rings, notes) else { return };
                let look = appearance.with_material(city::look_of(surface, kind), &materials, path);
                let (look, uvs) = match appearance.texture(&textures, path) {
                    Some((picture, uvs)) => (look.with_picture(picture), uvs),
                    None => (look, vec![]),
                };
                let look = (!surface.is_some_and(city::is_virtual)).then_some(look);
                faces.push(Face {
                    rings,
                    uvs,
                    look,
                    is_typed: surface.is_some(),
                    is_roof: surface == Some("RoofSurface"),
                });
            });
            if visited.is_none() {
                notes.add(Damage::BadGeometry, self.shape.id);
            }
        }
        faces
    }

    fn resolve(&mut self, rings: &Rings, notes: &mut Notes) -> Option<Vec<Vec<u32>>> {
        let mut corner = |number: &Number| {
            let position = number.index().and_then(|index| self.positions.get(index));
            let position = position.ok_or_else(|| notes.add(Damage::BadIndex, self.shape.id)).ok()?;
            position.is_finite().then(|| self.shape.corner(*position))
        };
        rings.iter().map(|ring| ring.iter().map(&mut corner).collect()).collect()
    }
}

fn usable(position: Option<DVec3>, place: impl std::fmt::Display, notes: &mut Notes) -> DVec3 {
    position.filter(|&position| limits::is_usable(position)).unwrap_or_else(|| {
        notes.add(Damage::BadVertex, place);
        DVec3::NAN
    })
}
