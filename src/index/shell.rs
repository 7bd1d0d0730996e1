//! Shells: the connected opaque surfaces of a mesh that enclose space.
//!
//! A path from a point where a shell's winding number is at most 0 to one where it is at least 1 crosses the front of one
//! of its triangles. That holds for any closed surface: inverted, mirrored or crossing itself. A house without a floor
//! counts as closed by a level lid, for paths that stay above that lid.

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::seams::Seams;
use super::split::{Bounds, Item};
use super::tree::{self, Child, Link, Node};
use super::{bits, leader_of};
use crate::geometry::{Aabb, Triangle, area_normal};
use crate::world::Mesh;

/// A shell is tested triangle by triangle, so they are kept few.
pub(super) const MOST_TRIANGLES: usize = 1024;

/// A share of a product of lengths below which double precision cannot tell its sign.
const UNSURE: f64 = 1e-11;

pub(crate) struct Shell {
    /// In rising order.
    triangles: Vec<u32>,
    pub bounds: Aabb,
    /// If it is open at the low end of an axis, that axis.
    pub open_axis: Option<usize>,
    /// Whether it is exactly the surface of its bounds, facing outwards.
    pub is_box: bool,
}

/// The connected pieces of a mesh's opaque triangles that have from three to `most_triangles`.
pub(super) fn pieces(mesh: &Mesh, seams: &Seams, most_triangles: usize) -> Vec<Vec<u32>> {
    let mut leaders: Vec<u32> = (0..mesh.triangles.len() as u32).collect();
    // Solids that touch stay apart. But rims are joined at their vertices, since their edges may still cancel.
    let mut on_rims = FxHashMap::<u32, u32>::default();
    let opaque = || (0..mesh.triangles.len() as u32).filter(|&triangle| mesh.surface_of(triangle).opaque);
    for edge in opaque().flat_map(Seams::edges_of) {
        let others = match opaque_across(mesh, seams, edge) {
            Some(other) => [other; 2],
            None => seams.ends(edge).map(|vertex| *on_rims.entry(vertex).or_insert(edge / 3)),
        };
        for other in others.into_iter().filter(|&other| other < edge / 3) {
            let [own, other] = [edge / 3, other].map(|triangle| leader_of(&mut leaders, triangle));
            leaders[own.max(other) as usize] = own.min(other);
        }
    }
    let mut sizes = vec![0u32; leaders.len()];
    let mut piece_of = |triangle: u32| leader_of(&mut leaders, triangle);
    opaque().for_each(|triangle| sizes[piece_of(triangle) as usize] += 1);
    let is_small = |&(piece, _): &(u32, u32)| (3..=most_triangles).contains(&(sizes[piece as usize] as usize));
    let mut by_piece: Vec<(u32, u32)> = opaque().map(|it| (piece_of(it), it)).filter(is_small).collect();
    by_piece.sort_unstable();
    by_piece.chunk_by(|a, b| a.0 == b.0).map(|piece| piece.iter().map(|it| it.1).collect()).collect()
}

fn opaque_across(mesh: &Mesh, seams: &Seams, edge: u32) -> Option<u32> {
    seams.across_inside(edge).filter(|&other| mesh.surface_of(other).opaque)
}

/// The shells of a mesh, and the tree over them.
pub(crate) struct Shells {
    pub all: Vec<Shell>,
    /// Empty unless there are several.
    nodes: Vec<Node>,
}

impl Shells {
    pub(super) fn of(mesh: &Mesh, seams: &Seams, pieces: Vec<Vec<u32>>) -> Self {
        let all: Vec<Shell> = pieces.into_iter().filter_map(|piece| Shell::of(mesh, seams, piece)).collect();
        let mut nodes = Vec::new();
        if all.len() > 1 {
            let leaf = |(number, shell): (u32, &Shell)| Item::new(Child::leaf(number), Bounds::around(shell.bounds), 0);
            tree::build(&mut nodes, &mut (0..).zip(&all).map(leaf).collect::<Vec<_>>());
        }
        Self { all, nodes }
    }

