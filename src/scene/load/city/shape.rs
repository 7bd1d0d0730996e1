//! Collects the surfaces of a city object into one mesh.

use glam::{DVec3, Vec2};
use rustc_hash::FxHashMap;

use super::kinds::{is_interior, look_of};
use super::sides::windings;
use crate::scene::load::anchored::Anchored;
use crate::scene::load::limits::Budget;
use crate::scene::load::looks::Look;
use crate::scene::load::surfaces::Surfaces;
use crate::scene::load::{At, Parsed, text};

/// Two descriptions of the same walls agree in their area to this share.
const SAME_AREA: f64 = 0.002;

pub(in crate::scene::load) struct Face {
    /// Numbers from [`Shape::corner`], the outline first.
    pub rings: Vec<Vec<u32>>,
    /// For a look with a picture, those of each corner, with v counted from the bottom.
    pub uvs: Vec<Vec<Vec2>>,
    /// `None` for a surface that is only virtual.
    pub look: Option<Look>,
    /// Whether the file says what kind of surface it is.
    pub is_typed: bool,
    pub is_roof: bool,
}

pub(in crate::scene::load) struct Shape<'a> {
    pub id: &'a str,
    corners: Vec<DVec3>,
    numbers: FxHashMap<[u64; 3], u32>,
    faces: Vec<Face>,
    /// The faces of closed shells that face outwards, less those of shells that are inside out.
    pub winding: i64,
}

impl<'a> Shape<'a> {
    pub fn new(id: &'a str) -> Self {
        Self { id, corners: vec![], numbers: FxHashMap::default(), faces: vec![], winding: 0 }
    }

    /// Equal positions get the same number.
    pub fn corner(&mut self, position: DVec3) -> u32 {
        *self.numbers.entry((position + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
            self.corners.push(position);
            self.corners.len() as u32 - 1
        })
    }

    /// Adds the faces of one member of type `kind`. They `may_repeat` if they come from several geometries.
    pub fn add(&mut self, kind: &str, mut faces: Vec<Face>, may_repeat: bool) {
        if may_repeat {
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

    /// Turns the footprint of a building at level 0 into a block. `false` if there is only the outline of its roof.
    pub fn raise(&mut self, faces: &mut Vec<Face>, height: impl FnOnce() -> f64) -> bool {
        let is_wall = |face: &Face| face.rings.first().is_some_and(|it| self.normal(it).abs().max_position() != 1);
        if faces.is_empty() || faces.iter().any(|face| is_wall(face) && self.area(face) > 0.0) {
            return true;
        } else if faces.iter().all(|face| face.is_roof) {
            return false;
        }
        let rise = DVec3::Y * height();
        for floor in std::mem::take(faces).into_iter().filter(|face| !face.is_roof) {
            let mut add = |surface, rings| {
                let look = floor.look.map(|_| look_of(Some(surface), ""));
                faces.push(Face { rings, uvs: vec![], look, is_typed: false, is_roof: false });
            };
            // As seen from below, the outline runs counter-clockwise and the holes clockwise.
            let (mut rings, mut roof) = (floor.rings.clone(), vec![]);
            for (index, ring) in rings.iter_mut().enumerate() {
                (self.normal(ring).y.is_sign_positive() == (index == 0)).then(|| ring.reverse());
                let top = Vec::from_iter(ring.iter().map(|&it| self.corner(self.corners[it as usize] + rise)));
                for (from, to) in (0..ring.len()).map(|from| (from, (from + 1) % ring.len())) {
                    add("WallSurface", vec![vec![ring[to], ring[from], top[from], top[to]]]);
                }
                roof.push(top.into_iter().rev().collect());
            }
            add("GroundSurface", rings);
            add("RoofSurface", roof);
        }
        true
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

    /// As long as the ring's area.
    fn normal(&self, ring: &[u32]) -> DVec3 {
        let from_first = |corner: u32| self.corners[corner as usize] - self.corners[ring[0] as usize];
        ring.windows(2).map(|pair| from_first(pair[0]).cross(from_first(pair[1]))).sum::<DVec3>() / 2.0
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
            surfaces
                .painted(&rings, look.unwrap_or_default())
                .at(format_args!("city object {}", text::excerpt(self.id)))?;
        }
        Ok(surfaces.finish())
    }
}
