mod precull;

use std::sync::Arc;

use crate::visibility::Prepared;
use crate::visibility::testing::Stage;
use crate::{Job, Scene};

fn prepare(scene: Scene) -> Arc<Prepared> {
    Arc::new(Prepared::new(Arc::new(scene), &Job::default()).unwrap())
}

fn staged(stage: Stage) -> Arc<Prepared> {
    prepare(stage.build())
}

/// A rectangle at height `y` that faces up.
fn tile([x0, x1]: [f32; 2], y: f32, [z0, z1]: [f32; 2]) -> [[f32; 3]; 4] {
    [[x0, y, z0], [x0, y, z1], [x1, y, z1], [x1, y, z0]]
}
