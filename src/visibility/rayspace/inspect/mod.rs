//! The ray-space method's workings in metres and world coordinates, for the debugger.

mod explanation;
mod map;
mod slice;

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

pub(crate) use self::explanation::Explanation;
pub(crate) use self::map::{OcclusionMap, TexelId};
pub(crate) use self::slice::{BeamSlice, SliceLine, SliceUmbra};
use super::beam::Beam;
use super::view::View;
use crate::Result;
use crate::visibility::selection::Selector;
use crate::visibility::{Prepared, Query};

/// A beam on the ground plane, as a loop of world (x, z) corners: two in the cell, then two at its far end.
pub(crate) type BeamOutline = [DVec2; 4];

/// A beam from its rearmost eyes to `far`.
fn outline(view: &View, beam: &Beam, far: f32) -> BeamOutline {
    let corners = [(beam.rear, beam.left), (beam.rear, beam.right), (far, beam.right), (far, beam.left)];
    corners.map(|(u, line)| view.to_world(beam.quadrant, DVec3::new(u.into(), 0.0, line.at(u).into())).xz())
}

/// The view that a query has.
fn view_of(prepared: &Arc<Prepared>, query: Query) -> Result<View> {
    let query = Query { cell: prepared.eyes_of(query.cell), ..query };
    let occluders = Selector::new(Arc::clone(prepared), None, query.job)?.occluders(query)?;
    Ok(View::new(Arc::clone(&prepared.index), query.cell.bounds(), query.options.umbra, occluders.as_deref()))
}
