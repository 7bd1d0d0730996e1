//! The inner and outer prisms of one shell, for one choice of which way is up.
//!
//! A point between two heights is inside if more triangles above it face up than down. Counting those that face up
//! from the upper height and those that face down from the lower one gives a count that holds all the way between:
//! an inner prism, from one boolean. Counting the other way round gives an outer prism.

use arrayvec::ArrayVec;
use glam::{DAffine3, DMat3, DVec3, Vec3Swizzles};

use super::polygon::{Contour, Polygon, edges, filled, snapped};
use super::prism::Storey;
use super::shell::Shell;
use crate::geometry::{Aabb, Triangle, area_normal};
use crate::scene::Mesh;

/// Steps of the grid across a shell: finer than the single precision of its corners.
const GRID_STEPS: f64 = (1 << 28) as f64;
/// The most heights at which a shell is cut, besides its ends.
const MOST_CUTS: usize = 6;
/// A height is cut at if the faces there cover this share of what those at the best height cover.
const LEAST_CUT: f64 = 0.04;
/// Where a rough solid is cut, in shares of its height.
const ROUGH_LEVELS: [f64; 5] = [0.05, 0.3, 0.5, 0.7, 0.95];

/// In its own space x and z count steps of the grid, and y is up.
pub(super) struct Solid {
    pub inner: Vec<Storey>,
    pub outer: Vec<Storey>,
    /// One outer storey for all heights.
    pub hull: Storey,
    /// The top of the rim: an eye below it can look into the shell. Minus infinity if there is no rim.
    pub sill: f64,
    pub bounds: Aabb,
    pub upright_from_solid: DAffine3,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    /// Cut where the shell has its roofs and ceilings.
    Fine,
    /// Cut at fixed heights, with its box for an outer prism.
    Rough,
}

impl Solid {
    /// `None` if no prism fits. `upright_from_mesh` must not be singular. Heights within `tolerance` count as one.
    pub fn of(shell: &Shell, mesh: &Mesh, upright_from_mesh: DMat3, detail: Detail, tolerance: f64) -> Option<Self> {
        let upright = Aabb::of_points(shell.triangles(mesh).flatten().map(|corner| upright_from_mesh * corner));
        let step = (upright.size() / GRID_STEPS).with_y(1.0);
        if upright.size().min_element() <= 0.0 {
            return None;
        }
        let own = |corner: DVec3| (upright_from_mesh * corner - upright.centre()) / step;
        let sill = shell.rim(mesh).map(|corner| own(corner).y).fold(f64::NEG_INFINITY, f64::max);
        let bounds = Aabb::around(DVec3::ZERO, upright.size() / step / 2.0);
        let (bottom, top) = (bounds.min.y.max(sill), bounds.max.y);
        if top - bottom <= tolerance {
            return None;
        }
        let is_mirrored = upright_from_mesh.determinant() < 0.0;
        let placed = |[a, b, c]: Triangle| if is_mirrored { [a, c, b] } else { [a, b, c] }.map(own);
        let mut lids = Lids(shell.triangles(mesh).map(placed).filter(|it| area_normal(it).y != 0.0).collect());

        let levels = match detail {
            Detail::Fine => lids.levels(bottom, top, tolerance),
            Detail::Rough => ROUGH_LEVELS.map(|share| bottom + (top - bottom) * share).into(),
        };
        lids.snap_to(&levels, tolerance);
        let storeys = |section: &dyn Fn(f64, f64) -> Vec<Polygon>| -> Vec<Storey> {
            levels.windows(2).map(|it| Storey { polygons: section(it[0], it[1]), bottom: it[0], top: it[1] }).collect()
        };
        let inner = storeys(&|low, high| lids.section(high, low));
        let polygons = if detail == Detail::Fine { lids.section(bottom, top) } else { vec![vec![rectangle(&bounds)]] };
        let hull = Storey { polygons, bottom, top };
        let has_steps = detail == Detail::Fine && inner.len() > 1;
        let outer = if has_steps { storeys(&|low, high| lids.section(low, high)) } else { vec![hull.clone()] };
        let upright_from_solid = DAffine3::from_translation(upright.centre()) * DAffine3::from_scale(step);
        let has_prism = inner.iter().any(|storey| !storey.polygons.is_empty());
        has_prism.then_some(Self { inner, outer, hull, sill, bounds, upright_from_solid })
    }
}

/// The ground plan of a box.
pub(super) fn rectangle(bounds: &Aabb) -> Contour {
    [0, 1, 5, 4].map(|corner| snapped(bounds.corners()[corner].xz())).into()
}

/// The triangles that face up or down at all.
struct Lids(Vec<Triangle>);

impl Lids {
    /// Rising heights from `bottom` to `top`, with those between at which most of the ground plan changes.
    fn levels(&self, bottom: f64, top: f64, tolerance: f64) -> Vec<f64> {
        let mut cuts = Vec::new();
        for lid in &self.0 {
            let (heights, area) = (Aabb::of_points(*lid), area_normal(lid).y.abs());
            let at = |share: f64| heights.min.y + heights.size().y * share;
            cuts.extend([(at(0.0), area * 0.4), (at(0.5), area * 0.2), (at(1.0), area * 0.4)]);
        }
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.dedup_by(|next, kept| {
            let is_same = next.0 <= kept.0 + tolerance;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        cuts.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut levels = vec![bottom, top];
        for &(height, _) in cuts.iter().take_while(|cut| cut.1 >= LEAST_CUT * cuts[0].1) {
            let is_apart = levels.iter().all(|level| (level - height).abs() > 2.0 * tolerance);
            if is_apart && height > bottom && levels.len() < MOST_CUTS + 2 {
                levels.push(height);
            }
        }
        levels.sort_by(f64::total_cmp);
        levels
    }

    /// Makes the roofs that are level but for rounding exactly so.
    fn snap_to(&mut self, levels: &[f64], tolerance: f64) {
        for corner in self.0.as_flattened_mut() {
            corner.y = levels.iter().copied().find(|level| (level - corner.y).abs() <= tolerance).unwrap_or(corner.y);
        }
    }

    /// Where more lids face up above `roofs_from` than face down above `ceilings_from`. A level lid at the higher of
    /// the two heights counts, and one at the lower does not.
    fn section(&self, roofs_from: f64, ceilings_from: f64) -> Vec<Polygon> {
        let floor = roofs_from.min(ceilings_from);
        let above = |lid: &Triangle| {
            let level = if area_normal(lid).y > 0.0 { roofs_from } else { ceilings_from };
            let mut part = ArrayVec::<DVec3, 4>::new();
            for (from, to) in edges(lid) {
                // From the lower end, so that the neighbour finds the same point.
                let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
                part.extend((from.y >= level).then_some(from));
                part.extend(
                    (low.y < level && level < high.y).then(|| low.lerp(high, (level - low.y) / (high.y - low.y))),
                );
            }
            // What faces up runs clockwise in (x, z).
            (part.len() > 2).then(|| part.iter().rev().map(|corner| snapped(corner.xz())).collect::<Contour>())
        };
        let reaching = self.0.iter().filter(|lid| lid.iter().any(|corner| corner.y > floor));
        filled(&reaching.filter_map(above).collect::<Vec<_>>())
    }
}
