//! Walks over the index by boxes.

use super::split::Bounds;
use super::tree::{Child, Link};
use super::{Cluster, Index, bits};
use crate::geometry::{Aabb, GAP_M};

impl Index {
    /// For a block, the node over its members. Anything else is itself.
    #[inline(always)]
    pub fn open(&self, child: Child) -> Child {
        if let Link::Block(block) = child.link() { self.blocks[block as usize].members } else { child }
    }

    /// One of the objects under a child of the tree of objects.
    pub fn first_object_under(&self, child: Child) -> u32 {
        match self.open(child).link() {
            Link::Leaf(object) => object,
            Link::Node(node) => {
                let node = &self.nodes[node as usize];
                node.slots().next().map_or(0, |slot| self.first_object_under(node.children[slot]))
            }
            Link::Block(_) | Link::None => 0,
        }
    }

    /// Calls `visit(object, index in its mesh)` for the triangles under the world-space boxes that `enter` accepts,
    /// from the whole world's down to those of a few triangles. Triangles without area are left out.
    pub fn for_triangles(&self, mut enter: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(u32, u32)) {
        for object in self.objects_under(Child::node(0), &mut enter) {
            self.for_triangles_of(object, &mut enter, |index| visit(object, index));
        }
    }

    /// The same within one object.
    pub fn for_triangles_of(&self, object: u32, mut enter: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(u32)) {
        self.for_clusters(object, self.mesh_of(object).faces.root(), &mut enter, &mut |_, cluster| {
            bits(cluster.present).for_each(|bit| visit(cluster.triangles[bit as usize]));
            true
        });
    }

    /// The objects with triangles under the boxes that `enter` accepts, in rising order.
    pub fn objects_where(&self, mut enter: impl FnMut(&Aabb) -> bool) -> Vec<u32> {
        let mut objects = self.objects_under(Child::node(0), &mut enter);
        objects.retain(|&it| !self.for_clusters(it, self.mesh_of(it).faces.root(), &mut enter, &mut |_, _| false));
        objects.sort_unstable();
        objects
    }

    /// The objects under a child of the tree of objects whose own boxes `enter` accepts, as it does all above them.
    pub fn objects_under(&self, child: Child, enter: &mut impl FnMut(&Aabb) -> bool) -> Vec<u32> {
        let (mut open, mut objects) = (vec![child], Vec::new());
        while let Some(child) = open.pop() {
            match self.open(child).link() {
                Link::Leaf(object) => objects.push(object),
                Link::Node(node) => {
                    let node = &self.nodes[node as usize];
                    let placed = |bounds: Aabb| Aabb { min: bounds.min + self.origin, max: bounds.max + self.origin };
                    open.extend(node.slots().filter(|&it| enter(&placed(node.bounds(it)))).map(|it| node.children[it]));
                }
                Link::Block(_) | Link::None => {}
            }
        }
        objects
    }

    /// Visits the clusters under a child of an object's own tree, by number, within the world-space boxes that `enter`
    /// accepts. It stops, and says `false`, as soon as `visit` does.
    pub fn for_clusters(
        &self,
        object: u32,
        child: Child,
        enter: &mut impl FnMut(&Aabb) -> bool,
        visit: &mut impl FnMut(u32, &Cluster) -> bool,
    ) -> bool {
        let (faces, placed) = (&self.mesh_of(object).faces, &self.world.objects[object as usize].world_from_mesh);
        match child.link() {
            Link::Leaf(cluster) => visit(cluster, &faces.clusters[cluster as usize]),
            Link::Node(node) => {
                let node = &faces.nodes[node as usize];
                node.slots().all(|slot| {
                    !enter(&node.bounds(slot).transformed(placed))
                        || self.for_clusters(object, node.children[slot], enter, visit)
                })
            }
            Link::Block(_) | Link::None => true,
        }
    }

    /// Visits the objects whose boxes come within the gap of `bounds`, while `visit` says `true`.
    pub(super) fn for_objects_meeting(&self, bounds: &Aabb, mut visit: impl FnMut(u32) -> bool) {
        fn walk(index: &Index, child: Child, bounds: &Bounds, visit: &mut impl FnMut(u32) -> bool) -> bool {
            match index.open(child).link() {
                Link::Leaf(object) => visit(object),
                Link::Node(node) => {
                    let node = &index.nodes[node as usize];
                    bits(node.overlapping(bounds)).all(|slot| walk(index, node.children[slot as usize], bounds, visit))
                }
                Link::Block(_) | Link::None => true,
            }
        }
        if !bounds.is_empty() {
            walk(self, Child::node(0), &self.relative(&bounds.grown(GAP_M)), &mut visit);
        }
    }
}
