//! The GPU's rasteriser against the CPU's.

use bytemuck::Zeroable;

use super::super::gpu::Rasteriser;
use super::super::raster::{Column, Wall, rasterise};
use super::*;
use crate::visibility::testing::{random_scene, shared_gpu};

#[test]
fn both_backends_keep_the_same_triangles() {
    let (gpu, job) = (shared_gpu().clone(), &Job::default());
    for (seed, erosion) in (0..6).zip(VARIANTS.into_iter().cycle()) {
        let (scene, cell) = random_scene(seed);
        let (mut judged, options) = (Judged::new(scene), &options(erosion));
        let mut eroder = Eroder::new(Arc::clone(&judged.prepared), Some(gpu.clone()), job).unwrap();
        let (on_gpu, on_cpu) = (eroder.solve(Query::new(cell, options, job)).unwrap(), judged.pvs(cell, options, true));
        assert_eq!(on_gpu.backend, Backend::Gpu);
        judged.oracle.assert_covers(cell, &on_gpu.triangles, 1000, seed);
        let [more, fewer] =
            [(&on_gpu, &on_cpu), (&on_cpu, &on_gpu)].map(|(a, b)| a.triangles.without(&b.triangles).len());
        assert!(more + fewer <= 2, "seed {seed}: {more} more, {fewer} fewer");
    }
}

#[test]
fn a_tile_takes_more_walls_than_a_driver_has_loop_turns() {
    let (count, job) = (70_000, &Job::default());
    let wall = |index: u32| {
        let (inverse, top) = (1.0 / (10.0 + index as f32), if index + 1 == count { 1e6 } else { 5.0 });
        Wall { first: 3, end: 9, inverse_far: inverse, inverse_near: inverse, bottom: -1.0, top, ..Wall::zeroed() }
    };
    let walls: Vec<_> = (0..count).map(wall).collect();
    let rasteriser = Rasteriser::new(shared_gpu().clone(), job).unwrap();
    let mut on_cpu = vec![Column::zeroed(); 32];
    rasterise(&walls, &mut on_cpu);
    for columns in [rasteriser.canvas(32).draw(&[walls], job).unwrap(), on_cpu] {
        assert!((columns[3].depth_at(0.0) - 10.0).abs() < 1e-3 && (columns[8].depth_at(5.0) - 70_009.0).abs() < 1.0);
        assert!([2, 9, 20].iter().all(|&column| columns[column].depth_at(0.0).is_infinite()));
    }
}
