//! Carries an index over to another snapshot of its world, touching only what changed.

use std::collections::BTreeMap;

use super::split::{Bounds, Item};
use super::tree::{Child, Link, Node};
use super::{Burial, Index, bits};
use crate::geometry::Aabb;
use crate::world::World;
use crate::{Job, Result};

/// Edits make the tree worse, so it is built anew after as many as there are objects, and this many more.
const FEW_EDITS: usize = 256;

/// An edit costs about this many times an object's share of a build.
const EDIT_COST: usize = 8;

impl Index {
    /// The index of `world`, which is quick to make if that is an edited snapshot of this one's.
    pub fn edited(&self, world: &World, job: &Job) -> Result<Self> {
        let changed: Vec<u32> = world.objects_changed_since(&self.world).collect();
        let mut index = self.with_meshes_of(world, job)?;
        index.edits += changed.len();
        let count = world.objects.len();
        if changed.len() * EDIT_COST > count || index.edits > count + FEW_EDITS || count < self.world.objects.len() {
            return index.rebuilt(job);
        }

        for &object in &changed {
            if let Some(item) = self.item_of(object) {
                index.take_out(0, &item);
            }
            if let Some(item) = index.item_of(object) {
                index.put_in(0, item);
            }
            if object as usize == index.placements.len() {
                let placement = index.place(object, Burial::NONE);
                index.placements.push(placement);
            }
        }
        let clusters_in = |index: &Self, object: u32| index.mesh_of(object).faces.clusters.len();
        let is_resized = |&it: &u32| it < self.world.object_count() && clusters_in(self, it) != clusters_in(&index, it);
        if self.world.meshes_beside(world).next().is_some() || changed.iter().any(is_resized) {
            index.renumber_clusters();
        }
        for &object in &changed {
            index.placements[object as usize].burial = index.burial_of(object, 1);
        }
        // An object with shells may have buried its old neighbours, and may bury its new ones.
        let mut stale = BTreeMap::<u32, Aabb>::new();
        for &object in &changed {
            let has_shells = |it: &&Self| it.world.is_on(object) && !it.mesh_of(object).shells.all.is_empty();
            for bounds in [self, &index].into_iter().filter(has_shells).map(|it| it.world.bounds_of(object)) {
                index.for_objects_meeting(&bounds, |neighbour| {
                    let region = stale.entry(neighbour).or_insert(bounds);
                    *region = region.union(bounds);
                    true
                });
            }
        }
        for (object, region) in stale.into_iter().filter(|(object, _)| changed.binary_search(object).is_err()) {
            let burial = index.placements[object as usize].burial.clone();
            index.placements[object as usize].burial = index.reburied(object, burial, &region);
        }
        Ok(index)
    }

    /// About the memory that this holds and `other` does not.
    pub fn bytes_beside(&self, other: &Self) -> usize {
        let of_mesh = |place: usize| {
            let (mesh, faces) = (&self.world.meshes[place], &self.meshes[place].faces);
            // The tree and the outlines of a mesh together take less than its clusters.
            size_of_val(&mesh.positions[..]) + size_of_val(&mesh.triangles[..]) + 2 * size_of_val(&faces.clusters[..])
        };
        self.world.meshes_beside(&other.world).map(of_mesh).sum::<usize>()
            + self.world.objects.bytes_beside(&other.world.objects)
            + self.nodes.bytes_beside(&other.nodes)
            + self.blocks.bytes_beside(&other.blocks)
            + self.placements.bytes_beside(&other.placements)
    }

    /// Closes the sequence of clusters up again, after meshes have taken the places of others.
    fn renumber_clusters(&mut self) {
        self.placed_clusters = 0;
        for object in 0..self.placements.len() {
            // A write copies a chunk that is shared with the last index.
            if self.placements[object].first_cluster != self.placed_clusters {
                self.placements[object].first_cluster = self.placed_clusters;
            }
            self.placed_clusters += self.mesh_of(object as u32).faces.clusters.len() as u32;
        }
    }

    /// Takes an item out from under a node, and says whether it was there. A block that loses a member falls apart.
    fn take_out(&mut self, node: u32, item: &Item) -> bool {
        for slot in bits(self.nodes[node as usize].overlapping(&item.bounds())).map(|slot| slot as usize) {
            let child = self.nodes[node as usize].children[slot];
            let rest = match self.open(child).link() {
                Link::Leaf(_) if child == item.child => None,
                Link::Node(inner) if self.take_out(inner, item) => self.nodes[inner as usize].as_item(inner),
                _ => continue,
            };
            self.nodes[node as usize].set(slot, rest);
            return true;
        }
        false
    }

    /// Hangs an item under a node: in the child that it enlarges least, or beside them if there is room and none holds it.
    fn put_in(&mut self, node: u32, item: Item) {
        let here = self.nodes[node as usize];
        let growth = |bounds: Bounds| bounds.union(item.bounds()).area() - bounds.area();
        let growths = here.slots().map(|slot| (growth(here.item(slot).bounds()), slot));
        let best = growths.min_by(|a, b| a.0.total_cmp(&b.0));
        let free = here.children.iter().position(|&child| child == Child::NONE);
        let (slot, inner) = match (best.map(|(growth, slot)| (growth, slot, here.children[slot].link())), free) {
            (Some((growth, slot, Link::Node(inner))), _) if growth <= 0.0 || free.is_none() => (slot, inner),
            (_, Some(free)) => return self.nodes[node as usize].set(free, Some(item)),
            (Some((_, slot, _)), None) => {
                let mut pair = Node::EMPTY;
                pair.set(0, Some(here.item(slot)));
                self.nodes.push(pair);
                (slot, self.nodes.len() as u32 - 1)
            }
            (None, None) => unreachable!("a node without room has children"),
        };
        self.put_in(inner, item);
        let grown = self.nodes[inner as usize].as_item(inner);
        self.nodes[node as usize].set(slot, grown);
    }
}
