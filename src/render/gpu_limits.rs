//! Scenes on both sides of what a small device can hold: each gives the full answer or an error, never a part of one.

use std::fmt::Debug;
use std::sync::Arc;

use glam::DVec3;

use crate::gpu::Gpu;
use crate::render::{DrawList, Pose, Renderer, Target, View};
use crate::visibility::testing::{Stage, cell};
use crate::{Backend, Error, Options, Result, Scene, Visibility};

const MOST_BLOCKS: u32 = 4096;

/// A wall with one block before it, then blocks behind it: `blocks` objects in all, each with a mesh of its own.
fn yard(blocks: u32) -> Scene {
    let mut stage = Stage::default();
    for block in 0..blocks {
        let (x, z) = (f64::from(block % 64) - 32.0, -20.0 - f64::from(block / 64));
        match block {
            0 => stage.block([-40.0, -20.0, -11.0], [40.0, 20.0, -10.0]),
            1 => stage.block([-1.0, -1.0, -6.0], [1.0, 1.0, -5.0]),
            _ => stage.block([x, 0.0, z], [x + 0.5, 1.0, z + 0.5]),
        };
    }
    stage.build()
}

fn small_device(buffer_bytes: u64) -> Gpu {
    let adapter = Gpu::best_adapter().unwrap();
    let limits = wgpu::Limits {
        max_buffer_size: buffer_bytes,
        max_storage_buffer_binding_size: buffer_bytes,
        max_texture_dimension_2d: 64,
        max_texture_array_layers: 1,
        ..wgpu::Limits::default().or_worse_values_from(&adapter.limits())
    };
    Gpu::with_limits(adapter, "small", limits).unwrap()
}

/// Runs `work` on the empty scene, then on sizes that close in on the largest that fits the small device.
fn assert_whole_or_refused<T: PartialEq + Debug>(
    buffer_bytes: u64,
    work: impl Fn(Gpu, Scene) -> Result<T>,
    expected: impl Fn(u32) -> T,
) {
    let fits = |blocks| match work(small_device(buffer_bytes), yard(blocks)) {
        Ok(answer) => {
            assert_eq!(answer, expected(blocks), "{blocks} blocks");
            true
        }
        Err(error) => {
            assert!(matches!(error, Error::Gpu(_)), "{blocks} blocks: {error}");
            false
        }
    };
    let (mut under, mut over) = (16, MOST_BLOCKS);
    assert!(fits(0) && fits(under) && !fits(over));
    while over > under + under / 10 + 1 {
        let middle = (under * over).isqrt();
        *(if fits(middle) { &mut under } else { &mut over }) = middle;
    }
}

#[test]
fn visibility_on_a_small_device() {
    let objects = |gpu, scene| -> Result<Vec<u32>> {
        let (scene, options) = (Arc::new(scene), Options { backend: Backend::Gpu, ..Options::default() });
        let pvs = Visibility::new(Arc::clone(&scene))?.with_gpu(gpu).pvs(cell([-0.5; 3], [0.5; 3]), &options)?;
        Ok(pvs.objects(&scene))
    };
    // Only tapes go to the device, so the size of the scene does not matter.
    for blocks in [0, MOST_BLOCKS] {
        assert_eq!(objects(small_device(16 << 20), yard(blocks)).unwrap(), Vec::from_iter(0..blocks.min(2)));
    }
    assert!(matches!(objects(small_device(32 << 10), yard(16)), Err(Error::Gpu(_))));
}

#[test]
fn drawing_on_a_small_device() {
    // Straight down on the last block, which is the first that a full buffer would lose.
    let depth = |gpu: Gpu, scene: Scene| {
        let last = scene.object_count().checked_sub(1).map_or(DVec3::ZERO, |last| scene.bounds_of(last).centre());
        let view = View::new(Pose { position: last.with_y(4.0), yaw: 0.0, pitch: -90.0 }, 5.0, [3; 2]);
        let target = Target::image(&gpu, view.size, false)?;
        Ok(Renderer::new(&gpu, &scene)?.depths(&target, view, &DrawList::of_scene(&scene), false)?[4].round())
    };
    assert_whole_or_refused(256 << 10, depth, |blocks| if blocks == 0 { f32::INFINITY } else { 3.0 });
}
