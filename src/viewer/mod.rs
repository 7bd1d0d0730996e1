//! The window, the camera, tours and the overlay.

mod case;
mod check;
mod flight;
pub(crate) mod offscreen;
pub(crate) mod settings;
mod stored;
pub(crate) mod streets;
mod tour;
mod world;

pub(crate) use case::Case;
pub(crate) use tour::Tour;
pub(crate) use world::World;
