//! The spatial index that all methods share: a tree for each mesh, and a tree of the objects that place them.
//!
//! Nothing here depends on a viewcell. The work and memory for a mesh are spent once, however many objects show it.
//!
//! | For each | What is found | File |
//! |---|---|---|
//! | Mesh | The triangles that share an edge | `seams` |
//! | | Faces, clusters of them, and their tree | `cluster`, `tree`, `split` |
//! | | Coarse stand-ins that occlude | `outline` |
//! | | The surfaces that enclose space | `shell` |
//! | | The pieces that are too slight to hide much | `details` |
//! | | Convex solids inside them, on first use | `solids` |
//! | World | Boxes that fuse into larger ones | `block` |
//! | | The tree of objects, and edits to it | `edit` |
//! | Object | The faces that lie inside a shell | `burial` |
//! | Place | Where a person can stand, on demand | `ground` |

mod block;
mod burial;
mod cluster;
mod details;
mod edit;
mod eyes;
pub(crate) mod ground;
mod masks;
mod outline;
mod rays;
mod seams;
#[cfg(test)]
pub(crate) mod shapes;
mod shell;
pub(crate) mod solids;
mod split;
#[cfg(test)]
mod tests;
mod tree;
mod walk;

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

pub(crate) use block::Block;
use block::Fusion;
pub(crate) use burial::Burial;
pub(crate) use cluster::{Cluster, Clusters, FACES, owner_of_edge};
use details::DetailSizes;
pub(crate) use masks::{EdgeMask, FaceMask, TriangleMask, bit_set};
pub(crate) use outline::{Outline, Tubes};
pub(crate) use rays::Hit;
pub(crate) use seams::Seams;
use shell::Shells;
use split::{Bounds, Item};
pub(crate) use tree::{CHILDREN, Child, Link, Node};

use crate::geometry::Aabb;
use crate::world::{Chunks, Mesh, Surface, World};
use crate::{Error, Job, Result};

/// Objects are searched for buried faces so many at a time.
const OBJECTS_PER_TASK: usize = 256;

/// Finding the seams or solids of so many triangles takes some milliseconds.
pub(crate) const LARGE_MESH: usize = 4096;

/// A snapshot of a world, with its index. Immutable and shared between threads; a clone shares nearly all of its memory.
#[derive(Clone)]
pub(crate) struct Index {
    pub world: World,
    /// The world position that the tree of objects is relative to.
    pub origin: DVec3,
    /// One for each of the world's.
    pub meshes: Chunks<Arc<MeshIndex>>,
    /// The tree of objects. The root comes first.
    pub nodes: Chunks<Node>,
    pub blocks: Chunks<Block>,
    /// The cube that blocks place: one-sided, then two-sided.
    pub cubes: Arc<[Clusters; 2]>,
    /// One for each object.
    pub placements: Chunks<Placement>,
    /// How many clusters all objects have together.
    pub placed_clusters: u32,
    /// How many objects have changed since the tree was built.
    edits: usize,
}

/// What is known of a mesh, wherever it is placed.
pub(crate) struct MeshIndex {
    pub faces: Clusters,
    /// From fine to coarse.
    pub outlines: Vec<Outline>,
    shells: Shells,
    /// Whether it is nothing but an opaque box of one surface.
    is_box: bool,
    /// The default method needs neither of these, so they are found on first use.
    seams: OnceLock<Seams>,
    solids: OnceLock<solids::Bodies>,
}

/// What is known of an object.
#[derive(Clone)]
pub(crate) struct Placement {
    /// The clusters of all objects are numbered in one sequence, like their triangles.
    pub first_cluster: u32,
    pub burial: Burial,
}

