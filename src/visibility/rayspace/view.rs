//! A viewcell as the beams see it. Mirrors `View` in `shaders/rayspace/tables.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3, Vec2, Vec3};

use super::restrictions::Restrictions;
use super::umbrae::MOST_UMBRAE;
use crate::visibility::prepare::anchor_of;
use crate::visibility::{Prepared, Query, Umbra};

/// A bound on the relative rounding error of a slope or a coordinate: sixteen half-units in the last place, which
/// allows for a GPU's inexact division.
pub(super) const ROUNDING: f32 = 8.0 * f32::EPSILON;

/// An oblong cell is stretched towards a square by at most this factor; the square round it covers the rest.
const MOST_STRETCH: f64 = 4.0;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct View {
    /// The grid point next to the cell's centre, relative to the tree's origin.
    pub anchor: Vec3,
    /// The height of the scene's lowest point above the cell's centre.
    pub floor: f32,
    /// From `anchor` to the cell's centre.
    pub rest: Vec3,
    /// The width of the square that holds the stretched cell: the eyes lie in `|u| + |v| <= width`.
    pub width: f32,
    /// Half the cell's size, in metres.
    pub half_size: Vec3,
    /// How many umbrae a beam keeps beside its horizon.
    pub umbra_slots: u32,
    /// What x and z are multiplied by. In eighths, so that anchors stay exact.
    pub stretch: Vec2,
    /// Not 0 if only the objects in the occluder table block.
    pub chooses_occluders: u32,
    pub padding: u32,
}

impl View {
    pub fn new(prepared: &Prepared, Query { cell, options, .. }: Query, restrictions: &Restrictions) -> Self {
        let cell = cell.bounds();
        let centre = cell.centre() - prepared.origin;
        let anchor = anchor_of(centre).as_vec3();
        let rest = centre - anchor.as_dvec3();
        let half_size = cell.size() * 0.5 + (cell.size() + rest.abs() + 1.0) * f64::from(ROUNDING);
        let ground_plan = DVec2::new(half_size.x, half_size.z).max(DVec2::splat(0.01));
        let stretch = (8.0 * (ground_plan.max_element() / ground_plan).min(DVec2::splat(MOST_STRETCH))).round() / 8.0;
        let floor = prepared.scene.bounds().min.y - cell.centre().y;
        Self {
            anchor,
            floor: (floor - (floor.abs() + 1.0) * f64::from(ROUNDING)) as f32,
            rest: rest.as_vec3(),
            width: 2.0 * (half_size.x * stretch.x).max(half_size.z * stretch.y) as f32,
            half_size: half_size.as_vec3(),
            umbra_slots: match options.umbra {
                Umbra::Half => 0,
                Umbra::Full => 1,
                Umbra::Multi => MOST_UMBRAE as u32,
            },
            stretch: stretch.as_vec2(),
            chooses_occluders: u32::from(!restrictions.occluders.is_empty()),
            padding: 0,
        }
    }

    /// The weights of x and z in `u`, and in `v`. Each quadrant is the one before it turned by a right angle.
    pub fn axes(&self, quadrant: u32) -> (Vec2, Vec2) {
        let to_u =
            Vec2::new(if quadrant == 1 || quadrant == 2 { -1.0 } else { 1.0 }, if quadrant >= 2 { -1.0 } else { 1.0 });
        (to_u * self.stretch, to_u.perp() * self.stretch)
    }

    /// The world (x, z) offset from the cell's centre of a point of a quadrant.
    pub fn ground_offset(&self, quadrant: u32, u: f64, v: f64) -> DVec2 {
        let (to_u, to_v) = self.axes(quadrant);
        (to_u.as_dvec2() * u + to_v.as_dvec2() * v) / (2.0 * self.stretch * self.stretch).as_dvec2()
    }

    /// The cell's centre in world space.
    pub fn centre(&self, prepared: &Prepared) -> DVec3 {
        prepared.origin + self.anchor.as_dvec3() + self.rest.as_dvec3()
    }
}
