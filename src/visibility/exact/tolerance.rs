//! Every length at which the exact method stops telling things apart, smallest first. Above them all comes
//! [`SEAM_M`](crate::geometry::SEAM_M), the widest crack that counts as closed.

/// A point or a segment becomes a source this wide on each side, so that one kind of polytope serves all.
pub(super) const HAIR_M: f64 = 5e-8;

/// A line this close to an edge touches it, and an edge belongs to its triangle. Edges are moved outwards by between
/// half this and this before a split, so neighbours overlap and the split dodges a polytope's vertices.
pub(super) const TOUCH_M: f64 = 1e-6;

/// The source and the target are cut this far in front of each other's planes: what is nearer is seen edge on.
pub(super) const EDGE_ON_M: f64 = 1e-5;

/// Surfaces this close coincide, and are all visible.
pub(super) const COINCIDENT_M: f64 = 1e-4;

/// The target's rim, which is not looked at: a wall's edge peeps this far past the wall that abuts it, by rounding.
pub(super) const RIM_M: f64 = 1e-4;

/// Numbers from 0 to 1 that break ties: they are repeatable, and no simple ratio holds among them.
pub(super) fn uneven(index: u32) -> f64 {
    fastrand::Rng::with_seed(index.into()).f64()
}
