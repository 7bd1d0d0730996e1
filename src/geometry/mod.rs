//! Boxes, rays and polygons: no scene and no GPU.

mod aabb;
pub(crate) mod polytope;
mod ray;

pub(crate) use aabb::Aabb;
pub(crate) use ray::Ray;

/// Corners in world space, counter-clockwise from the front.
pub(crate) type Triangle = [glam::DVec3; 3];

/// The triangle's front normal, twice its area long.
pub(crate) fn area_normal([a, b, c]: &Triangle) -> glam::DVec3 {
    (*b - *a).cross(*c - *a)
}