    /// Visits those whose boxes meet one in the mesh's space, while `visit` says `true`.
    pub fn for_meeting(&self, bounds: &Aabb, mut visit: impl FnMut(&Shell) -> bool) -> bool {
        match &self.all[..] {
            [] => true,
            [only] => !only.bounds.overlaps(bounds) || visit(only),
            _ => self.walk(Child::node(0), &Bounds::around(*bounds), &mut visit),
        }
    }

    fn walk(&self, child: Child, bounds: &Bounds, visit: &mut impl FnMut(&Shell) -> bool) -> bool {
        match child.link() {
            Link::Leaf(number) => visit(&self.all[number as usize]),
            Link::Node(node) => {
                let node = &self.nodes[node as usize];
                bits(node.overlapping(bounds)).all(|slot| self.walk(node.children[slot as usize], bounds, visit))
            }
            Link::Block(_) | Link::None => true,
        }
    }
}

impl Shell {
    fn of(mesh: &Mesh, seams: &Seams, triangles: Vec<u32>) -> Option<Self> {
        let bounds = Aabb::of_points(triangles.iter().flat_map(|&triangle| mesh.corners(triangle)));
        let rim = rim_of(mesh, seams, &triangles).into_iter().flatten();
        let rim = Aabb::of_points(rim.map(|vertex| mesh.positions[vertex as usize].into()));
        let open_axis =
            if rim.is_empty() { None } else { Some([1, 2].into_iter().find(|&it| rim.max[it] == bounds.min[it])?) };

        let lies_outwards_on_a_side = |&triangle: &u32| {
            let corners = mesh.corners(triangle);
            let (flat, normal) = (Aabb::of_points(corners), area_normal(&corners));
            let on_high = flat.min.cmpeq(bounds.max) & normal.cmpgt(DVec3::ZERO);
            (on_high | flat.max.cmpeq(bounds.min) & normal.cmplt(DVec3::ZERO)).any()
        };
        let is_box = open_axis.is_none() && triangles.iter().all(lies_outwards_on_a_side);
        (bounds.size().min_element() > 0.0).then_some(Self { triangles, bounds, open_axis, is_box })
    }

    pub fn triangle_count(&self) -> usize {
        self.triangles.len()
    }

    pub fn has(&self, triangle: u32) -> bool {
        self.triangles.binary_search(&triangle).is_ok()
    }

    pub fn triangles<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = Triangle> + 'a {
        self.triangles.iter().map(|&triangle| mesh.corners(triangle))
    }

    /// How often it winds round a point above its lid, or `None` if rounding could decide that.
    pub fn winding_at(&self, mesh: &Mesh, point: DVec3) -> Option<i32> {
        winding_at(self.triangles(mesh), point, self.open_axis.unwrap_or(1))
    }

    /// Whether a flat convex polygon lies wholly inside.
    pub fn holds(&self, mesh: &Mesh, polygon: &[DVec3]) -> bool {
        let is_in_bounds = |point: &DVec3| point.cmpgt(self.bounds.min).all() && point.cmplt(self.bounds.max).all();
        let is_untouched = || {
            let around = Aabb::of_points(polygon.iter().copied());
            let is_near = |&[a, b, c]: &Triangle| around.overlaps(&Aabb { min: a.min(b).min(c), max: a.max(b).max(c) });
            self.triangles(mesh).filter(is_near).all(|triangle| are_apart(&triangle, polygon))
        };
        polygon.iter().all(is_in_bounds)
            && (self.is_box
                || self.winding_at(mesh, (polygon[0] + polygon[1] + polygon[2]) / 3.0).is_some_and(|it| it > 0)
                    && is_untouched())
    }
}

/// The edges of a piece that no other runs back along, each as the vertices that it runs between.
pub(super) fn rim_of(mesh: &Mesh, seams: &Seams, piece: &[u32]) -> Vec<[u32; 2]> {
    let edges = piece.iter().flat_map(|&triangle| Seams::edges_of(triangle));
    uncancelled(edges.filter(|&edge| opaque_across(mesh, seams, edge).is_none()).map(|edge| seams.ends(edge)))
}

