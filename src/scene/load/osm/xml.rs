//! The XML format, as the website, Overpass and JOSM save it. No entity is ever expanded or fetched.

use std::borrow::Cow;

use glam::{DVec2, IVec2};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Map, STEPS_A_DEGREE, Tagging, Way};
use crate::Job;
use crate::scene::load::{Parsed, advance, limits, text};

pub(super) fn parse(text: &str, job: &Job) -> Parsed<Map> {
    let (mut reader, mut parser) = (Reader::from_str(text), Parser::default());
    loop {
        let start = reader.buffer_position() as usize;
        let step = match reader.read_event() {
            Ok(Event::Start(element)) => parser.open(&element),
            Ok(Event::Empty(element)) => parser.open(&element).map(|()| parser.close()),
            Ok(Event::End(_)) => {
                parser.close();
                advance(job, 0)
            }
            Ok(Event::Eof) if parser.depth == 0 && parser.has_root => return Ok(parser.map),
            Ok(Event::Eof) => Err("is cut short before </osm>".into()),
            Ok(_) => Ok(()),
            Err(error) => Err(error.to_string()),
        };
        let line = || text.bytes().take(start).filter(|&byte| byte == b'\n').count() + 1;
        step.map_err(|cause| format!("line {}: {cause}", line()))?;
        job.advance(reader.buffer_position() as usize - start);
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
    tagging: Tagging,
    nodes: Vec<i64>,
    members: Vec<(i64, bool)>,
}

impl Parser {
    fn open(&mut self, element: &BytesStart) -> Parsed<()> {
        self.depth += 1;
        limits::NESTING.check(self.depth)?;
        match (self.depth, element.local_name().as_ref(), &mut self.element) {
            (1, "osm", _) => self.has_root = true,
            (1, "CityModel", _) => return Err("is CityGML: convert it to CityJSON".into()),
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
                open.tagging.add((&key, &value));
            }
            (3, "member", Some(open)) => {
                let [kind, id, role] = attributes(element, ["type", "ref", "role"])?;
                if kind == "way" {
                    open.members.push((id_in(&id)?, role == "inner"));
                }
            }
            (_, "nd", Some(open)) => {
                // Overpass's `out geom` puts places here, and within a member it gives no ids.
                let [id, lon, lat] = attributes(element, ["ref", "lon", "lat"])?;
                let id = if id.is_empty() { i64::MIN + self.map.nodes.len() as i64 } else { id_in(&id)? };
                self.map.nodes.extend(place(&lon, &lat).map(|place| (id, place)));
                open.nodes.push(id);
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        if self.depth == 2
            && let Some(Element { is_relation: true, nodes, members, .. }) = &mut self.element
            && let (Some(&(id, _)), false) = (members.last(), nodes.is_empty())
        {
            self.map.ways.push(Way { id, nodes: std::mem::take(nodes), tags: None });
        }
        match self.element.take_if(|_| self.depth == 1) {
            Some(it) if it.is_relation => self.map.multipolygons.extend(it.tagging.relation(it.id, it.members)),
            Some(it) => self.map.ways.push(it.tagging.way(it.id, it.nodes)),
            None => {}
        }
    }
}

/// The values of `names`, empty where missing. One with a stray `&` stays as it is written.
fn attributes<'a, const N: usize>(element: &'a BytesStart, names: [&str; N]) -> Parsed<[Cow<'a, str>; N]> {
    let mut values = [const { Cow::Borrowed("") }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        if let Some(index) = names.iter().position(|name| *name == attribute.key.0) {
            values[index] = attribute.normalized_value(XmlVersion::Explicit1_0).unwrap_or(attribute.value);
        }
    }
    Ok(values)
}

fn id_in(value: &str) -> Parsed<i64> {
    value.trim().parse().map_err(|_| format!("expected an id, found {}", text::excerpt(value)))
}

/// A node without a place on the globe is left out, so that its ways lack it.
fn place(lon: &str, lat: &str) -> Option<IVec2> {
    let degrees = DVec2::new(text::number(lon)?, text::number(lat)?);
    degrees.abs().cmple(DVec2::new(180.0, 90.0)).all().then(|| (degrees * STEPS_A_DEGREE).round().as_ivec2())
}
