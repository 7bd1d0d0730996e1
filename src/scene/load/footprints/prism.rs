//! A footprint in metres, made valid, between two heights.

use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;

use super::Footprint;
use crate::scene::load::projection::{Projection, upright};
use crate::scene::load::surfaces::Surfaces;
use crate::scene::load::{Damage, Notes, Parsed, limits};

/// Corners lie on this grid, on which single precision is exact: neighbours that share a corner keep sharing it.
const GRID_M: f64 = 1.0 / 1024.0;

/// Polygons in metres east and north, each an outline that runs counter-clockwise and then holes that run clockwise.
type Plan = Vec<Vec<Vec<[f64; 2]>>>;

pub(super) struct Prism {
    pub name: String,
    pub is_part: bool,
    plan: Plan,
    bottom: f64,
    top: f64,
    /// Of the walls and the roof.
    colors: [u32; 2],
}

impl Prism {
    /// Rings may run either way and cross themselves or each other: inside is what an odd number of them enclose.
    pub fn new(footprint: Footprint, projection: &Projection, unit_m: f64, notes: &mut Notes) -> Parsed<Option<Self>> {
        let Footprint { name, polygons, tags } = footprint;
        let mut plan = Plan::new();
        for rings in &polygons {
            let corners = rings.iter().map(|ring| ring.len() as u64).sum();
            limits::CORNERS.check(corners).map_err(|cause| format!("{name}: {cause}"))?;
            let project = |&point: &DVec2| Some(snapped(projection.metres(point)?.into()));
            let projected: Option<Vec<Vec<_>>> = rings.iter().map(|ring| ring.iter().map(project).collect()).collect();
            let Some(projected) = projected else {
                let is_finite = rings.iter().flatten().all(|point| point.is_finite());
                notes.add(if is_finite { Damage::FarAway } else { Damage::BadVertex }, &name);
                return Ok(None);
            };
            if is_tangled(&projected) {
                notes.add(Damage::Tangled, &name);
                return Ok(None);
            }
            if corners >= 3 {
                plan.extend(projected.simplify_shape(FillRule::EvenOdd));
            }
        }
        if plan.is_empty() {
            notes.add(Damage::NoArea, &name);
            return Ok(None);
        }
        let [bottom, top] = tags.heights(unit_m, &name, notes);
        Ok(Some(Self { is_part: tags.is_part(), plan, bottom, top, colors: tags.colors(&name), name }))
    }

    /// The least and the greatest corner.
    pub fn bounds(&self) -> [DVec2; 2] {
        let corners = self.plan.iter().flat_map(|rings| &rings[0]).map(|&corner| DVec2::from(corner));
        corners.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[min, max], corner| [min.min(corner), max.max(corner)])
    }

    pub fn area(&self) -> f64 {
        area(&self.plan)
    }

    /// Where the edges cross the line from west to east at `north`.
    fn crossings(&self, north: f64) -> impl Iterator<Item = f64> {
        let crossing = move |(a, b): (DVec2, DVec2)| {
            ((a.y < north) != (b.y < north)).then(|| a.x + (b.x - a.x) * (north - a.y) / (b.y - a.y))
        };
        edges(self.plan.iter().flatten()).filter_map(crossing)
    }

    pub fn contains(&self, point: DVec2) -> bool {
        self.crossings(point.y).filter(|&east| east < point.x).count() % 2 == 1
    }

    /// A point inside, which the centre of a concave plan need not be.
    pub fn inner_point(&self) -> DVec2 {
        let [min, max] = self.bounds();
        let centre = (min + max) / 2.0 + GRID_M / 8.0;
        let mut crossings: Vec<f64> = self.crossings(centre.y).collect();
        crossings.sort_by(f64::total_cmp);
        let widest = crossings.as_chunks().0.iter().max_by(|[a, b], [c, d]| (b - a).total_cmp(&(d - c)));
        widest.map_or(self.plan[0][0][0].into(), |[west, east]| centre.with_x((west + east) / 2.0))
    }

    /// An outline stands only where no part replaces it, and not at all if the parts leave less than a tenth.
    pub fn give_way_to(&mut self, parts: &[Self]) {
        let without = |parts: Plan| match parts.is_empty() {
            true => self.plan.clone(),
            false => self.plan.overlay(&parts, OverlayRule::Difference, FillRule::NonZero),
        };
        let plans = |below: f64| parts.iter().filter(|it| it.bottom < below).flat_map(|it| it.plan.clone()).collect();
        if !parts.is_empty() {
            let is_covered = area(&without(plans(f64::INFINITY))) < self.area() / 10.0;
            self.plan = if is_covered { Plan::new() } else { without(plans(self.top)) };
        }
    }

    /// Walls and a flat roof, facing outwards, and a floor if it is above the ground.
    pub fn extrude(&self, surfaces: &mut Surfaces) -> Parsed<()> {
        let [walls, roof] = self.colors;
        for rings in &self.plan {
            let mut at_height = |height| -> Vec<Vec<u32>> {
                let mut vertex = |&corner| surfaces.vertex(upright(snapped(corner).into(), height));
                rings.iter().map(|ring| ring.iter().map(&mut vertex).collect()).collect()
            };
            let (mut lower, upper) = (at_height(self.bottom), at_height(self.top));
            for (low, high) in lower.iter().zip(&upper) {
                for (from, to) in (0..low.len()).map(|from| (from, (from + 1) % low.len())) {
                    surfaces.polygon(&[[low[from], low[to], high[to], high[from]]], walls)?;
                }
            }
            if self.bottom > 0.0 {
                lower.iter_mut().for_each(|ring| ring.reverse());
                surfaces.polygon(&lower, walls)?;
            }
            surfaces.polygon(&upper, roof)?;
        }
        Ok(())
    }
}

/// Corners in the wrong order can cross a quadratic number of times. This samples pairs of edges, and says whether
/// there are more than about four crossings a corner.
fn is_tangled(rings: &[Vec<[f64; 2]>]) -> bool {
    const HARMLESS_CORNERS: usize = 64;
    const SAMPLES_A_CORNER: usize = 16;
    let (edges, mut random) = (Vec::from_iter(edges(rings)), fastrand::Rng::with_seed(0));
    let straddles =
        |(a, b): (DVec2, DVec2), (c, d): (DVec2, DVec2)| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
    let crosses = |_: &usize| {
        let [one, other] = [(); 2].map(|()| edges[random.usize(..edges.len())]);
        straddles(one, other) && straddles(other, one)
    };
    edges.len() > HARMLESS_CORNERS && (0..SAMPLES_A_CORNER * edges.len()).filter(crosses).count() > 8 * SAMPLES_A_CORNER
}

fn snapped(corner: [f64; 2]) -> [f64; 2] {
    corner.map(|metres| (metres / GRID_M).round() * GRID_M)
}

fn edges<'a>(rings: impl IntoIterator<Item = &'a Vec<[f64; 2]>>) -> impl Iterator<Item = (DVec2, DVec2)> {
    let pairs = rings.into_iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    pairs.map(|(&from, &to)| (from.into(), to.into()))
}

fn area(plan: &Plan) -> f64 {
    edges(plan.iter().flatten()).map(|(a, b)| (a.x - b.x) * (a.y + b.y) / 2.0).sum()
}
