//! The binary format: compressed blocks, which are decoded on all cores.

use glam::IVec2;
use osmpbf::{Blob, BlobDecode, BlobReader, PrimitiveBlock, RelMemberType};

use super::{Map, Member, Tags, Way};
use crate::scene::load::{Loader, Parsed, text};

const KNOWN_FEATURES: [&str; 3] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];

pub(super) fn parse(bytes: &[u8], loader: &mut Loader) -> Parsed<Map> {
    let (mut blobs, mut rest) = (vec![], bytes);
    while !rest.is_empty() {
        let (number, start) = (blobs.len(), bytes.len() - rest.len());
        let blob = BlobReader::new(&mut rest).next().ok_or_else(|| format!("is cut short after block {number}"))?;
        let cause = |error| if rest.is_empty() { "is cut short".into() } else { format!("{error}") };
        blobs.push((number, blob.map_err(|error| format!("block {number} at byte {start}: {}", cause(error)))?));
    }
    let budget = loader.budget;
    let blocks = loader.in_parallel("decoding blocks", blobs, |(number, blob), _| {
        // The decoder panics on a kind of relation member that it does not know.
        let block = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| decode(&blob)));
        let block = block.unwrap_or(Err("is damaged".into())).map_err(|cause| format!("block {number}: {cause}"))?;
        budget.claim(block.bytes())?;
        Ok(block)
    })?;
    let mut map = Map::default();
    for block in blocks {
        map.nodes.extend(block.nodes);
        map.ways.extend(block.ways);
        map.relations.extend(block.relations);
    }
    Ok(map)
}

fn decode(blob: &Blob) -> Parsed<Map> {
    match blob.decode().map_err(|error| error.to_string())? {
        BlobDecode::OsmData(block) => Ok(elements(&block)),
        BlobDecode::OsmHeader(header) => {
            match header.required_features().iter().find(|name| !KNOWN_FEATURES.contains(&name.as_str())) {
                Some(name) => Err(format!("requires the feature {}, which is not supported", text::excerpt(name))),
                None => Ok(Map::default()),
            }
        }
        BlobDecode::Unknown(kind) => Err(format!("is of the unknown kind {}", text::excerpt(kind))),
    }
}

fn elements(block: &PrimitiveBlock) -> Map {
    fn tags<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Tags {
        let mut tags = Tags::default();
        pairs.for_each(|(key, value)| tags.0.add(key, value));
        tags
    }
    let mut map = Map::default();
    for group in block.groups() {
        map.nodes.extend(group.nodes().map(|it| (it.id(), IVec2::new(it.decimicro_lon(), it.decimicro_lat()))));
        map.nodes.extend(group.dense_nodes().map(|it| (it.id(), IVec2::new(it.decimicro_lon(), it.decimicro_lat()))));
        for way in group.ways() {
            let places = way.node_locations().map(|it| IVec2::new(it.decimicro_lon(), it.decimicro_lat()));
            map.nodes.extend(way.refs().zip(places));
            map.add_way(way.id(), way.refs().collect(), tags(way.tags()));
        }
        for relation in group.relations() {
            let members = relation.members().filter_map(|member| {
                let kind = match member.member_type {
                    RelMemberType::Node => "node",
                    RelMemberType::Way => "way",
                    RelMemberType::Relation => "relation",
                };
                Member::new(kind, member.member_id, member.role().unwrap_or_default())
            });
            map.add_relation(relation.id(), members.collect(), tags(relation.tags()));
        }
    }
    map
}

impl Map {
    fn bytes(&self) -> u64 {
        let ways = self
            .ways
            .iter()
            .map(|way| size_of::<Way>() + size_of_val(&way.nodes[..]) + way.tags.as_ref().map_or(0, |it| it.0.bytes()));
        let relations = self.relations.iter().map(|it| size_of_val(it) + size_of_val(&it.members[..]));
        (size_of_val(&self.nodes[..]) + ways.chain(relations).sum::<usize>()) as u64
    }
}
