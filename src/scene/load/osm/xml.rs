//! The XML format, as the website, Overpass and JOSM save it.

use glam::IVec2;
use quick_xml::events::BytesStart;

use super::{Key, Map, Member, Node, Tags};
use crate::scene::load::xml::{Handler, attributes};
use crate::scene::load::{Parsed, text};

#[derive(Default)]
pub(in crate::scene::load) struct Parser {
    pub map: Map,
    /// The way or relation that is open.
    element: Option<Element>,
}

#[derive(Default)]
struct Element {
    key: Key,
    is_relation: bool,
    tags: Tags,
    nodes: Vec<i64>,
    members: Vec<Member>,
}

impl Handler for Parser {
    fn open(&mut self, depth: u64, name: &str, element: &BytesStart) -> Parsed<()> {
        match (depth, name, &mut self.element) {
            (2, "node" | "way" | "relation", _) => {
                let [id, version, lon, lat, action, visible] =
                    attributes(element, ["id", "version", "lon", "lat", "action", "visible"])?;
                let key = Key { id: id_in(&id)?, version: version.trim().parse().unwrap_or(0) };
                match (name, action != "delete" && visible != "false") {
                    ("node", stays) => self.map.nodes.push(Node { key, place: place(&lon, &lat).filter(|_| stays) }),
                    (_, true) => self.element = Some(Element { key, is_relation: name != "way", ..Element::default() }),
                    ("way", false) => self.map.add_way(key, vec![], Tags::default()),
                    (_, false) => self.map.add_relation(key, vec![], Tags::default()),
                }
            }
            (3, "tag", Some(open)) => {
                let [key, value] = attributes(element, ["k", "v"])?;
                open.tags.0.add(&key, &value);
            }
            (3, "member", Some(open)) => {
                let [kind, id, role] = attributes(element, ["type", "ref", "role"])?;
                open.members.extend(Member::new(&kind, id_in(&id)?, &role));
            }
            (_, "nd", Some(open)) => {
                // Overpass's `out geom` puts places here, and within a member it gives no ids.
                let [id, lon, lat] = attributes(element, ["ref", "lon", "lat"])?;
                if id.is_empty() {
                    open.nodes.push(self.map.add_nameless_node(place(&lon, &lat)));
                } else {
                    let (key, place) = (Key { id: id_in(&id)?, version: 0 }, place(&lon, &lat));
                    self.map.nodes.extend(place.is_some().then_some(Node { key, place }));
                    open.nodes.push(key.id);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, depth: u64, _: &str, _: &str) {
        if depth == 3
            && let Some(Element { is_relation: true, nodes, members, .. }) = &mut self.element
            && let (Some(id), false) = (members.last().and_then(Member::way), nodes.is_empty())
        {
            self.map.add_way(Key { id, version: 0 }, std::mem::take(nodes), Tags::default());
        }
        match self.element.take_if(|_| depth == 2) {
            Some(it) if it.is_relation => self.map.add_relation(it.key, it.members, it.tags),
            Some(it) => self.map.add_way(it.key, it.nodes, it.tags),
            None => {}
        }
    }
}

fn id_in(value: &str) -> Parsed<i64> {
    Ok(value.trim().parse().map_err(|_| format!("expected an id, found {}", text::excerpt(value)))?)
}

fn place(lon: &str, lat: &str) -> Option<IVec2> {
    super::place(text::number(lon)?, text::number(lat)?)
}
