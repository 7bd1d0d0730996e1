//! Buried faces: those whose drawn side lies inside a [`Shell`]. Party walls, the undersides of stacked floors and the
//! insides of two-sided solids are buried, and no eye outside the shell sees them.
//!
//! No umbra can show that, since their rims lie on visible surfaces. Nor is lying back to back enough, as rays get into
//! open neighbours. So a face is drawn in by a fraction of the gap that may count as closed, lifted off its drawn side,
//! and must then lie strictly inside one shell.

use std::sync::Arc;

use arrayvec::ArrayVec;
use glam::{DAffine3, DVec3};

use super::cluster::{ALL_FACES, Cluster, FACES};
use super::shell::Shell;
use super::{Index, bits};
use crate::geometry::{Aabb, GAP_M, Triangle, area_normal};
use crate::world::Mesh;

/// How far a face's sides are drawn in, unless that would move a sharp corner by more than the second figure. Both lie
/// between the rounding of a city's coordinates and the gap of 1 mm.
const INSET_M: f64 = 0.35e-3;
const MOST_CORNER_SHIFT_M: f64 = 0.7e-3;

/// The lift, as a share of the inset: it stays inside a neighbour whose corner is blunter than 22 degrees.
const LIFT: f64 = 0.4;

/// A face with a shorter side would not survive the inset.
const SHORTEST_SIDE_M: f64 = 4e-3;

/// A pair of triangles that folds less than this is tested as one polygon.
const FLAT_M: f64 = 1e-5;

/// The work is done for each object, so it is kept to objects of about a thousand triangles, among so many neighbours.
/// Finer meshes lose little: all but the clusters along the rim are hidden by umbrae.
const MOST_CLUSTERS: usize = 48;
const MOST_NEIGHBOURS: usize = 32;

/// The buried faces of one object. In each mask, bit `f` is the front of face `f` and bit `16 + f` its back.
#[derive(Clone)]
pub(crate) struct Burial {
    /// For the first cluster, which most objects stop at.
    first: u32,
    others: Option<Arc<Vec<u32>>>,
    /// It holds only for eyes higher than this, relative to the index's origin: above the lids of the shells.
    pub lowest_eye: f32,
}

impl Burial {
    pub const NONE: Self = Self { first: 0, others: None, lowest_eye: f32::MIN };

    #[inline(always)]
    pub fn of_cluster(&self, cluster: u32) -> u32 {
        match (cluster, &self.others) {
            (0, _) => self.first,
            (_, Some(others)) => others[cluster as usize - 1],
            (_, None) => 0,
        }
    }
}

/// A shell of some object.
struct Placed<'a> {
    shell: &'a Shell,
    mesh: &'a Mesh,
    mesh_from_world: DAffine3,
    /// The height of its lid, if it has one.
    lid_y: f64,
}

type Polygon = ArrayVec<DVec3, 4>;

impl Index {
    /// The shells of an object that can bury: those that are closed, or stand upright on their lid.
    fn shells_of(&self, object: u32) -> impl Iterator<Item = Placed<'_>> {
        let world_from_mesh = self.world.objects[object as usize].world_from_mesh;
        let mesh_from_world = super::inverse_of(&world_from_mesh);
        self.mesh_of(object).shells.iter().filter_map(move |shell| {
            let height = world_from_mesh.matrix3.row(1);
            // A level lid may still be tilted by the rounding of a quarter turn; the box round it allows for that.
            let is_upright = |axis: usize| height[axis] > 0.0 && height.length() <= height[axis] * (1.0 + 1e-9);
            let lid_y = match shell.open_axis {
                None => f64::NEG_INFINITY,
                Some(axis) if is_upright(axis) => {
                    let mut lid = shell.bounds;
                    lid.max[axis] = lid.min[axis];
                    lid.transformed(&world_from_mesh).max.y
                }
                Some(_) => return None,
            };
            Some(Placed { shell, mesh: self.world.mesh_of(object), mesh_from_world: mesh_from_world?, lid_y })
        })
    }

    pub(super) fn burial_of(&self, object: u32) -> Burial {
        let (own, placed) = (self.mesh_of(object), &self.world.objects[object as usize]);
        let clusters = &own.faces.clusters;
        if clusters.is_empty() || clusters.len() > MOST_CLUSTERS || !placed.is_on() {
            return Burial::NONE;
        }
        let buries_itself = own.shells.len() > 1 || clusters.iter().any(|cluster| cluster.two_sided != 0);
        let (mut shells, mut neighbours) = (Vec::new(), 0);
        self.for_objects_meeting(&self.world.bounds_of(object), |other| {
            if (other != object || buries_itself) && !self.mesh_of(other).shells.is_empty() {
                shells.extend(self.shells_of(other));
                neighbours += 1;
            }
            neighbours < MOST_NEIGHBOURS
        });

        let (mesh, mut lid_y) = (self.world.mesh_of(object), f64::NEG_INFINITY);
        let mut masks = ArrayVec::<u32, MOST_CLUSTERS>::from_iter(clusters.iter().map(|_| 0));
        for around in &shells {
            let shell_from_mesh = around.mesh_from_world * placed.world_from_mesh;
            // The greatest step in the shell's space that drawing in and lifting can be.
            let slack = around.mesh_from_world.matrix3.abs() * DVec3::splat(2.0 * MOST_CORNER_SHIFT_M);
            let room = Aabb { min: around.shell.bounds.min - slack, max: around.shell.bounds.max + slack };
            for (cluster, mask) in clusters.iter().zip(&mut masks) {
                let drawn = cluster.present & ALL_FACES | u32::from(cluster.two_sided) << FACES;
                for side in bits(drawn & !*mask) {
                    let (face, is_back) = (side as usize % FACES, side as usize >= FACES);
                    let first = mesh.corners(cluster.triangles[face]);
                    if !first.iter().all(|&corner| room.contains(shell_from_mesh.transform_point3(corner))) {
                        continue;
                    }
                    let lift = if is_back == placed.is_mirrored() { LIFT } else { -LIFT };
                    let is_inside = |polygon: &Polygon| {
                        let Some(mut polygon) = drawn_in(polygon, lift) else { return false };
                        let is_above_lid = polygon.iter().all(|corner| corner.y > around.lid_y);
                        polygon.iter_mut().for_each(|it| *it = around.mesh_from_world.transform_point3(*it));
                        is_above_lid && around.shell.holds(around.mesh, &polygon)
                    };
                    if polygons_of(mesh, cluster, face, &placed.world_from_mesh).iter().all(is_inside) {
                        *mask |= 1 << side;
                        lid_y = lid_y.max(around.lid_y);
                    }
                }
            }
        }
        let others = masks[1..].iter().any(|&mask| mask != 0).then(|| Arc::new(masks[1..].to_vec()));
        Burial { first: masks[0], others, lowest_eye: ((lid_y - self.origin.y) as f32).max(f32::MIN).next_up() }
    }

    /// A box round the shells that some point of `eyes` may be inside. Burial holds for the objects that do not meet it.
    pub fn shells_entered_by(&self, eyes: &Aabb) -> Aabb {
        let mut entered = Aabb::EMPTY;
        self.for_objects_meeting(eyes, |object| {
            let world_from_mesh = &self.world.objects[object as usize].world_from_mesh;
            for Placed { shell, mesh, mesh_from_world, .. } in self.shells_of(object) {
                let bounds = shell.bounds.transformed(world_from_mesh);
                let is_touched =
                    |triangle: Triangle| touches(triangle.map(|it| world_from_mesh.transform_point3(it)), eyes);
                let winding = || shell.winding_at(mesh, mesh_from_world.transform_point3(eyes.centre()));
                if bounds.overlaps(eyes) && (winding() != Some(0) || shell.triangles(mesh).any(is_touched)) {
                    entered = entered.union(bounds.grown(GAP_M));
                }
            }
            true
        });
        entered
    }
}

