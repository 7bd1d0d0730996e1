//! The spatial index.
