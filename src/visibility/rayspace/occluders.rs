//! Takes a beam through the index from near to far, and gathers the umbrae of all that it meets.

use fearless_simd::prelude::*;

use super::beam::Beam;
use super::blockers::Blockers;
use super::extent::{Extent, least, most};
use super::ledger::Ledger;
use super::placed::{Placed, StandIn};
use super::survey::Survey;
use super::umbra::{Depth, Umbra};
use super::umbrae::Umbrae;
use super::view::{FAR, View};
use crate::index::{CHILDREN, Child, FACES, Link, bits};

/// Stands for an object where a child belongs to the tree of objects itself.
pub(super) const NO_OBJECT: u32 = u32::MAX;

/// Height counts so much towards the order in which things are met. With none, all storeys over the cell would be met at
/// once; with full weight, a tall facade would be finished only after much that it hides.
const HEIGHT_WEIGHT: f32 = 0.25;

/// Some of the geometry: a child of the tree of objects, or of an object's own tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Branch {
    pub object: u32,
    pub child: Child,
}

impl Branch {
    pub const ROOT: Self = Self { object: NO_OBJECT, child: Child::node(0) };

    /// As an occludee: an object becomes its own root, and a block the node over its members. `None` if nothing of the
    /// object can be visible.
    #[inline(always)]
    pub fn entered_for(self, view: &View, ledger: &Ledger) -> Option<Self> {
        match (self.object, self.child.link()) {
            (NO_OBJECT, Link::Leaf(object)) => {
                ledger.may_want(view, object).then(|| Self { object, child: view.index.mesh_of(object).faces.root() })
            }
            _ => Some(Self { child: view.index.open(self.child), ..self }),
        }
    }
}

/// A branch on a beam's way through the index.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub branch: Branch,
    /// If there is one, the branch is of its tree.
    pub stand_in: Option<StandIn>,
    pub extent: Extent,
    /// See [`Beam::distance_to`].
    pub distance: f32,
}

impl Visit {
    pub const ROOT: Self = Self { branch: Branch::ROOT, stand_in: None, extent: Extent::ALL, distance: -FAR };

    #[inline(always)]
    pub fn new(beam: &Beam, branch: Branch, stand_in: Option<StandIn>, extent: Extent) -> Self {
        Self { branch, stand_in, extent, distance: beam.distance_to(extent.near, extent.low, extent.high) }
    }

    /// As an occluder: an object becomes the root of what stands in for it. `None` if it may not block.
    #[inline(always)]
    pub fn entered(&self, view: &View, beam: &Beam) -> Option<(Branch, Option<StandIn>)> {
        match (self.branch.object, self.branch.child.link()) {
            (NO_OBJECT, Link::Leaf(object)) => view.may_block(object).then(|| {
                let stand_in = view.stand_in_for(object, beam.width_at(self.extent.near));
                (Branch { object, child: view.faces_of(object, stand_in).root() }, stand_in)
            }),
            // A block occludes for all its members, so it is opened if only some of them may.
            _ if view.occluders.is_some() => {
                Some((Branch { child: view.index.open(self.branch.child), ..self.branch }, self.stand_in))
            }
            _ => Some((self.branch, self.stand_in)),
        }
    }

    /// Adds it to a list whose entries from `first` on are in order, the nearest last.
    #[inline(always)]
    pub fn insert_in(self, list: &mut Vec<Self>, first: usize) {
        let mut at = list.len();
        list.push(self);
        while at > first && list[at - 1].distance < self.distance {
            list[at] = list[at - 1];
            at -= 1;
        }
        list[at] = self;
    }
}

/// Looks on while a beam gathers its umbrae.
pub(super) trait Watcher {
    fn faces<S: Simd>(&mut self, _simd: S, _child: Child, _placed: &Placed, _taken: u32) {}
    fn blocker(&mut self, _umbra: &Umbra) {}
}

impl Watcher for () {}

