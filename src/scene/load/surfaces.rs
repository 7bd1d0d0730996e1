//! Turns polygons in double precision, concave and with holes, into meshes.

use earcut::Earcut;
use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::{Loader, Parsed, limits};
use crate::geometry::{Aabb, area_normal};
use crate::scene::{Material, Mesh, Part, SceneBuilder};

/// Meshes are anchored on a lattice this wide. Single precision then keeps a building to 0.02 mm wherever it stands,
/// and most neighbours share an anchor, so that the corners which they share stay equal.
const ANCHOR_M: f64 = 512.0;

pub(super) struct Surfaces {
    pub positions: Vec<DVec3>,
    /// All but the positions.
    pub mesh: Mesh,
    earcut: Earcut<f64>,
}

/// A mesh, and where its origin lies.
pub(super) struct Anchored {
    pub mesh: Mesh,
    pub anchor: DVec3,
}

impl Surfaces {
    pub fn new() -> Self {
        Self { positions: vec![], mesh: Mesh::empty(), earcut: Earcut::new() }
    }

    pub fn vertex(&mut self, position: DVec3) -> u32 {
        self.positions.push(position);
        self.positions.len() as u32 - 1
    }

    /// Adds an outline and its holes, wound like the outline. A ring may repeat its first vertex at its end.
    pub fn polygon(&mut self, rings: &[impl AsRef<[u32]>], material: u32) -> Parsed<()> {
        limits::CORNERS.check(rings.iter().map(|ring| ring.as_ref().len() as u64).sum())?;
        let Some(outline @ [first, _, _, ..]) = rings.first().map(AsRef::as_ref) else { return Ok(()) };
        let fan = || outline[1..].windows(2).map(|pair| [*first, pair[0], pair[1]]);
        let normal_of = |triangle: [u32; 3]| area_normal(&triangle.map(|vertex| self.positions[vertex as usize]));
        let normal: DVec3 = fan().map(normal_of).sum();
        // A fan that folds nowhere fills a quad. Without any area there is nothing better to do.
        let is_simple = outline.len() <= 4 && fan().all(|triangle| normal_of(triangle).dot(normal) > 0.0);
        let start = self.mesh.triangles.len() as u32;
        if rings.len() == 1 && is_simple || normal == DVec3::ZERO {
            self.mesh.triangles.extend(fan());
        } else {
            self.clip_ears(rings, normal);
        }
        let end = self.mesh.triangles.len() as u32;
        match self.mesh.parts.last_mut() {
            Some(part) if part.material == material => part.triangles.end = end,
            _ => self.mesh.parts.extend((start < end).then_some(Part { triangles: start..end, material })),
        }
        Ok(())
    }

    fn clip_ears(&mut self, rings: &[impl AsRef<[u32]>], normal: DVec3) {
        let (mut vertices, mut holes) = (Vec::<u32>::new(), vec![]);
        for ring in rings.iter().map(AsRef::as_ref).filter(|ring| ring.len() >= 3) {
            holes.extend((!vertices.is_empty()).then_some(vertices.len() as u32));
            vertices.extend(ring);
        }
        // Dropping an axis, unlike turning, keeps straight runs of corners exactly straight.
        let (axis, origin) = (normal.abs().max_position(), self.positions[vertices[0] as usize]);
        let flat = |&vertex: &u32| [1, 2].map(|step| (self.positions[vertex as usize] - origin)[(axis + step) % 3]);
        let mut corners: Vec<u32> = vec![];
        self.earcut.earcut(vertices.iter().map(flat), &holes, &mut corners);
        for triangle in corners.as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|corner| vertices[corner as usize]);
            let facing = area_normal(&[a, b, c].map(|vertex| self.positions[vertex as usize]))[axis] * normal[axis];
            self.mesh.triangles.push(if facing < 0.0 { [a, c, b] } else { [a, b, c] });
        }
    }

    pub fn finish(mut self) -> Anchored {
        let centre = Aabb::of_points(self.positions.iter().copied()).centre();
        let anchor = if centre.is_finite() { (centre / ANCHOR_M).round() * ANCHOR_M + 0.0 } else { DVec3::ZERO };
        self.mesh.positions = self.positions.iter().map(|position| (position - anchor).as_vec3()).collect();
        self.mesh.pad_attributes(self.positions.len());
        Anchored { mesh: self.mesh, anchor }
    }
}

impl Anchored {
    /// Adds the mesh as one object, unless it has no triangle.
    pub fn place(self, name: &str, loader: &mut Loader) -> Parsed<()> {
        if !self.mesh.triangles.is_empty() {
            let mesh = loader.scene.add_mesh(self.mesh);
            let object = loader.add_object(mesh, DAffine3::from_translation(self.anchor), name)?;
            loader.scene.name(object..object + 1, name);
        }
        Ok(())
    }
}

/// Added to a colour, makes both sides show.
pub(super) const TWO_SIDED: u32 = 1 << 24;

/// For formats that have only colours. Their parts are built with `0xRRGGBB` in the place of a material.
#[derive(Default)]
pub(super) struct Palette(FxHashMap<u32, u32>);

impl Palette {
    /// Replaces each part's colour by a material.
    pub fn paint(&mut self, mesh: &mut Mesh, scene: &mut SceneBuilder) {
        for part in &mut mesh.parts {
            let color = part.material;
            let material = || Material { two_sided: color & TWO_SIDED != 0, ..Material::from_srgb(color) };
            part.material = *self.0.entry(color).or_insert_with(|| scene.add_material(material()));
        }
    }
}

/// One of `choices`, always the same for a name.
pub(super) fn pick<T: Copy>(choices: &[T], name: &str) -> T {
    let hash = name.bytes().fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x9E37_79B1));
    choices[(hash >> 16) as usize % choices.len()]
}
