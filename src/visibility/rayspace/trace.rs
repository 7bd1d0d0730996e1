//! Takes one beam through the tree from near to far. Twin of `shaders/rayspace/trace.wgsl`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use arrayvec::ArrayVec;

use super::beam::{Beam, Outcome, Pass};
use super::blockers::Blockers;
use super::clip::{Clipper, Segments};
use super::leaf::PlacedLeaf;
use super::restrictions::Restrictions;
use super::slabs::Slabs;
use super::umbrae::{FAR, Umbra, Umbrae};
use super::view::View;
use crate::visibility::Prepared;
use crate::visibility::prepare::{LEAF, MAX_DEPTH, bits};

/// The queue of boxes is sorted up to this length. Beyond it the traversal goes depth first, which bounds it.
pub(super) const SORTED_QUEUE: usize = 48;
pub(super) const LONGEST_QUEUE: usize = SORTED_QUEUE + 3 * MAX_DEPTH + 3;

/// Leaves whose triangles wait for a second test.
pub(super) const MOST_WAITING: usize = 8;

/// A leaf's triangles, as bits: those that a probe has seen, then those that a wider beam could not cull.
pub(super) type Marks = [AtomicU32; 2];

/// Looks on while a beam is traced.
pub(super) trait Watcher {
    /// Whether a leaf's triangles are to be tested even if they have been seen.
    fn follows(&self, _object: u32) -> bool {
        false
    }
    fn marked(&mut self, _object: u32, _beam: &Beam, _near: f32) {}
    fn face(&mut self, _object: u32, _clipper: &Clipper, _rim: &[Segments; 2]) {}
    fn blocker(&mut self, _umbra: &Umbra) {}
    fn finished(&mut self, _umbrae: &Umbrae) {}
}

impl Watcher for () {}

/// What all beams of a query share.
#[derive(Clone, Copy)]
pub(super) struct Tracer<'a> {
    pub prepared: &'a Prepared,
    pub view: &'a View,
    pub restrictions: &'a Restrictions,
    pub marks: &'a [Marks],
}

/// The part of a box that is in the beam.
#[derive(Clone, Copy)]
struct Queued {
    child: u32,
    near: f32,
    far: f32,
    top: f32,
    bottom: f32,
}

/// Triangles are tested when their leaf is met, and once more when all that could hide them has been.
#[derive(Clone, Copy)]
struct Waiting {
    leaf: u32,
    triangles: u32,
    far: f32,
    is_new: bool,
}

