//! Buried faces: those whose drawn side lies inside a [`Shell`]. Party walls, the undersides of stacked floors and the
//! insides of two-sided solids are buried, and no eye outside the shell sees them.
//!
//! No umbra can show that, since their rims lie on visible surfaces. Nor is lying back to back enough, as rays get into
//! open neighbours. So a face is drawn in by a fraction of the gap that may count as closed, lifted off its drawn side,
//! and must then lie strictly inside one shell.

use std::sync::Arc;

use arrayvec::ArrayVec;
use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::cluster::{ALL_FACES, Cluster, FACES};
use super::shell::{Shell, Shells};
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

/// A mesh of more clusters, about a thousand triangles, is *large*. The work is done for each object, so a large mesh that
/// is placed more often than this is left alone: all but the clusters along its rim are hidden by umbrae.
const FEW_CLUSTERS: usize = 48;
const MOST_USES: usize = 4;

/// A face is tested against each triangle of a shell. Those of a large mesh try only shells of so few.
const FEW_TRIANGLES: usize = 128;

/// A cluster tries so many shells at most, of so many objects.
const MOST_SHELLS: usize = 128;
const MOST_NEIGHBOURS: usize = 32;

/// The buried faces of one cluster.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Buried {
    /// Bit `f` is the front of face `f`, and bit `16 + f` its back.
    pub sides: u32,
    /// It holds only for eyes higher than this, relative to the index's origin: above the lids of the shells.
    pub lowest_eye: f32,
}

/// The buried faces of one object.
#[derive(Clone)]
pub(crate) struct Burial {
    /// For the first cluster, which most objects stop at.
    first: Buried,
    others: Option<Arc<Vec<Buried>>>,
}

impl Burial {
    pub const NONE: Self = Self { first: Buried { sides: 0, lowest_eye: f32::MIN }, others: None };

    #[inline(always)]
    pub fn of_cluster(&self, cluster: u32) -> Buried {
        match (cluster, &self.others) {
            (0, _) => self.first,
            (_, Some(others)) => others[cluster as usize - 1],
            (_, None) => Self::NONE.first,
        }
    }

    fn set(&mut self, cluster: u32, buried: Buried, clusters: usize) {
        if cluster == 0 {
            self.first = buried;
        } else if buried != self.of_cluster(cluster) {
            let others = self.others.get_or_insert_with(|| Arc::new(vec![Self::NONE.first; clusters - 1]));
            Arc::make_mut(others)[cluster as usize - 1] = buried;
        }
    }
}

/// An object with shells.
struct Host<'a> {
    object: u32,
    shells: &'a Shells,
    mesh: &'a Mesh,
    world_from_mesh: &'a DAffine3,
    mesh_from_world: DAffine3,
}

type Polygon = ArrayVec<DVec3, 4>;

impl Host<'_> {
    /// Visits the shells near a world-space box that can bury, with the heights of their lids, while `visit` says `true`.
    /// They are closed, or stand upright on their lid.
    fn for_shells_meeting(&self, bounds: &Aabb, mut visit: impl FnMut(&Shell, f64) -> bool) -> bool {
        let height = self.world_from_mesh.matrix3.row(1);
        // A level lid may still be tilted by the rounding of a quarter turn; the box round it allows for that.
        let is_upright = |axis: usize| height[axis] > 0.0 && height.length() <= height[axis] * (1.0 + 1e-9);
        self.shells.for_meeting(&bounds.grown(GAP_M).transformed(&self.mesh_from_world), |shell| {
            match shell.open_axis {
                None => visit(shell, f64::NEG_INFINITY),
                Some(axis) if is_upright(axis) => {
                    let mut lid = shell.bounds;
                    lid.max[axis] = lid.min[axis];
                    visit(shell, lid.transformed(self.world_from_mesh).max.y)
                }
                Some(_) => true,
            }
        })
    }
}

