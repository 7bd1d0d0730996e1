//! Areas on the ground, in metres east and north, made valid.

use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;

use super::Footprint;
use crate::scene::load::surfaces::{PAIR_BYTES, crossings};
use crate::scene::load::{At, Budget, Damage, Notes, Parsed, Projection, limits};

/// Corners lie on this grid, on which single precision is exact: neighbours that share a corner keep sharing it.
const GRID_M: f64 = 1.0 / 1024.0;

/// A ring that crosses itself more often has its corners in the wrong order. That shows within so many pairs of edges.
const CROSSINGS_A_CORNER: usize = 4;
const PAIRS_A_CORNER: usize = 64;

pub(super) type Ring = Vec<[f64; 2]>;

/// Polygons, each an outline that runs counter-clockwise and then holes that run clockwise.
#[derive(Clone, Default)]
pub(super) struct Plan(pub Vec<Vec<Ring>>);

impl Plan {
    /// Rings may run either way and cross themselves or each other: inside is what an odd number of them enclose.
    pub fn of(it: &Footprint, projection: &Projection, budget: &Budget, notes: &mut Notes) -> Parsed<Option<Self>> {
        let (mut plan, id) = (vec![], &it.name());
        for rings in &it.polygons {
            let corners = rings.iter().map(Vec::len).sum::<usize>();
            limits::CORNERS.check(corners as u64).at(id)?;
            let project = |&point: &DVec2| Some(snapped(projection.metres(point)?.into()));
            let projected: Option<Vec<Ring>> = rings.iter().map(|ring| ring.iter().map(project).collect()).collect();
            let Some(projected) = projected else {
                let is_finite = rings.iter().flatten().all(|point| point.is_finite());
                notes.add(if is_finite { Damage::FarAway } else { Damage::BadVertex }, id);
                return Ok(None);
            };
            let pairs = crossings(edges(&projected)).take(PAIRS_A_CORNER * corners);
            if pairs.filter(|&is_crossing| is_crossing).count() > CROSSINGS_A_CORNER * corners {
                notes.add(Damage::Tangled, id);
                return Ok(None);
            }
            charge_for_cuts(projected.iter(), budget).at(id)?;
            if corners >= 3 {
                plan.extend(projected.simplify_shape(FillRule::EvenOdd));
            }
        }
        if plan.is_empty() {
            notes.add(Damage::NoArea, id);
        }
        Ok((!plan.is_empty()).then(|| Self::on_grid(plan)))
    }

    fn on_grid(mut polygons: Vec<Vec<Ring>>) -> Self {
        polygons.iter_mut().flatten().flatten().for_each(|corner| *corner = snapped(*corner));
        Self(polygons)
    }

    pub fn rectangle([min, max]: [DVec2; 2]) -> Self {
        Self::on_grid(vec![vec![[min, min.with_x(max.x), max, min.with_y(max.y)].map(Into::into).into()]])
    }

    /// What lies outside `others`, which may overlap each other.
    pub fn without(&self, others: &[Ring]) -> Self {
        self.combined(others, OverlayRule::Difference)
    }

    pub fn within(&self, others: &[Ring]) -> Self {
        self.combined(others, OverlayRule::Intersect)
    }

    fn combined(&self, others: &[Ring], rule: OverlayRule) -> Self {
        match others.is_empty() || self.0.is_empty() {
            true if rule == OverlayRule::Difference => self.clone(),
            true => Self::default(),
            false => Self::on_grid(self.0.overlay(&others.to_vec(), rule, FillRule::NonZero)),
        }
    }

    pub fn rings(&self) -> impl Iterator<Item = &Ring> + Clone {
        self.0.iter().flatten()
    }

