//! What is kept of a CityGML file while it streams by. Links and appearances may point forwards, so nothing can be
//! built before the end.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use glam::{DMat4, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::appearance::Appearance;
use crate::scene::about::Record;
use crate::scene::load::city::Role;
use crate::scene::load::limits::Budget;
use crate::scene::load::{Notes, Parsed};

/// A `gml:id`, as a hash: the ids of a file are longer than its coordinates.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id(u64);

impl Id {
    /// From an id, or from a link to one.
    pub fn of(text: &str) -> Self {
        let id = text.rsplit('#').next().unwrap_or_default().trim();
        Self(BuildHasherDefault::<DefaultHasher>::default().hash_one(id))
    }
}

/// The type of an object or a surface: an index into [`Model::kinds`].
pub(super) type Kind = u32;

#[derive(Default)]
pub(in crate::scene::load) struct Model {
    pub(super) system: Option<String>,
    pub(super) objects: Vec<CityObject>,
    pub(super) kinds: Vec<String>,
    /// All geometry in file order, so that any element's is a range.
    pub(super) items: Vec<Item>,
    pub(super) nodes: FxHashMap<Id, Node>,
    pub(super) polygons: Vec<Polygon>,
    pub(super) rings: Vec<Ring>,
    pub(super) points: Vec<DVec3>,
    pub(super) appearance: Appearance,
    pub(super) notes: Notes,
}

impl Model {
    pub(super) fn outline(&self, polygon: &Polygon) -> &[DVec3] {
        self.rings[polygon.rings.clone()].first().map_or(&[], |ring| &self.points[ring.points.clone()])
    }
}

pub(super) struct CityObject {
    pub id: String,
    /// Itself first, then its parts and installations.
    pub members: Vec<Member>,
}

pub(super) struct Member {
    pub kind: Kind,
    pub role: Role,
    pub attributes: Record,
    /// The member that it lies in, which comes before it.
    pub outer: Option<usize>,
    /// Its own, and those of its walls, roofs and openings.
    pub geometries: Vec<Geometry>,
}

pub(super) struct Geometry {
    pub level: u8,
    pub is_solid: bool,
    pub items: Range<usize>,
    /// The type of the surface that it belongs to.
    pub surface: Option<Kind>,
    pub implicit: Option<Box<Implicit>>,
}

/// How a template is placed.
pub(super) struct Implicit {
    pub matrix: DMat4,
    pub reference: DVec3,
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub target: Target,
    /// By the orientable surfaces round it.
    pub is_reversed: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Polygon(usize),
    Link(Id),
}

/// An element that can be linked to.
pub(super) struct Node {
    pub items: Range<usize>,
    /// By the orientable surfaces round it, which a link leaves behind.
    pub is_reversed: bool,
}

pub(super) struct Polygon {
    pub rings: Range<usize>,
    /// The type of the surface in which it is written out.
    pub surface: Option<Kind>,
    pub is_template: bool,
}

pub(super) struct Ring {
    pub id: Option<Id>,
    pub points: Range<usize>,
}

/// A polygon as some geometry uses it.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub polygon: usize,
    pub is_reversed: bool,
    pub surface: Option<Kind>,
}

/// Follows links. Within one round each polygon is found once, however many ways lead to it, and cycles end.
pub(super) struct Gatherer<'a> {
    model: &'a Model,
    round: u32,
    /// For each item, the last round that came by.
    rounds: Vec<u32>,
    followed: FxHashSet<Id>,
    /// How many items this round has looked at.
    steps: u64,
    /// How many links have led nowhere.
    pub broken_links: usize,
}

impl<'a> Gatherer<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            round: 1,
            rounds: vec![0; model.items.len()],
            followed: FxHashSet::default(),
            steps: 0,
            broken_links: 0,
        }
    }

    /// Gathers in a round of its own. Many rounds can walk the same links, so each step claims `step_bytes`.
    pub fn gather_anew(&mut self, items: Range<usize>, step_bytes: u64, budget: &Budget) -> Parsed<Vec<Use>> {
        (self.round, self.followed, self.steps) = (self.round + 1, FxHashSet::default(), 0);
        let mut uses = vec![];
        self.gather(items, None, &mut uses);
        budget.claim(self.steps * step_bytes).map(|()| uses)
    }

    pub fn gather(&mut self, items: Range<usize>, surface: Option<Kind>, uses: &mut Vec<Use>) {
        let mut pending = vec![(items, false)];
        while let Some((items, is_turned)) = pending.last_mut() {
            let Some(index) = items.next() else {
                pending.pop();
                continue;
            };
            self.steps += 1;
            let item = self.model.items[index];
            let is_reversed = item.is_reversed != *is_turned;
            match item.target {
                _ if std::mem::replace(&mut self.rounds[index], self.round) == self.round => {}
                Target::Polygon(polygon) => {
                    uses.push(Use { polygon, is_reversed, surface: surface.or(self.model.polygons[polygon].surface) });
                }
                Target::Link(id) => match self.model.nodes.get(&id) {
                    Some(node) if self.followed.insert(id) => {
                        pending.push((node.items.clone(), is_reversed != node.is_reversed))
                    }
                    Some(_) => {}
                    None => self.broken_links += 1,
                },
            }
        }
    }
}