/// The umbrae of one beam, and the memory in which they are found.
#[derive(Default)]
pub(super) struct Occluders {
    pub umbrae: Umbrae,
    /// How far the beam got: [`FAR`], unless it met too much.
    pub distance: f32,
    pub clusters: u32,
    pub nodes: u32,
    /// The nearest last.
    queue: Vec<Visit>,
    found: Vec<Umbra>,
    survey: Survey,
    blockers: Blockers,
}

impl Beam {
    /// The measure by which a beam meets things in order, for something from `u` on and between two heights.
    #[inline(always)]
    pub fn distance_to(&self, u: f32, low: f32, high: f32) -> f32 {
        most(u - self.front, HEIGHT_WEIGHT * most(low - self.high, self.low - high))
    }

    /// The least such distance of anything that lies beyond `depth`.
    #[inline(always)]
    pub fn distance_beyond(&self, depth: Depth) -> f32 {
        let depth = depth.seen_from(self);
        least(depth.far - self.front, HEIGHT_WEIGHT * least(depth.high - self.high, self.low - depth.low))
    }
}

impl Occluders {
    /// Finds the umbrae of a beam, from at most so many clusters.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        beam: &Beam,
        most_clusters: u32,
        watcher: &mut impl Watcher,
    ) {
        self.umbrae.clear();
        self.blockers.clear();
        self.queue.clear();
        self.queue.push(Visit::ROOT);
        (self.distance, self.clusters, self.nodes) = (FAR, 0, 0);
        // Umbrae are found no sooner than they can hide something, since their blockers may grow until then.
        let mut due = FAR;
        loop {
            let next = self.queue.pop().filter(|next| {
                self.distance = if self.clusters < most_clusters { FAR } else { next.distance };
                self.distance == FAR
            });
            let distance = next.map_or(FAR, |next| next.distance);
            if distance >= due {
                self.blockers.advance(simd, beam, distance);
                self.report(view, beam, watcher);
                due = self.blockers.next_passing();
            }
            let Some(next) = next else { break };
            if self.umbrae.hide(&next.extent) {
                continue;
            }
            let Some((branch @ Branch { object, child }, stand_in)) = next.entered(view, beam) else { continue };
            if let Link::Node(node) = child.link() {
                self.queue_children(simd, view, beam, object, stand_in, node);
                continue;
            }
            let Some(placed) = view.place_occluder(beam.quadrant, branch, stand_in) else { continue };
            let cell = view.half_size_in(beam.quadrant).into();
            due = least(due, self.survey.add(simd, beam, cell, &placed, &mut self.blockers));
            watcher.faces(simd, child, &placed, self.survey.taken);
            self.clusters += 1;
        }
        self.umbrae.tally.overflows += self.blockers.overflows;
    }

    #[inline(always)]
    fn report(&mut self, view: &View, beam: &Beam, watcher: &mut impl Watcher) {
        self.blockers.report(beam, &mut self.found);
        for umbra in self.found.drain(..) {
            watcher.blocker(&umbra);
            self.umbrae.add(view, beam, umbra);
        }
    }

    #[inline(always)]
    fn queue_children<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        beam: &Beam,
        object: u32,
        stand_in: Option<StandIn>,
        node: u32,
    ) {
        let (node, boxes) = view.open_node(simd, beam, object, stand_in, node);
        self.nodes += 1;
        for lane in bits(self.umbrae.let_through(&boxes.extent, boxes.met)).map(|lane| lane as usize % CHILDREN) {
            let extent = boxes.extent.lane(lane);
            // A detailed object that is narrower than the beam would cost much, and block nothing.
            let is_detail = object == NO_OBJECT
                && node.triangles[lane] > 2 * FACES as u32
                && matches!(node.children[lane].link(), Link::Leaf(_));
            if is_detail && boxes.breadth[lane] < beam.width_at(extent.near) {
                continue;
            }
            let branch = Branch { object, child: node.children[lane] };
            Visit::new(beam, branch, stand_in, extent).insert_in(&mut self.queue, 0);
        }
    }
}
