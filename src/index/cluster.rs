//! Cuts a mesh into clusters: a few neighbouring faces that are placed and tested together.
//!
//! A *face* is two triangles that share an edge, or a single one. It need be neither flat nor convex.

use bytemuck::Zeroable;
use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::masks::EdgeMask;
use super::seams::Seams;
use super::split::{Bounds, Item, split};
use super::tree::{self, Child, Link, Node};
use crate::geometry::{Aabb, area_normal};
use crate::world::Mesh;

/// One lane a face in the widest vectors, and with two triangles a face, one bit a triangle in a word.
pub(crate) const FACES: usize = 16;

/// The bits of a cluster's faces, or of their first triangles.
pub(crate) const ALL_FACES: u32 = (1 << FACES) - 1;

/// In [`Cluster::twins`], an edge without a twin.
pub(crate) const NO_TWIN: u32 = u32::MAX;

/// Triangles are paired only if the cosine between them is at least this, so that a face has a clear front.
const LEAST_FLATNESS: f32 = 0.7;

/// Smaller sets of faces are cut up on one thread.
const FACES_PER_TASK: usize = 4096;

#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Cluster {
    /// By corner, axis and face, relative to `centre`, counter-clockwise from the front. The triangles are corners
    /// (0, 1, 2) and (0, 2, 3); a single triangle repeats corner 0 as corner 3.
    pub corners: [[[f32; FACES]; 3]; 4],
    /// By face, and by the corner that an edge starts at: the [`edge_number`] of the edge that runs against it.
    pub twins: [[u32; 4]; FACES],
    /// The indices in the mesh of the faces' first triangles, then of their second ones.
    pub triangles: [u32; 2 * FACES],
    pub centre: Vec3,
    /// A bit for each entry of `triangles` that is in use.
    pub present: u32,
    pub half_size: Vec3,
    /// A bit a face.
    pub opaque: u16,
    pub two_sided: u16,
    pub details: u16,
    /// None of those details is larger.
    pub detail_size: Vec3,
    /// By face, the twins of its sides that are in this cluster.
    pub inner_twins: [EdgeMask; FACES],
    /// The sides whose twins are in other clusters.
    pub leading_out: EdgeMask,
    /// The sides beyond which the surface turns towards its front.
    pub concave: EdgeMask,
    /// The sides beyond which it ends, or turns sharply.
    pub sharp: EdgeMask,
}

/// Numbers the edges of a mesh's faces.
#[inline(always)]
pub(crate) fn edge_number(cluster: u32, face: u32, corner: u32) -> u32 {
    (cluster * FACES as u32 + face) * 4 + corner
}

/// The cluster and the face of an [`edge_number`].
#[inline(always)]
pub(crate) fn owner_of_edge(edge: u32) -> (u32, u32) {
    (edge / 4 / FACES as u32, edge / 4 % FACES as u32)
}

impl Cluster {
    /// In the mesh's space.
    pub fn bounds(&self) -> Aabb {
        Aabb::around(self.centre.into(), self.half_size.into())
    }

    /// Enters a side of a face in the masks, given this cluster's own number.
    fn describe_side(&mut self, number: u32, face: usize, side: usize, crease: Crease) {
        let (edge, twin) = (EdgeMask::only(EdgeMask::member(face, side)), self.twins[face][side]);
        match owner_of_edge(twin) {
            _ if twin == NO_TWIN => {}
            (cluster, other) if cluster == number => {
                self.inner_twins[face] |= EdgeMask::only(EdgeMask::member(other as usize, twin as usize % 4))
            }
            _ => self.leading_out |= edge,
        }
        self.concave |= if crease.is_concave { edge } else { EdgeMask::NONE };
        self.sharp |= if crease.is_sharp { edge } else { EdgeMask::NONE };
    }
}

/// How a surface goes on beyond an edge.
#[derive(Clone, Copy)]
struct Crease {
    is_concave: bool,
    is_sharp: bool,
}

