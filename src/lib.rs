//! Conservative from-region visibility, computed on demand, and a walkthrough viewer built on it.
//!
//! A triangle is *visible* from a [`Viewcell`] if a ray from some point of the cell reaches a drawn side of it before
//! a drawn side of an opaque triangle. A [`Pvs`] holds every such triangle, and few others. Gaps under a millimetre
//! may count as closed.

mod error;
mod job;
mod terminal;

mod geometry;

mod world;

mod index;

mod gpu;

mod scene;

mod visibility;

mod bake;

mod viewshed;

mod instant;

mod render;

mod viewer;

mod cli;

pub use bake::Baked;
#[doc(hidden)]
pub use cli::run as run_cli;
pub use error::{Error, Result};
pub use instant::public::*;
pub use job::Job;
pub use scene::Scene;
#[cfg(feature = "formats")]
pub use scene::load::{LoadOptions, Placement, SceneFile};
#[cfg(feature = "formats")]
pub use scene::{Georeference, LoadedFile};
pub use visibility::public::*;
pub use visibility::{Backend, Erosion, Method, Occluders, Options, Pvs, Umbra, Viewcell, Visibility, erosion, exact};
#[allow(unused_imports)]
pub use world::public::*;