/// The indices of the set bits, rising.
#[inline(always)]
pub(crate) fn bits(mut mask: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// The member that stands for a group, where each of `leaders` leads towards it. Shortens the way as it goes.
#[inline]
pub(crate) fn leader_of(leaders: &mut [u32], mut member: u32) -> u32 {
    while leaders[member as usize] != member {
        leaders[member as usize] = leaders[leaders[member as usize] as usize];
        member = leaders[member as usize];
    }
    member
}

/// `None` if the transform flattens its mesh so far that its inverse would be mostly rounding.
fn inverse_of(transform: &DAffine3) -> Option<DAffine3> {
    const MOST_CONDITION: f64 = 1e6;
    let inverse = transform.inverse();
    let condition = (inverse.matrix3.abs() * (transform.matrix3.abs() * DVec3::ONE)).element_sum();
    (condition <= MOST_CONDITION).then_some(inverse)
}

/// Like [`OnceLock::get_or_init`], but a thread never waits: `find` may run on all cores, and a waiting one would stall it.
pub(crate) fn found_once<T>(slot: &OnceLock<T>, find: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let found = find();
        slot.get_or_init(|| found)
    })
}

impl MeshIndex {
    fn of(mesh: &Mesh) -> Self {
        let seams = Seams::of(mesh);
        let (mut faces, pieces) = (Clusters::of(mesh, &seams), shell::pieces(mesh, &seams, shell::MOST_TRIANGLES));
        let (details, shells) = (DetailSizes::of(mesh, &pieces), Shells::of(mesh, &seams, pieces));
        details.mark(&mut faces, |triangle| triangle);
        let is_whole =
            matches!(&shells.all[..], [only] if only.is_box && only.triangle_count() == mesh.triangles.len());
        let is_box = is_whole && (0..mesh.triangles.len() as u32).all(|it| mesh.surface_of(it) == mesh.surface_of(0));
        let outlines = outline::find(mesh, &seams, &details);
        Self { faces, outlines, shells, is_box, seams: OnceLock::new(), solids: OnceLock::new() }
    }
}

impl Index {
    /// Indexes a world, on all cores.
    pub fn new(world: &World, job: &Job) -> Result<Self> {
        let cube = |two_sided| {
            let cube = Mesh::unit_cube(Surface::new(true, two_sided));
            Clusters::of(&cube, &Seams::of(&cube))
        };
        let empty = Self {
            world: World::new(),
            origin: DVec3::ZERO,
            meshes: Chunks::default(),
            nodes: Chunks::from_iter([Node::EMPTY]),
            blocks: Chunks::default(),
            cubes: Arc::new([false, true].map(cube)),
            placements: Chunks::default(),
            placed_clusters: 0,
            edits: 0,
        };
        empty.with_meshes_of(world, job)?.rebuilt(job)
    }

    #[inline(always)]
    pub fn mesh_of(&self, object: u32) -> &MeshIndex {
        &self.meshes[self.world.objects[object as usize].mesh as usize]
    }

    pub fn seams_of(&self, object: u32) -> &Seams {
        found_once(&self.mesh_of(object).seams, || Seams::of(self.world.mesh_of(object)))
    }

    pub fn bodies_of(&self, object: u32) -> &solids::Bodies {
        found_once(&self.mesh_of(object).solids, || {
            solids::Bodies::of(self.world.mesh_of(object), self.seams_of(object))
        })
    }

    /// An object of each mesh that is too large to be looked into during a query that has a deadline.
    pub fn one_of_each_large_mesh(&self) -> Vec<u32> {
        let mut is_taken = vec![false; self.meshes.len()];
        let is_first_large = |&object: &u32| {
            let mesh = self.world.objects[object as usize].mesh as usize;
            self.world.triangles_of(object).len() >= LARGE_MESH && !std::mem::replace(&mut is_taken[mesh], true)
        };
        (0..self.world.object_count()).filter(is_first_large).collect()
    }

    /// A copy that holds `world` and knows its meshes, but still has the old objects in its tree.
    fn with_meshes_of(&self, world: &World, job: &Job) -> Result<Self> {
        if world.objects.len() >= Child::CAPACITY {
            return Err(Error::Invalid(format!("a world may have at most {} objects", Child::CAPACITY - 1)));
        }
        let new: Vec<usize> = world.meshes_beside(&self.world).collect();
        job.begin("clustering", new.iter().map(|&mesh| world.meshes[mesh].triangles.len()).sum());
        let of_mesh = |&mesh: &usize| {
            job.check()?;
            let index = Arc::new(MeshIndex::of(&world.meshes[mesh]));
            job.advance(world.meshes[mesh].triangles.len());
            Ok((mesh, index))
        };
        let mut index = Self { world: world.clone(), ..self.clone() };
        for (mesh, of_mesh) in new.par_iter().map(of_mesh).collect::<Result<Vec<_>>>()? {
            if mesh < index.meshes.len() { index.meshes[mesh] = of_mesh } else { index.meshes.push(of_mesh) }
        }
        Ok(index)
    }

