//! CityJSON 1.0 to 2.0, as one document or as a sequence of features.

mod appearance;
mod document;
mod family;

use std::marker::PhantomData;

use appearance::{Appearance, Themes};
use document::{Document, Geometry};
use glam::{DMat4, DVec3};
use rustc_hash::FxHashSet;

use super::city::{self, City, Format, Instance, Object, Polygon, Surface};
use super::json::{self, floats};
use super::{Damage, Loader, Number, Parsed};

const FEATURE: &str = "CityJSONFeature";
/// Each surface may look through all those of its geometry.
const MOST_THEMES: usize = 100;

/// A document, with the number of the one whose transform and templates apply to it.
struct Section<'a> {
    document: &'a Document<'a>,
    header: usize,
    appearance: Appearance,
    positions: Vec<DVec3>,
    template_positions: Vec<DVec3>,
}

/// A geometry, and the lists that it refers to.
#[derive(Clone, Copy)]
struct Source<'a> {
    geometry: &'a Geometry<'a>,
    positions: &'a [DVec3],
    appearance: &'a Appearance,
}

struct Reader<'a>(PhantomData<Source<'a>>);

pub(super) fn read(text: &str, loader: &mut Loader) -> Parsed<()> {
    let parsed = json::values(text, "CityJSON").map(|document| loader.job.advance(0).and(document));
    let documents: Vec<Document> = parsed.collect::<Parsed<_>>()?;
    let (mut sections, mut header, mut textures, mut families) = (vec![], None, vec![], vec![]);
    for (index, document) in documents.iter().enumerate() {
        if document.kind != FEATURE {
            let version = document.version.to_string();
            if !document.version.is_null() && !version.trim_matches('"').starts_with(['1', '2']) {
                return Err(format!("CityJSON version {version} is not supported, only 1.0 to 2.0").into());
            }
            header = Some(index);
        }
        let header = header.ok_or("starts with a CityJSONFeature: the first line, with the transform, is missing")?;
        let transform = documents[header].transform.as_ref();
        let (scale, offset) =
            transform.map_or((DVec3::ONE, DVec3::ZERO), |it| (floats(&it.scale), floats(&it.translate)));
        if !(scale + offset).is_finite() {
            return Err("the transform is not finite".into());
        }
        let positions = document.vertices.iter().map(|vertex| floats::<DVec3, 3>(vertex) * scale + offset).collect();
        let template_positions = document.templates.iter().flat_map(|it| &it.vertices).map(floats).collect();
        let appearance = Appearance::new(document, &mut textures);
        sections.push(Section { document, header, appearance, positions, template_positions });
        families.extend(family::families(&document.objects)?.into_iter().map(|family| (index, family)));
    }
    let budget = loader.budget;
    let objects = loader.in_parallel("reading objects", families, |(section, (id, family)), notes| {
        let geometry = |it| described(it, &sections[section], &sections).map_err(|damage| notes.add(damage, id)).ok();
        Ok(Object { id: id.clone(), members: family::members(&family, geometry, budget)? })
    })?;
    let system = documents.first().and_then(|first| first.metadata["referenceSystem"].as_str());
    let samples = sections.iter().flat_map(|it| &it.positions).copied().collect();
    city::build(&Reader(PhantomData), City { objects: &objects, textures: &textures, system, samples }, loader)
}

type Described<'a> = Result<city::Geometry<Source<'a>>, Damage>;

fn described<'a>(geometry: &'a Geometry, section: &'a Section, all: &'a [Section]) -> Described<'a> {
    let of_template = || {
        let (header, index) = (&all[section.header], geometry.template?.index()?);
        let [reference]: [Number; 1] = json::parse(geometry.boundaries)?;
        let rows = geometry.transformation_matrix.as_ref().map(|rows| DMat4::from_cols_array(&floats(rows)));
        let (matrix, reference) = (rows.unwrap_or_default().transpose(), *section.positions.get(reference.index()?)?);
        let instance = Box::new(Instance { template: [section.header, index], matrix, reference });
        let template = header.document.templates.as_ref()?.templates.get(index)?;
        Some((template, header, &header.template_positions, Some(instance)))
    };
    let (geometry, Section { appearance, .. }, positions, instance) = match geometry.kind.as_str() {
        "MultiPoint" | "MultiLineString" => return Err(Damage::NotTriangles),
        "GeometryInstance" => of_template().ok_or(Damage::BadGeometry)?,
        _ => (geometry, section, &section.positions, None),
    };
    let (level, is_solid) = (geometry.lod.map_or(0.0, |level| level.0.max(0.0)), geometry.kind.ends_with("Solid"));
    Ok(city::Geometry { level, is_solid, source: Source { geometry, positions, appearance }, instance })
}

impl<'a> Format for Reader<'a> {
    type Source = Source<'a>;
    type Gathered = Vec<Source<'a>>;
    const HAS_OFFICIAL_ORDER: bool = false;

    fn gather(&self, sources: &[&Source<'a>], _: &mut FxHashSet<usize>) -> Parsed<Self::Gathered> {
        Ok(sources.iter().map(|&&source| source).collect())
    }

    fn for_polygons(&self, sources: &Self::Gathered, mut visit: impl FnMut(Result<Polygon, Damage>)) {
        for Source { geometry, positions, appearance } in sources {
            let [materials, textures]: [Themes; 2] =
                [geometry.material, geometry.texture].map(|it| json::parse(it).unwrap_or_default());
            if materials.len().max(textures.len()) > MOST_THEMES {
                visit(Err(Damage::BadGeometry));
                continue;
            }
            let visited = geometry.for_surfaces(|surface, path, rings| {
                let of_ring = |ring: &Vec<Number>| ring.iter().map(|it| positions.get(it.index()?).copied()).collect();
                let rings = rings.iter().map(of_ring).collect::<Option<_>>().ok_or(Damage::BadIndex);
                let (material, texture) = (appearance.material(&materials, path), appearance.texture(&textures, path));
                visit(rings.map(|rings| Polygon { rings, surface: surface.map(Surface::named), material, texture }));
            });
            visited.unwrap_or_else(|| visit(Err(Damage::BadGeometry)));
        }
    }
}
