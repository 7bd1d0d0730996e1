//! The XML format, as the website, Overpass and JOSM save it. No entity is ever expanded or fetched.

use glam::IVec2;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::{Map, Member, Tags};
use crate::scene::load::xml::{attributes, fault};
use crate::scene::load::{Parsed, Progress, limits, text};

pub(super) fn parse(text: &str, job: Progress) -> Parsed<Map> {
    let (mut reader, mut parser) = (Reader::from_str(text), Parser::default());
    loop {
        let start = reader.buffer_position() as usize;
        let step = match reader.read_event() {
            Ok(Event::Start(element)) => parser.open(&element),
            Ok(Event::Empty(element)) => parser.open(&element).map(|()| parser.close()),
            Ok(Event::End(_)) => {
                parser.close();
                Ok(())
            }
            Ok(Event::Eof) if parser.depth == 0 && parser.has_root => return Ok(parser.map),
            Ok(Event::Eof) => Err("is cut short before </osm>".into()),
            Ok(_) => Ok(()),
            Err(error) => Err(fault(&error)),
        };
        let line = || text.bytes().take(start).filter(|&byte| byte == b'\n').count() + 1;
        step.map_err(|cause| format!("line {}: {cause}", line()))?;
        job.advance(reader.buffer_position() as usize - start)?;
    }
}

#[derive(Default)]
struct Parser {
    map: Map,
    depth: u64,
    has_root: bool,
    /// The way or relation that is open.
    element: Option<Element>,
}

#[derive(Default)]
struct Element {
    id: i64,
    is_relation: bool,
    tags: Tags,
    nodes: Vec<i64>,
    members: Vec<Member>,
}

impl Parser {
    fn open(&mut self, element: &BytesStart) -> Parsed<()> {
        self.depth += 1;
        limits::NESTING.check(self.depth)?;
        match (self.depth, element.local_name().as_ref(), &mut self.element) {
            (1, "osm", _) => self.has_root = true,
            (1, root, _) => return Err(format!("is XML, but its root is {}, not \"osm\"", text::excerpt(root))),
            (2, kind @ ("node" | "way" | "relation"), _) => {
                let [id, lon, lat, action, visible] = attributes(element, ["id", "lon", "lat", "action", "visible"])?;
                let id = id_in(&id)?;
                if action == "delete" || visible == "false" {
                } else if kind == "node" {
                    self.map.nodes.extend(place(&lon, &lat).map(|place| (id, place)));
                } else {
                    self.element = Some(Element { id, is_relation: kind == "relation", ..Element::default() });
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
                    let id = id_in(&id)?;
                    self.map.nodes.extend(place(&lon, &lat).map(|place| (id, place)));
                    open.nodes.push(id);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        if self.depth == 2
            && let Some(Element { is_relation: true, nodes, members, .. }) = &mut self.element
            && let (Some(id), false) = (members.last().and_then(Member::way), nodes.is_empty())
        {
            self.map.add_way(id, std::mem::take(nodes), Tags::default());
        }
        match self.element.take_if(|_| self.depth == 1) {
            Some(it) if it.is_relation => self.map.add_relation(it.id, it.members, it.tags),
            Some(it) => self.map.add_way(it.id, it.nodes, it.tags),
            None => {}
        }
    }
}

fn id_in(value: &str) -> Parsed<i64> {
    value.trim().parse().map_err(|_| format!("expected an id, found {}", text::excerpt(value)))
}

fn place(lon: &str, lat: &str) -> Option<IVec2> {
    super::place(text::number(lon)?, text::number(lat)?)
}
