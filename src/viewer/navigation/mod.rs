//! Where the camera is and how it gets there.

pub(super) mod flight;
pub(super) mod framing;
pub(super) mod input;
pub(super) mod pilot;
pub(crate) mod streets;
mod walker;