/// Whether a triangle meets a box: whether none of their separating axes parts them.
fn touches(triangle: Triangle, bounds: &Aabb) -> bool {
    let edges = [0, 1, 2].map(|corner| triangle[(corner + 1) % 3] - triangle[corner]);
    let across = edges.into_iter().flat_map(|edge| DVec3::AXES.map(|axis| edge.cross(axis)));
    DVec3::AXES.into_iter().chain([area_normal(&triangle)]).chain(across).all(|axis| {
        let along = DVec3::from(triangle.map(|corner| axis.dot(corner - bounds.centre())));
        let reach = axis.abs().dot(bounds.size()) / 2.0;
        along.min_element() <= reach && along.max_element() >= -reach
    })
}

/// A face in world space and in its mesh's winding: one flat convex polygon, or two triangles.
fn polygons_of(mesh: &Mesh, cluster: &Cluster, face: usize, world_from_mesh: &DAffine3) -> ArrayVec<Polygon, 2> {
    let [first, second] = [face, FACES + face].map(|bit| mesh.corners(cluster.triangles[bit]));
    let placed =
        |corners: &[DVec3]| corners.iter().map(|&it| world_from_mesh.transform_point3(it)).collect::<Polygon>();
    let apex = |of: &Triangle, other: &Triangle| (0..3).find(|&corner| !other.contains(&of[corner]));
    let (Some(own), Some(other)) = (apex(&first, &second), apex(&second, &first)) else {
        return ArrayVec::from_iter([placed(&first)]);
    };
    let quad = placed(&[first[(own + 2) % 3], first[own], first[(own + 1) % 3], second[other]]);
    let normal = area_normal(&[quad[0], quad[1], quad[2]]).normalize_or_zero();
    let turns_left = |at: usize| area_normal(&[quad[at], quad[(at + 1) % 4], quad[(at + 2) % 4]]).dot(normal) > 0.0;
    if normal.dot(quad[3] - quad[0]).abs() <= FLAT_M && (0..4).all(turns_left) {
        ArrayVec::from_iter([quad])
    } else {
        ArrayVec::from([placed(&first), placed(&second)])
    }
}

/// A convex polygon with its sides drawn in, and moved along its normal by `lift` times as much.
fn drawn_in(polygon: &Polygon, lift: f64) -> Option<Polygon> {
    let count = polygon.len();
    let normal = area_normal(&[polygon[0], polygon[1], polygon[2]]).try_normalize()?;
    let mut sides = Polygon::new();
    for corner in 0..count {
        let (direction, length) = (polygon[(corner + 1) % count] - polygon[corner]).normalize_and_length();
        sides.push((length >= SHORTEST_SIDE_M).then_some(direction)?);
    }
    // How each corner moves for a unit of inset.
    let step = |corner: usize| {
        let (arriving, leaving) = (sides[(corner + count - 1) % count], sides[corner]);
        normal.cross(arriving + leaving) / (1.0 + arriving.dot(leaving))
    };
    let steps: Polygon = (0..count).map(step).collect();
    let inset = steps.iter().fold(INSET_M, |inset, step| inset.min(MOST_CORNER_SHIFT_M / step.length()));
    let moved: Polygon =
        polygon.iter().zip(steps).map(|(corner, step)| corner + (step + normal * lift) * inset).collect();
    // A sliver turns inside out.
    let keeps_its_side = |at: usize| (moved[(at + 1) % count] - moved[at]).dot(sides[at]) > 0.0;
    (inset > 0.0 && (0..count).all(keeps_its_side)).then_some(moved)
}