/// The edges that are left when each cancels one that runs the other way.
pub(super) fn uncancelled(edges: impl Iterator<Item = [u32; 2]>) -> Vec<[u32; 2]> {
    let mut edges: Vec<_> = edges.map(|[a, b]| ([a.min(b), a.max(b)], a.cmp(&b) as i32)).collect();
    edges.sort_unstable();
    let left = |same: &[([u32; 2], i32)]| {
        let ([low, high], sum) = (same[0].0, same.iter().map(|edge| edge.1).sum::<i32>());
        std::iter::repeat_n(if sum < 0 { [low, high] } else { [high, low] }, sum.unsigned_abs() as usize)
    };
    edges.chunk_by(|a, b| a.0 == b.0).flat_map(left).collect()
}

/// The backs less the fronts that a ray from `point` along the axis `up` crosses, or `None` if rounding could decide that.
pub(super) fn winding_at(triangles: impl Iterator<Item = Triangle>, point: DVec3, up: usize) -> Option<i32> {
    // The ray is slanted so as not to run along the walls of a tidy model.
    const SLANT: DVec2 = DVec2::new(0.013_707, 0.021_119);
    let mut winding = 0;
    let (first, second) = (DVec3::AXES[(up + 1) % 3], DVec3::AXES[(up + 2) % 3]);
    let (first, second) = (first - SLANT.x * DVec3::AXES[up], second - SLANT.y * DVec3::AXES[up]);
    let from_above = |offset: DVec3| DVec2::new(offset.dot(first), offset.dot(second));
    for corners in triangles {
        let offsets = [corners[0] - point, corners[1] - point, corners[2] - point];
        let (a, b, c) = (from_above(offsets[0]), from_above(offsets[1]), from_above(offsets[2]));
        let weights = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let reach = offsets[0].abs().max(offsets[1].abs()).max(offsets[2].abs()).max_element();
        let doubt = UNSURE * reach * reach;
        if weights.min_element() < -doubt && weights.max_element() > doubt {
            continue;
        }
        let height = weights.dot(DVec3::from(offsets.map(|it| it[up])));
        if weights.abs().min_element() <= doubt || height.abs() <= doubt * reach {
            if area_normal(&corners) == DVec3::ZERO {
                continue;
            }
            return None;
        }
        winding += if height * weights.x > 0.0 { weights.x.signum() as i32 } else { 0 };
    }
    Some(winding)
}

/// Whether a triangle surely does not touch a flat convex polygon.
fn are_apart(triangle: &Triangle, polygon: &[DVec3]) -> bool {
    let on_one_side = |points: &[DVec3], plane: &Triangle| {
        let normal = area_normal(plane);
        let heights = || points.iter().map(|point| normal.dot(*point - plane[0]));
        heights().all(|height| height > 0.0) || heights().all(|height| height < 0.0)
    };
    let plane = [polygon[0], polygon[1], polygon[2]];
    if area_normal(triangle) == DVec3::ZERO || on_one_side(polygon, triangle) || on_one_side(triangle, &plane) {
        return true;
    }
    // The triangle meets the polygon's plane in a segment, which must lie outside one of its sides.
    let normal = area_normal(&plane);
    let heights = triangle.map(|corner| normal.dot(corner - plane[0]));
    let meetings = (0..3).filter_map(|from| {
        let to = (from + 1) % 3;
        let share = if heights[from] == 0.0 { 0.0 } else { heights[from] / (heights[from] - heights[to]) };
        (heights[from] * heights[to] <= 0.0).then(|| triangle[from].lerp(triangle[to], share))
    });
    (0..polygon.len()).any(|side| {
        let outwards = (polygon[(side + 1) % polygon.len()] - polygon[side]).cross(normal);
        meetings.clone().all(|point| outwards.dot(point - polygon[side]) > 0.0)
    })
}
