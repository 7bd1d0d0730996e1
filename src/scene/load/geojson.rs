//! GeoJSON footprints: a collection, a single feature or geometry, or a sequence of those.

use std::collections::BTreeMap;

use glam::DVec2;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::footprints::{self, Footprint, OSM_CREDIT, Tags};
use super::projection::median;
use super::{Damage, Loader, Notes, Number, Parsed, json};
use crate::scene::about::{Crs, Kind};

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
        let mut object = loader.job.advance(0).and(object)?;
        let credits = [object.attribution, object.copyright, object.license].into_iter().flatten();
        credit = credit.or(credits.filter_map(json::word).next());
        name = name.or(json::parse(object.crs).and_then(system_named));
        match object.features.take() {
            Some(members) => features.extend(members.into_iter().flatten()),
            None => features.push(object),
        }
    }
    let numbered = features.iter().enumerate().collect();
    let found =
        loader.in_parallel("reading footprints", numbered, |(index, it), notes| Ok(footprint(index, it, notes)))?;
    let found: Vec<Footprint> = found.into_iter().flatten().collect();

    let is_osm = found.iter().any(|footprint| ["way/", "relation/"].iter().any(|it| footprint.id.starts_with(it)));
    let credit = credit.as_deref().filter(|credit| !credit.to_lowercase().contains("www.openstreetmap.org"));
    loader.scene.credit(credit.or(is_osm.then_some(OSM_CREDIT)).unwrap_or_default());
    let named = name.map_or_else(|| Crs::unknown(None), |name| Crs::named(&name));
    let crs = match loader.options.system(loader.is_alone || !named.is_known() && !is_in_degrees(&found)) {
        Some(given) => given,
        None if named.kind == Kind::Stretched || (named.kind == Kind::Degrees) == is_in_degrees(&found) => named,
        None if named.kind == Kind::Degrees => Crs::unknown(None),
        None => Crs::wgs_84(),
    };
    footprints::build(found, crs, loader)
}

/// The `crs` member of the first GeoJSON, its draft's form with a code, or a bare name.
fn system_named(crs: Value) -> Option<String> {
    match [&crs["properties"]["name"], &crs["properties"]["code"], &crs["properties"]["href"], &crs] {
        [Value::String(name), ..] | [_, Value::String(name), ..] | [.., Value::String(name), _] => Some(name.clone()),
        [.., Value::String(name)] => Some(name.clone()),
        [_, code, ..] => code.as_u64().map(|code| format!("EPSG:{code}")),
    }
}

/// By the size and place of the usual building, since `crs` is mostly missing and often stale.
fn is_in_degrees(footprints: &[Footprint]) -> bool {
    let corners = footprints.iter().filter(|it| it.is_building).filter_map(|it| it.points().reduce(DVec2::min));
    footprints::usual_width(footprints) < WIDEST_DEGREES && median(corners.map(|it| it.abs().max_element())) <= 360.0
}

fn footprint(index: usize, feature: &Object, notes: &mut Notes) -> Option<Footprint> {
    let properties: Properties = json::parse(feature.properties).unwrap_or_default();
    let nested: Properties = json::parse(properties.get("tags").copied()).unwrap_or_default();
    let mut tags = Tags::default();
    for (name, value) in properties.iter().filter(|(name, _)| *name != "tags" || nested.is_empty()).chain(&nested) {
        tags.0.add(name, &json::word(value).unwrap_or_default());
    }
    let ids =
        feature.id.into_iter().chain(["@id", "id", "osm_id"].iter().filter_map(|&it| properties.get(it).copied()));
    let id = ids.filter_map(json::word).next().unwrap_or_else(|| format!("feature {index}").into());

    let mut footprint = Footprint { id: id.into(), tags, ..Footprint::default() };
    if collect(feature, &mut footprint).is_none() {
        notes.add(Damage::BadGeometry, footprint.id);
        return None;
    }
    let Footprint { id, polygons, tags, .. } = &footprint;
    if polygons.is_empty() && tags.says_building() {
        notes.add(Damage::NotTriangles, id);
    }
    let is_building = !polygons.is_empty() && tags.may_be_building();
    (is_building || tags.area().is_some() || tags.line().is_some()).then_some(Footprint { is_building, ..footprint })
}

/// Adds the polygons and lines of an object. `None` if its type is unknown, or a polygon has the wrong shape.
fn collect(object: &Object, footprint: &mut Footprint) -> Option<()> {
    type Line = Vec<Vec<Number>>;
    let (polygons, lines): (Vec<Vec<Line>>, Vec<Line>) = match object.kind.as_str() {
        "Polygon" => (vec![json::parse(object.coordinates)?], vec![]),
        "MultiPolygon" => (json::parse(object.coordinates)?, vec![]),
        "LineString" => (vec![], json::parse(object.coordinates).into_iter().collect()),
        "MultiLineString" => (vec![], json::parse(object.coordinates).unwrap_or_default()),
        other => (other.is_empty() || is_type(other)).then(Default::default)?,
    };
    let points =
        |line: &Line| line.iter().map(|numbers| Some(DVec2::new(numbers.first()?.0, numbers.get(1)?.0))).collect();
    for rings in polygons {
        footprint.polygons.push(rings.iter().map(points).collect::<Option<_>>()?);
    }
    footprint.lines.extend(lines.iter().filter_map(points));
    let mut inner = object.geometry.as_deref().into_iter().chain(object.geometries.iter().flatten());
    inner.try_for_each(|inner| collect(inner, footprint))
}