impl Tracer<'_> {
    #[inline(always)]
    pub fn trace(&self, beam: &Beam, pass: Pass, watcher: &mut impl Watcher) -> Outcome {
        let view = self.view;
        let mut umbrae = Umbrae::new(view.umbra_slots as usize, beam.u_in, view.floor + view.half_size.y);
        let mut blockers = Blockers::default();
        let mut queue = ArrayVec::<Queued, LONGEST_QUEUE>::new();
        let mut waiting = ArrayVec::<Waiting, MOST_WAITING>::new();
        let slabs = Slabs::new(view, beam);
        let (mut front, mut split_at) = (0.0, 0.0);

        queue.push(Queued { child: 0, near: 0.0, far: FAR, top: FAR, bottom: -FAR });
        while front < FAR && (split_at == 0.0 || pass == Pass::Map) {
            let mut met = None;
            while let Some(next) = queue.pop() {
                if umbrae.hide(next.near, next.top, next.bottom) {
                    continue;
                }
                if next.child & LEAF != 0 {
                    met = Some(next);
                    break;
                }
                self.open_node(next.child, &slabs, &mut queue);
            }
            front = match met {
                None => FAR,
                Some(next) if queue.len() < SORTED_QUEUE => next.near,
                Some(_) => front,
            };

            let mut is_full = waiting.is_full();
            waiting.retain(|entry| {
                let is_due = entry.far <= front || std::mem::take(&mut is_full);
                if is_due || std::mem::take(&mut entry.is_new) {
                    self.test(beam, pass, &umbrae, entry, is_due, &mut split_at, watcher);
                }
                !is_due && entry.triangles != 0
            });

            let Some(Queued { child, far, .. }) = met else { break };
            let (index, leaf) = (child & !LEAF, &self.prepared.leaves[(child & !LEAF) as usize]);
            let seen = if watcher.follows(leaf.object()) { 0 } else { self.marks[index as usize][0].load(Relaxed) };
            let placed = PlacedLeaf::new(view, beam, leaf, &self.prepared.faces);
            let may_block = view.chooses_occluders == 0 || self.restrictions.may_block(leaf.object());
            blockers.advance(front);
            let on_rim = |rim: &_| watcher.face(leaf.object(), &placed.clipper, rim);
            let triangles = placed.survey(leaf.triangles & !seen, may_block, far, &mut blockers, on_rim);
            blockers.report(|umbra| {
                watcher.blocker(&umbra);
                umbrae.add(umbra, front);
            });
            waiting.extend((triangles != 0).then_some(Waiting { leaf: index, triangles, far, is_new: true }));
        }

        watcher.finished(&umbrae);
        Outcome {
            split_at,
            horizon_slope: umbrae.horizon.slopes.x,
            horizon_depth: umbrae.horizon.depth,
            umbrae: umbrae.floating.len() as u32 + u32::from(umbrae.horizon.depth < FAR),
            merges: umbrae.merges,
            refused_merges: umbrae.refused_merges,
            overflows: umbrae.overflows + blockers.overflows,
            status: 0,
        }
    }

    /// Queues the node's children that the beam passes through, the nearest and then the lowest last.
    #[inline(always)]
    fn open_node(&self, index: u32, slabs: &Slabs, queue: &mut ArrayVec<Queued, LONGEST_QUEUE>) {
        let node = &self.prepared.nodes[index as usize];
        let (near, far) = slabs.range(&node.bounds);
        let (top, bottom) = slabs.slopes(&node.bounds, near, far);
        let sorted_from = if queue.len() < SORTED_QUEUE { 0 } else { queue.len() };
        for slot in bits(near.cmple(far).bitmask() & !self.restrictions.hidden_children(index)).map(|it| it as usize) {
            let new = Queued {
                child: node.children[slot],
                near: near[slot],
                far: far[slot],
                top: top[slot],
                bottom: bottom[slot],
            };
            if new.child == 0 {
                continue;
            }
            let mut at = queue.len();
            queue.push(new);
            while at > sorted_from && (queue[at - 1].near, queue[at - 1].bottom) < (new.near, new.bottom) {
                queue[at] = queue[at - 1];
                at -= 1;
            }
            queue[at] = new;
        }
    }

    /// Drops the entry's hidden triangles. If this is their last test, the others are marked or ask for a split.
    #[expect(clippy::too_many_arguments, reason = "the shader keeps the same state in globals")]
    #[inline(always)]
    fn test(
        &self,
        beam: &Beam,
        pass: Pass,
        umbrae: &Umbrae,
        entry: &mut Waiting,
        is_last: bool,
        split_at: &mut f32,
        watcher: &mut impl Watcher,
    ) {
        let leaf = &self.prepared.leaves[entry.leaf as usize];
        let placed = PlacedLeaf::new(self.view, beam, leaf, &self.prepared.faces);
        let mut marked = 0;
        for bit in bits(entry.triangles) {
            let extent = placed.extent(bit).filter(|it| !umbrae.hide(it.near, it.top, it.bottom));
            let Some(extent) = extent else {
                entry.triangles &= !(1 << bit);
                continue;
            };
            if !is_last {
                continue;
            }
            let may_split = (pass == Pass::Map || pass == Pass::Refine) && extent.near > beam.u_out;
            if may_split && beam.width_at(extent.near) > self.view.narrow_enough * leaf.reach() {
                *split_at = split_at.max(extent.near);
            } else {
                marked |= 1 << bit;
                watcher.marked(leaf.object(), beam, extent.near);
            }
        }
        if marked != 0 {
            self.marks[entry.leaf as usize][usize::from(pass != Pass::Probe)].fetch_or(marked, Relaxed);
        }
    }
}
