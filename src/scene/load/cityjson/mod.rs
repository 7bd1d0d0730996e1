//! CityJSON 1.0 to 2.0, as one document or as a sequence of features.
//!
//! A building and its parts are one object, and each instance of a template is another. Published models have walls
//! that face inwards, so both sides show unless a shell is closed and faces outwards.

mod document;
mod family;
mod shape;
mod sides;

use document::{Document, Geometry};
use family::Family;
use glam::{DAffine3, DMat4, DVec3};
use shape::Shape;

use super::json::{self, Number, floats};
use super::options::Y_UP_FROM_Z_UP;
use super::projection::{Projection, System, upright};
use super::surfaces::{Anchored, Palette};
use super::{Damage, Loader, Notes, Parsed, advance, limits};

const FEATURE: &str = "CityJSONFeature";

/// A document, with the one whose transform and templates apply to it.
struct Section<'a> {
    document: &'a Document<'a>,
    header: usize,
    templates: &'a [Geometry<'a>],
    /// In world space. NaN if unusable.
    positions: Vec<DVec3>,
    /// Those of the document's own templates, as it gives them.
    template_positions: Vec<DVec3>,
}

struct Instance<'a> {
    template: usize,
    kind: &'a str,
    world_from_template: DAffine3,
}

pub(super) fn read(text: &str, loader: &mut Loader) -> Parsed<()> {
    let parsed = json::values(text, "CityJSON").map(|document| advance(loader.job, 0).and(document));
    let documents: Vec<Document> = parsed.collect::<Parsed<_>>()?;
    let sections = sections(&documents, loader)?;
    let mut families = vec![];
    for section in &sections {
        families.extend(family::families(&section.document.objects)?.into_iter().map(|family| (section, family)));
    }
    let (wanted, unit_m) = (loader.options.lod, loader.options.unit_m());
    let built = loader.in_parallel("triangulating", families, |(section, family), notes| {
        Ok((section, family.id, build(section, &family, wanted, unit_m, notes)?))
    })?;

    let (mut palette, mut templates) = (Palette::default(), rustc_hash::FxHashMap::default());
    for (section, id, (mut body, instances)) in built {
        palette.paint(&mut body.mesh, &mut loader.scene);
        body.place(id, loader)?;
        for Instance { template, kind, world_from_template } in instances {
            // A template takes its colour from the first object that uses it.
            let (mesh, anchor) = match templates.get(&(section.header, template)) {
                Some(&known) => known,
                None => {
                    let mut shape = template_shape(&sections[section.header], template, kind, &mut loader.notes)?;
                    palette.paint(&mut shape.mesh, &mut loader.scene);
                    let added = (loader.scene.add_mesh(shape.mesh), DAffine3::from_translation(shape.anchor));
                    *templates.entry((section.header, template)).or_insert(added)
                }
            };
            let object = loader.add_object(mesh, world_from_template * anchor, id)?;
            loader.scene.name(object..object + 1, id);
        }
    }
    Ok(())
}

/// Takes all vertices into world space, about one origin. Heights stay as they are.
fn sections<'a>(documents: &'a [Document<'a>], loader: &mut Loader) -> Parsed<Vec<Section<'a>>> {
    let (mut sections, mut header) = (vec![], None);
    for (index, document) in documents.iter().enumerate() {
        if document.kind != FEATURE {
            let version = document.version.to_string();
            if !document.version.is_null() && !version.trim_matches('"').starts_with(['1', '2']) {
                return Err(format!("CityJSON version {version} is not supported, only 1.0 to 2.0"));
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
        sections.push(Section { document, header, templates, positions, template_positions });
    }
    let (name, unit_m) = (documents[0].metadata["referenceSystem"].as_str(), loader.options.unit_m());
    let samples: Vec<_> = sections.iter().flat_map(|it| &it.positions).map(|position| position.truncate()).collect();
    let projection = Projection::fit(name.map_or(System::Grid, System::named), &samples, unit_m);
    loader.scene.origin(&projection.describe(name));
    for (number, section) in sections.iter_mut().enumerate() {
        let feature = if number > 0 { format!(" of feature {number}") } else { String::new() };
        for (index, position) in section.positions.iter_mut().enumerate() {
            let projected = projection.metres(position.truncate()).map(|plan| upright(plan, position.z * unit_m));
            *position = usable(projected, format_args!("vertex {index}{feature}"), &mut loader.notes);
        }
    }
    Ok(sections)
}

fn build<'a>(
    section: &Section,
    family: &Family<'a>,
    wanted: Option<f64>,
    unit_m: f64,
    notes: &mut Notes,
) -> Parsed<(Anchored, Vec<Instance<'a>>)> {
    let (mut shape, mut instances) = (Shape::new(family.id, &section.positions), vec![]);
    for (object, geometries) in family.shown(wanted, section.templates, notes) {
        let (placed, own): (Vec<_>, _) = geometries.into_iter().partition(|it| it.kind == "GeometryInstance");
        shape.add(&object.kind, own, notes);
        for geometry in placed {
            match instance(geometry, &object.kind, section, unit_m) {
                Some(instance) => instances.push(instance),
                None => notes.add(Damage::BadGeometry, family.id),
            }
        }
    }
    Ok((shape.finish()?, instances))
}

fn instance<'a>(geometry: &Geometry, kind: &'a str, section: &Section, unit_m: f64) -> Option<Instance<'a>> {
    let template = geometry.template?.index().filter(|&template| template < section.templates.len())?;
    let [reference]: [Number; 1] = json::parse(geometry.boundaries)?;
    let rows = geometry.transformation_matrix.as_ref().map(|rows| DMat4::from_cols_array(&floats(rows)));
    let turn = Y_UP_FROM_Z_UP * unit_m;
    let world_from_template = DAffine3::from_mat3_translation(turn, *section.positions.get(reference.index()?)?)
        * DAffine3::from_mat4(rows.unwrap_or_default().transpose());
    world_from_template.is_finite().then_some(Instance { template, kind, world_from_template })
}

fn template_shape(header: &Section, index: usize, kind: &str, notes: &mut Notes) -> Parsed<Anchored> {
    let name = format!("template {index}");
    let mut shape = Shape::new(&name, &header.template_positions);
    shape.add(kind, vec![&header.templates[index]], notes);
    shape.finish()
}

fn usable(position: Option<DVec3>, place: impl std::fmt::Display, notes: &mut Notes) -> DVec3 {
    position.filter(|&position| limits::is_usable(position)).unwrap_or_else(|| {
        notes.add(Damage::BadVertex, place);
        DVec3::NAN
    })
}
