//! The JSON that Overpass and the website give, with places on the nodes or, after `out geom`, on the ways.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Map, Member, Tags, place};
use crate::scene::load::json::{self, Number};
use crate::scene::load::{Loader, Parsed, text};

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
    lon: Option<Number>,
    lat: Option<Number>,
    role: Option<String>,
    nodes: Option<Vec<Number>>,
    geometry: Option<Vec<Option<Point>>>,
    members: Option<Vec<Self>>,
    #[serde(borrow)]
    tags: Option<BTreeMap<String, &'a RawValue>>,
}

#[derive(Deserialize)]
struct Point {
    lon: Number,
    lat: Number,
}

pub(super) fn parse(text: &str, loader: &mut Loader) -> Parsed<Map> {
    let mut map = Map::default();
    for answer in json::values::<Answer>(text, "Overpass JSON") {
        let Answer { elements, remark } = answer?;
        remark.into_iter().for_each(|remark| loader.notes.say(format!("Overpass remarks {}", text::excerpt(&remark))));
        for element in &elements {
            loader.job.advance(0)?;
            let mut tags = Tags::default();
            element
                .tags
                .iter()
                .flatten()
                .for_each(|(key, value)| tags.0.add(key, &json::word(value).unwrap_or_default()));
            match element.kind.as_str() {
                "node" => map.nodes.extend(
                    element.lon.zip(element.lat).and_then(|(lon, lat)| Some((element.id(), place(lon.0, lat.0)?))),
                ),
                "way" => element.add_as_way(tags, &mut map),
                "relation" => {
                    let members = element.members.iter().flatten();
                    members
                        .clone()
                        .filter(|it| it.geometry.is_some())
                        .for_each(|it| it.add_as_way(Tags::default(), &mut map));
                    let members =
                        members.filter_map(|it| Member::new(&it.kind, it.id(), it.role.as_deref().unwrap_or_default()));
                    map.add_relation(element.id(), members.collect(), tags);
                }
                _ => {}
            }
        }
    }
    Ok(map)
}

impl Element<'_> {
    fn id(&self) -> i64 {
        self.id.map_or(0, |id| id.0 as i64)
    }

    fn add_as_way(&self, tags: Tags, map: &mut Map) {
        let nodes = match &self.geometry {
            Some(points) => points
                .iter()
                .map(|it| map.add_nameless_node(it.as_ref().and_then(|it| place(it.lon.0, it.lat.0))))
                .collect(),
            None => self.nodes.iter().flatten().map(|id| id.0 as i64).collect(),
        };
        map.add_way(self.id(), nodes, tags);
    }
}
