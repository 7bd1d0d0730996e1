//! Splits a set of boxes in two by the surface-area heuristic. Clusters and trees are all made this way.

use glam::{Vec3, Vec3A};

use super::tree::Child;
use crate::geometry::Aabb;

/// Candidate planes along each axis. More find no better trees.
const BINS: usize = 12;

/// A split is chosen from at most about this many of the items, evenly spaced.
const MOST_SAMPLES: usize = 512;

/// A box in single precision.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    /// Rounds outwards.
    pub fn around(bounds: Aabb) -> Self {
        let margin = bounds.min.abs().max(bounds.max.abs()) * f64::from(f32::EPSILON);
        Self { min: (bounds.min - margin).as_vec3a(), max: (bounds.max + margin).as_vec3a() }
    }

    pub fn of(items: &[Item]) -> Self {
        items.iter().map(Item::bounds).fold(Self::EMPTY, Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Half the surface area.
    pub fn area(self) -> f32 {
        let size = self.max - self.min;
        size.x * size.y + size.y * size.z + size.z * size.x
    }
}

/// Something that goes into a tree.
#[derive(Clone, Copy)]
pub(super) struct Item {
    min: Vec3,
    max: Vec3,
    pub child: Child,
    pub triangles: u32,
}

impl Item {
    pub fn new(child: Child, bounds: Bounds, triangles: u32) -> Self {
        Self { min: bounds.min.into(), max: bounds.max.into(), child, triangles }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.min.into(), max: self.max.into() }
    }

    fn centre(&self) -> Vec3A {
        (Vec3A::from(self.min) + Vec3A::from(self.max)) * 0.5
    }
}

/// Reorders more than `grain` items and returns where the second part starts. The parts will end up in containers of
/// `grain` items, so the first is made a multiple of that where the geometry does not speak against it.
pub(super) fn split(items: &mut [Item], grain: usize) -> usize {
    let samples = || items.iter().step_by(items.len().div_ceil(MOST_SAMPLES));
    let point = |item: &Item| Bounds { min: item.centre(), max: item.centre() };
    let centres = samples().map(point).fold(Bounds::EMPTY, Bounds::union);
    let scale = BINS as f32 / (centres.max - centres.min).max(Vec3A::splat(1e-12));
    let bins_of = |item: &Item| {
        let at = ((item.centre() - centres.min) * scale).min(Vec3A::splat(BINS as f32 - 1.0));
        [at.x as usize, at.y as usize, at.z as usize]
    };

    let mut bins = [[(Bounds::EMPTY, 0); BINS]; 3];
    for item in samples() {
        for (along, bin) in bins.iter_mut().zip(bins_of(item)) {
            along[bin] = (along[bin].0.union(item.bounds()), along[bin].1 + 1);
        }
    }
    let add = |sum: (Bounds, usize), bin: (Bounds, usize)| (sum.0.union(bin.0), sum.1 + bin.1);
    let (mut least_cost, mut best) = (f32::INFINITY, None);
    for (axis, along) in bins.iter().enumerate() {
        let mut above = *along;
        for bin in (0..BINS - 1).rev() {
            above[bin] = add(above[bin], above[bin + 1]);
        }
        let mut below = along[0];
        for bin in 1..BINS {
            let cost = below.0.area() * below.1 as f32 + above[bin].0.area() * above[bin].1 as f32;
            // Taking at least a sixteenth off keeps the depth logarithmic.
            if below.1.min(above[bin].1) > (below.1 + above[bin].1) / 16 && cost < least_cost {
                (least_cost, best) = (cost, Some((axis, bin, below.1)));
            }
            below = add(below, along[bin]);
        }
    }

    let (axis, count) = match best {
        Some((axis, bin, _)) if items.len() > MOST_SAMPLES => {
            let mut first_above = 0;
            for index in 0..items.len() {
                if bins_of(&items[index])[axis] < bin {
                    items.swap(index, first_above);
                    first_above += 1;
                }
            }
            if first_above.min(items.len() - first_above) > items.len() / 32 {
                return first_above;
            }
            (axis, items.len() / 2)
        }
        Some((axis, _, count)) => (axis, count),
        None => ((centres.max - centres.min).max_position(), items.len() / 2),
    };
    let rounded = (count + grain / 2) / grain * grain;
    let middle = if rounded > 0 && rounded < items.len() { rounded } else { count };
    items.select_nth_unstable_by(middle, |a, b| a.centre()[axis].total_cmp(&b.centre()[axis]));
    middle
}
