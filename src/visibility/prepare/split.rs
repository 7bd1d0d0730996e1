//! Splits a set of boxes in two by the surface-area heuristic. Clusters and the tree are both made this way.

use glam::{Vec3, Vec3A};

use crate::geometry::Aabb;

const BINS: usize = 12;

/// A numbered box in single precision.
#[derive(Clone, Copy)]
pub(super) struct Item {
    min: Vec3,
    max: Vec3,
    pub id: u32,
}

impl Item {
    /// Rounds outwards, with room for the rounding of one subtraction.
    pub fn new(id: usize, bounds: Aabb) -> Self {
        let margin = bounds.min.abs().max(bounds.max.abs()) * f64::from(2.0 * f32::EPSILON);
        Self { min: (bounds.min - margin).as_vec3(), max: (bounds.max + margin).as_vec3(), id: id as u32 }
    }

    fn bounds(&self) -> Bounds {
        Bounds { min: self.min.into(), max: self.max.into() }
    }

    fn centre(&self) -> Vec3A {
        (Vec3A::from(self.min) + Vec3A::from(self.max)) * 0.5
    }
}

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    pub fn of(items: &[Item]) -> Self {
        items.iter().map(Item::bounds).fold(Self::EMPTY, Self::union)
    }

    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Half the surface area.
    fn area(self) -> f32 {
        let size = self.max - self.min;
        size.x * size.y + size.y * size.z + size.z * size.x
    }
}

/// Reorders two or more items and returns where the second part starts. Neither part exceeds `most` items, which
/// must be at least half of them.
pub(super) fn split(items: &mut [Item], most: usize) -> usize {
    let point = |item: &Item| Bounds { min: item.centre(), max: item.centre() };
    let centres = items.iter().map(point).fold(Bounds::EMPTY, Bounds::union);
    let scale = BINS as f32 / (centres.max - centres.min).max(Vec3A::splat(1e-12));
    let bins_of =
        |item: &Item| ((item.centre() - centres.min) * scale).to_array().map(|at| (at as usize).min(BINS - 1));

    let mut bins = [[(Bounds::EMPTY, 0); BINS]; 3];
    for item in items.iter() {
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
            if below.1.min(above[bin].1) > 0 && below.1.max(above[bin].1) <= most && cost < least_cost {
                (least_cost, best) = (cost, Some((axis, bin)));
            }
            below = add(below, along[bin]);
        }
    }

    let Some((axis, bin)) = best else {
        let (axis, middle) = ((centres.max - centres.min).max_position(), items.len() / 2);
        items.select_nth_unstable_by(middle, |a, b| a.centre()[axis].total_cmp(&b.centre()[axis]));
        return middle;
    };
    let mut first_above = 0;
    for index in 0..items.len() {
        if bins_of(&items[index])[axis] < bin {
            items.swap(index, first_above);
            first_above += 1;
        }
    }
    first_above
}
