//! One small map, as OpenStreetMap XML, JSON or PBF.

use serde_json::{Value, json};

type Tags = Vec<(&'static str, &'static str)>;

/// Near the equator, where 90 of the database's steps are a metre each way to within 0.6%.
const STEPS_A_METRE: i64 = 90;
const ORIGIN: [i64; 2] = [325_800_000, 3_100_000];

#[derive(Default)]
pub struct Map {
    /// Metres east and north. Ids count from 1, here and below.
    pub nodes: Vec<[i64; 2]>,
    pub ways: Vec<(Vec<i64>, Tags)>,
    pub relations: Vec<(Vec<(i64, &'static str)>, Tags)>,
}

impl Map {
    pub fn way(&mut self, corners: &[[i64; 2]], tags: &[(&'static str, &'static str)]) -> i64 {
        let id_of = |corner: &[i64; 2]| {
            if !self.nodes.contains(corner) {
                self.nodes.push(*corner);
            }
            self.nodes.iter().position(|node| node == corner).unwrap() as i64 + 1
        };
        let nodes = corners.iter().map(id_of).collect();
        self.ways.push((nodes, tags.into()));
        self.ways.len() as i64
    }

    pub fn square(&mut self, [x, y]: [i64; 2], side: i64, tags: &[(&'static str, &'static str)]) -> i64 {
        self.way(&[[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]], tags)
    }

    fn places(&self) -> impl Iterator<Item = ([i64; 2], i64)> {
        self.nodes.iter().map(|node| [0, 1].map(|axis| ORIGIN[axis] + node[axis] * STEPS_A_METRE)).zip(1..)
    }

    pub fn xml(&self) -> String {
        let tags =
            |tags: &Tags| tags.iter().map(|(k, v)| format!("  <tag k=\"{k}\" v=\"{v}\"/>\n")).collect::<String>();
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<osm version=\"0.6\">\n");
        for ([lon, lat], id) in self.places() {
            xml += &format!(" <node id=\"{id}\" lat=\"{}\" lon=\"{}\"/>\n", lat as f64 / 1e7, lon as f64 / 1e7);
        }
        for ((nodes, own), id) in self.ways.iter().zip(1..) {
            let nodes: String = nodes.iter().map(|node| format!("  <nd ref=\"{node}\"/>\n")).collect();
            xml += &format!(" <way id=\"{id}\">\n{nodes}{} </way>\n", tags(own));
        }
        for ((members, own), id) in self.relations.iter().zip(1..) {
            let member =
                |(way, role): &(i64, &str)| format!("  <member type=\"way\" ref=\"{way}\" role=\"{role}\"/>\n");
            let members: String = members.iter().map(member).collect();
            xml += &format!(" <relation id=\"{id}\">\n{members}{} </relation>\n", tags(own));
        }
        xml + "</osm>\n"
    }

    /// As Overpass answers `out geom`, with the places within the ways, or else `out body`.
    pub fn json(&self, has_geometry: bool) -> String {
        let places = self.places().map(|([lon, lat], _)| json!({"lon": lon as f64 / 1e7, "lat": lat as f64 / 1e7}));
        let places = Vec::from_iter(places);
        let geometry =
            |nodes: &[i64]| has_geometry.then(|| Vec::from_iter(nodes.iter().map(|&id| places.get(id as usize - 1))));
        let tags = |tags: &Tags| Value::from_iter(tags.iter().copied());
        let mut elements = vec![];
        for (place, id) in places.iter().zip(1..).filter(|_| !has_geometry) {
            elements.push(json!({"type": "node", "id": id, "lon": place["lon"], "lat": place["lat"]}));
        }
        for ((nodes, own), id) in self.ways.iter().zip(1..).filter(|(way, _)| !has_geometry || !way.1.is_empty()) {
            elements
                .push(json!({"type": "way", "id": id, "nodes": nodes, "geometry": geometry(nodes), "tags": tags(own)}));
        }
        for ((members, own), id) in self.relations.iter().zip(1..) {
            let member = |&(way, role): &(i64, &str)| json!({"type": "way", "ref": way, "role": role, "geometry": geometry(&self.ways[way as usize - 1].0)});
            let members = Vec::from_iter(members.iter().map(member));
            elements.push(json!({"type": "relation", "id": id, "members": members, "tags": tags(own)}));
        }
        format!("{:#}", json!({"version": 0.6, "elements": elements}))
    }

    /// The numbers are those of the fields in `osmformat.proto` and `fileformat.proto`.
    pub fn pbf(&self, compressed: bool) -> Vec<u8> {
        let mut strings = vec![""];
        let mut intern = |words: Vec<&'static str>| {
            strings.extend(&words);
            packed((strings.len() - words.len()..strings.len()).map(|index| index as u64))
        };
        let column = |axis: usize| deltas(self.places().map(|(place, _)| place[axis]));
        let dense = [field(1, &deltas(self.places().map(|it| it.1))), field(8, &column(1)), field(9, &column(0))];
        let mut groups = field(2, &field(2, &dense.concat()));
        let ways = self.ways.iter().zip(1..).map(|((nodes, tags), id)| (3, id, tags, nodes.clone(), vec![]));
        let relations = self.relations.iter().zip(1..).map(|((members, tags), id)| {
            (4, id, tags, members.iter().map(|it| it.0).collect(), members.iter().map(|it| it.1).collect())
        });
        for (kind, id, tags, ids, roles) in ways.chain(relations) {
            let (keys, values) = tags.iter().copied().unzip();
            let head = [packed([8, id]), field(2, &intern(keys)), field(3, &intern(values))].concat();
            let body = match kind {
                3 => field(8, &deltas(ids)),
                _ => [field(10, &vec![1; ids.len()]), field(8, &intern(roles)), field(9, &deltas(ids))].concat(),
            };
            groups.extend(field(2, &field(kind, &[head, body].concat())));
        }
        let table: Vec<u8> = strings.iter().flat_map(|word| field(1, word.as_bytes())).collect();
        let blocks = [("OSMHeader", field(4, b"OsmSchema-V0.6")), ("OSMData", [field(1, &table), groups].concat())];
        blocks.iter().flat_map(|(kind, block)| framed(kind, block, compressed)).collect()
    }
}

pub fn framed(kind: &str, block: &[u8], compressed: bool) -> Vec<u8> {
    let blob = if compressed { field(3, &super::zlib(block)) } else { field(1, block) };
    let header = [field(1, kind.as_bytes()), packed([3 << 3, blob.len() as u64])].concat();
    [(header.len() as u32).to_be_bytes().to_vec(), header, blob].concat()
}

pub fn field(number: u64, bytes: &[u8]) -> Vec<u8> {
    [&packed([number << 3 | 2, bytes.len() as u64]), bytes].concat()
}

pub fn packed(values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let varint = |value: u64| {
        let rests = std::iter::successors(Some(value), |rest| Some(rest >> 7).filter(|&rest| rest > 0));
        rests.map(|rest| rest as u8 & 0x7F | if rest > 0x7F { 0x80 } else { 0 })
    };
    values.into_iter().flat_map(varint).collect()
}

pub fn deltas(values: impl IntoIterator<Item = i64>) -> Vec<u8> {
    let steps = values.into_iter().scan(0, |last, value| Some(value - std::mem::replace(last, value)));
    packed(steps.map(|step| (step << 1 ^ step >> 63) as u64))
}
