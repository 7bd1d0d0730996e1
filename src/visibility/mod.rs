//! From-region visibility: the question ([`Viewcell`], [`Options`]), the answer ([`Pvs`]) and the methods between.

mod deadline;
mod engine;
pub mod erosion;
pub mod exact;
mod options;
mod prepare;
mod pvs;
mod raycast;
mod rayspace;
mod sampled;
pub(crate) mod selection;
mod set;
#[cfg(test)]
pub(crate) mod testing;
mod viewcell;

pub(crate) use deadline::Deadline;
pub use engine::Visibility;
pub(crate) use engine::{Query, Solver};
pub use options::{Backend, Erosion, Method, Occluders, Options, Umbra};
pub(crate) use options::{MAX_RESOLUTION, name_of};
pub(crate) use prepare::Prepared;
pub(crate) use pvs::Counters;
pub use pvs::Pvs;
pub(crate) use raycast::Hit;
pub(crate) use rayspace::{BeamOutline, BeamSlice, Explanation, OcclusionMap, SliceLine, SliceUmbra, Texel, TexelId};
pub(crate) use sampled::Sampler;
pub(crate) use set::TriangleSet;
pub use viewcell::Viewcell;
