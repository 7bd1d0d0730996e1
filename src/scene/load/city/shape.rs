//! Collects the surfaces of a city object into one mesh.

use std::collections::BTreeMap;

use glam::{DVec3, Vec2};
use rustc_hash::FxHashMap;

use super::kinds::{is_interior, look_of};
use super::sides::windings;
use super::{Body, Format, Polygon};
use crate::scene::load::{Anchored, At, Budget, Damage, Look, Notes, Parsed, Picture, Surfaces, limits, text};

/// For a type that has none of its own.
const OTHER_COLOR: u32 = 0xB8B4AC;
/// Two descriptions of the same walls agree in their area to this share.
const SAME_AREA: f64 = 0.002;

type Project<'a> = &'a dyn Fn(DVec3) -> Option<DVec3>;
type Height<'a> = &'a dyn Fn(&mut Notes) -> f64;

#[derive(Default)]
struct Face {
    /// The numbers of corners, the outline first.
    rings: Vec<Vec<u32>>,
    /// For a look with a picture, those of each corner, with v counted from the bottom.
    uvs: Vec<Vec<Vec2>>,
    /// `None` for a surface that is only virtual.
    look: Option<Look>,
    /// Whether the file says what kind of surface it is.
    is_typed: bool,
    is_roof: bool,
}

pub(super) struct Shape<'a> {
    id: &'a str,
    project: Project<'a>,
    pictures: &'a BTreeMap<usize, Picture>,
    corners: Vec<DVec3>,
    /// By the file's coordinates. `None` for a point that has no usable position.
    numbers: FxHashMap<[u64; 3], Option<u32>>,
    faces: Vec<Face>,
    /// The faces of closed shells that face outwards, less those of shells that are inside out.
    pub winding: i64,
}

/// As long as the ring's area.
pub(super) fn normal(mut ring: impl Iterator<Item = DVec3> + Clone) -> DVec3 {
    let first = ring.next().unwrap_or_default();
    ring.clone().zip(ring.skip(1)).map(|(from, to)| (from - first).cross(to - first)).sum::<DVec3>() / 2.0
}

impl<'a> Shape<'a> {
    pub fn new(id: &'a str, project: Project<'a>, pictures: &'a BTreeMap<usize, Picture>) -> Self {
        Self { id, project, pictures, corners: vec![], numbers: FxHashMap::default(), faces: vec![], winding: 0 }
    }

    /// Equal points get the same number.
    fn corner(&mut self, point: DVec3) -> Option<u32> {
        *self.numbers.entry((point + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
            self.corners.push((self.project)(point).filter(|&it| limits::is_usable(it))?);
            Some(self.corners.len() as u32 - 1)
        })
    }

    fn face(&mut self, Polygon { rings, surface, material, texture }: Polygon, kind: &str) -> Result<Face, Damage> {
        let rings = rings.into_iter().map(|ring| ring.into_iter().map(|point| self.corner(point)).collect());
        let rings = rings.collect::<Option<_>>().ok_or(Damage::BadVertex)?;
        let look = surface.and_then(|it| it.look).or_else(|| look_of(kind)).unwrap_or(Look::plain(OTHER_COLOR));
        let look = material.map_or(look, |it| look.with_material(it.diffuse, it.transparency));
        let textured = texture.and_then(|(texture, uvs)| Some((look.with_picture(*self.pictures.get(&texture)?), uvs)));
        let (look, uvs) = textured.unwrap_or((look, vec![]));
        let look = (!surface.is_some_and(|it| it.is_virtual)).then_some(look);
        Ok(Face { rings, uvs, look, is_typed: surface.is_some(), is_roof: surface.is_some_and(|it| it.is_roof) })
    }

