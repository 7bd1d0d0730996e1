//! The tile tree as far as it is known, and what has become of each tile.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Detail, Orders, Tile};
use crate::geometry::Aabb;
use crate::{Error, Result, World};

/// Far more than a tree from the globe down to millimetres has, and few enough to recurse through.
const MOST_LEVELS: u32 = 256;

#[derive(Clone, Debug)]
pub(crate) enum State {
    /// It has no content, and only groups others.
    Empty,
    Absent,
    Asked,
    /// It is asked for again from this time on.
    Failed {
        until: f64,
    },
    Held(Arc<World>),
}

#[derive(Debug)]
pub(crate) struct Node {
    pub(super) tile: Tile,
    /// The stated box, grown by whatever has been found outside it.
    pub bounds: Aabb,
    pub state: State,
    pub(super) children: Vec<u64>,
    /// If its content has opened into more tiles, how many children it had before.
    pub(super) opened_after: Option<usize>,
    /// What it took when it last arrived.
    pub(super) bytes: Option<u64>,
    pub(super) failures: i32,
    pub(super) level: u32,
    /// The last rounds of orders in which it was wanted, and drawn.
    pub(super) wanted_in: u64,
    pub(super) drawn_in: u64,
}

impl Node {
    /// Whether its children are shown.
    pub(super) fn is_refined(&self, detail: &Detail) -> bool {
        let Tile { min, max, error, has_content, .. } = self.tile;
        let only_leads_on = self.opened_after.is_some() || !has_content && error == 0.0;
        let stated = Aabb { min: min.into(), max: max.into() };
        !self.children.is_empty() && (only_leads_on || !detail.is_met_by(&stated, error))
    }

    /// Whether its own content is needed, once the tree is followed down to it.
    pub(super) fn is_needed(&self, detail: &Detail) -> bool {
        self.tile.has_content && (self.tile.adds || self.opened_after.is_some() || !self.is_refined(detail))
    }

    /// Its geometry, if that is at hand and not empty.
    pub(super) fn geometry(&self) -> Option<&Arc<World>> {
        if let State::Held(world) = &self.state { Some(world).filter(|it| it.object_count() > 0) } else { None }
    }
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: FxHashMap<u64, Node>,
    pub roots: Vec<u64>,
    /// The tiles that are held or asked for.
    pub active: Vec<u64>,
}

impl Index<u64> for Tree {
    type Output = Node;

    fn index(&self, id: u64) -> &Node {
        &self.nodes[&id]
    }
}

impl Tree {
    pub fn get(&self, id: u64) -> Option<&Node> {
        self.nodes.get(&id)
    }

    pub fn get_mut(&mut self, id: u64) -> Result<&mut Node> {
        self.nodes.get_mut(&id).ok_or_else(|| Error::Invalid(format!("there is no tile {id}")))
    }

    /// For an id that comes from the tree itself.
    pub fn node_mut(&mut self, id: u64) -> &mut Node {
        self.nodes.get_mut(&id).expect("the tree names only its own tiles")
    }

    pub fn add(&mut self, tile: Tile) -> Result<()> {
        let bounds = Aabb { min: tile.min.into(), max: tile.max.into() };
        let level = tile.parent.map(|it| self.get_mut(it).map(|it| it.level + 1)).transpose()?.unwrap_or(0);
        let faults = [
            (!self.nodes.contains_key(&tile.id), "is there already"),
            (bounds.size().is_finite() && !bounds.is_empty(), "has a box that is inverted or not finite"),
            (tile.error >= 0.0, "has an error that is no length"),
            (level < MOST_LEVELS, "lies too deep in the tree"),
        ];
        if let Some((_, fault)) = faults.iter().find(|(holds, _)| !holds) {
            return Err(Error::Invalid(format!("tile {} {fault}", tile.id)));
        }
        match tile.parent {
            Some(parent) => self.node_mut(parent).children.push(tile.id),
            None => self.roots.push(tile.id),
        }
        let state = if tile.has_content { State::Absent } else { State::Empty };
        let (children, opened_after, bytes, failures, wanted_in, drawn_in) = Default::default();
        let node = Node { tile, bounds, state, children, opened_after, bytes, failures, level, wanted_in, drawn_in };
        self.nodes.insert(tile.id, node);
        Ok(())
    }

    pub fn set_state(&mut self, id: u64, state: State) {
        let is_active = |state: &State| matches!(state, State::Asked | State::Held(_));
        match (is_active(&state), is_active(&std::mem::replace(&mut self.node_mut(id).state, state))) {
            (true, false) => self.active.push(id),
            (false, true) => self.active.retain(|&other| other != id),
            _ => {}
        }
    }

    /// A tile, then those above it.
    pub fn lineage(&self, id: u64) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(id), |&id| self[id].tile.parent)
    }

    /// Whether a tile is part of the picture at this detail, from wherever it is seen.
    pub fn is_final(&self, id: u64, detail: &Detail) -> bool {
        self[id].is_needed(detail) && self.lineage(id).skip(1).all(|above| self[above].is_refined(detail))
    }

    /// Goes down to `detail`, parents first, through the tiles for which `enters` says so.
    pub fn walk<'a>(&'a self, detail: &Detail, mut enters: impl FnMut(u64, &'a Node) -> bool) {
        let mut open = Vec::from_iter(self.roots.iter().rev());
        while let Some(&id) = open.pop() {
            let node = &self[id];
            if enters(id, node) && node.is_refined(detail) {
                open.extend(node.children.iter().rev());
            }
        }
    }

    /// Lets go of a tile's content, and forgets the tiles that it had opened into. Returns the bytes that this frees.
    pub fn release(&mut self, id: u64, orders: &mut Orders) -> u64 {
        let mut freed = self.deactivate(id, orders);
        let node = self.node_mut(id);
        let mut forgotten = node.opened_after.take().map(|own| node.children.split_off(own)).unwrap_or_default();
        while let Some(id) = forgotten.pop() {
            freed += self.deactivate(id, orders);
            forgotten.extend(self.nodes.remove(&id).into_iter().flat_map(|node| node.children));
        }
        freed
    }

    fn deactivate(&mut self, id: u64, orders: &mut Orders) -> u64 {
        let (list, freed) = match self[id].state {
            State::Held(_) => (&mut orders.drop, self[id].bytes.unwrap_or(0)),
            State::Asked => (&mut orders.cancel, 0),
            _ => return 0,
        };
        list.push(id);
        self.set_state(id, State::Absent);
        freed
    }
}