impl Crease {
    fn at(mesh: &Mesh, seams: &Seams, normals: &[Vec3], edge: u32) -> Self {
        let Some(twin) = seams.twin(edge) else { return Self { is_concave: false, is_sharp: true } };
        let [on_edge, beyond] = [seams.ends(edge)[0], seams.apex(twin)].map(|it| mesh.positions[it as usize]);
        let normal = normals[edge as usize / 3];
        let is_alike = mesh.surface_of(edge / 3) == mesh.surface_of(twin / 3);
        Self {
            is_concave: normal.dot(beyond - on_edge) > 0.0,
            is_sharp: !is_alike || normal.dot(normals[twin as usize / 3]) < LEAST_FLATNESS,
        }
    }
}

/// The clusters of one mesh, and the tree over them.
#[derive(Default)]
pub(crate) struct Clusters {
    pub clusters: Vec<Cluster>,
    /// Empty unless there are several clusters.
    pub nodes: Vec<Node>,
}

/// A face before it has a cluster: the mesh's edges round it, as [`Seams`] numbers them.
#[derive(Clone, Copy)]
struct Face {
    /// A single triangle has no fourth.
    edges: [u32; 4],
}

impl Face {
    const NO_EDGE: u32 = u32::MAX;

    fn edges(self) -> impl Iterator<Item = u32> {
        self.edges.into_iter().filter(|&edge| edge != Self::NO_EDGE)
    }

    fn is_pair(self) -> bool {
        self.edges[3] != Self::NO_EDGE
    }

    fn corners(self, mesh: &Mesh) -> [DVec3; 4] {
        let start = |edge: u32| mesh.positions[mesh.triangles[edge as usize / 3][edge as usize % 3] as usize].into();
        self.edges.map(|edge| start(if edge == Self::NO_EDGE { self.edges[0] } else { edge }))
    }
}

impl Clusters {
    pub fn of(mesh: &Mesh, seams: &Seams) -> Self {
        Self::numbered(mesh, seams).0
    }

    /// Also gives each of the mesh's edges its [`edge_number`], or [`NO_TWIN`] if it is the side of no face.
    pub(super) fn numbered(mesh: &Mesh, seams: &Seams) -> (Self, Vec<u32>) {
        let normal = |triangle| area_normal(&mesh.corners(triangle)).normalize_or_zero().as_vec3();
        let normals: Vec<Vec3> = (0..mesh.triangles.len() as u32).map(normal).collect();
        let faces = pair_up(mesh, seams, &normals);
        let item = |(index, face): (usize, &Face)| {
            Item::new(Child::leaf(index as u32), Bounds::around(Aabb::of_points(face.corners(mesh))), 0)
        };
        let mut items: Vec<Item> = faces.iter().enumerate().map(item).collect();
        let groups = groups(&mut items);
        let face_of = |item: &Item| match item.child.link() {
            Link::Leaf(index) => faces[index as usize],
            _ => unreachable!("the items are faces"),
        };

        let mut numbers = vec![NO_TWIN; 3 * mesh.triangles.len()];
        for (cluster, group) in (0..).zip(&groups) {
            for (face, item) in (0..).zip(*group) {
                for (corner, edge) in (0..).zip(face_of(item).edges()) {
                    numbers[edge as usize] = edge_number(cluster, face, corner);
                }
            }
        }
        let twin_of = |edge| seams.twin(edge).map_or(NO_TWIN, |twin| numbers[twin as usize]);
        let cluster = |(number, group): (usize, &&[Item])| {
            let faces = group.iter().map(face_of);
            let mut cluster = fill(mesh, Bounds::of(group), faces.clone(), twin_of);
            for (lane, face) in faces.enumerate() {
                for (side, edge) in face.edges().enumerate() {
                    cluster.describe_side(number as u32, lane, side, Crease::at(mesh, seams, &normals, edge));
                }
            }
            cluster
        };
        let clusters: Vec<Cluster> =
            groups.par_iter().enumerate().with_min_len(FACES_PER_TASK / FACES).map(cluster).collect();

        let mut nodes = Vec::new();
        if clusters.len() > 1 {
            let leaf = |(index, cluster): (u32, &Cluster)| {
                Item::new(Child::leaf(index), Bounds::around(cluster.bounds()), cluster.present.count_ones())
            };
            tree::build(&mut nodes, &mut (0..).zip(&clusters).map(leaf).collect::<Vec<_>>());
            nodes.shrink_to_fit();
        }
        (Self { clusters, nodes }, numbers)
    }

