//! Trees of boxes with eight children a node, so that one vector operation tests them all. The tree of objects and the
//! tree of each mesh are both of this kind.

use arrayvec::ArrayVec;
use bytemuck::{Pod, Zeroable};
use glam::Vec3A;
use rayon::prelude::*;

use super::split::{Bounds, Item, split};
use crate::geometry::Aabb;

pub(crate) const CHILDREN: usize = 8;

/// Subtrees of fewer items are built on one thread.
const ITEMS_PER_TASK: usize = 16_384;

/// A [`Link`] in one word: its kind in the two highest bits, then its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Child(u32);

/// What hangs from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Node(u32),
    /// An object in the tree of objects; a cluster in the tree of a mesh.
    Leaf(u32),
    /// A [`Block`](super::Block) of objects.
    Block(u32),
    None,
}

impl Child {
    const INDEX_BITS: u32 = 30;
    /// One more than the greatest index.
    pub const CAPACITY: usize = 1 << Self::INDEX_BITS;
    pub const NONE: Self = Self(u32::MAX);

    pub const fn node(index: u32) -> Self {
        Self(index)
    }

    pub const fn leaf(index: u32) -> Self {
        Self(1 << Self::INDEX_BITS | index)
    }

    pub const fn block(index: u32) -> Self {
        Self(2 << Self::INDEX_BITS | index)
    }

    #[inline(always)]
    pub fn link(self) -> Link {
        let index = self.0 % Self::CAPACITY as u32;
        match self.0 >> Self::INDEX_BITS {
            0 => Link::Node(index),
            1 => Link::Leaf(index),
            2 => Link::Block(index),
            _ => Link::None,
        }
    }

    /// The same child, once its nodes have moved `offset` places on.
    pub(super) fn moved(self, offset: usize) -> Self {
        if let Link::Node(index) = self.link() { Self::node(index + offset as u32) } else { self }
    }
}

/// A lane for each child. An unused lane has an inverted box, which nothing meets.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    pub min: [[f32; CHILDREN]; 3],
    pub max: [[f32; CHILDREN]; 3],
    pub children: [Child; CHILDREN],
    /// How many triangles lie under each child.
    pub triangles: [u32; CHILDREN],
}

impl Node {
    /// Finite, so that products with zero stay numbers.
    const NOWHERE: f32 = 1e15;

    pub(super) const EMPTY: Self = Self {
        min: [[Self::NOWHERE; CHILDREN]; 3],
        max: [[-Self::NOWHERE; CHILDREN]; 3],
        children: [Child::NONE; CHILDREN],
        triangles: [0; CHILDREN],
    };

    /// The lanes in use.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        (0..CHILDREN).filter(|&slot| self.children[slot] != Child::NONE)
    }

    pub fn bounds(&self, slot: usize) -> Aabb {
        let Bounds { min, max } = self.item(slot).bounds();
        Aabb { min: min.as_dvec3(), max: max.as_dvec3() }
    }

    /// A bit for each child whose box meets `bounds`.
    pub(super) fn overlapping(&self, bounds: &Bounds) -> u32 {
        let mut meets = [true; CHILDREN];
        for axis in 0..3 {
            for (slot, meets) in meets.iter_mut().enumerate() {
                *meets &= (self.min[axis][slot] <= bounds.max[axis]) & (self.max[axis][slot] >= bounds.min[axis]);
            }
        }
        (0..CHILDREN).map(|slot| u32::from(meets[slot]) << slot).sum()
    }

    pub(super) fn item(&self, slot: usize) -> Item {
        let corner = |rows: &[[f32; CHILDREN]; 3]| Vec3A::new(rows[0][slot], rows[1][slot], rows[2][slot]);
        Item::new(self.children[slot], Bounds { min: corner(&self.min), max: corner(&self.max) }, self.triangles[slot])
    }

    /// `None` empties the lane.
    pub(super) fn set(&mut self, slot: usize, item: Option<Item>) {
        let item = item.unwrap_or(Self::EMPTY.item(0));
        for axis in 0..3 {
            (self.min[axis][slot], self.max[axis][slot]) = (item.bounds().min[axis], item.bounds().max[axis]);
        }
        (self.children[slot], self.triangles[slot]) = (item.child, item.triangles);
    }

    /// The item that stands for this node, which is number `index`. `None` if it is empty.
    pub(super) fn as_item(&self, index: u32) -> Option<Item> {
        let items: ArrayVec<Item, CHILDREN> = self.slots().map(|slot| self.item(slot)).collect();
        let triangles = items.iter().map(|item| item.triangles).sum();
        (!items.is_empty()).then(|| Item::new(Child::node(index), Bounds::of(&items), triangles))
    }
}

/// Appends a tree over `items` to `nodes`, root first, and returns the item that stands for it.
pub(super) fn build(nodes: &mut Vec<Node>, items: &mut [Item]) -> Option<Item> {
    let (root, in_parallel) = (nodes.len(), items.len() > ITEMS_PER_TASK);
    nodes.push(Node::EMPTY);
    let subtree = |nodes: &mut Vec<Node>, part: &mut [Item]| match part {
        [only] => Some(*only),
        _ => build(nodes, part),
    };
    let mut parts = parts_of(items);
    if in_parallel {
        let apart = |part: &mut &mut [Item]| {
            let mut nodes = Vec::new();
            (subtree(&mut nodes, part), nodes)
        };
        // The children of the items themselves are never nodes of these subtrees, so all nodes move alike.
        for (slot, (mut item, mut own)) in parts.par_iter_mut().map(apart).collect::<Vec<_>>().into_iter().enumerate() {
            let children = own.iter_mut().flat_map(|node| &mut node.children);
            children.chain(item.iter_mut().map(|it| &mut it.child)).for_each(|it| *it = it.moved(nodes.len()));
            nodes.append(&mut own);
            nodes[root].set(slot, item);
        }
    } else {
        for (slot, part) in parts.into_iter().enumerate() {
            let item = subtree(nodes, part);
            nodes[root].set(slot, item);
        }
    }
    nodes[root].as_item(root as u32)
}

/// Splits the fullest part until there is one for each lane, or each fits a node.
fn parts_of(items: &mut [Item]) -> ArrayVec<&mut [Item], CHILDREN> {
    if items.len() <= CHILDREN {
        return items.chunks_mut(1).collect();
    }
    let mut parts = ArrayVec::from_iter([items]);
    while !parts.is_full() {
        let fullest = (0..parts.len()).max_by_key(|&part| parts[part].len()).expect("there is a part");
        if parts[fullest].len() <= CHILDREN {
            break;
        }
        let part = parts.swap_remove(fullest);
        let middle = split(part, CHILDREN);
        parts.extend(<[_; 2]>::from(part.split_at_mut(middle)));
    }
    parts
}
