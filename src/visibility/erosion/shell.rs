//! Shells: the connected pieces of a mesh's opaque triangles, and where each is open.
//!
//! Count the triangles above a point, one for each that faces up and minus one for each that faces down. Along a
//! ray that count rises only through a front face, unless the ray passes under the shell's rim. So above its rim any
//! shell is a solid, be it closed, floorless or self-intersecting: a ray that gets into it from outside is blocked.

use glam::{DVec3, I64Vec3};
use rustc_hash::FxHashMap;

use crate::Scene;
use crate::geometry::{Triangle, area_normal};
use crate::scene::Mesh;

/// Longer rims are not searched for T-junctions, which takes up to the square of their length.
const LONGEST_MENDED_RIM: usize = 8192;

pub(super) struct Shell {
    /// Indices of the mesh's vertices.
    triangles: Vec<[u32; 3]>,
    /// The ends of the edges that no other edge runs back along.
    rim: Vec<u32>,
}

/// The shells of one mesh.
#[derive(Default)]
pub(super) struct Shells {
    pub shells: Vec<Shell>,
    /// For each triangle, its shell or `u32::MAX`.
    owners: Vec<u32>,
}

impl Shells {
    /// Vertices within about `tolerance` of each other are one, and T-junctions within three times that are closed.
    pub fn of(scene: &Scene, mesh: &Mesh, tolerance: f64) -> Self {
        let mut first_at = FxHashMap::<I64Vec3, u32>::default();
        let weld = |(position, vertex): (&glam::Vec3, u32)| {
            let steps = position.as_dvec3() / tolerance;
            if steps.abs().max_element() < 1e18 {
                *first_at.entry(steps.round().as_i64vec3()).or_insert(vertex)
            } else {
                vertex
            }
        };
        let welded: Vec<u32> = mesh.positions.iter().zip(0..).map(weld).collect();
        let corners = |triangle: u32| mesh.triangles[triangle as usize].map(|vertex| welded[vertex as usize]);
        let material = |triangle: u32| &scene.materials[mesh.material_of(triangle) as usize];
        let mut opaque: Vec<u32> = (0..mesh.triangles.len() as u32).filter(|&it| material(it).blocks()).collect();

        let mut parents: Vec<u32> = (0..welded.len() as u32).collect();
        for &triangle in &opaque {
            let [a, b, c] = corners(triangle).map(|vertex| root(&mut parents, vertex));
            [a, b, c].iter().for_each(|&it| parents[it as usize] = a.min(b).min(c));
        }
        let roots: Vec<u32> = (0..welded.len() as u32).map(|vertex| root(&mut parents, vertex)).collect();
        let piece_of = |triangle: &u32| roots[corners(*triangle)[0] as usize];
        opaque.sort_by_key(piece_of);

        let (mut shells, mut owners) = (Vec::new(), vec![u32::MAX; mesh.triangles.len()]);
        for piece in opaque.chunk_by(|a, b| piece_of(a) == piece_of(b)).filter(|piece| piece.len() > 2) {
            piece.iter().for_each(|&triangle| owners[triangle as usize] = shells.len() as u32);
            let triangles: Vec<_> = piece.iter().map(|&triangle| corners(triangle)).collect();
            let mut shell = Shell { rim: rim_of(&triangles, mesh, 3.0 * tolerance), triangles };
            if piece.iter().all(|&triangle| material(triangle).two_sided) && shell.is_inside_out(mesh) {
                shell.triangles.iter_mut().for_each(|triangle| triangle.reverse());
            }
            shells.push(shell);
        }
        Self { owners: if shells.is_empty() { Vec::new() } else { owners }, shells }
    }

    pub fn owner_of(&self, triangle: u32) -> Option<u32> {
        self.owners.get(triangle as usize).copied().filter(|&shell| shell != u32::MAX)
    }
}

impl Shell {
    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    pub fn is_closed(&self) -> bool {
        self.rim.is_empty()
    }

    pub fn triangles(&self, mesh: &Mesh) -> impl Iterator<Item = Triangle> {
        self.triangles.iter().map(|triangle| triangle.map(|vertex| position(mesh, vertex)))
    }

    pub fn rim(&self, mesh: &Mesh) -> impl Iterator<Item = DVec3> {
        self.rim.iter().map(|&vertex| position(mesh, vertex))
    }

    /// By the sign of its volume, taken from the rim so that a flat opening adds nothing.
    pub fn is_inside_out(&self, mesh: &Mesh) -> bool {
        let apex = position(mesh, *self.rim.first().unwrap_or(&self.triangles[0][0]));
        self.triangles(mesh).map(|triangle| area_normal(&triangle).dot(triangle[0] - apex)).sum::<f64>() < 0.0
    }
}

fn position(mesh: &Mesh, vertex: u32) -> DVec3 {
    mesh.positions[vertex as usize].as_dvec3()
}

fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
    while parents[vertex as usize] != vertex {
        parents[vertex as usize] = parents[parents[vertex as usize] as usize];
        vertex = parents[vertex as usize];
    }
    vertex
}

fn rim_of(triangles: &[[u32; 3]], mesh: &Mesh, tolerance: f64) -> Vec<u32> {
    let open = uncancelled(triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]));
    let mut rim = ends_of(&open);
    if open.len() > LONGEST_MENDED_RIM {
        return rim;
    }
    // Cut each open edge at the rim's vertices that lie on it, so that the sides of a T-junction cancel.
    let x_of = |vertex: &u32| position(mesh, *vertex).x;
    rim.sort_by(|a, b| x_of(a).total_cmp(&x_of(b)));
    let mut pieces = Vec::new();
    for [from, to] in open {
        let (start, end) = (position(mesh, from), position(mesh, to));
        let first = rim.partition_point(|vertex| x_of(vertex) < start.x.min(end.x) - tolerance);
        let beside = rim[first..].iter().take_while(|vertex| x_of(vertex) <= start.x.max(end.x) + tolerance);
        let cut = |&vertex: &u32| {
            let point = position(mesh, vertex);
            let share = (point - start).dot(end - start) / start.distance_squared(end);
            (share > 0.0 && share < 1.0 && point.distance(start.lerp(end, share)) <= tolerance)
                .then_some((share, vertex))
        };
        let mut cuts: Vec<_> = beside.filter_map(cut).chain([(0.0, from), (1.0, to)]).collect();
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        pieces.extend(cuts.windows(2).map(|pair| [pair[0].1, pair[1].1]));
    }
    ends_of(&uncancelled(pieces.into_iter()))
}

/// The edges that are left when each cancels one that runs the other way.
fn uncancelled(edges: impl Iterator<Item = [u32; 2]>) -> Vec<[u32; 2]> {
    let mut edges: Vec<_> = edges.map(|[a, b]| ([a.min(b), a.max(b)], a.cmp(&b) as i32)).collect();
    edges.sort_unstable();
    let left = |same: &[([u32; 2], i32)]| {
        let ([low, high], sum) = (same[0].0, same.iter().map(|edge| edge.1).sum::<i32>());
        std::iter::repeat_n(if sum < 0 { [low, high] } else { [high, low] }, sum.unsigned_abs() as usize)
    };
    edges.chunk_by(|a, b| a.0 == b.0).flat_map(left).collect()
}

fn ends_of(edges: &[[u32; 2]]) -> Vec<u32> {
    let mut ends = edges.as_flattened().to_vec();
    ends.sort_unstable();
    ends.dedup();
    ends
}
