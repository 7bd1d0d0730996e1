//! Boxes, rays and polygons: no scene and no GPU.

mod aabb;
pub(crate) mod clip;
pub(crate) mod polytope;
mod ray;
#[cfg(test)]
mod tests;

pub(crate) use aabb::Aabb;
pub(crate) use ray::Ray;

/// The contract's one exception: a gap narrower than this may count as closed.
pub(crate) const GAP_M: f64 = 1e-3;

/// The widest gap that a method closes. The rest of [`GAP_M`] is left for rounding.
pub(crate) const SEAM_M: f64 = 0.9 * GAP_M;

/// Lengths under this are rounding. Coordinates of 10,000 km are still good to a fiftieth of it.
pub(crate) const ROUNDING_M: f64 = 1e-7;

/// Corners in world space, counter-clockwise from the front.
pub(crate) type Triangle = [glam::DVec3; 3];

/// The triangle's front normal, twice its area long.
pub(crate) fn area_normal([a, b, c]: &Triangle) -> glam::DVec3 {
    (*b - *a).cross(*c - *a)
}