    /// Adds the faces of one member. If it has a `height` and no walls, it is a footprint, and is raised to a block.
    pub fn add<F: Format>(&mut self, format: &F, body: &Body<F>, height: Option<Height>, notes: &mut Notes) {
        let (mut faces, kind) = (vec![], &body.member.kind);
        format.for_polygons(&body.polygons, |polygon| {
            faces.extend(polygon.and_then(|it| self.face(it, kind)).map_err(|damage| notes.add(damage, self.id)));
        });
        let is_wall = |face: &Face| face.rings.iter().map(|it| self.normal(it).abs()).any(|it| it.x.max(it.z) > it.y);
        match height.filter(|_| !faces.is_empty() && !faces.iter().any(is_wall)) {
            Some(_) if faces.iter().all(|face| face.is_roof) => notes.add(Damage::Flat, self.id),
            Some(height) => faces = self.raised(faces, height(notes)),
            None => {}
        }
        if body.geometries.len() > 1 {
            self.drop_repeats(&mut faces);
        }
        faces.retain(|face| face.look.is_some());
        // Through glass, the inside shows.
        let opaque =
            faces.iter().map(|it| if it.look.is_some_and(|look| look.is_opaque()) { &it.rings[..] } else { &[] });
        let windings = windings(&opaque.collect::<Vec<_>>(), &self.corners);
        self.winding += windings.iter().sum::<i64>();
        for (look, winding) in faces.iter_mut().flat_map(|face| &mut face.look).zip(windings) {
            look.two_sided = winding <= 0 || is_interior(kind);
        }
        self.faces.append(&mut faces);
    }

    fn raised(&mut self, floors: Vec<Face>, height: f64) -> Vec<Face> {
        let mut faces = vec![];
        for Face { mut rings, .. } in floors.into_iter().filter(|face| !face.is_roof && face.look.is_some()) {
            let (mut roof, face) = (vec![], |kind, rings| Face { rings, look: look_of(kind), ..Face::default() });
            for (index, ring) in rings.iter_mut().enumerate() {
                // As seen from below, the outline runs counter-clockwise and the holes clockwise.
                ((self.normal(ring).y > 0.0) == (index == 0)).then(|| ring.reverse());
                let top = Vec::from_iter((self.corners.len() as u32..).take(ring.len()));
                ring.iter().for_each(|&it| self.corners.push(self.corners[it as usize] + DVec3::Y * height));
                let edges = (0..ring.len()).map(|from| (from, (from + 1) % ring.len()));
                faces.extend(edges.map(|(a, b)| face("WallSurface", vec![vec![ring[b], ring[a], top[a], top[b]]])));
                roof.push(top.into_iter().rev().collect());
            }
            faces.extend([face("GroundSurface", rings), face("RoofSurface", roof)]);
        }
        faces
    }

    /// Many files give the same surfaces twice, with their types and again as a solid. Those count once: where the
    /// corners are the same, and where the two are cut up differently but have the same area.
    fn drop_repeats(&self, faces: &mut Vec<Face>) {
        faces.sort_by_key(|face| !face.is_typed);
        let mut unmatched = FxHashMap::default();
        faces.retain(|face| {
            let mut corners = face.rings.concat();
            corners.sort_unstable();
            corners.dedup();
            let is_new = !unmatched.contains_key(&corners);
            unmatched.insert(corners, (face.is_typed, if is_new { self.area(face) } else { 0.0 }));
            is_new
        });
        let area_of = |is_typed| unmatched.values().filter(|it| it.0 == is_typed).map(|it| it.1).sum::<f64>();
        if (area_of(true) - area_of(false)).abs() < SAME_AREA * area_of(true) {
            faces.retain(|face| face.is_typed);
        }
    }

    fn normal(&self, ring: &[u32]) -> DVec3 {
        normal(ring.iter().map(|&it| self.corners[it as usize]))
    }

    fn area(&self, face: &Face) -> f64 {
        face.rings.iter().map(|ring| self.normal(ring).length()).reduce(|outline, hole| outline - hole).unwrap_or(0.0)
    }

    pub fn finish(mut self, budget: &Budget) -> Parsed<Anchored> {
        self.faces.sort_by_key(|face| face.look);
        let (mut surfaces, mut plain) = (Surfaces::charging(budget), vec![None; self.corners.len()]);
        for Face { mut rings, uvs, look, .. } in self.faces {
            for (number, ring) in rings.iter_mut().enumerate() {
                for (index, corner) in ring.iter_mut().enumerate() {
                    let position = self.corners[*corner as usize];
                    *corner = match uvs.get(number).and_then(|uvs| uvs.get(index)) {
                        Some(&uv) => surfaces.mapped_vertex(position, uv),
                        None => *plain[*corner as usize].get_or_insert_with(|| surfaces.vertex(position)),
                    };
                }
            }
            let added = surfaces.painted(&rings, look.unwrap_or_default());
            added.at(format_args!("city object {}", text::excerpt(self.id)))?;
        }
        Ok(surfaces.finish())
    }
}
