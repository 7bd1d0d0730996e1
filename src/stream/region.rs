//! A cell on the camera's way, with its level of detail and what is known of its view.

use rustc_hash::FxHashMap;

use super::picture::{Picture, Sight};
use super::survey::{Findings, Held, Survey, TileBox};
use super::tree::{State, Tree};
use super::{Detail, Lens};
use crate::geometry::Aabb;
use crate::{Pvs, Result};

/// The whole cell has one level of detail, so the tiles that hide others in it are the ones that are drawn in it.
/// A proof that a box is hidden then lasts as long as the region, even if the tile that hid it is dropped.
pub(super) struct Region {
    /// Later ones have higher numbers.
    pub number: u64,
    pub cell: Aabb,
    pub detail: Detail,
    /// Whether each tile may be seen. Those that are not in here have not been tested.
    pub verdicts: FxHashMap<u64, bool>,
    pub pvs: Option<Pvs>,
    /// The tiles that it waited for and that have arrived since its last survey.
    pub arrivals: usize,
}

impl Region {
    pub fn new(number: u64, cell: Aabb, detail: Detail) -> Self {
        Self { number, cell, detail, verdicts: FxHashMap::default(), pvs: None, arrivals: 0 }
    }

    pub fn hides(&self, id: u64) -> bool {
        self.verdicts.get(&id) == Some(&false)
    }

    /// Whether a survey could change what is fetched.
    pub fn is_due(&self, tree: &Tree) -> bool {
        let mut is_due = false;
        tree.walk(&self.detail, |id, node| {
            let verdict = self.verdicts.get(&id);
            let is_lacking = || node.is_needed(&self.detail) && !matches!(node.state, State::Held(_));
            is_due |= verdict.is_none_or(|&is_seen| is_seen && self.arrivals > 0 && is_lacking());
            !is_due && verdict == Some(&true)
        });
        is_due
    }

    pub fn survey(&self, tree: &Tree) -> Survey {
        let mut boxes = Vec::new();
        tree.walk(&self.detail, |id, node| {
            boxes.extend((!self.hides(id)).then_some(TileBox { id, parent: node.tile.parent, bounds: node.bounds }));
            !self.hides(id)
        });
        let held = |&id: &u64| {
            Some(Held { id, geometry: tree[id].geometry()?.clone(), occludes: tree.is_final(id, &self.detail) })
        };
        Survey { cell: self.cell, held: tree.active.iter().filter_map(held).collect(), boxes }
    }

    /// Takes in a survey that was begun after so many `arrivals`. If it has failed, all that is in doubt may be seen.
    pub fn learn(&mut self, findings: &Result<Findings>, arrivals: usize, tree: &Tree) {
        self.arrivals -= arrivals;
        let Ok(Findings { pvs, verdicts, .. }) = findings else {
            return tree.walk(&self.detail, |id, _| *self.verdicts.entry(id).or_insert(true));
        };
        let is_unchanged = |tile: &TileBox| tree.get(tile.id).is_some_and(|node| node.bounds == tile.bounds);
        self.verdicts
            .extend(verdicts.iter().filter(|(tile, _)| is_unchanged(tile)).map(|(tile, seen)| (tile.id, *seen)));
        self.pvs = Some(pvs.clone());
    }

    /// What the camera draws from here. Outside the cell its proofs do not hold, and only say what not to wait for.
    pub fn picture(&self, tree: &Tree, lens: &Lens, is_inside: bool, round: u64) -> Picture {
        let hides = |id| self.hides(id);
        let sight = Sight { detail: self.detail, admits: &|it| lens.takes_in(it), hides: &hides, is_inside };
        sight.picture(tree, round)
    }
}
