//! The ground at height 0, with its streets, water and green.
//!
//! They are cut out of each other like a jigsaw, not stacked, so no two surfaces ever fight for a pixel.

use glam::{DAffine3, DVec2};
use rayon::prelude::*;

use super::RING_BYTES;
use super::plan::{Plan, Ring, charge_for_cuts, clipped, snapped};
use super::tags::Cover;
use crate::scene::load::projection::upright;
use crate::scene::load::{At, Budget, Draft, Look, Parsed, Progress, Record, Surfaces};

/// In the order in which they take the ground, with their sRGB colours.
const COVERS: [(Cover, u32); 5] = [
    (Cover::Rail, 0x6F665E),
    (Cover::Road, 0x5E6064),
    (Cover::Path, 0xB3AC9E),
    (Cover::Water, 0x5A8CB4),
    (Cover::Green, 0x74985A),
];
const BARE_COLOR: u32 = 0x8E8F8A;
/// How far the ground reaches beyond the outermost building.
const MARGIN_M: f64 = 5.0;
/// The ground is halved until a piece has so few corners, or is so small. That keeps the cutting linear in the size
/// of the town, and the triangles short.
const CORNERS_A_PIECE: usize = 600;
const SMALLEST_PIECE_M: f64 = 32.0;

pub(in crate::scene::load) struct Ground {
    /// Of the buildings.
    bounds: [DVec2; 2],
    /// Outlines run counter-clockwise and holes clockwise.
    rings: Vec<(Cover, Ring)>,
}

impl Ground {
    pub(super) fn new(bounds: [DVec2; 2], rings: Vec<(Cover, Ring)>) -> Self {
        Self { bounds, rings }
    }

    /// Neighbouring extracts overlap, so they get one ground.
    pub fn join(mut self, mut other: Self) -> Self {
        self.rings.append(&mut other.rings);
        Self { bounds: [self.bounds[0].min(other.bounds[0]), self.bounds[1].max(other.bounds[1])], ..self }
    }

    /// Whether it has no street, water or green.
    pub fn is_bare(&self) -> bool {
        self.rings.is_empty()
    }

    /// Adds it as one object.
    pub fn lay(self, draft: &mut Draft, budget: &Budget, job: Progress) -> Parsed<()> {
        let bounds = [self.bounds[0] - MARGIN_M, self.bounds[1] + MARGIN_M].map(|corner| snapped(corner.into()).into());
        let whole = [0, 1].into_iter().fold(Self { bounds, ..self }, |ground, axis| {
            ground.part(axis, 0, bounds[0][axis]).part(axis, 1, bounds[1][axis])
        });
        let (mut pending, mut pieces) = (vec![whole], vec![]);
        while let Some(piece) = pending.pop() {
            job.advance(0)?;
            let size = piece.bounds[1] - piece.bounds[0];
            let (axis, middle) = (size.max_position(), (piece.bounds[0] + size / 2.0).round());
            if size[axis] > SMALLEST_PIECE_M && piece.is_crowded() {
                pending.extend([0, 1].map(|end| piece.part(axis, end, middle[axis])));
            } else {
                // A long ring is copied into each piece that it crosses.
                budget.charge(piece.rings.len() as u64 * RING_BYTES).at("the ground")?;
                pieces.push(piece);
            }
        }
        job.begin("laying the ground", pieces.len());
        let cut = pieces.into_par_iter().map(|piece| job.advance(1).and_then(|()| piece.cut(budget)));
        let cut: Vec<_> = cut.collect::<Parsed<_>>().at("the ground")?;
        let mut surfaces = Surfaces::default();
        for (layer, color) in COVERS.map(|(_, color)| color).into_iter().chain([BARE_COLOR]).enumerate() {
            for rings in cut.iter().flat_map(|layers| &layers[layer].0) {
                let mut of_ring =
                    |ring: &Ring| Vec::from_iter(ring.iter().map(|&it| surfaces.vertex(upright(it.into(), 0.0))));
                let rings: Vec<_> = rings.iter().map(&mut of_ring).collect();
                surfaces.painted(&rings, Look::plain(color))?;
            }
        }
        let mut ground = surfaces.finish();
        ground.paint(draft);
        let mesh = draft.add_mesh(ground.mesh);
        let object = draft.add_object(mesh, DAffine3::from_translation(ground.anchor))?;
        draft.describe(object, Some("ground"), &Record::default());
        draft.ends_with_ground = true;
        Ok(())
    }

    /// Halving does not thin out what only crosses a piece.
    fn is_crowded(&self) -> bool {
        let ([min, max], corners) = (self.bounds, self.rings.iter().flat_map(|(_, ring)| ring));
        let inside = corners.clone().filter(|&&it| min.cmplt(it.into()).all() && max.cmpgt(it.into()).all());
        corners.count() > CORNERS_A_PIECE && inside.count() > CORNERS_A_PIECE / 2
    }

    /// What is left when the least (`end` 0) or the greatest (`end` 1) bound along `axis` moves to `limit`.
    fn part(&self, axis: usize, end: usize, limit: f64) -> Self {
        let mut bounds = self.bounds;
        bounds[end][axis] = limit;
        let beyond = |point: DVec2| if end == 0 { limit - point[axis] } else { point[axis] - limit };
        let rings = self.rings.iter().map(|(cover, ring)| (*cover, clipped(ring, beyond)));
        Self { bounds, rings: rings.filter(|(_, ring)| ring.len() >= 3).collect() }
    }

    /// What each of the [`COVERS`] takes, then what stays bare.
    fn cut(&self, budget: &Budget) -> Parsed<Vec<Plan>> {
        charge_for_cuts(self.rings.iter().map(|it| &it.1), budget)?;
        let (mut bare, mut layers) = (Plan::rectangle(self.bounds), vec![]);
        for (cover, _) in COVERS {
            let rings = Vec::from_iter(self.rings.iter().filter(|it| it.0 == cover).map(|it| it.1.clone()));
            layers.push(bare.within(&rings));
            bare = bare.without(&rings);
        }
        layers.push(bare);
        Ok(layers)
    }
}
