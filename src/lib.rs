//! Conservative from-region visibility, computed on demand, and a walkthrough viewer built on it.
//!
//! A triangle is *visible* from a [`Viewcell`] if a ray from some point of the cell reaches a drawn side of it before
//! a drawn side of an opaque triangle. A [`Pvs`] holds every such triangle, and few others. Gaps under a millimetre
//! may count as closed.
//!
//! | To | Start from |
//! |---|---|
//! | Describe your own meshes, and change them | [`World`] |
//! | Ask what a region may see | [`Visibility`] |
//! | Test things that move | [`Pvs::may_see`], or [`Visibility::sight`] for them alone |
//! | Follow a camera without waiting | [`InstantVisibility`] |
//! | Fetch only the tiles that may be seen | [`Streamer`] |
//! | Say which threads may work | [`Threads`] |
//! | Compute many cells ahead of time, and look them up | [`Baked`] |
//!
//! All that needs no feature. The default ones add the GPU backend (`gpu`), scenes from files and generators
//! (`formats`), and the program (`viewer` and `cli`).

#![warn(missing_docs)]
// These macros panic on a closed stream. `terminal` and `cli::output` print instead.
#![cfg_attr(not(test), warn(clippy::print_stdout, clippy::print_stderr))]
// Much of the core is there for the viewer's overlay and the benchmarks too. The full build finds what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod clock;
mod error;
mod job;
mod setters;
#[cfg(feature = "viewer")]
mod terminal;
mod threads;

mod geometry;

mod world;

mod index;

#[cfg(feature = "gpu")]
mod gpu;

// The tests of the core build their scenes with it too.
#[cfg(any(test, feature = "formats"))]
mod scene;

mod visibility;

mod bake;

#[cfg(feature = "viewer")]
mod credit;

#[cfg(feature = "viewer")]
mod numbers;

#[cfg(feature = "viewer")]
mod viewshed;

mod instant;

mod stream;

#[cfg(feature = "viewer")]
mod feed;

#[cfg(feature = "viewer")]
mod render;

#[cfg(feature = "viewer")]
mod viewer;

#[cfg(feature = "cli")]
mod cli;

pub use bake::{BakeSettings, BakeSpace, Baked};
#[cfg(all(fuzzing, feature = "cli"))]
#[doc(hidden)]
pub use cli::cells::parse as parse_cells;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_cli;
pub use error::{Error, Result};
pub use instant::public::*;
pub use job::Job;
#[cfg(any(test, feature = "formats"))]
pub use scene::Scene;
#[cfg(feature = "formats")]
pub use scene::load::{LoadOptions, Placement, SceneFile};
#[cfg(feature = "formats")]
pub use scene::{FirstAxis, Georeference, LoadedFile};
pub use stream::public::*;
pub use threads::Threads;
pub use visibility::public::*;
pub use visibility::{Backend, Erosion, Method, Occluders, Options, Pvs, Umbra, Viewcell, Visibility, erosion, exact};
pub use world::public::*;
