//! The JSON that Overpass and the website give, with places on the nodes or, after `out geom`, on the ways.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Key, Map, Member, Node, Tags, place};
use crate::scene::load::{Damage, Loader, Number, Parsed, json, text};

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    elements: Vec<Element<'a>>,
    /// Says why the answer is incomplete.
    remark: Option<String>,
}

/// Also a member of a relation, and a point of a geometry.
#[derive(Deserialize)]
struct Element<'a> {
    #[serde(rename = "type", default)]
    kind: String,
    #[serde(alias = "ref")]
    id: Option<Number>,
    version: Option<Number>,
    visible: Option<bool>,
    lon: Option<Number>,
    lat: Option<Number>,
    role: Option<String>,
    nodes: Option<Vec<Number>>,
    geometry: Option<Vec<Option<Self>>>,
    members: Option<Vec<Self>>,
    #[serde(borrow)]
    tags: Option<BTreeMap<String, &'a RawValue>>,
}

pub(in crate::scene::load) fn parse(text: &str, loader: &mut Loader) -> Parsed<Map> {
    let mut map = Map::default();
    for answer in json::values::<Answer>(text, "Overpass JSON") {
        let Answer { elements, remark } = answer?;
        remark.into_iter().for_each(|remark| loader.notes.say(format!("Overpass remarks {}", text::excerpt(&remark))));
        for element in &elements {
            loader.job.advance(0)?;
            let (mut tags, key, is_there) = (Tags::default(), element.key(), element.visible != Some(false));
            for (key, value) in element.tags.iter().flatten().filter(|_| is_there) {
                tags.0.add(key, &json::word(value).unwrap_or_default());
            }
            match element.kind.as_str() {
                "node" => map.nodes.push(Node { key, place: element.place().filter(|_| is_there) }),
                "way" => element.add_as_way(tags, &mut map),
                "relation" => {
                    let members = element.members.iter().flatten();
                    let drawn = members.clone().filter(|it| it.geometry.is_some());
                    drawn.for_each(|it| it.add_as_way(Tags::default(), &mut map));
                    let members = members
                        .filter_map(|it| Member::new(&it.kind, it.key().id, it.role.as_deref().unwrap_or_default()));
                    map.add_relation(key, members.collect(), tags);
                }
                _ if element.tags.is_none() || matches!(&*element.kind, "area" | "count" | "timeline" | "stats") => {}
                other => loader.notes.add(Damage::BadGeometry, format_args!("the type {}", text::excerpt(other))),
            }
        }
    }
    Ok(map)
}

impl Element<'_> {
    fn key(&self) -> Key {
        Key { id: self.id.map_or(0, |id| id.0 as i64), version: self.version.map_or(0, |it| it.0 as u32) }
    }

    fn place(&self) -> Option<glam::IVec2> {
        place(self.lon?.0, self.lat?.0)
    }

    fn add_as_way(&self, tags: Tags, map: &mut Map) {
        let nodes = match &self.geometry {
            Some(points) => points.iter().map(|it| map.add_nameless_node(it.as_ref().and_then(Self::place))).collect(),
            None => self.nodes.iter().flatten().map(|id| id.0 as i64).collect(),
        };
        map.add_way(self.key(), nodes, tags);
    }
}