impl Index {
    fn host(&self, object: u32) -> Option<Host<'_>> {
        let shells = Some(&self.mesh_of(object).shells).filter(|it| !it.all.is_empty())?;
        let world_from_mesh = &self.world.objects[object as usize].world_from_mesh;
        let mesh_from_world = super::inverse_of(world_from_mesh)?;
        Some(Host { object, shells, mesh: self.world.mesh_of(object), world_from_mesh, mesh_from_world })
    }

    /// Its mesh is placed `uses` times.
    pub(super) fn burial_of(&self, object: u32, uses: usize) -> Burial {
        if self.mesh_of(object).faces.clusters.len() > FEW_CLUSTERS && uses > MOST_USES || !self.world.is_on(object) {
            return Burial::NONE;
        }
        self.reburied(object, Burial::NONE, &self.world.bounds_of(object))
    }

    /// An object's burial, with that of its clusters in a world-space region found anew.
    pub(super) fn reburied(&self, object: u32, mut burial: Burial, region: &Aabb) -> Burial {
        let (own, placed) = (self.mesh_of(object), &self.world.objects[object as usize].world_from_mesh);
        let clusters = &own.faces.clusters;
        let buries_itself = own.shells.all.len() > 1 || clusters.iter().any(|cluster| cluster.two_sided != 0);
        let hosts_meeting = |bounds: &Aabb| {
            let mut hosts = Vec::new();
            self.for_objects_meeting(bounds, |other| {
                hosts.extend((other != object || buries_itself).then(|| self.host(other)).flatten());
                hosts.len() < MOST_NEIGHBOURS
            });
            hosts
        };
        let hosts = hosts_meeting(&self.world.bounds_of(object));
        if hosts.is_empty() || clusters.is_empty() {
            return Burial::NONE;
        } else if let [only] = &clusters[..] {
            return Burial { first: self.buried_in(object, only, &hosts), others: None };
        }

        let (region, mut numbers) = (region.grown(2.0 * GAP_M), Vec::new());
        self.for_clusters(object, own.faces.root(), &mut |bounds| bounds.overlaps(&region), &mut |number, _| {
            numbers.push(number);
            true
        });
        let buried_in = |&number: &u32| {
            let cluster = &clusters[number as usize];
            let nearest =
                (hosts.len() == MOST_NEIGHBOURS).then(|| hosts_meeting(&cluster.bounds().transformed(placed)));
            self.buried_in(object, cluster, nearest.as_ref().unwrap_or(&hosts))
        };
        let found: Vec<Buried> = numbers.par_iter().with_min_len(FEW_CLUSTERS).map(buried_in).collect();
        numbers.into_iter().zip(found).for_each(|(number, buried)| burial.set(number, buried, clusters.len()));
        burial
    }

    fn buried_in(&self, object: u32, cluster: &Cluster, hosts: &[Host]) -> Buried {
        let (mesh, placed) = (self.world.mesh_of(object), &self.world.objects[object as usize]);
        let is_large = self.mesh_of(object).faces.clusters.len() > FEW_CLUSTERS;
        let drawn = cluster.present & ALL_FACES | u32::from(cluster.two_sided) << FACES;
        let bounds = cluster.bounds().transformed(&placed.world_from_mesh);
        let (mut sides, mut highest_lid, mut tried) = (0, f64::NEG_INFINITY, 0);
        for host in hosts {
            let host_from_mesh = host.mesh_from_world * placed.world_from_mesh;
            // The greatest step in the shell's space that drawing in and lifting can be.
            let slack = host.mesh_from_world.matrix3.abs() * DVec3::splat(2.0 * MOST_CORNER_SHIFT_M);
            host.for_shells_meeting(&bounds, |shell, lid_y| {
                let room = Aabb { min: shell.bounds.min - slack, max: shell.bounds.max + slack };
                let is_too_fine = is_large && !shell.is_box && shell.triangle_count() > FEW_TRIANGLES;
                for side in bits(if is_too_fine { 0 } else { drawn & !sides }) {
                    let (face, is_back) = (side as usize % FACES, side as usize >= FACES);
                    let first = cluster.triangles[face];
                    if !mesh.corners(first).iter().all(|&corner| room.contains(host_from_mesh.transform_point3(corner)))
                        || host.object == object && !is_back && shell.has(first)
                    {
                        continue;
                    }
                    let lift = if is_back == placed.is_mirrored() { LIFT } else { -LIFT };
                    let is_inside = |polygon: &Polygon| {
                        let Some(mut polygon) = drawn_in(polygon, lift) else { return false };
                        let is_above_lid = polygon.iter().all(|corner| corner.y > lid_y);
                        polygon.iter_mut().for_each(|it| *it = host.mesh_from_world.transform_point3(*it));
                        is_above_lid && shell.holds(host.mesh, &polygon)
                    };
                    if polygons_of(mesh, cluster, face, &placed.world_from_mesh).iter().all(is_inside) {
                        sides |= 1 << side;
                        highest_lid = highest_lid.max(lid_y);
                    }
                }
                tried += 1;
                tried < MOST_SHELLS && sides != drawn
            });
        }
        let lowest_eye = ((highest_lid - self.origin.y) as f32).next_up();
        Buried { sides, lowest_eye }
    }

    /// A box round the shells that some point of `eyes` may be inside. Burial holds for the clusters that do not meet it.
    pub fn shells_entered_by(&self, eyes: &Aabb) -> Aabb {
        let mut entered = Aabb::EMPTY;
        self.for_objects_meeting(eyes, |object| {
            let Some(host) = self.host(object) else { return true };
            let Host { mesh, world_from_mesh, mesh_from_world, .. } = host;
            host.for_shells_meeting(eyes, |shell, _| {
                let bounds = shell.bounds.transformed(world_from_mesh);
                let is_touched =
                    |triangle: Triangle| touches(triangle.map(|it| world_from_mesh.transform_point3(it)), eyes);
                let winding = || shell.winding_at(mesh, mesh_from_world.transform_point3(eyes.centre()));
                if bounds.overlaps(eyes) && (winding() != Some(0) || shell.triangles(mesh).any(is_touched)) {
                    entered = entered.union(bounds.grown(GAP_M));
                }
                true
            })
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
