//! From-region visibility: the question ([`Viewcell`], [`Options`]), the answer ([`Pvs`]) and the methods between.

mod backends;
mod carry;
mod counters;
mod deadline;
mod engine;
pub mod erosion;
pub mod exact;
mod listing;
mod options;
mod prepared;
mod pvs;
mod rayspace;
mod sampled;
pub(crate) mod selection;
mod set;
mod sight;
#[cfg(test)]
pub(crate) mod testing;
mod viewcell;

pub(crate) use crate::index::Hit;
#[cfg(feature = "cli")]
pub(crate) use backends::FIRST_GPU_FAULT;
pub(crate) use backends::Gpu;
pub(crate) use carry::Amendment;
pub(crate) use counters::Counters;
pub(crate) use deadline::Deadline;
pub use engine::Visibility;
pub(crate) use engine::{Query, Solver};
pub use options::{Backend, Erosion, Method, Occluders, Options, Umbra};
pub(crate) use options::{MAX_REFINE, MAX_RESOLUTION, name_of};
pub(crate) use prepared::Prepared;
pub use pvs::Pvs;
#[cfg(feature = "gpu")]
pub(crate) use rayspace::proof;
pub(crate) use rayspace::{
    BeamOutline, BeamSlice, Explanation, OcclusionMap, SliceLine, SliceUmbra, Texel, TexelId, Unfinished,
};
#[cfg(feature = "cli")]
pub(crate) use rayspace::{Patience, Profile, RaySpace, Stage, Tuning};
pub(crate) use sampled::Sampler;
pub(crate) use set::TriangleSet;
pub use viewcell::Viewcell;

/// What the crate exports beside the above.
pub(crate) mod public {
    pub use super::listing::{Changes, Draw, IndexList, VisibleObject};
    pub use super::sight::Sight;
}
