//! From the tiles that are wanted to what is fetched, cancelled and dropped.

use std::cmp::Reverse;

use super::picture::Picture;
use super::terms::gap;
use super::tree::{Node, State};
use super::{Detail, Orders, Streamer};
use crate::geometry::Aabb;

/// A tile outside the frustum counts as this many times as far. It cannot simply come last: it may hide what reaches
/// into the frustum from the side.
const ASIDE: f64 = 3.0;

/// A tile that may be seen.
pub(super) struct Want {
    id: u64,
    distance: f64,
    /// It is fetched only while fewer than this are on their way.
    room: usize,
}

impl Streamer {
    /// The tiles that `room` has an answer for, nearest first. A tile comes after those that lead to it.
    pub(super) fn wants(
        &self,
        (eyes, detail): (&Aabb, &Detail),
        is_in_view: impl Fn(&Aabb) -> bool,
        room: impl Fn(u64, &Node) -> Option<usize>,
    ) -> Vec<Want> {
        let mut wants = Vec::new();
        self.tree.walk(detail, |id, node| {
            let Some(room) = room(id, node) else { return false };
            if node.is_needed(detail) {
                let distance = gap(eyes, &node.bounds) * if is_in_view(&node.bounds) { 1.0 } else { ASIDE };
                wants.push(Want { id, distance, room });
            }
            true
        });
        wants.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        wants
    }

    /// Starts a round. `wants` come in their order of urgency. If they are not `all`, nothing is cancelled for not being
    /// among them.
    pub(super) fn supply(&mut self, wants: Vec<Want>, are_all: bool) -> Orders {
        self.round += 1;
        let (mut orders, round) = (Orders::default(), self.round);
        let wants = self.affordable(wants, &mut orders);
        let is_asked = |node: &Node| matches!(node.state, State::Asked);
        let unwanted = |&id: &u64| are_all && is_asked(&self.tree[id]) && self.tree[id].wanted_in < round;
        for id in Vec::from_iter(self.tree.active.iter().copied().filter(unwanted)) {
            self.tree.release(id, &mut orders);
        }
        self.make_room(&mut orders);

        let mut on_their_way = self.tree.active.iter().filter(|&&id| is_asked(&self.tree[id])).count();
        orders.is_busy = on_their_way > 0;
        for Want { id, room, .. } in wants {
            let is_due = self.tree.get(id).is_some_and(|node| match node.state {
                State::Absent => true,
                State::Failed { until } => until <= self.now,
                _ => false,
            });
            orders.is_busy |= is_due;
            if is_due && on_their_way >= room {
                break;
            } else if is_due {
                self.tree.set_state(id, State::Asked);
                orders.fetch.push(id);
                on_their_way += 1;
            }
        }
        orders
    }

    /// Ends the round.
    pub(super) fn show(&mut self, picture: Picture, orders: Orders) -> Orders {
        picture.tiles.iter().for_each(|&id| self.tree.node_mut(id).drawn_in = self.round);
        Orders { draw: picture.tiles, is_complete: picture.missing == 0, ..orders }
    }

    /// The most urgent tiles that fit into the memory, each once. One that has never come is taken to be of usual size.
    fn affordable(&mut self, wants: Vec<Want>, orders: &mut Orders) -> Vec<Want> {
        let sizes = self.tree.active.iter().filter_map(|&id| self.tree[id].geometry().and(self.tree[id].bytes));
        let (count, sum) = sizes.fold((0, 0_u64), |(count, sum), bytes| (count + 1, sum.saturating_add(bytes)));
        let (most, usual) = (self.settings.memory_bytes, sum / count.max(1));
        let (mut left, mut kept) = (most, Vec::new());
        for want in wants {
            let node = self.tree.node_mut(want.id);
            // One that waits for its verdict will most likely never be fetched.
            let bytes = node.bytes.unwrap_or(if want.room == 0 { 0 } else { usual.min(most) });
            if node.wanted_in == self.round {
                continue;
            } else if bytes <= left {
                (left, node.wanted_in) = (left - bytes, self.round);
                kept.push(want);
                continue;
            }
            orders.is_short_of_memory = true;
            // A tile that can never fit costs only itself.
            if bytes <= most {
                break;
            }
        }
        kept
    }

    /// Drops the tiles that have been of no use for longest, and of those the finest first.
    fn make_room(&mut self, orders: &mut Orders) {
        let mut held = self.held_bytes();
        if held <= self.settings.memory_bytes {
            return;
        }
        let is_spare = |node: &Node| matches!(node.state, State::Held(_)) && node.wanted_in < self.round;
        let mut spare = Vec::from_iter(self.tree.active.iter().copied().filter(|&id| is_spare(&self.tree[id])));
        spare.sort_by_key(|&id| (self.tree[id].wanted_in.max(self.tree[id].drawn_in), Reverse(self.tree[id].level)));
        for id in spare {
            if held > self.settings.memory_bytes && self.tree.get(id).is_some() {
                held = held.saturating_sub(self.tree.release(id, orders));
            }
        }
        self.forget_verdicts_of_gone_tiles();
    }
}
