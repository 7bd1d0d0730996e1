//! GeoJSON footprints: a collection, a single feature or geometry, or a sequence of those.

use std::collections::BTreeMap;

use glam::DVec2;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::footprints::{self, Footprint, Key, OSM_CREDIT, Tags};
use super::json::{self, Number};
use super::projection::{System, median};
use super::{Damage, Loader, Notes, Parsed, advance};

/// A tenth of a degree is some 10 km, and a tenth of a metre is no building either.
const WIDEST_DEGREES: f64 = 0.1;

/// Any GeoJSON object.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type", default)]
    kind: String,
    #[serde(borrow)]
    features: Option<Vec<Option<Self>>>,
    geometry: Option<Box<Self>>,
    geometries: Option<Vec<Self>>,
    coordinates: Option<&'a RawValue>,
    properties: Option<&'a RawValue>,
    id: Option<&'a RawValue>,
    crs: Option<&'a RawValue>,
    copyright: Option<&'a RawValue>,
    attribution: Option<&'a RawValue>,
    license: Option<&'a RawValue>,
}

type Properties<'a> = BTreeMap<String, &'a RawValue>;

pub(super) fn is_type(kind: &str) -> bool {
    let kind = kind.trim_start_matches("Multi").trim_end_matches("Collection");
    matches!(kind, "Feature" | "Geometry" | "Polygon" | "LineString" | "Point")
}

pub(super) fn read(text: &str, loader: &mut Loader) -> Parsed<()> {
    let (mut features, mut credit, mut name) = (vec![], None, None);
    for object in json::values::<Object>(text, "GeoJSON") {
        let mut object = advance(loader.job, 0).and(object)?;
        let credits = [object.attribution, object.copyright, object.license].into_iter().flatten();
        credit = credit.or(credits.filter_map(json::word).next());
        name = name
            .or(json::parse(object.crs).and_then(|crs: Value| Some(crs["properties"]["name"].as_str()?.to_owned())));
        match object.features.take() {
            Some(members) => features.extend(members.into_iter().flatten()),
            None => features.push(object),
        }
    }
    let numbered = features.iter().enumerate().collect();
    let found =
        loader.in_parallel("reading footprints", numbered, |(index, it), notes| Ok(footprint(index, it, notes)))?;
    let found: Vec<Footprint> = found.into_iter().flatten().collect();

    let is_osm = found.iter().any(|footprint| ["way/", "relation/"].iter().any(|it| footprint.name.starts_with(it)));
    let credit = credit.as_deref().filter(|credit| !credit.to_lowercase().contains("www.openstreetmap.org"));
    loader.scene.credit(credit.or(is_osm.then_some(OSM_CREDIT)).unwrap_or_default());
    let system = match name.as_deref().map(System::named) {
        Some(System::WebMercator) => System::WebMercator,
        _ => guess_system(&found),
    };
    let name = name.filter(|name| System::named(name) == system);
    footprints::build(found, system, name.as_deref(), loader)
}

/// By the size and place of the usual footprint, since `crs` is mostly missing and often stale.
fn guess_system(footprints: &[Footprint]) -> System {
    let bounds = footprints.iter().filter_map(|it| it.points().reduce(DVec2::min).zip(it.points().reduce(DVec2::max)));
    let size = median(bounds.clone().map(|(min, max)| (max - min).min_element()));
    let distance = median(bounds.map(|(min, _)| min.abs().max_element()));
    if size < WIDEST_DEGREES && distance <= 360.0 { System::Degrees } else { System::Grid }
}

fn footprint(index: usize, feature: &Object, notes: &mut Notes) -> Option<Footprint> {
    let properties: Properties = json::parse(feature.properties).unwrap_or_default();
    let nested: Properties = json::parse(properties.get("tags").copied()).unwrap_or_default();
    let mut tags = Tags::default();
    for (name, value) in properties.iter().chain(&nested) {
        tags.set(name, &json::word(value).unwrap_or_default());
    }
    let ids =
        feature.id.into_iter().chain(["@id", "id", "osm_id"].iter().filter_map(|&it| properties.get(it).copied()));
    let id = ids.filter_map(json::word).next().unwrap_or_else(|| format!("feature {index}").into());

    let mut polygons = vec![];
    if collect(feature, &mut polygons).is_none() {
        notes.add(Damage::BadGeometry, id);
        return None;
    }
    if polygons.is_empty() && tags.get(Key::Building).is_some() {
        notes.add(Damage::NotTriangles, &id);
    }
    (!polygons.is_empty() && tags.may_be_building()).then(|| Footprint::new(&id, polygons, tags))
}

/// Adds the polygons of an object. `None` if their coordinates have the wrong shape.
fn collect(object: &Object, polygons: &mut Vec<Vec<Vec<DVec2>>>) -> Option<()> {
    let found: Vec<Vec<Vec<Vec<Number>>>> = match object.kind.as_str() {
        "Polygon" => vec![json::parse(object.coordinates)?],
        "MultiPolygon" => json::parse(object.coordinates)?,
        _ => vec![],
    };
    let point = |numbers: &Vec<Number>| Some(DVec2::new(numbers.first()?.0, numbers.get(1)?.0));
    for rings in found {
        polygons.push(rings.iter().map(|ring| ring.iter().map(point).collect()).collect::<Option<_>>()?);
    }
    let mut inner = object.geometry.as_deref().into_iter().chain(object.geometries.iter().flatten());
    inner.try_for_each(|inner| collect(inner, polygons))
}
