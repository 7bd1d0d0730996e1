//! Connected sheets of opaque triangles, found by walking from one triangle to the next.
//!
//! Take any set of opaque faces. A segment's crossings of their fronts minus those of their backs change only when the
//! segment passes an open edge of the set, or one of its ends passes a face. So if a convex region holds no open edge,
//! one probe settles all segments through it, and a positive count means that they are blocked.
//!
//! The walk closes edges by pairing stretches of them, one to one, with stretches that run the other way. It finds
//! these in the spatial index, so it needs no adjacency and no preparation, and it passes over T-junctions, unshared
//! vertices and the borders between objects alike. Any pairing is valid: a poor one only leaves more edges open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{ControlFlow, Range};

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::face::{Face, FaceId, Mate, SEAM_M, SEAM_SLENDERNESS};
use crate::geometry::polytope::{Plane, Segment, nearest_on, sides};
use crate::geometry::{Aabb, ROUNDING_M, Ray, area_normal};
use crate::visibility::Prepared;

/// How many faces of objects that may not occlude a ray is followed through.
const MOST_SKIPPED: usize = 16;

/// Steers a walk.
pub(super) trait Guide {
    /// Whether an open edge here would matter. What has stopped mattering must never matter again.
    fn matters(&self, edge: Segment) -> bool;
    fn admits(&self, face: &Face) -> bool;
    /// Hears of each edge that matters and stays open.
    fn meets_border(&mut self, edge: Segment) -> ControlFlow<()>;
}

/// `value`, moved from the scale that `from` spans to that of `to`.
fn rescale(value: f64, from: [f64; 2], to: [f64; 2]) -> f64 {
    to[0] + (value - from[0]) * (to[1] - to[0]) / (from[1] - from[0])
}

/// The stretches of an edge that have no mate yet.
#[derive(Clone)]
struct Open(Vec<[f64; 2]>);

impl Open {
    fn close(&mut self, [from, to]: [f64; 2]) {
        let crumb = (SEAM_M / 2.0).min((to - from) / SEAM_SLENDERNESS);
        let Some(at) = self.0.iter().position(|&[start, end]| (start..=end).contains(&from.midpoint(to))) else {
            return;
        };
        let [start, end] = self.0.swap_remove(at);
        self.0.extend([[start, from], [to, end]].into_iter().filter(|[start, end]| end - start > crumb));
    }
}

/// The faces that a walk has joined.
#[derive(Default)]
pub(super) struct Sheet {
    pub faces: Vec<Face>,
    open: Vec<[Open; 3]>,
    slots: FxHashMap<FaceId, usize>,
    /// Edges still to look at, by the bits of their squared distance from where the walk began.
    queue: BinaryHeap<Reverse<(u64, usize, usize)>>,
}

impl Sheet {
    fn join(&mut self, face: &Face, origin: DVec3) -> usize {
        let slot = *self.slots.entry(face.id).or_insert(self.faces.len());
        if slot == self.faces.len() {
            let edges = [0, 1, 2].map(|edge| face.edge(edge));
            self.faces.push(*face);
            self.open.push(edges.map(|[from, to]| Open(vec![[0.0, from.distance(to)]])));
            let distance = |edge: usize| nearest_on(edges[edge], origin).distance_squared(origin).to_bits();
            self.queue.extend((0..3).map(|edge| Reverse((distance(edge), slot, edge))));
        }
        slot
    }

    fn segment(&self, slot: usize, edge: usize, stretch: [f64; 2]) -> Segment {
        let [from, to] = self.faces[slot].edge(edge);
        stretch.map(|distance| from + (to - from).normalize() * distance)
    }

