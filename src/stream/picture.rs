//! Chooses the tiles to draw, and those that stand in for the missing ones.

use super::Detail;
use super::tree::{State, Tree};
use crate::geometry::Aabb;

pub(super) struct Sight<'a> {
    pub detail: Detail,
    /// Whether a box is in view.
    pub admits: &'a dyn Fn(&Aabb) -> bool,
    pub hides: &'a dyn Fn(u64) -> bool,
    /// Whether `hides` holds where the eye is. If not, hidden tiles are drawn too.
    pub is_inside: bool,
}

#[derive(Default)]
pub(super) struct Picture {
    pub tiles: Vec<u64>,
    /// How many tiles are lacking, whether or not another stands in.
    pub missing: usize,
    /// The lacking ones for which none stands in so far.
    awaited: usize,
    failed: usize,
}

impl Sight<'_> {
    pub fn picture(&self, tree: &Tree, round: u64) -> Picture {
        let mut picture = Picture::default();
        tree.roots.iter().for_each(|&root| self.add(root, false, tree, round, &mut picture));
        picture
    }

    fn add(&self, id: u64, is_under_hidden: bool, tree: &Tree, round: u64, picture: &mut Picture) {
        let (node, is_hidden) = (&tree[id], is_under_hidden || (self.hides)(id));
        if is_hidden && self.is_inside || !(self.admits)(&node.bounds) {
            return;
        }
        let (first, awaited, failed) = (picture.tiles.len(), picture.awaited, picture.failed);
        if node.is_refined(&self.detail) {
            node.children.iter().for_each(|&child| self.add(child, is_hidden, tree, round, picture));
        }
        let was_drawn = |id: &u64| tree[*id].drawn_in > 0 && tree[*id].drawn_in + 1 == round;
        if node.is_needed(&self.detail) {
            picture.tiles.extend(node.geometry().map(|_| id));
            if !is_hidden && !matches!(node.state, State::Held(_)) {
                picture.missing += 1;
                *if matches!(node.state, State::Failed { .. }) { &mut picture.failed } else { &mut picture.awaited } +=
                    1;
                if !node.is_refined(&self.detail) {
                    self.keep_finer(id, tree, &was_drawn, picture);
                }
            }
        } else if node.geometry().is_some()
            && (picture.awaited > awaited || picture.failed > failed && picture.tiles.len() == first)
        {
            // The finer tiles wait for their siblings, unless they are on show already.
            if !picture.tiles[first..].iter().any(was_drawn) {
                picture.tiles.truncate(first);
            }
            picture.tiles.push(id);
            (picture.awaited, picture.failed) = (awaited, failed);
        }
    }

    /// A camera that backs away keeps the finer tiles until the coarser one has come.
    fn keep_finer(&self, id: u64, tree: &Tree, was_drawn: &dyn Fn(&u64) -> bool, picture: &mut Picture) {
        if !tree[id].children.is_empty() {
            let is_under = |other: &&u64| was_drawn(other) && tree.lineage(**other).any(|above| above == id);
            picture.tiles.extend(tree.active.iter().filter(is_under));
        }
    }
}
