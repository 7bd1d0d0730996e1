//! What occluder selection tells the beams: which objects may block, and which boxes the pre-cull has hidden.

use std::collections::VecDeque;

use glam::{DVec3, DVec4};

use crate::geometry::Aabb;
use crate::visibility::prepare::LEAF;
use crate::visibility::selection::{Precull, Selector};
use crate::visibility::{Prepared, Query, Viewcell};

/// The pre-cull opens at most this many nodes. What it does not reach is left to the beams.
const MOST_NODES: usize = 1024;

/// A box that reaches less far into an umbra than this, like a house on the ground, is not worth opening.
const LEAST_OVERLAP_M: f64 = 0.05;

/// Two tables of bits, which the shader reads too.
#[derive(Default)]
pub(super) struct Restrictions {
    /// A bit an object. Empty if all may block.
    pub occluders: Vec<u32>,
    /// Four bits a node. Nodes beyond its end have no hidden child.
    pub hidden: Vec<u32>,
    precull: Precull,
}

impl Restrictions {
    pub fn new(prepared: &Prepared, query: Query, occluders: Option<&[u32]>, selector: &Selector) -> Self {
        let mut restrictions = Self { precull: selector.precull(query, occluders), ..Self::default() };
        if let Some(objects) = occluders {
            restrictions.occluders = vec![0; prepared.scene.objects.len() / 32 + 1];
            objects.iter().for_each(|&object| restrictions.occluders[object as usize / 32] |= 1 << (object % 32));
        }
        if !restrictions.precull.umbrae.is_empty() {
            restrictions.hide_boxes(prepared, query.cell);
        }
        restrictions
    }

    fn hide_boxes(&mut self, prepared: &Prepared, cell: Viewcell) {
        let mut open = VecDeque::from([0]);
        for _ in 0..MOST_NODES {
            let Some(node) = open.pop_front() else { return };
            for (slot, child, bounds) in prepared.children(node) {
                let umbrae = || self.precull.umbrae.iter().map(|planes| planes.iter());
                if umbrae().any(|mut planes| planes.all(|plane| greatest(&bounds, *plane) < 0.0)) {
                    let word = node as usize / 8;
                    self.hidden.resize(self.hidden.len().max(word + 1), 0);
                    self.hidden[word] |= 1 << (node as usize % 8 * 4 + slot);
                } else if child & LEAF != 0 {
                } else if bounds.overlaps(&cell.bounds()) {
                    open.push_front(child);
                } else if umbrae().any(|mut planes| planes.all(|plane| greatest(&bounds, -*plane) > LEAST_OVERLAP_M)) {
                    open.push_back(child);
                }
            }
        }
    }

    #[inline(always)]
    pub fn may_block(&self, object: u32) -> bool {
        self.occluders[object as usize / 32] >> (object % 32) & 1 != 0
    }

    /// A bit for each of a node's slots.
    #[inline(always)]
    pub fn hidden_children(&self, node: u32) -> u32 {
        self.hidden.get(node as usize / 8).map_or(0, |word| word >> (node % 8 * 4) & 15)
    }

    /// Whether a triangle lies inside one of the pre-cull's umbrae.
    pub fn hides(&self, corners: impl Fn() -> [DVec3; 3]) -> bool {
        if self.precull.umbrae.is_empty() {
            return false;
        }
        let corners = corners().map(|corner| corner.extend(1.0));
        self.precull
            .umbrae
            .iter()
            .any(|planes| planes.iter().all(|plane| corners.iter().all(|it| plane.dot(*it) < 0.0)))
    }
}

/// The greatest signed distance from a plane over a box.
fn greatest(bounds: &Aabb, plane: DVec4) -> f64 {
    bounds.support(plane.truncate()) + plane.w
}
