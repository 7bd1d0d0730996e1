//! What is kept of a CityGML file while it streams by. Links and appearances may point forwards, so nothing can be
//! built before the end.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::appearance::Appearance;
use crate::scene::load::city::{Object, Surface};
use crate::scene::load::{Budget, Notes, Parsed};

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

#[derive(Default)]
pub(in crate::scene::load) struct Model {
    pub(super) system: Option<String>,
    pub(super) objects: Vec<Object<Source>>,

    /// All geometry in file order, so that any element's is a range.
    pub(super) items: Vec<Item>,
    pub(super) nodes: FxHashMap<Id, Node>,
    pub(super) polygons: Vec<Polygon>,
    pub(super) rings: Vec<Ring>,
    pub(super) points: Vec<DVec3>,
    pub(super) appearance: Appearance,
    pub(super) notes: Notes,
}

pub(super) struct Source {
    pub items: Range<usize>,
    /// The type of the surface that the geometry belongs to.
    pub surface: Option<Surface>,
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
    pub surface: Option<Surface>,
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
    pub surface: Option<Surface>,
}

impl Model {
    /// Follows links. Each polygon is found once, however many ways lead to it, and cycles end. `None` stands for a
    /// link that leads nowhere.
    pub(super) fn gather(
        &self,
        source: &Source,
        seen: &mut FxHashSet<usize>,
        uses: &mut Vec<Option<Use>>,
        budget: &Budget,
    ) -> Parsed<()> {
        /// Any number of templates and materials can lead to the same items, whose corners each then has a copy of.
        const STEP_BYTES: u64 = 32;
        let (mut pending, mut charge) = (vec![(source.items.clone(), false)], budget.meter());
        while let Some((items, is_turned)) = pending.last_mut() {
            let Some(index) = items.next() else {
                pending.pop();
                continue;
            };
            let is_reversed = self.items[index].is_reversed != *is_turned;
            match self.items[index].target {
                _ if charge(STEP_BYTES).map(|()| !seen.insert(index))? => {}
                Target::Polygon(polygon) => {
                    let Polygon { rings, surface, .. } = &self.polygons[polygon];
                    let corners: usize = self.rings[rings.clone()].iter().map(|it| 1 + it.points.len()).sum();
                    charge(STEP_BYTES * corners as u64)?;
                    uses.push(Some(Use { polygon, is_reversed, surface: source.surface.or(*surface) }));
                }
                Target::Link(id) => match self.nodes.get(&id) {
                    Some(node) => pending.push((node.items.clone(), is_reversed != node.is_reversed)),
                    None => uses.push(None),
                },
            }
        }
        Ok(())
    }
}
