//! A bounding-box tree with four children a node, so that one vector operation tests them all.

use arrayvec::ArrayVec;
use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use rayon::prelude::*;

use super::split::{Bounds, Item, split};
use crate::{Job, Result};

/// Marks a child as an index into the leaves.
pub(crate) const LEAF: u32 = 1 << 31;

/// No path has more nodes than this, which bounds every traversal's stack. It allows for 2^30 leaves.
pub(crate) const MAX_DEPTH: usize = 15;

/// Subtrees of fewer items are built on one thread.
const ITEMS_PER_TASK: usize = 8192;

/// Read as seven rows by `open_node` in `shaders/rayspace/trace.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// The children's low x, y and z, then their high x, y and z.
    pub bounds: [Vec4; 6],
    /// A node's index, a leaf's index with [`LEAF`], or 0 for no child.
    pub children: [u32; 4],
}

/// Builds the tree and reorders `items` into the order of its leaves.
pub(super) fn build(items: &mut [Item], job: &Job) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    build_into(&mut nodes, items, 0, MAX_DEPTH, job);
    nodes.shrink_to_fit();
    job.check().map(|()| nodes)
}

/// Appends a subtree of at most `depth` levels, root first.
fn build_into(nodes: &mut Vec<Node>, items: &mut [Item], first_leaf: usize, depth: usize, job: &Job) {
    let (root, in_parallel) = (nodes.len(), items.len() > ITEMS_PER_TASK);
    nodes.push(Node::zeroed());
    if in_parallel && job.is_cancelled() {
        return;
    }
    let mut subtrees = ArrayVec::<_, 4>::new();
    let mut next_leaf = first_leaf;
    for (slot, part) in quarter(items, 1 << (2 * (depth - 1))).into_iter().enumerate() {
        let (bounds, count) = (Bounds::of(part), part.len());
        for axis in 0..3 {
            nodes[root].bounds[axis][slot] = bounds.min[axis];
            nodes[root].bounds[axis + 3][slot] = bounds.max[axis];
        }
        if count == 1 {
            nodes[root].children[slot] = LEAF | next_leaf as u32;
        } else {
            subtrees.push((slot, part, next_leaf));
        }
        next_leaf += count;
    }

    if !in_parallel {
        for (slot, part, first_leaf) in subtrees {
            nodes[root].children[slot] = nodes.len() as u32;
            build_into(nodes, part, first_leaf, depth - 1, job);
        }
        return;
    }
    let build_apart = |(slot, part, first_leaf): &mut (usize, &mut [Item], usize)| {
        let mut subtree = Vec::new();
        build_into(&mut subtree, part, *first_leaf, depth - 1, job);
        job.advance(if part.len() <= ITEMS_PER_TASK { part.len() } else { 0 });
        (*slot, subtree)
    };
    for (slot, mut subtree) in subtrees.par_iter_mut().map(build_apart).collect::<Vec<_>>() {
        let offset = nodes.len() as u32;
        let inner = subtree.iter_mut().flat_map(|node| &mut node.children).filter(|child| (1..LEAF).contains(child));
        inner.for_each(|child| *child += offset);
        nodes[root].children[slot] = offset;
        nodes.append(&mut subtree);
    }
}

/// Up to four parts, none empty and none of more than `most` items.
fn quarter(items: &mut [Item], most: usize) -> ArrayVec<&mut [Item], 4> {
    if items.len() <= 4 {
        return items.chunks_mut(1).collect();
    }
    fn halve(items: &mut [Item], most: usize) -> [&mut [Item]; 2] {
        let middle = if items.len() < 2 { 0 } else { split(items, most) };
        items.split_at_mut(middle).into()
    }
    let halves = halve(items, 2 * most);
    halves.into_iter().flat_map(|half| halve(half, most)).filter(|part| !part.is_empty()).collect()
}
