//! OpenStreetMap: buildings, streets, water and green, from ways and relations.

mod json;
mod pbf;
mod shapes;
mod xml;

use glam::{DVec2, IVec2};

use super::footprints::Tags;
use super::{Loader, Parsed};

/// Places are whole numbers of this part of a degree, as in the database.
const STEPS_A_DEGREE: f64 = 1e7;

pub(super) fn is_pbf(bytes: &[u8]) -> bool {
    bytes.get(4..).is_some_and(|header| header.starts_with(b"\x0a\x09OSMHeader"))
}

pub(super) fn read_pbf(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    pbf::parse(bytes, loader)?.build(loader)
}

pub(super) fn read_xml(text: &str, loader: &mut Loader) -> Parsed<()> {
    xml::parse(text, loader.job)?.build(loader)
}

pub(super) fn read_json(text: &str, loader: &mut Loader) -> Parsed<()> {
    json::parse(text, loader)?.build(loader)
}

/// A node without a place on the globe is left out, so that its ways lack it.
fn place(lon: f64, lat: f64) -> Option<IVec2> {
    let degrees = DVec2::new(lon, lat);
    degrees.abs().cmple(DVec2::new(180.0, 90.0)).all().then(|| (degrees * STEPS_A_DEGREE).round().as_ivec2())
}

/// The elements of a file, in any order.
#[derive(Default)]
struct Map {
    /// Ids with longitude and latitude.
    nodes: Vec<(i64, IVec2)>,
    ways: Vec<Way>,
    relations: Vec<Relation>,
}

struct Way {
    id: i64,
    nodes: Vec<i64>,
    /// Only those of something that is shown are kept.
    tags: Option<Tags>,
}

/// A multipolygon, or a building with its parts.
struct Relation {
    id: i64,
    members: Vec<Member>,
    tags: Tags,
    is_multipolygon: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Element {
    Way(i64),
    Relation(i64),
}

#[derive(Clone, Copy)]
struct Member {
    element: Element,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Inner,
    Outline,
    Other,
}

impl Member {
    /// `None` for a node.
    fn new(kind: &str, id: i64, role: &str) -> Option<Self> {
        let element =
            [("way", Element::Way(id)), ("relation", Element::Relation(id))].into_iter().find(|it| it.0 == kind)?.1;
        let role = match role {
            "inner" => Role::Inner,
            "outline" => Role::Outline,
            _ => Role::Other,
        };
        Some(Self { element, role })
    }

    fn way(&self) -> Option<i64> {
        if let Element::Way(id) = self.element { Some(id) } else { None }
    }
}

fn is_shown(tags: &Tags) -> bool {
    tags.says_building() || tags.area().is_some() || tags.line().is_some()
}

impl Map {
    /// For a place that is given within a way. Returns an id that no file uses.
    fn add_nameless_node(&mut self, place: Option<IVec2>) -> i64 {
        let id = place.map_or(i64::MIN, |_| i64::MIN + 1 + self.nodes.len() as i64);
        self.nodes.extend(place.map(|place| (id, place)));
        id
    }

    fn add_way(&mut self, id: i64, nodes: Vec<i64>, tags: Tags) {
        self.ways.push(Way { id, nodes, tags: Some(tags).filter(is_shown) });
    }

    fn add_relation(&mut self, id: i64, members: Vec<Member>, tags: Tags) {
        let is_multipolygon = tags.get(&["type"]) == Some("multipolygon");
        // One of the old style has its tags on its outer way.
        if is_multipolygon && (is_shown(&tags) || tags.0.iter().count() == 1) || tags.get(&["type"]) == Some("building")
        {
            self.relations.push(Relation { id, members, tags, is_multipolygon });
        }
    }
}
