//! The binary format: compressed blocks, which are decoded on all cores.

use glam::IVec2;
use osmpbf::{Blob, BlobDecode, BlobReader, Info, PrimitiveBlock, RelMemberType};

use super::{Key, Map, Member, Node, Tags};
use crate::scene::load::{At, Budget, Fault, Loader, Parsed, text};

const KNOWN_FEATURES: [&str; 4] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays", "HistoricalInformation"];
/// What a node, a member or a reference to a node takes in the decoder and in the map. Other elements take four times that.
const NODE_BYTES: u64 = 48;

pub(in crate::scene::load) fn parse(bytes: &[u8], loader: &mut Loader) -> Parsed<Map> {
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
        let block = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| decode(&blob, budget)));
        block.unwrap_or(Err("is damaged".into())).at(format_args!("block {number}"))
    })?;
    let mut map = Map::default();
    for block in blocks {
        map.nodes.extend(block.nodes);
        map.ways.extend(block.ways);
        map.relations.extend(block.relations);
    }
    Ok(map)
}

fn decode(blob: &Blob, budget: &Budget) -> Parsed<Map> {
    match blob.decode().map_err(Fault::of)? {
        BlobDecode::OsmData(block) => elements(&block, budget),
        BlobDecode::OsmHeader(header) => {
            if let Some(name) = header.required_features().iter().find(|it| !KNOWN_FEATURES.contains(&it.as_str())) {
                Err(format!("requires the feature {}, which is not supported", text::excerpt(name)))?;
            }
            Ok(Map::default())
        }
        BlobDecode::Unknown(kind) => Err(format!("is of the unknown kind {}", text::excerpt(kind)).into()),
    }
}

fn elements(block: &PrimitiveBlock, budget: &Budget) -> Parsed<Map> {
    let key = |id, info: Info| Key { id, version: info.version().unwrap_or(0) as u32 };
    // A tag is two numbers here, whatever the length of its words.
    let tags = |pairs: &mut dyn Iterator<Item = (&str, &str)>, info: Info, members: usize| {
        let (mut tags, mut charge) = (Tags::default(), budget.meter());
        for (key, value) in pairs.filter(|_| info.visible()) {
            charge((key.len() + value.len() + 2) as u64).map(|()| tags.0.add(key, value))?;
        }
        budget.charge((4 + members as u64) * NODE_BYTES + tags.0.bytes() as u64).map(|()| tags)
    };
    budget.charge(block.raw_stringtable().iter().map(|word| NODE_BYTES + word.len() as u64).sum())?;
    let mut map = Map::default();
    for group in block.groups() {
        budget.charge((1 + group.nodes().len() + group.dense_nodes().len()) as u64 * NODE_BYTES)?;
        for node in group.nodes() {
            let place = node.info().visible().then(|| IVec2::new(node.decimicro_lon(), node.decimicro_lat()));
            map.nodes.push(Node { key: key(node.id(), node.info()), place });
        }
        for node in group.dense_nodes() {
            let (version, is_there) = node.info().map_or((0, true), |info| (info.version() as u32, info.visible()));
            let place = is_there.then(|| IVec2::new(node.decimicro_lon(), node.decimicro_lat()));
            map.nodes.push(Node { key: Key { id: node.id(), version }, place });
        }
        for way in group.ways() {
            let tags = tags(&mut way.tags(), way.info(), way.refs().len())?;
            let places = way.node_locations().map(|it| Some(IVec2::new(it.decimicro_lon(), it.decimicro_lat())));
            map.nodes.extend(way.refs().zip(places).map(|(id, place)| Node { key: Key { id, version: 0 }, place }));
            map.add_way(key(way.id(), way.info()), way.refs().collect(), tags);
        }
        for relation in group.relations() {
            let tags = tags(&mut relation.tags(), relation.info(), relation.members().len())?;
            let members = relation.members().filter_map(|member| {
                let kind = [(RelMemberType::Way, "way"), (RelMemberType::Relation, "relation")];
                let (_, kind) = kind.into_iter().find(|it| it.0 == member.member_type)?;
                Member::new(kind, member.member_id, member.role().unwrap_or_default())
            });
            map.add_relation(key(relation.id(), relation.info()), members.collect(), tags);
        }
    }
    Ok(map)
}
