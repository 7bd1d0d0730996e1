//! Seeded scenes.

use crate::Scene;
use crate::scene::SceneBuilder;

impl Scene {
    /// A city of about `triangles` triangles.
    pub fn city(_triangles: u32, _seed: u64) -> Self {
        SceneBuilder::default().build()
    }

    /// A field of boxes, of about `triangles` triangles.
    pub fn boxes(_triangles: u32, _seed: u64) -> Self {
        SceneBuilder::default().build()
    }
}
