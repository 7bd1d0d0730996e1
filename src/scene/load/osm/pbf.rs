//! The binary format: compressed blocks, which are decoded on all cores.

use std::io::Read;
use std::iter::zip;

use prost::bytes::{Buf, Bytes};

use super::messages::{self, Blob, BlobHeader, Block, Group, Header, Info};
use super::{Key, Map, Member, Node, Tags};
use crate::scene::load::{At, Budget, Fault, Loader, Parsed, limits, text};

const KNOWN_FEATURES: [&str; 4] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays", "HistoricalInformation"];
const MEMBER_KINDS: [&str; 3] = ["node", "way", "relation"];
/// What a word, a node, a member or a reference to a node takes. Other elements take four times that.
const NODE_BYTES: u64 = 48;
/// While a block is decoded, each of its bytes may take this many.
const GROWTH: u64 = 16;

pub(in crate::scene::load) fn parse(bytes: &[u8], loader: &mut Loader) -> Parsed<Map> {
    let (mut blobs, mut rest, budget) = (vec![], bytes, loader.budget);
    while !rest.is_empty() {
        let (number, start) = (blobs.len(), bytes.len() - rest.len());
        blobs.push((number, next_blob(&mut rest).at(format_args!("block {number} at byte {start}"))?));
    }
    let blocks = loader.in_parallel("decoding blocks", blobs, |(number, (kind, blob)), _| {
        block(&kind, blob, budget).at(format_args!("block {number}"))
    })?;
    let mut map = Map::default();
    for block in blocks {
        map.nodes.extend(block.nodes);
        map.ways.extend(block.ways);
        map.relations.extend(block.relations);
    }
    Ok(map)
}

fn decode<T: prost::Message + Default>(bytes: impl Buf) -> Parsed<T> {
    T::decode(bytes).map_err(Fault::of)
}

/// Its kind, and its bytes.
fn next_blob<'a>(rest: &mut &'a [u8]) -> Parsed<(String, &'a [u8])> {
    let mut take = |length: u32| rest.split_off(..length as usize).ok_or("is cut short");
    let header_length = take(4)?.get_u32();
    let BlobHeader { kind, length } = decode(take(header_length)?)?;
    Ok((kind, take(length)?))
}

fn block(kind: &str, blob: &[u8], budget: &Budget) -> Parsed<Map> {
    let Blob { raw, zlib } = decode(blob)?;
    let mut inflated = vec![];
    if raw.is_none() {
        let packed = zlib.ok_or("is compressed with something other than zlib: osmium cat converts it")?;
        flate2::read::ZlibDecoder::new(&packed[..]).take(limits::PBF_BLOCK.most + 1).read_to_end(&mut inflated)?;
    }
    let bytes = raw.unwrap_or(Bytes::from(inflated));
    let length = bytes.len() as u64;
    limits::PBF_BLOCK.check(length).and(budget.charge(GROWTH * length))?;
    let is_unknown = |feature: &String| !KNOWN_FEATURES.contains(&feature.as_str());
    match kind {
        "OSMData" => elements(decode(bytes)?, budget),
        "OSMHeader" => match decode::<Header>(bytes)?.required_features.into_iter().find(is_unknown) {
            Some(name) => Err(format!("requires the feature {}, which is not supported", text::excerpt(&name)).into()),
            None => Ok(Map::default()),
        },
        _ => Err(format!("is of the unknown kind {}", text::excerpt(kind)).into()),
    }
}

/// Ids and coordinates are each given as the step from the one before.
fn summed(steps: &[i64]) -> impl Iterator<Item = i64> {
    steps.iter().scan(0, |sum, &step| Some(step.wrapping_add(*sum)).inspect(|&next| *sum = next))
}

fn elements(block: Block, budget: &Budget) -> Parsed<Map> {
    budget.charge((block.table.words.len() + block.groups.len()) as u64 * NODE_BYTES)?;
    let words = Vec::from_iter(block.table.words.iter().map(|word| text::decode(word)));
    let word = |index: u32| words.get(index as usize).ok_or("names a word that is not in its table");
    let key = |id, info: &Info| Key { id, version: info.version as u32 };
    let degrees = |offset: i64, steps: i64| (offset as f64 + f64::from(block.granularity) * steps as f64) * 1e-9;
    let node = |id, info: Info, (lon, lat)| {
        let place = super::place(degrees(block.lon, lon), degrees(block.lat, lat));
        Node { key: key(id, &info), place: place.filter(|_| info.is_there != Some(false)) }
    };
    // A tag is two numbers here, whatever the length of its words.
    let tags = |keys: &[u32], values: &[u32], info: &Info, members: usize| {
        let (mut tags, mut charge) = (Tags::default(), budget.meter());
        for (&key, &value) in zip(keys, values).filter(|_| info.is_there != Some(false)) {
            let (key, value) = (word(key)?, word(value)?);
            charge((key.len() + value.len() + 2) as u64).map(|()| tags.0.add(key, value))?;
        }
        budget.charge((4 + members as u64) * NODE_BYTES + tags.0.bytes() as u64).map(|()| tags)
    };
    let mut map = Map::default();
    for group in &block.groups {
        let Group { nodes, dense, ways, relations } = decode(group.clone())?;
        budget.charge((nodes.len() + dense.ids.len()) as u64 * NODE_BYTES)?;
        for bytes in nodes {
            let messages::Node { id, info, lat, lon } = decode(bytes)?;
            map.nodes.push(node(id, info, (lon, lat)));
        }
        for (index, (id, place)) in zip(summed(&dense.ids), zip(summed(&dense.lons), summed(&dense.lats))).enumerate() {
            let version = dense.info.versions.get(index).copied().unwrap_or(0);
            map.nodes.push(node(id, Info { version, is_there: dense.info.are_there.get(index).copied() }, place));
        }
        for bytes in ways {
            let messages::Way { id, keys, values, info, nodes, lats, lons } = decode(bytes)?;
            let (tags, places) = (tags(&keys, &values, &info, nodes.len())?, zip(summed(&lons), summed(&lats)));
            map.nodes.extend(zip(summed(&nodes), places).map(|(id, place)| node(id, Info::default(), place)));
            map.add_way(key(id, &info), summed(&nodes).collect(), tags);
        }
        for bytes in relations {
            let messages::Relation { id, keys, values, info, roles, members, kinds } = decode(bytes)?;
            let (tags, mut known) = (tags(&keys, &values, &info, members.len())?, vec![]);
            for (member, (kind, role)) in zip(summed(&members), zip(kinds, roles)) {
                let kind = MEMBER_KINDS.get(kind as usize).ok_or("has a member that is no node, way or relation")?;
                known.extend(Member::new(kind, member, word(role)?));
            }
            map.add_relation(key(id, &info), known, tags);
        }
    }
    Ok(map)
}
