//! From double-precision positions to single-precision meshes, without closing a gap that the file leaves open.

use glam::{DAffine3, DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::piece::Piece;
use super::{Draft, Loader, Look, Parsed, Record};
use crate::geometry::Aabb;
use crate::scene::Mesh;

/// Meshes are anchored on a lattice this wide. Single precision then keeps a building to 0.02 mm wherever it stands,
/// and most neighbours share an anchor, so that the corners which they share stay equal.
const ANCHOR_M: f64 = 512.0;
/// No coordinate moves further: an eighth of the narrowest gap that must stay open.
const ROUNDING_M: f64 = 1.0 / 8192.0;
/// Single precision keeps to that so far from an anchor.
const REACH_M: f64 = 4096.0;
/// What an object with a mesh of its own takes.
const PIECE_BYTES: u64 = 1024;

/// A mesh, and where its origin lies.
pub(super) struct Anchored {
    pub mesh: Mesh,
    pub anchor: DVec3,
    /// If there are any, the parts' materials are indices into these.
    looks: Vec<Look>,
    /// The true positions, if the mesh's own are rounded too far.
    exact: Option<Vec<DVec3>>,
}

fn holds(anchor: DVec3, positions: &[DVec3]) -> bool {
    positions.iter().all(|it| (it - anchor).as_vec3().as_dvec3().abs_diff_eq(it - anchor, ROUNDING_M))
}

impl Anchored {
    pub fn new(mut mesh: Mesh, mut positions: Vec<DVec3>, looks: Vec<Look>) -> Self {
        // A vertex that no triangle uses may lie anywhere, so it moves onto one that is used.
        let mut is_used = vec![false; positions.len()];
        mesh.triangles.as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
        let refuge = mesh.triangles.first().map_or(DVec3::ZERO, |triangle| positions[triangle[0] as usize]);
        positions.iter_mut().zip(is_used).filter(|it| !it.1).for_each(|(position, _)| *position = refuge);
        let centre = Aabb::of_points(positions.iter().copied().chain([refuge])).centre();
        let middle = (centre / ANCHOR_M).round() * ANCHOR_M + 0.0;
        // A file in single precision is exact from its own origin.
        let fitting = [middle, DVec3::ZERO].into_iter().find(|&anchor| holds(anchor, &positions));
        let anchor = fitting.unwrap_or(middle);
        mesh.positions = positions.iter().map(|position| (position - anchor).as_vec3()).collect();
        Self { mesh, anchor, looks, exact: fitting.is_none().then_some(positions) }
    }

    /// Replaces each part's look by a material.
    pub fn paint(&mut self, scene: &mut Draft) {
        let materials: Vec<u32> = self.looks.drain(..).map(|look| scene.share_material(look.material())).collect();
        if !materials.is_empty() {
            self.mesh.parts.iter_mut().for_each(|part| part.material = materials[part.material as usize]);
        }
    }

    /// Adds the mesh as one object, or as several if it is too wide, or as none if it has no triangle.
    pub fn add_to(mut self, place: &str, loader: &mut Loader) -> Parsed<()> {
        self.paint(&mut loader.scene);
        let pieces = match &self.exact {
            Some(exact) => split(&self.mesh, exact, loader)?,
            None => {
                loader.budget.claim(PIECE_BYTES).map(|()| vec![(self.mesh, DAffine3::from_translation(self.anchor))])?
            }
        };
        for (mesh, world_from_mesh) in pieces.into_iter().filter(|(mesh, _)| !mesh.triangles.is_empty()) {
            let mesh = loader.scene.add_mesh(mesh);
            loader.add_object(mesh, world_from_mesh, place)?;
        }
        Ok(())
    }

    /// Like [`Self::add_to`], with a name and attributes.
    pub fn place(self, name: &str, attributes: &Record, loader: &mut Loader) -> Parsed<()> {
        let first = loader.scene.object_count();
        self.add_to(name, loader)?;
        loader.scene.describe(first, Some(name), attributes);
        Ok(())
    }
}

/// Each triangle joins the piece of the one before if that can hold it, so that the order changes little.
fn split(whole: &Mesh, exact: &[DVec3], loader: &Loader) -> Parsed<Vec<(Mesh, DAffine3)>> {
    let (mut pieces, mut by_anchor, mut anchor) = (vec![], FxHashMap::default(), DVec3::NAN);
    for (triangle, vertices) in whole.triangles.iter().enumerate() {
        let corners @ [a, b, c] = vertices.map(|vertex| exact[vertex as usize]);
        let nearest = ((a + b + c) / (3.0 * REACH_M)).round() * REACH_M;
        if let Some(fitting) = [anchor, nearest].into_iter().find(|&it| holds(it, &corners)) {
            anchor = fitting;
            let index = *by_anchor.entry(anchor.as_i64vec3()).or_insert(pieces.len());
            if index == pieces.len() {
                loader.budget.claim(PIECE_BYTES)?;
                pieces.push((Piece::default(), DAffine3::from_translation(anchor)));
            }
            pieces[index].0.add(whole, 0, triangle, |vertex| (exact[vertex] - anchor).as_vec3());
        } else {
            // No anchor holds a triangle that is kilometres long. A unit triangle is stretched to it instead.
            loader.budget.claim(PIECE_BYTES)?;
            let mut piece = Piece::default();
            let corner = |vertex: usize| corners.iter().position(|&it| it == exact[vertex]).unwrap_or(0);
            piece.add(whole, 0, triangle, |vertex| [Vec3::ZERO, Vec3::X, Vec3::Y][corner(vertex)]);
            piece.mesh.normals.clear();
            pieces.push((piece, DAffine3::from_cols(b - a, c - a, (b - a).cross(c - a).normalize_or_zero(), a)));
        }
    }
    Ok(pieces.into_iter().map(|(piece, world_from_mesh)| (piece.mesh, world_from_mesh)).collect())
}