    fn open_segments(&self, slot: usize, edge: usize) -> impl Iterator<Item = Segment> + '_ {
        self.open[slot][edge].0.iter().map(move |&stretch| self.segment(slot, edge, stretch))
    }

    /// A stretch of an edge that is open there and on its mate, and that `guide` cares about.
    fn shared_stretch(&self, slot: usize, edge: usize, mate: &Mate, guide: &impl Guide) -> Option<[f64; 2]> {
        let whole = [[mate.mine[1], mate.mine[0]]];
        let free = self.slots.get(&mate.face.id).map_or(&whole[..], |&other| &self.open[other][mate.edge].0);
        let free = free.iter().map(|&[from, to]| [to, from].map(|end| rescale(end, mate.mine, mate.theirs)));
        let common = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a.max(c), b.min(d)];
        free.flat_map(|free| self.open[slot][edge].0.iter().map(move |&open| common(common(open, free), mate.theirs)))
            .filter(|[from, to]| to - from > SEAM_SLENDERNESS * mate.gap + ROUNDING_M)
            .find(|&stretch| guide.matters(self.segment(slot, edge, stretch)))
    }

    /// Crossings of fronts minus crossings of backs. `None` if the segment passes too near an edge to tell.
    pub fn crossings(&self, [from, to]: Segment) -> Option<i32> {
        let direction = (to - from).try_normalize()?;
        let (u, v) = direction.any_orthonormal_pair();
        let flatten = |corner: DVec3| DVec3::new(u.dot(corner - from), v.dot(corner - from), 0.0);
        let mut count = 0;
        for face in &self.faces {
            let flat = face.corners.map(flatten);
            if !Aabb::of_points(flat).grown(SEAM_M).contains(DVec3::ZERO) {
                continue;
            }
            if sides(&flat).any(|side| nearest_on(side, DVec3::ZERO).length() <= SEAM_M) {
                return None;
            }
            if Ray::between(from, to).meets(&face.corners, true).is_some_and(|distance| distance < 1.0) {
                count += if face.plane.normal.dot(direction) < 0.0 { 1 } else { -1 };
            }
        }
        Some(count)
    }
}

/// The faces that may occlude, and what walks have learnt about their neighbours.
pub(super) struct Surface<'a> {
    pub prepared: &'a Prepared,
    /// The objects that take part, in rising order. `None` means all.
    objects: Option<&'a [u32]>,
    mates: Vec<Mate>,
    mates_by_edge: FxHashMap<(FaceId, usize), Range<usize>>,
}

impl<'a> Surface<'a> {
    pub fn new(prepared: &'a Prepared, objects: Option<&'a [u32]>) -> Self {
        Self { prepared, objects, mates: Vec::new(), mates_by_edge: FxHashMap::default() }
    }

    fn includes(&self, object: u32) -> bool {
        self.objects.is_none_or(|objects| objects.binary_search(&object).is_ok())
    }

    /// The blocking sides of triangle `index` of an object.
    pub fn faces(&self, object: u32, index: u32) -> impl Iterator<Item = Face> + use<> {
        let scene = &self.prepared.scene;
        let (corners @ [a, b, c], material) = scene.object_triangle(object, index);
        let triangle = scene.objects[object as usize].first_triangle + index;
        let normal = area_normal(&corners).try_normalize().filter(|_| material.blocks());
        let front = normal.map(|normal| Face { id: (triangle, false), corners, plane: Plane::through(a, normal) });
        let turned = |front: Face| Face { id: (triangle, true), corners: [a, c, b], plane: front.plane.flipped() };
        front.into_iter().chain(front.filter(|_| material.two_sided).map(turned))
    }

    /// The first face that the ray, of unit direction, meets, and how far along it is.
    pub fn first_face(&self, ray: &Ray) -> Option<(Face, f64)> {
        let mut travelled = 0.0;
        for _ in 0..MOST_SKIPPED {
            let hit = self.prepared.first_blocker(&Ray { origin: ray.at(travelled), ..*ray }, f64::INFINITY)?;
            travelled += hit.distance + 100.0 * ROUNDING_M;
            if self.includes(hit.object) {
                let index = hit.triangle - self.prepared.scene.triangles_of(hit.object).start;
                let face = self.faces(hit.object, index).find(|face| face.plane.normal.dot(ray.direction) < 0.0)?;
                return Some((face, travelled));
            }
        }
        None
    }

