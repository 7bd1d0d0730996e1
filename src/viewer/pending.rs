//! Stand-ins.

use glam::DVec2;

use crate::Pvs;
use crate::geometry::Ray;
use crate::visibility::{Hit, OcclusionMap, Prepared};

pub(super) fn clearly_culled(prepared: &Prepared, pvs: &Pvs, ray: &Ray, hits: &mut Vec<Hit>) -> Option<u32> {
    prepared.seen_along(ray, hits);
    hits.iter().map(|hit| hit.triangle).find(|&triangle| !pvs.contains(triangle))
}

pub(super) trait Columns {
    fn column_of(&self, direction: DVec2) -> f64 {
        direction.to_angle().rem_euclid(std::f64::consts::TAU) / std::f64::consts::FRAC_PI_2
    }
}

impl Columns for OcclusionMap {}
