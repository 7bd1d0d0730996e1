//! Upright prisms, and how those that touch are joined into larger ones.

use std::borrow::Cow;

use glam::DVec2;

use super::polygon::{Polygon, extent, filled, intersection, measure, pared, rings};

/// Beyond this many heights, only some are kept, and those at which one solid stands on another.
const USUAL_LEVELS: usize = 24;
const MOST_LEVELS: usize = 256;
/// How many different bottoms are followed upwards at a time.
const MOST_BOTTOMS: usize = 5;

#[derive(Clone, Debug)]
pub(super) struct Prism {
    pub polygon: Polygon,
    pub bottom: f64,
    pub top: f64,
}

impl Prism {
    fn all_of(polygons: Vec<Polygon>, bottom: f64, top: f64) -> impl Iterator<Item = Self> {
        polygons.into_iter().map(move |polygon| Self { polygon, bottom, top })
    }

    /// Without bumps smaller than `tolerance`, or larger ones where they crowd: the time of an erosion grows with the
    /// square of the corners that the element spans.
    pub fn smoothed(self, tolerance: f64) -> impl Iterator<Item = Self> {
        let usual_corners = 64.0 + measure(rings(&self.polygon)).1 / (32.0 * tolerance);
        let mut polygons = vec![self.polygon];
        for tolerance in [1.0, 4.0, 16.0].map(|factor| factor * tolerance) {
            polygons = polygons.iter().flat_map(|polygon| pared(polygon, tolerance)).collect();
            if polygons.iter().flatten().map(Vec::len).sum::<usize>() as f64 <= usual_corners {
                break;
            }
        }
        Self::all_of(polygons, self.bottom, self.top)
    }
}

/// The prisms of one solid between two heights. A solid's storeys stand on each other, from the lowest up.
#[derive(Clone)]
pub(super) struct Storey {
    pub polygons: Vec<Polygon>,
    pub bottom: f64,
    pub top: f64,
}

/// Prisms within the union of `solids`, each as wide and as tall as it can be. They overlap, so that no seam opens
/// between them when they are eroded. Vertical gaps of up to `gap` are closed.
pub(super) fn joined(solids: &[Vec<Storey>], gap: f64) -> Vec<Prism> {
    let levels = levels_of(solids, gap);
    let mut stack = Stack::default();
    for slab in levels.windows(2) {
        let sections: Vec<_> = solids.iter().filter_map(|it| section_of(it, slab[0] + gap, slab[1])).collect();
        stack.raise(slab[0], filled(sections.iter().flat_map(|polygons| polygons.iter().flatten())));
    }
    stack.raise(levels.last().copied().unwrap_or_default(), Vec::new());
    stack.finished
}

/// What is inside a solid all the way from `low` up to `high`.
fn section_of(storeys: &[Storey], low: f64, high: f64) -> Option<Cow<'_, [Polygon]>> {
    let first = storeys.iter().rposition(|storey| storey.bottom <= low)?;
    let count = storeys[first..].iter().position(|storey| storey.top >= high)?;
    let common = |so_far: Cow<[Polygon]>, storey: &Storey| Cow::Owned(intersection(&so_far, &storey.polygons));
    Some(storeys[first + 1..][..count].iter().fold(Cow::Borrowed(&storeys[first].polygons[..]), common))
}

fn levels_of(solids: &[Vec<Storey>], gap: f64) -> Vec<f64> {
    const BOTTOM: u8 = 1;
    const TOP: u8 = 2;
    let mut levels = Vec::new();
    for storeys in solids {
        levels.extend(storeys.iter().enumerate().map(|(index, it)| (it.bottom, if index == 0 { BOTTOM } else { 0 })));
        levels.extend(storeys.last().map(|storey| (storey.top, TOP)));
    }
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    levels.dedup_by(|next, kept| {
        let is_same = next.0 <= kept.0 + gap;
        kept.1 |= if is_same { next.1 } else { 0 };
        is_same
    });
    let (count, stride) = (levels.len(), levels.len().div_ceil(USUAL_LEVELS));
    let is_kept = |index: usize| index.is_multiple_of(stride) || index + 1 == count || levels[index].1 == BOTTOM | TOP;
    (0..count).filter(|&index| is_kept(index)).map(|index| levels[index].0).take(MOST_LEVELS).collect()
}

/// Builds prisms from cross-sections, bottom to top.
#[derive(Default)]
struct Stack {
    /// Each is a height, and what all the sections since have had in common. The lowest comes first.
    rising: Vec<(f64, Vec<Polygon>)>,
    finished: Vec<Prism>,
}

impl Stack {
    /// From `height` on the cross-section is `section`. An empty one finishes all prisms.
    fn raise(&mut self, height: f64, section: Vec<Polygon>) {
        let in_section: Vec<_> = section.iter().map(Likeness::of).collect();
        let mut followed = Vec::new();
        let mut is_new = |polygon: &Polygon| {
            let likeness = Likeness::of(polygon);
            let is_new = !likeness.is_among(&followed);
            followed.push(likeness);
            is_new
        };
        for (bottom, polygons) in &mut self.rising {
            let (unchanged, changed): (Vec<_>, Vec<_>) =
                std::mem::take(polygons).into_iter().partition(|polygon| section.contains(polygon));
            let narrowed = if changed.is_empty() { Vec::new() } else { intersection(&changed, &section) };
            let going_on: Vec<_> = narrowed.iter().map(Likeness::of).collect();
            // Walls that coincide but for rounding cross all along, and each boolean would add more corners.
            let narrowed = narrowed
                .into_iter()
                .flat_map(|it| {
                    if changed.contains(&it) || section.contains(&it) {
                        vec![it]
                    } else {
                        pared(&it, Likeness::ROUNDING)
                    }
                })
                .collect::<Vec<_>>();
            let ending = changed.into_iter().filter(|polygon| !Likeness::of(polygon).is_among(&going_on));
            self.finished.extend(Prism::all_of(ending.collect(), *bottom, height));
            *polygons = unchanged.into_iter().chain(narrowed).filter(&mut is_new).collect();
        }
        let starting = section.into_iter().zip(in_section).filter(|(_, likeness)| !likeness.is_among(&followed));
        self.rising.push((height, starting.map(|(polygon, _)| polygon).collect()));
        self.rising.retain(|(_, polygons)| !polygons.is_empty());
        if self.rising.len() > MOST_BOTTOMS {
            let (bottom, polygons) = self.rising.remove(MOST_BOTTOMS / 2);
            self.finished.extend(Prism::all_of(polygons, bottom, height));
        }
    }
}

/// Tells whether a boolean has changed a polygon by more than rounding. It only decides which prisms are worth
/// keeping, so a mistake cannot close a gap.
struct Likeness {
    extent: (DVec2, DVec2),
    area: f64,
    perimeter: f64,
}

impl Likeness {
    /// In steps of the grid.
    const ROUNDING: f64 = 8.0;

    fn of(polygon: &Polygon) -> Self {
        let (area, perimeter) = measure(rings(polygon));
        Self { extent: extent(&polygon[0]), area, perimeter }
    }

    fn is_among(&self, others: &[Self]) -> bool {
        others.iter().any(|other| {
            (self.area - other.area).abs() <= Self::ROUNDING * self.perimeter
                && self.extent.0.abs_diff_eq(other.extent.0, Self::ROUNDING)
                && self.extent.1.abs_diff_eq(other.extent.1, Self::ROUNDING)
        })
    }
}