    /// A box in an object's own space that holds `reach`. It is empty if the object takes no part.
    fn reach_in_mesh(&self, object: u32, reach: &Aabb) -> Aabb {
        let world_from_mesh = self.prepared.scene.objects[object as usize].world_from_mesh;
        match world_from_mesh.matrix3.determinant() {
            _ if !self.includes(object) => Aabb::EMPTY,
            0.0 => self.prepared.scene.mesh_of(object).bounds(),
            _ => reach.transformed(&world_from_mesh.inverse()),
        }
    }

    /// Where `self.mates` holds the edges that run against this one, the outermost face first.
    fn mates_of(&mut self, face: &Face, edge: usize) -> Range<usize> {
        if let Some(known) = self.mates_by_edge.get(&(face.id, edge)) {
            return known.clone();
        }
        let [from, to] = face.edge(edge);
        let (reach, half) = (Aabb::of_points([from, to]).grown(SEAM_M), (to - from) / 2.0);
        let touches = |bounds: &Aabb| {
            let (size, span) = (bounds.size() / 2.0 + SEAM_M, half.abs());
            let swizzled = |v: DVec3| (DVec3::new(v.y, v.z, v.x), DVec3::new(v.z, v.x, v.y));
            let ((size_1, size_2), (span_1, span_2)) = (swizzled(size), swizzled(span));
            reach.overlaps(bounds)
                && half.cross(from + half - bounds.centre()).abs().cmple(size_1 * span_2 + size_2 * span_1).all()
        };
        let (scene, mut found, mut in_mesh) = (&self.prepared.scene, Vec::new(), (u32::MAX, Aabb::EMPTY));
        self.prepared.for_triangles(touches, |object, index| {
            // Most triangles are turned away in their mesh's own space, which is much the cheaper.
            if in_mesh.0 != object {
                in_mesh = (object, self.reach_in_mesh(object, &reach));
            }
            if in_mesh.1.overlaps(&Aabb::of_points(scene.mesh_of(object).corners(index))) {
                for other in self.faces(object, index).filter(|other| other.id.0 != face.id.0) {
                    found.extend((0..3).filter_map(|other_edge| Mate::of(face, edge, &other, other_edge)));
                }
            }
        });
        found.sort_by(|a, b| a.angle.total_cmp(&b.angle).then(a.face.id.cmp(&b.face.id)));
        let range = self.mates.len()..self.mates.len() + found.len();
        self.mates.extend(found);
        self.mates_by_edge.insert((face.id, edge), range.clone());
        range
    }

    /// Joins faces to `seed`, outwards from the point `origin`, until each edge that matters is closed or reported to
    /// `guide`. At `most_faces` the sheet stops growing. `None` if the guide broke off.
    pub fn walk(&mut self, seed: &Face, origin: DVec3, most_faces: usize, guide: &mut impl Guide) -> Option<Sheet> {
        let mut sheet = Sheet::default();
        sheet.join(guide.admits(seed).then_some(seed)?, origin);
        while let Some(Reverse((_, slot, edge))) = sheet.queue.pop() {
            if !sheet.open_segments(slot, edge).any(|segment| guide.matters(segment)) {
                continue;
            }
            let mates = self.mates_of(&sheet.faces[slot], edge);
            for mate in &self.mates[mates] {
                if !(sheet.slots.contains_key(&mate.face.id)
                    || sheet.faces.len() < most_faces && guide.admits(&mate.face))
                {
                    continue;
                }
                while let Some(stretch @ [from, to]) = sheet.shared_stretch(slot, edge, mate, guide) {
                    let other = sheet.join(&mate.face, origin);
                    sheet.open[slot][edge].close(stretch);
                    sheet.open[other][mate.edge].close([to, from].map(|end| rescale(end, mate.theirs, mate.mine)));
                }
            }
            for segment in sheet.open_segments(slot, edge) {
                if guide.matters(segment) {
                    guide.meets_border(segment).continue_value()?;
                }
            }
        }
        Some(sheet)
    }
}
