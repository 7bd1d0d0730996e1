//! Turns polygons in double precision, concave and with holes, into meshes.

use earcut::Earcut;
use glam::{DVec2, DVec3, Vec2};

use super::{Anchored, Budget, Look, Parsed, limits};
use crate::geometry::area_normal;
use crate::scene::{Mesh, Part};

/// A polygon with no more is quick to triangulate, whatever its shape.
const FEW_CORNERS: usize = 64;
/// Charged for two edges that lie side by side, and are tested for a crossing.
pub(super) const PAIR_BYTES: u64 = 8;

#[derive(Default)]
pub(super) struct Surfaces<'a> {
    pub positions: Vec<DVec3>,
    /// All but the positions.
    pub mesh: Mesh,
    looks: Vec<Look>,
    earcut: Earcut<f64>,
    /// Pays for triangulating, if the polygons are a file's own.
    pub budget: Option<&'a Budget>,
}

impl<'a> Surfaces<'a> {
    pub fn charging(budget: &'a Budget) -> Self {
        Self { budget: Some(budget), ..Self::default() }
    }

    pub fn vertex(&mut self, position: DVec3) -> u32 {
        self.positions.push(position);
        self.positions.len() as u32 - 1
    }

    /// A vertex with texture coordinates whose v counts from the bottom of the image.
    pub fn mapped_vertex(&mut self, position: DVec3, uv: Vec2) -> u32 {
        self.mesh.uvs.resize(self.positions.len(), Vec2::ZERO);
        self.mesh.uvs.push(if uv.is_finite() { uv.with_y(1.0 - uv.y) } else { Vec2::ZERO });
        self.vertex(position)
    }

    /// Like [`Self::polygon`], for the formats that have looks in the place of materials.
    pub fn painted(&mut self, rings: &[impl AsRef<[u32]>], look: Look) -> Parsed<()> {
        if self.looks.last() != Some(&look) {
            self.looks.push(look);
        }
        self.polygon(rings, self.looks.len() as u32 - 1)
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
            self.clip_ears(rings, normal)?;
        }
        let end = self.mesh.triangles.len() as u32;
        match self.mesh.parts.last_mut() {
            Some(part) if part.material == material => part.triangles.end = end,
            _ => self.mesh.parts.extend((start < end).then_some(Part { triangles: start..end, material })),
        }
        Ok(())
    }

    fn clip_ears(&mut self, rings: &[impl AsRef<[u32]>], normal: DVec3) -> Parsed<()> {
        let (mut vertices, mut holes) = (Vec::<u32>::new(), vec![]);
        for ring in rings.iter().map(AsRef::as_ref).filter(|ring| ring.len() >= 3) {
            holes.extend((!vertices.is_empty()).then_some(vertices.len() as u32));
            vertices.extend(ring);
        }
        // Dropping an axis, unlike turning, keeps straight runs of corners exactly straight.
        let (axis, origin) = (normal.abs().max_position(), self.positions[vertices[0] as usize]);
        let flat = |&vertex: &u32| [1, 2].map(|step| (self.positions[vertex as usize] - origin)[(axis + step) % 3]);
        if let Some(budget) = self.budget.filter(|_| vertices.len() > FEW_CORNERS) {
            let edges = rings.iter().map(AsRef::as_ref).flat_map(|it| it.iter().zip(it.iter().cycle().skip(1)));
            charge_for_ears(edges.map(|(from, to)| (flat(from).into(), flat(to).into())), vertices.len(), budget)?;
        }
        let mut corners: Vec<u32> = vec![];
        self.earcut.earcut(vertices.iter().map(flat), &holes, &mut corners);
        for triangle in corners.as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|corner| vertices[corner as usize]);
            let facing = area_normal(&[a, b, c].map(|vertex| self.positions[vertex as usize]))[axis] * normal[axis];
            self.mesh.triangles.push(if facing < 0.0 { [a, c, b] } else { [a, b, c] });
        }
        Ok(())
    }

    pub fn finish(mut self) -> Anchored {
        self.mesh.pad_attributes(self.positions.len());
        Anchored::new(self.mesh, self.positions, self.looks)
    }
}

/// Clipping ears takes time quadratic in the corners, more where edges lie side by side, and cubic in their crossings.
fn charge_for_ears(edges: impl Iterator<Item = (DVec2, DVec2)>, corners: usize, budget: &Budget) -> Parsed<()> {
    /// These make the slowest combs and spirals take about as long for their charge as text does.
    const SQUARED_CORNERS_A_BYTE: u64 = 32;
    const CROSSING_BYTES: u64 = 1024;
    let (mut charge, mut count) = (budget.meter(), 0);
    charge((corners as u64).pow(2) / SQUARED_CORNERS_A_BYTE)?;
    crossings(edges).try_for_each(|is_crossing| {
        count += u64::from(is_crossing);
        limits::CROSSINGS.check(count).and_then(|()| charge(if is_crossing { CROSSING_BYTES } else { PAIR_BYTES }))
    })
}

/// For each two `edges` that overlap along x, whether they cross.
pub(super) fn crossings(edges: impl Iterator<Item = (DVec2, DVec2)>) -> impl Iterator<Item = bool> {
    let straddles = |[a, b]: [DVec2; 2], [c, d]: [DVec2; 2]| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
    let mut edges = Vec::from_iter(edges.map(|(from, to)| if from.x < to.x { [from, to] } else { [to, from] }));
    edges.sort_by(|one, other| one[0].x.total_cmp(&other[0].x));
    let ends = Vec::from_iter(edges.iter().map(|one| edges.partition_point(|other| other[0].x < one[1].x)));
    let pairs = ends.into_iter().enumerate().flat_map(|(one, end)| (one + 1..end).map(move |other| (one, other)));
    pairs.map(move |(one, other)| straddles(edges[one], edges[other]) && straddles(edges[other], edges[one]))
}
