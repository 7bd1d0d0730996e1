//! The window, the camera, tours and the overlay.

pub(crate) mod settings;