    /// The least and the greatest corner.
    pub fn bounds(&self) -> [DVec2; 2] {
        let corners = self.0.iter().flat_map(|rings| &rings[0]).map(|&corner| DVec2::from(corner));
        corners.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[min, max], corner| [min.min(corner), max.max(corner)])
    }

    pub fn area(&self) -> f64 {
        edges(self.0.iter().flatten()).map(|(a, b)| (a.x - b.x) * (a.y + b.y) / 2.0).sum()
    }

    /// Where the edges cross the line from west to east at `north`.
    fn crossings(&self, north: f64) -> impl Iterator<Item = f64> {
        let crossing = move |(a, b): (DVec2, DVec2)| {
            ((a.y < north) != (b.y < north)).then(|| a.x + (b.x - a.x) * (north - a.y) / (b.y - a.y))
        };
        edges(self.0.iter().flatten()).filter_map(crossing)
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
        widest.map_or(self.0[0][0][0].into(), |[west, east]| centre.with_x((west + east) / 2.0))
    }
}

/// The part of a ring where `height` is not above zero. For a concave ring it may run along the cut and back.
pub(super) fn clipped(ring: &[[f64; 2]], height: impl Fn(DVec2) -> f64) -> Ring {
    /// A corner this near the cut is on it, and does not get a twin.
    const ON_CUT: f64 = 1e-9;
    let mut kept = Ring::new();
    for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let [before, after] = [from, to].map(|corner| height(corner.into()));
        kept.extend((before <= ON_CUT).then_some(from));
        if before.min(after) < -ON_CUT && before.max(after) > ON_CUT {
            kept.push(DVec2::from(from).lerp(to.into(), before / (before - after)).into());
        }
    }
    kept
}

/// A band along a line, as rings that run counter-clockwise and overlap. It reaches `overshoot` beyond the ends.
pub(super) fn band(line: &[DVec2], width: f64, overshoot: f64) -> Vec<Ring> {
    let legs: Vec<_> =
        line.windows(2).filter_map(|it| Some((it[0], it[1], (it[1] - it[0]).try_normalize()?))).collect();
    let mut rings = vec![];
    for (index, &(from, to, ahead)) in legs.iter().enumerate() {
        let from = if index == 0 { from - ahead * overshoot } else { from };
        let (left, next) = (ahead.perp() * width / 2.0, legs.get(index + 1).map(|leg| leg.2.perp() * width / 2.0));
        let to = if next.is_none() { to + ahead * overshoot } else { to };
        rings.push([from - left, to - left, to + left, from + left].map(|corner| snapped(corner.into())).into());
        // This fills the wedge on the outside of a bend.
        if let Some(next) = next {
            let [first, second] = if left.perp_dot(next) > 0.0 { [left, next] } else { [next, left] };
            rings.push([to + first, to + second, to - first, to - second].map(|corner| snapped(corner.into())).into());
        }
    }
    rings
}

/// Pays for cutting `rings` out of each other, which makes a corner of each crossing.
pub(super) fn charge_for_cuts<'a>(rings: impl Iterator<Item = &'a Ring> + Clone, budget: &Budget) -> Parsed<()> {
    /// Each corner has paid for a few already.
    const CROSSING_BYTES: u64 = 256;
    let mut paid = CROSSING_BYTES * (CROSSINGS_A_CORNER * rings.clone().flatten().count()) as u64;
    let costs = crossings(edges(rings)).map(|is_crossing| if is_crossing { CROSSING_BYTES } else { PAIR_BYTES });
    costs.skip_while(|&cost| paid.checked_sub(cost).map(|rest| paid = rest).is_some()).try_for_each(budget.meter())
}

pub(super) fn snapped(corner: [f64; 2]) -> [f64; 2] {
    corner.map(|metres| (metres / GRID_M).round() * GRID_M)
}

pub(super) fn edges<'a>(rings: impl IntoIterator<Item = &'a Vec<[f64; 2]>>) -> impl Iterator<Item = (DVec2, DVec2)> {
    let pairs = rings.into_iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    pairs.map(|(&from, &to)| (from.into(), to.into()))
}
