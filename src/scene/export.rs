//! Writes scenes as GLB.
