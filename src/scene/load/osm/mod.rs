//! OpenStreetMap: buildings, streets, water and green, from ways and relations.

mod json;
mod messages;
mod pbf;
mod shapes;
mod xml;

use glam::{DVec2, IVec2};
pub(super) use json::parse as parse_json;
pub(super) use pbf::parse as parse_pbf;
pub(super) use xml::Parser as XmlParser;

use super::footprints::Tags;

/// Places are whole numbers of this part of a degree, as in the database.
const STEPS_A_DEGREE: f64 = 1e7;

pub(super) fn is_pbf(bytes: &[u8]) -> bool {
    bytes.get(4..).is_some_and(|header| header.starts_with(b"\x0a\x09OSMHeader"))
}

/// A node without a place on the globe is left out, so that its ways lack it.
fn place(lon: f64, lat: f64) -> Option<IVec2> {
    let degrees = DVec2::new(lon, lat);
    degrees.abs().cmple(DVec2::new(180.0, 90.0)).all().then(|| (degrees * STEPS_A_DEGREE).round().as_ivec2())
}

/// The elements of a file, in any order and in any number of versions. One that deletes its element is empty.
#[derive(Default)]
pub(super) struct Map {
    nodes: Vec<Node>,
    ways: Vec<Way>,
    relations: Vec<Relation>,
}

/// Which element, and which version of it: 0 if the file does not say.
#[derive(Clone, Copy, Default)]
struct Key {
    id: i64,
    version: u32,
}

struct Node {
    key: Key,
    /// Longitude and latitude.
    place: Option<IVec2>,
}

struct Way {
    key: Key,
    nodes: Vec<i64>,
    /// Only those of something that is shown are kept.
    tags: Option<Tags>,
}

/// A multipolygon, or a building with its parts.
struct Relation {
    key: Key,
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
    is_inner: bool,
    is_outline: bool,
}

impl Member {
    /// `None` for a node.
    fn new(kind: &str, id: i64, role: &str) -> Option<Self> {
        let element =
            [("way", Element::Way(id)), ("relation", Element::Relation(id))].into_iter().find(|it| it.0 == kind)?.1;
        Some(Self { element, is_inner: role == "inner", is_outline: role == "outline" })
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
        let id = i64::MIN + self.nodes.len() as i64;
        self.nodes.push(Node { key: Key { id, version: 0 }, place });
        id
    }

    fn add_way(&mut self, key: Key, nodes: Vec<i64>, tags: Tags) {
        self.ways.push(Way { key, nodes, tags: Some(tags).filter(is_shown) });
    }

    /// One that is not shown is kept empty, as it may replace an older version.
    fn add_relation(&mut self, key: Key, members: Vec<Member>, tags: Tags) {
        let is_multipolygon = tags.get(&["type"]) == Some("multipolygon");
        // One of the old style has its tags on its outer way.
        let is_used = is_multipolygon && (is_shown(&tags) || tags.0.iter().count() == 1);
        let (members, tags) =
            if is_used || tags.get(&["type"]) == Some("building") { (members, tags) } else { Default::default() };
        self.relations.push(Relation { key, members, tags, is_multipolygon });
    }
}
