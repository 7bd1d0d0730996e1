//! From nodes, ways and relations to footprints.

use std::cmp::Reverse;

use glam::{DVec2, IVec2};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Element, Map, Member, Relation, STEPS_A_DEGREE, Way, is_shown};
use crate::scene::about::Crs;
use crate::scene::load::footprints::{self, Footprint, OSM_CREDIT, Tags};
use crate::scene::load::{Budget, Damage, Loader, Parsed};

/// About what one corner of a footprint takes on its way into a mesh.
const CORNER_BYTES: u64 = 160;
/// Charged for each byte of another element's tags, since what they stand for takes dozens of lookups.
const TAG_BYTES: u64 = 16;

/// Something that is shown, with the ways that it consists of and its tags.
type Shape<'a> = (Element, Vec<i64>, Option<&'a Tags>);

impl Map {
    pub fn build(mut self, loader: &mut Loader) -> Parsed<()> {
        // Joined extracts repeat elements, and a history has all their versions. The newest counts.
        self.nodes.par_sort_by_key(|node| (node.key.id, Reverse(node.key.version), node.place.is_none()));
        self.nodes.dedup_by_key(|node| node.key.id);
        self.ways.par_sort_by_key(|way| (way.key.id, Reverse(way.key.version), way.tags.is_none()));
        self.ways.dedup_by_key(|way| way.key.id);
        self.relations.sort_by_key(|it| (it.key.id, Reverse(it.key.version), it.members.is_empty()));
        self.relations.dedup_by_key(|relation| relation.key.id);

        let mut owners = FxHashMap::default();
        for building in self.relations.iter().filter(|relation| !relation.is_multipolygon) {
            building.members.iter().for_each(|it| _ = owners.entry(it.element).or_insert((building, it.is_outline)));
        }
        let (budget, nothing) = (loader.budget, Tags::default());
        let shapes = self.shapes(&owners, budget)?;
        let found = loader.in_parallel("joining ways", shapes, |(element, ways, tags), notes| {
            let (owner, mut tags) = (owners.get(&element), tags.unwrap_or(&nothing).clone());
            if let Some((building, true)) = owner {
                budget.charge(TAG_BYTES * building.tags.0.bytes() as u64)?;
                let mut keys =
                    FxHashSet::from_iter(tags.0.iter().map(|(key, _)| key.to_owned()).chain(["type".into()]));
                let inherited = building.tags.0.iter().chain([("building", "yes")]);
                inherited.filter(|&(key, _)| keys.insert(key.into())).for_each(|(key, value)| tags.0.add(key, value));
            }
            let id = match element {
                Element::Way(id) => format!("way/{id}"),
                Element::Relation(id) => format!("relation/{id}"),
            };
            let (is_building, relation) = (tags.says_building(), owner.map(|(building, _)| building.key.id));
            let mut footprint = Footprint { id, is_building, relation, tags, ..Footprint::default() };
            if let (Element::Way(id), false, None) = (element, is_building, footprint.tags.area()) {
                footprint.lines = self.known_stretches(id);
            } else if let Some(rings) = self.rings(ways, budget)? {
                footprint.polygons = vec![rings];
            } else {
                is_building.then(|| notes.add(Damage::Incomplete, &footprint.id));
                return Ok(None);
            }
            Ok(Some(footprint))
        })?;
        drop(owners);
        drop(self);
        loader.scene.credit(OSM_CREDIT);
        footprints::build(found.into_iter().flatten().collect(), Crs::wgs_84(), loader)
    }

    fn shapes(&self, owners: &FxHashMap<Element, (&Relation, bool)>, budget: &Budget) -> Parsed<Vec<Shape<'_>>> {
        let (mut shapes, mut repeated) = (vec![], FxHashSet::default());
        let is_outline = |element| owners.get(&element).is_some_and(|&(_, is_outline)| is_outline);
        for Relation { key, members, tags, .. } in self.relations.iter().filter(|relation| relation.is_multipolygon) {
            let outer = || members.iter().filter(|it| !it.is_inner).filter_map(|it| self.way(it.way()?));
            budget.charge(outer().flat_map(|way| &way.tags).map(|tags| TAG_BYTES * tags.0.bytes() as u64).sum())?;
            let of_outer_way = || outer().find_map(|way| way.tags.as_ref().filter(|tags| tags.line().is_none()));
            let tags = Some(tags).filter(|tags| is_shown(tags)).or_else(of_outer_way);
            // An outer way that is tagged too would fill the courtyard.
            let kind = |tags: &Tags| (tags.says_building(), tags.is_part(), tags.area());
            let own = tags.map(kind);
            let repeats = outer().filter(|way| own.is_some() && way.tags.as_ref().map(kind) == own);
            repeated.extend(repeats.map(|way| way.key.id));
            if tags.is_some() || is_outline(Element::Relation(key.id)) {
                shapes.push((Element::Relation(key.id), members.iter().filter_map(Member::way).collect(), tags));
            }
        }
        let ways = self.ways.iter().filter(|way| way.tags.is_some() || is_outline(Element::Way(way.key.id)));
        let ways = ways.filter(|way| !repeated.contains(&way.key.id));
        shapes.extend(ways.map(|way| (Element::Way(way.key.id), vec![way.key.id], way.tags.as_ref())));
        Ok(shapes)
    }

    fn place_of(&self, node: i64) -> Option<IVec2> {
        self.nodes[self.nodes.binary_search_by_key(&node, |node| node.key.id).ok()?].place
    }

    /// An extract cuts streets off at its edge.
    fn known_stretches(&self, way: i64) -> Vec<Vec<DVec2>> {
        let places = Vec::from_iter(self.way(way).iter().flat_map(|way| &way.nodes).map(|&node| self.place_of(node)));
        places.split(Option::is_none).map(|stretch| in_degrees(stretch.iter().flatten())).collect()
    }

    fn way(&self, id: i64) -> Option<&Way> {
        self.ways.binary_search_by_key(&id, |way| way.key.id).ok().map(|index| &self.ways[index])
    }

    /// The rings that `ways` form. `None` if something is missing.
    fn rings(&self, mut ways: Vec<i64>, budget: &Budget) -> Parsed<Option<Vec<Vec<DVec2>>>> {
        ways.sort_unstable();
        ways.dedup();
        let corners: usize = ways.iter().filter_map(|&id| self.way(id)).map(|way| way.nodes.len()).sum();
        budget.claim(corners as u64 * CORNER_BYTES)?;
        let line = |&id| self.way(id)?.nodes.iter().map(|&node| self.place_of(node)).collect();
        let lines = ways.iter().map(line).collect::<Option<_>>();
        Ok(lines.and_then(join).map(|rings| rings.iter().map(|ring| in_degrees(ring.iter())).collect()))
    }
}

fn in_degrees<'a>(places: impl Iterator<Item = &'a IVec2>) -> Vec<DVec2> {
    places.map(|place| place.as_dvec2() / STEPS_A_DEGREE).collect()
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
