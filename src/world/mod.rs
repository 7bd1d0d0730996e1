//! Checked meshes, and their instances.

pub(crate) mod public {}
