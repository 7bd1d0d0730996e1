//! Connected patches of occluders, and the edges of their silhouettes that cut a set of lines.
//!
//! A line that passes inside *every* edge of a patch's outline is wound round by that outline, so it crosses more of
//! the patch's fronts than backs: it is blocked. That holds for any set of triangles, however it folds, and needs no
//! other line to be near. So a patch grows over its mesh for as long as one given line stays inside every edge of its
//! outline, and inner edges never split anything.

use arrayvec::ArrayVec;
use glam::DVec3;

use super::Prover;
use super::line::{Edge, Line};
use super::shaft::Shaft;
use crate::geometry::area_normal;
use crate::geometry::clip::clip_convex;
use crate::index::Seams;

/// No patch has more triangles than this.
pub(super) const LARGEST_PATCH: usize = 48;

/// What a patch takes from a set of lines.
pub(super) struct Patch {
    /// By their numbers in the scene. There are none in a patch that closes a crack.
    pub triangles: Vec<u32>,
    /// The line that it was grown round.
    pub centre: Line,
    /// The edges of the outline that some of the lines pass outside, each with a guess at the share that do.
    pub cuts: Vec<(Edge, f64)>,
}

impl Patch {
    /// A guess at the share of the lines that it blocks.
    pub fn cover(&self) -> f64 {
        self.cuts.iter().map(|(_, outside)| 1.0 - outside).product()
    }
}

/// An edge, and the triangle on its other side by its index in the mesh.
type Border = (Edge, Option<u32>);

/// The part of a triangle that is between the source and the target.
struct Face {
    index: u32,
    borders: ArrayVec<Border, 8>,
}

/// Grows a patch within one object.
pub(super) struct Grower<'a> {
    prover: &'a Prover,
    shaft: &'a Shaft<'a>,
    object: u32,
    /// The line that stays inside the outline.
    centre: Line,
    /// Whether the patch is seen from behind, which only two-sided triangles can be.
    from_behind: bool,
    most_faces: usize,
    faces: Vec<Face>,
}

impl<'a> Grower<'a> {
    /// Starts at a triangle that `centre` crosses. `None` if that blocks nothing between the source and the target.
    pub fn new(prover: &'a Prover, shaft: &'a Shaft, triangle: u32, centre: Line, most_faces: usize) -> Option<Self> {
        let world = &prover.prepared.world;
        let object = world.object_of(triangle);
        Self::in_object(prover, shaft, object, triangle - world.triangles_of(object).start, centre, most_faces)
    }

    /// The same, by the triangle's index in an object's mesh.
    pub fn in_object(
        prover: &'a Prover,
        shaft: &'a Shaft,
        object: u32,
        index: u32,
        centre: Line,
        most_faces: usize,
    ) -> Option<Self> {
        let world = &prover.prepared.world;
        let from_behind = area_normal(&world.object_triangle(object, index).0).dot(centre.direction) > 0.0;
        let mut grower = Self { prover, shaft, object, centre, from_behind, most_faces, faces: Vec::new() };
        grower.faces.push(grower.face(index)?);
        Some(grower)
    }

    /// The edges of all its faces so far.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.faces.iter().flat_map(|face| &face.borders).map(|&(edge, _)| edge)
    }

    /// Grows across each edge that cuts the lines. `outside` gives the share of them outside an edge, if any are.
    pub fn grow(mut self, outside: impl Fn(&Edge) -> Option<f64>) -> Patch {
        let mut cuts = Vec::new();
        let mut next = 0;
        while let Some(face) = self.faces.get(next) {
            for (edge, across) in face.borders.clone() {
                if !self.holds(across)
                    && let Some(share) = outside(&edge)
                    && !self.take_in(across)
                {
                    cuts.push((edge, share, across));
                }
            }
            next += 1;
        }
        let cuts = cuts.into_iter().filter(|cut| !self.holds(cut.2)).map(|(edge, share, _)| (edge, share)).collect();
        let first = self.prover.prepared.world.triangles_of(self.object).start;
        Patch { triangles: self.faces.iter().map(|face| first + face.index).collect(), centre: self.centre, cuts }
    }

    fn holds(&self, index: Option<u32>) -> bool {
        self.faces.iter().any(|face| Some(face.index) == index)
    }

    /// Adds a triangle together with those between it and the centre, or nothing if one of them cannot be added.
    fn take_in(&mut self, index: Option<u32>) -> bool {
        if self.holds(index) {
            return true;
        }
        let (before, centre) = (self.faces.len(), self.centre);
        let Some(face) = index.filter(|_| before < self.most_faces).and_then(|index| self.face(index)) else {
            return false;
        };
        let borders = face.borders.clone();
        self.faces.push(face);
        let is_taken = borders.iter().all(|(edge, across)| edge.line.side(centre) > 0.0 || self.take_in(*across));
        if !is_taken {
            self.faces.truncate(before);
        }
        is_taken
    }

    /// `None` if the triangle does not block lines that run like the centre.
    fn face(&self, index: u32) -> Option<Face> {
        let world = &self.prover.prepared.world;
        let (mut corners, surface) = world.object_triangle(self.object, index);
        if self.from_behind {
            corners.swap(1, 2);
        }
        let normal = area_normal(&corners);
        let is_drawn = normal.dot(self.centre.direction) < 0.0 && (surface.two_sided || !self.from_behind);
        if !is_drawn || !surface.opaque || self.shaft.ignores(&corners) {
            return None;
        }
        let placed = &world.objects[self.object as usize];
        let adjacency = self.prover.prepared.seams_of(self.object);
        let mut across: ArrayVec<_, 3> = Seams::edges_of(index).map(|edge| adjacency.across(edge)).collect();
        if placed.is_mirrored() != self.from_behind {
            across.reverse();
        }

        // Each corner, with the edge that starts there. A cut edge keeps the line of the whole, however short it gets.
        let corners = corners.map(|corner| corner - self.shaft.source.origin);
        let whole = |k: usize| (corners[k], (Edge::between(corners[k], corners[(k + 1) % 3]), across[k]));
        let mut outline: ArrayVec<(DVec3, Border), 8> = (0..3).map(whole).collect();
        for plane in self.shaft.planes {
            let (corners, borders): (ArrayVec<DVec3, 8>, ArrayVec<Border, 8>) = outline.drain(..).unzip();
            let along_plane = |corner| (Edge::starting(corner, plane.normal.cross(normal)), None);
            let keep = |corner, side: Option<usize>| {
                outline.push((corner, side.map_or_else(|| along_plane(corner), |side| borders[side])));
            };
            clip_convex(&corners, |corner| -plane.height(corner), keep);
        }
        let with_ends = |(k, &(corner, (edge, across))): (usize, &(DVec3, Border))| {
            (Edge { ends: [corner, outline[(k + 1) % outline.len()].0], ..edge }, across)
        };
        let borders: ArrayVec<Border, 8> = outline.iter().enumerate().map(with_ends).collect();
        let is_sound = borders.len() >= 3 && borders.iter().all(|(edge, _)| edge.line.moment.is_finite());
        is_sound.then_some(Face { index, borders })
    }
}