    #[inline(always)]
    pub fn root(&self) -> Child {
        match self.clusters.len() {
            0 => Child::NONE,
            1 => Child::leaf(0),
            _ => Child::node(0),
        }
    }
}

fn fill(mesh: &Mesh, bounds: Bounds, faces: impl Iterator<Item = Face>, twin_of: impl Fn(u32) -> u32) -> Cluster {
    let centre = (bounds.min + bounds.max) * 0.5;
    let half_size = (bounds.max - centre).max(centre - bounds.min) * (1.0 + 2.0 * f32::EPSILON);
    let mut cluster = Cluster { centre: centre.into(), half_size: half_size.into(), ..Cluster::zeroed() };
    cluster.twins = [[NO_TWIN; 4]; FACES];
    for (lane, face) in faces.enumerate() {
        for (rows, corner) in cluster.corners.iter_mut().zip(face.corners(mesh)) {
            (0..3).for_each(|axis| rows[axis][lane] = (corner[axis] - f64::from(centre[axis])) as f32);
        }
        cluster.twins[lane].iter_mut().zip(face.edges()).for_each(|(twin, edge)| *twin = twin_of(edge));
        (cluster.triangles[lane], cluster.triangles[FACES + lane]) = (face.edges[0] / 3, face.edges[2] / 3);
        cluster.present |= (1 | u32::from(face.is_pair()) << FACES) << lane;
        let surface = mesh.surface_of(face.edges[0] / 3);
        cluster.opaque |= u16::from(surface.opaque) << lane;
        cluster.two_sided |= u16::from(surface.two_sided) << lane;
    }
    cluster
}

/// Joins triangles of one surface in pairs, each across its longest edge that gives a nearly flat face. Triangles without
/// area are left out: no ray meets them.
fn pair_up(mesh: &Mesh, seams: &Seams, normals: &[Vec3]) -> Vec<Face> {
    let normal = |triangle: u32| normals[triangle as usize];
    let others = |edge: u32| [Seams::after(edge), Seams::after(Seams::after(edge))];
    let length = |edge: u32| {
        let [from, to] = seams.ends(edge).map(|vertex| mesh.positions[vertex as usize]);
        from.distance_squared(to)
    };
    let mut is_taken = vec![false; mesh.triangles.len()];
    let mut faces = Vec::with_capacity(mesh.triangles.len() / 2);
    for triangle in 0..mesh.triangles.len() as u32 {
        if is_taken[triangle as usize] || normal(triangle) == Vec3::ZERO {
            continue;
        }
        let mut edges = [0, 1, 2].map(|corner| 3 * triangle + corner);
        let single = Face { edges: [edges[0], edges[1], edges[2], Face::NO_EDGE] };
        edges.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
        let pair_across = |edge: u32| {
            let twin = seams.twin(edge).filter(|&twin| !is_taken[twin as usize / 3])?;
            let is_alike = mesh.surface_of(triangle) == mesh.surface_of(twin / 3);
            let ([a, b], [c, d]) = (others(edge), others(twin));
            let edges = [a, b, c, d];
            (is_alike && normal(triangle).dot(normal(twin / 3)) >= LEAST_FLATNESS).then_some(Face { edges })
        };
        let face = edges.into_iter().find_map(pair_across).unwrap_or(single);
        face.edges().for_each(|edge| is_taken[edge as usize / 3] = true);
        faces.push(face);
    }
    faces
}

/// Splits until every group fits a cluster.
fn groups(items: &mut [Item]) -> Vec<&[Item]> {
    if items.len() <= FACES {
        return if items.is_empty() { vec![] } else { vec![items] };
    }
    let (in_parallel, middle) = (items.len() > FACES_PER_TASK, split(items, FACES));
    let (first, second) = items.split_at_mut(middle);
    let (mut first, mut second) =
        if in_parallel { rayon::join(|| groups(first), || groups(second)) } else { (groups(first), groups(second)) };
    first.append(&mut second);
    first
}
