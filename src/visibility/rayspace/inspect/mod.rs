//! The ray-space method's workings in metres and world coordinates, for the debugger.

mod explanation;
mod slice;

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

pub(crate) use self::explanation::Explanation;
pub(crate) use self::slice::{BeamSlice, SliceLine, SliceUmbra};
use super::tile::Beam;
use super::vantage::Vantage;
use crate::Result;
use crate::visibility::selection::Selector;
use crate::visibility::{Prepared, Query};

/// A beam on the ground plane, as a loop of world (x, z) corners: two in the cell, then two at its far end.
pub(crate) type BeamOutline = [DVec2; 4];

/// A beam between two values of `u`.
fn outline(vantage: &Vantage, beam: &Beam, near: f32, far: f32) -> BeamOutline {
    let (left, right) = ((beam.offsets.from, beam.directions.from), (beam.offsets.to, beam.directions.to));
    [(near, left), (near, right), (far, right), (far, left)].map(|(u, (offset, direction))| {
        vantage.to_world(beam.quadrant, DVec3::new(u.into(), 0.0, (offset + direction * u).into())).xz()
    })
}

/// The vantage that a query has.
fn vantage_of(prepared: &Arc<Prepared>, query: Query) -> Result<Vantage> {
    let query = Query { cell: prepared.eyes_of(query.cell), ..query };
    let occluders = Selector::new(Arc::clone(prepared), None, query.job)?.occluders(query)?;
    Ok(Vantage::new(Arc::clone(&prepared.index), query.cell.bounds(), query.options.umbra, occluders.as_deref()))
}