    /// Builds all that depends on the objects anew.
    fn rebuilt(mut self, job: &Job) -> Result<Self> {
        job.begin("building the tree", self.world.objects.len());
        (self.origin, self.edits, self.placed_clusters) = (self.world.bounds().centre(), 0, 0);
        let fusion = Fusion::of(&self);
        job.check()?;

        let objects = 0..self.world.object_count();
        let loose = objects.clone().into_par_iter().filter(|&object| !fusion.is_member[object as usize]);
        let mut items: Vec<Item> = loose.filter_map(|object| self.item_of(object)).collect();
        let (mut member_nodes, mut blocks) = (Vec::new(), Vec::new());
        for fused in &fusion.blocks {
            let mut members: Vec<Item> = fusion.members(fused).filter_map(|object| self.item_of(object)).collect();
            let mut item = tree::build(&mut member_nodes, &mut members).expect("a block has members");
            let members = std::mem::replace(&mut item.child, Child::block(blocks.len() as u32));
            let (world_from_cube, is_two_sided) = (fused.world_from_cube, fused.is_two_sided);
            blocks.push(Block { world_from_cube, members, error: (fused.error as f32).next_up(), is_two_sided });
            items.push(item);
        }
        drop(fusion);
        let mut nodes = Vec::new();
        tree::build(&mut nodes, &mut items);
        drop(items);
        let children = member_nodes.iter_mut().flat_map(|node| &mut node.children);
        children.chain(blocks.iter_mut().map(|it| &mut it.members)).for_each(|it| *it = it.moved(nodes.len()));
        (self.nodes, self.blocks) = (nodes.into_iter().chain(member_nodes).collect(), blocks.into_iter().collect());

        let mut uses = vec![0; self.meshes.len()];
        self.world.objects.iter().for_each(|object| uses[object.mesh as usize] += 1);
        let burial_of = |object: u32| self.burial_of(object, uses[self.world.objects[object as usize].mesh as usize]);
        let bury = |first: u32| {
            job.check()?;
            job.advance(OBJECTS_PER_TASK);
            Ok((first..objects.end).take(OBJECTS_PER_TASK).map(burial_of).collect())
        };
        let burials: Vec<Vec<Burial>> =
            objects.clone().into_par_iter().step_by(OBJECTS_PER_TASK).map(bury).collect::<Result<_>>()?;
        self.placements =
            objects.zip(burials.into_iter().flatten()).map(|(it, burial)| self.place(it, burial)).collect();
        Ok(self)
    }

    /// Numbers the clusters of the next object.
    fn place(&mut self, object: u32, burial: Burial) -> Placement {
        let first_cluster = self.placed_clusters;
        self.placed_clusters += self.mesh_of(object).faces.clusters.len() as u32;
        Placement { first_cluster, burial }
    }

    /// `None` if the object is off, or no ray can meet it.
    fn item_of(&self, object: u32) -> Option<Item> {
        let is_there =
            self.world.objects.get(object as usize)?.is_on() && self.mesh_of(object).faces.root() != Child::NONE;
        let triangles = self.world.mesh_of(object).triangles.len() as u32;
        is_there.then(|| Item::new(Child::leaf(object), self.relative(&self.world.bounds_of(object)), triangles))
    }

    /// A world-space box, as the tree of objects holds it.
    fn relative(&self, bounds: &Aabb) -> Bounds {
        // Double precision rounds too, where the world lies far from its own origin.
        let margin = self.origin.abs().max_element() * 8.0 * f64::EPSILON;
        Bounds::around(Aabb { min: bounds.min - self.origin, max: bounds.max - self.origin }.grown(margin))
    }
}
