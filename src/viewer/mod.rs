//! The window, the camera, tours and the overlay.
//!
//! The [`window`] turns events into input and asks the [`app`] for frames. The app holds one visit to a scene, whose
//! camera [`navigation`] moves, and the [`overlay`], which explains it. [`offscreen`] flies without a window, and
//! [`stored`] reads and writes the files that users keep.

mod app;
mod navigation;
pub(crate) mod offscreen;
mod overlay;
mod stored;
pub(crate) mod window;
mod world;

pub(crate) use app::opening::Opening;
pub(crate) use navigation::flight::Flight;
pub(crate) use navigation::streets;
pub(crate) use stored::case::Case;
pub(crate) use stored::tour::Tour;
pub(crate) use stored::{settings, unused_path};
pub(crate) use world::World;
