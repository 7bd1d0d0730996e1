//! The window, the camera, tours and the overlay.
//!
//! The [`window`] turns events into [`input`] and asks the [`app`] for frames. The app holds one [`visit`] to a scene,
//! whose [`pilot`] steers the [`flight`] loop, and the [`overlay`], which explains it.

mod app;
mod case;
mod check;
mod flight;
mod history;
mod input;
pub(crate) mod offscreen;
mod opening;
mod overlay;
mod painter;
mod pilot;
mod seen;
pub(crate) mod settings;
mod stored;
pub(crate) mod streets;
mod tour;
mod visit;
pub(crate) mod window;
mod world;

pub(crate) use case::Case;
pub(crate) use opening::Opening;
pub(crate) use stored::unused_path;
pub(crate) use tour::Tour;
pub(crate) use world::World;
