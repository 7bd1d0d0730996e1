//! OpenStreetMap buildings, from closed ways and multipolygons.

mod pbf;
mod xml;

use glam::{DVec2, IVec2};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::footprints::{self, Footprint, OSM_CREDIT, Tags};
use super::limits::Budget;
use super::projection::System;
use super::{Damage, Loader, Parsed};

/// Places are whole numbers of this part of a degree, as in the database.
const STEPS_A_DEGREE: f64 = 1e7;
/// About what one corner of a footprint takes on its way into a mesh.
const CORNER_BYTES: u64 = 160;

pub(super) fn is_pbf(bytes: &[u8]) -> bool {
    bytes.get(4..).is_some_and(|header| header.starts_with(b"\x0a\x09OSMHeader"))
}

pub(super) fn read_pbf(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    pbf::parse(bytes, loader)?.build(loader)
}

pub(super) fn read_xml(text: &str, loader: &mut Loader) -> Parsed<()> {
    xml::parse(text, loader.job)?.build(loader)
}

/// The elements of a file, in any order.
#[derive(Default)]
struct Map {
    /// Ids with longitude and latitude.
    nodes: Vec<(i64, IVec2)>,
    ways: Vec<Way>,
    multipolygons: Vec<Multipolygon>,
}

struct Way {
    id: i64,
    nodes: Vec<i64>,
    /// Only those of a building are kept.
    tags: Option<Tags>,
}

struct Multipolygon {
    id: i64,
    /// Ways, and whether each is an inner one.
    members: Vec<(i64, bool)>,
    /// `None` for one of the old style, whose tags are on its outer way.
    tags: Option<Tags>,
}

/// Collects the tags of a way or a relation.
#[derive(Default)]
struct Tagging {
    tags: Tags,
    is_multipolygon: bool,
    has_others: bool,
}

impl Tagging {
    fn add(&mut self, (key, value): (&str, &str)) {
        self.is_multipolygon |= (key, value) == ("type", "multipolygon");
        self.has_others |= key != "type";
        self.tags.set(key, value);
    }

    fn way(self, id: i64, nodes: Vec<i64>) -> Way {
        Way { id, nodes, tags: Some(self.tags).filter(Tags::says_building) }
    }

    /// `None` for a relation that cannot be a building.
    fn relation(self, id: i64, members: Vec<(i64, bool)>) -> Option<Multipolygon> {
        let tags = Some(self.tags).filter(Tags::says_building);
        (self.is_multipolygon && (tags.is_some() || !self.has_others)).then_some(Multipolygon { id, members, tags })
    }
}

impl Map {
    fn build(mut self, loader: &mut Loader) -> Parsed<()> {
        // Joined extracts repeat elements.
        self.nodes.par_sort_by_key(|node| node.0);
        self.ways.par_sort_by_key(|way| (way.id, way.tags.is_none()));
        self.ways.dedup_by_key(|way| way.id);
        self.multipolygons.sort_by_key(|relation| relation.id);
        self.multipolygons.dedup_by_key(|relation| relation.id);

        let (mut buildings, mut outlines) = (vec![], FxHashSet::default());
        for Multipolygon { id, members, tags } in &self.multipolygons {
            let outer = || members.iter().filter(|member| !member.1).filter_map(|member| self.way(member.0));
            let Some(tags) = tags.as_ref().or_else(|| outer().find_map(|way| way.tags.as_ref())) else { continue };
            // An outer way that is tagged too would fill the courtyard.
            let repeats = |way: &&Way| way.tags.as_ref().is_some_and(|own| own.is_part() == tags.is_part());
            outlines.extend(outer().filter(repeats).map(|way| way.id));
            buildings.push(("relation", *id, members.iter().map(|member| member.0).collect(), tags));
        }
        let ways = self.ways.iter().filter(|way| !outlines.contains(&way.id));
        buildings.extend(ways.filter_map(|way| Some(("way", way.id, vec![way.id], way.tags.as_ref()?))));

        let budget = loader.budget;
        let found = loader.in_parallel("joining ways", buildings, |(kind, id, ways, tags), notes| {
            let id = format!("{kind}/{id}");
            let rings = self.rings(ways, budget)?.ok_or_else(|| notes.add(Damage::Incomplete, &id)).ok();
            Ok(rings.map(|rings| Footprint::new(&id, vec![rings], tags.clone())))
        })?;
        drop(self);
        loader.scene.credit(OSM_CREDIT);
        footprints::build(found.into_iter().flatten().collect(), System::Degrees, None, loader)
    }

    fn way(&self, id: i64) -> Option<&Way> {
        self.ways.binary_search_by_key(&id, |way| way.id).ok().map(|index| &self.ways[index])
    }

    /// The rings that `ways` form. `None` if something is missing.
    fn rings(&self, mut ways: Vec<i64>, budget: &Budget) -> Parsed<Option<Vec<Vec<DVec2>>>> {
        ways.sort_unstable();
        ways.dedup();
        let corners: usize = ways.iter().filter_map(|&id| self.way(id)).map(|way| way.nodes.len()).sum();
        budget.claim(corners as u64 * CORNER_BYTES)?;
        let place = |id: &i64| Some(self.nodes[self.nodes.binary_search_by_key(id, |node| node.0).ok()?].1);
        let lines = ways.iter().map(|&id| self.way(id)?.nodes.iter().map(place).collect()).collect::<Option<_>>();
        let in_degrees = |ring: Vec<IVec2>| ring.iter().map(|place| place.as_dvec2() / STEPS_A_DEGREE).collect();
        Ok(lines.and_then(join).map(|rings| rings.into_iter().map(in_degrees).collect()))
    }
}

/// Joins lines at their ends, in any order and direction, into closed rings.
fn join(mut lines: Vec<Vec<IVec2>>) -> Option<Vec<Vec<IVec2>>> {
    let mut by_end = FxHashMap::<IVec2, Vec<usize>>::default();
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.first() != line.last()) {
        [line[0], line[line.len() - 1]].into_iter().for_each(|end| by_end.entry(end).or_default().push(index));
    }
    let mut rings = vec![];
    for index in 0..lines.len() {
        let mut ring = std::mem::take(&mut lines[index]);
        while let Some(&end) = ring.last().filter(|&end| *end != ring[0]) {
            let mut next = std::mem::take(&mut lines[by_end.get_mut(&end)?.pop()?]);
            if next.first() != Some(&end) {
                next.reverse();
            }
            ring.extend(next.iter().skip(1));
        }
        rings.extend((!ring.is_empty()).then_some(ring));
    }
    Some(rings)
}
