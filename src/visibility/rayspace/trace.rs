//! Takes one beam through the tree from near to far. Twin of `shaders/rayspace/trace.wgsl`.

use arrayvec::ArrayVec;

use super::beam::{Beam, Leak, Outcome, Pass};
use super::blockers::Blockers;
use super::clip::{Clipper, Segments};
use super::leaf::{LOW_HALF, PlacedLeaf};
use super::restrictions::Restrictions;
use super::slabs::Slabs;
use super::umbrae::{FAR, Umbra, Umbrae};
use super::view::View;
use crate::visibility::Prepared;
use crate::visibility::prepare::{FACES_PER_CLUSTER, LEAF, MAX_DEPTH, bits};

/// The queue of boxes is sorted up to this length. Beyond it the traversal goes depth first, which bounds it.
pub(super) const SORTED_QUEUE: usize = 48;
pub(super) const LONGEST_QUEUE: usize = SORTED_QUEUE + 3 * MAX_DEPTH + 3;

/// Leaks that wait for a second test.
pub(super) const MOST_WAITING: usize = 8;

/// Looks on while a beam is traced.
pub(super) trait Watcher {
    fn face(&mut self, _object: u32, _clipper: &Clipper, _rim: &Segments) {}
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

impl Tracer<'_> {
    /// Traces beam `index` of a pass, and appends what it cannot cull to `leaks`. `blockers` is only memory
    /// to work in.
    #[inline(always)]
    pub fn trace(
        &self,
        pass: &Pass,
        index: usize,
        blockers: &mut Blockers,
        leaks: &mut Vec<Leak>,
        watcher: &mut impl Watcher,
    ) -> Outcome {
        let (view, beam) = (self.view, &pass.beams[index]);
        let mut umbrae = Umbrae::new(view.umbra_slots as usize, beam.u_in, view.floor + beam.half_height);
        blockers.clear();
        let mut queue = ArrayVec::<Queued, LONGEST_QUEUE>::new();
        let mut waiting = ArrayVec::<Leak, MOST_WAITING>::new();
        let slabs = Slabs::new(view, beam);
        let mut clipper = slabs.clipper;
        // Nothing that is still to come is nearer than this.
        let (mut front, mut leaves) = (0.0f32, 0);

        queue.push(Queued { child: 0, near: 0.0, far: FAR, top: FAR, bottom: -FAR });
        while front < FAR && leaves < beam.most_leaves {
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
            let is_sorted = queue.len() < SORTED_QUEUE;
            let mut untested_from = front;
            if let Some(Queued { child, near, far, .. }) = met {
                let leaf = &self.prepared.leaves[(child & !LEAF) as usize];
                leaves += u32::from(leaf.sides & LOW_HALF != 0);
                let placed = PlacedLeaf::new(view, beam, leaf, &self.prepared.faces);
                let may_block = view.chooses_occluders == 0 || self.restrictions.may_block(leaf.object());
                let wanted = leaf.triangles & wanted(pass, beam, child & !LEAF);
                let on_rim = |rim: &_| watcher.face(leaf.object(), &placed.clipper, rim);
                let triangles = placed.survey(wanted, may_block, far, &umbrae, blockers, on_rim);
                clipper.margin = clipper.margin.max(placed.clipper.margin);
                if is_sorted && waiting.is_empty() {
                    untested_from = near;
                }
                if triangles != 0 {
                    // It has not been tested, so it is due at once.
                    waiting.push(Leak { beam: index as u32, leaf: child & !LEAF, triangles, far, ..Leak::default() });
                }
            }
            front = match queue.last() {
                None => FAR,
                Some(next) if is_sorted => next.near,
                Some(_) => front,
            };
            blockers.advance(&clipper, front);
            blockers.report(|umbra| {
                watcher.blocker(&umbra);
                umbrae.add(umbra, untested_from);
            });

            // Triangles are tested when their leaf is met, and once more when all that could hide them has been.
            let mut is_full = waiting.is_full();
            waiting.retain(|leak| {
                let is_evicted = std::mem::take(&mut is_full);
                if leak.reached > front && !is_evicted {
                    return true;
                }
                self.test(beam, &umbrae, leak);
                let is_final = leak.reached <= front || is_evicted;
                leaks.extend((is_final && leak.triangles != 0).then_some(*leak));
                !is_final && leak.triangles != 0
            });
        }

        watcher.finished(&umbrae);
        Outcome {
            leaves,
            front,
            horizon_slope: umbrae.horizon.slopes.x,
            horizon_depth: umbrae.horizon.depth,
            umbrae: umbrae.floating.len() as u32 + u32::from(umbrae.horizon.depth < FAR),
            merges: umbrae.merges,
            refused_merges: umbrae.refused_merges,
            overflows: umbrae.overflows + blockers.overflows,
        }
    }

    /// Queues the node's children that the beam passes through, the nearest and then the lowest last.
    #[inline(always)]
    fn open_node(&self, index: u32, slabs: &Slabs, queue: &mut ArrayVec<Queued, LONGEST_QUEUE>) {
        let node = &self.prepared.nodes[index as usize];
        let (near, far, met) = slabs.range(&node.bounds);
        let (top, bottom) = slabs.slopes(&node.bounds, near, far);
        let sorted_from = if queue.len() < SORTED_QUEUE { 0 } else { queue.len() };
        for slot in bits(met & !self.restrictions.hidden_children(index)).map(|it| it as usize) {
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

    /// Takes the hidden triangles out of a leak, and bounds the others.
    #[inline(always)]
    fn test(&self, beam: &Beam, umbrae: &Umbrae, leak: &mut Leak) {
        let leaf = &self.prepared.leaves[leak.leaf as usize];
        let placed = PlacedLeaf::new(self.view, beam, leaf, &self.prepared.faces);
        let untested = leak.triangles & !leak.certain;
        // Where the beam is about as wide as the leaf, little is gained by parting a face's two triangles.
        let is_wide = 2.0 * beam.width_at(leak.far) > leaf.reach();
        let pairs = if is_wide { untested & untested >> FACES_PER_CLUSTER } else { 0 };
        (leak.reached, leak.far, leak.top, leak.bottom) = (0.0, 0.0, -FAR, FAR);
        for bit in bits(untested & !(pairs << FACES_PER_CLUSTER)) {
            let is_pair = pairs >> bit & 1;
            let (extent, triangles) = (placed.extent(bit, is_pair != 0), (1 | is_pair << FACES_PER_CLUSTER) << bit);
            if extent.near == FAR || umbrae.hide(extent.near, extent.top, extent.bottom) {
                leak.triangles &= !triangles;
            } else if extent.near <= placed.clipper.cut() {
                leak.certain |= triangles;
            } else {
                (leak.reached, leak.far) = (leak.reached.max(extent.near), leak.far.max(extent.far));
                (leak.top, leak.bottom) = (leak.top.max(extent.top), leak.bottom.min(extent.bottom));
            }
        }
    }
}

/// The triangles of a leaf that a beam is to test.
#[inline(always)]
fn wanted(pass: &Pass, beam: &Beam, leaf: u32) -> u32 {
    let targets = &pass.targets[beam.first_target as usize..][..beam.target_count as usize];
    let listed = targets.binary_search_by_key(&leaf, |target| target.leaf).map_or(0, |at| targets[at].triangles);
    if pass.is_inverted { !listed } else { listed }
}
