//! Seeded checks of the theorem, and of the method that rests on it.

use fastrand::Rng;
use glam::DVec3;

use super::super::Sightlines;
use super::*;
use crate::Visibility;
use crate::geometry::{Aabb, Ray};
use crate::visibility::testing::{Stage, cell, random_scene};

fn point_of(bounds: Aabb, random: &mut Rng) -> DVec3 {
    bounds.min + bounds.size() * DVec3::from([(); 3].map(|()| (random.f64() * 2.0 - 0.5).clamp(0.0, 1.0)))
}

/// Theorem 1 with boxes of the cell's own shape, and theorem 2 with larger ones.
#[test]
fn a_ray_that_eroded_occluders_stop_stands_for_all_rays_beside_it() {
    let (mut hidden, mut open) = (0, 0);
    for seed in 0..12 {
        let ((scene, cell), random) = (random_scene(seed), &mut Rng::with_seed(seed));
        let visibility = Visibility::new(scene).unwrap();
        let mut sightlines = Sightlines::new(&visibility).unwrap();
        for turn in 0..60 {
            let centre = point_of(Aabb::around(DVec3::Y * 4.0, DVec3::new(50.0, 6.0, 50.0)), random);
            let target =
                Aabb::around(centre, if turn % 2 == 0 { cell.bounds().size() / 2.0 } else { DVec3::splat(2.0) });
            if !sightlines.is_hidden(cell, target.min.into(), target.max.into()).unwrap() {
                open += 1;
                continue;
            }
            hidden += 1;
            for _ in 0..200 {
                let ray = Ray::between(point_of(cell.bounds(), random), point_of(target, random));
                assert!(visibility.prepared().first_blocker(&ray, 1.0).is_some(), "seed {seed}: {ray:?} gets through");
            }
        }
    }
    assert!(hidden > 100 && open > 100, "{hidden} hidden, {open} open");
}

#[test]
fn no_variant_misses_a_triangle_and_each_is_tighter_than_the_next() {
    let mut kept = [[0; 4]; 2];
    for seed in 0..12 {
        let (scene, cell) = random_scene(seed);
        let mut judged = Judged::new(scene);
        for (index, erosion) in VARIANTS.into_iter().enumerate() {
            let options = Options { resolution: [128, 32, 7, 1][seed as usize % 4], ..options(erosion) };
            for is_split in [false, true] {
                kept[usize::from(is_split)][index] += judged.pvs(cell, &options, is_split).triangle_count();
            }
        }
    }
    let [whole, split] = kept;
    assert!(whole.is_sorted() && whole[0] < whole[3], "{whole:?}");
    assert!(whole.iter().zip(split).all(|(&whole, split)| split < whole), "{kept:?}");
}

/// The paper's figure 6. Eroded by the cell, the occludee would be its body alone, which is hidden.
#[test]
fn the_thin_arm_of_an_occludee_is_not_eroded_away() {
    let eyes = cell([-1.0, 1.0, -1.0], [1.0, 3.0, 1.0]);
    for (arm_end, is_seen) in [(45.0, true), (8.0, false)] {
        let mut stage = Stage::default();
        stage.block([-10.0, 0.0, 20.0], [10.0, 20.0, 28.0]);
        let side = |from: f32, to: f32, low: f32, high: f32| {
            [[to, low, 60.0], [from, low, 60.0], [from, high, 60.0], [to, high, 60.0]]
        };
        let occludee = stage.polygons(
            &[side(-5.0, 5.0, 0.0, 10.0), side(5.0, arm_end, 4.0, 4.5)],
            crate::visibility::testing::opaque(),
        );
        let mut judged = Judged::new(stage.build());
        let pvs = judged.pvs(eyes, &options(Erosion::SegmentOccludee), false);
        let triangles = judged.prepared.scene.triangles_of(occludee);
        assert_eq!(triangles.map(|it| pvs.contains(it)).collect::<Vec<_>>(), [false, false, is_seen, is_seen]);
    }
}

/// A speck far smaller than the cell erodes to nothing, and must still be found where only a corner of the cell sees it.
#[test]
fn shrinking_hides_more_but_never_a_speck_that_a_corner_sees() {
    let mut stage = Stage::default();
    stage.block([-30.0, 0.0, 20.0], [0.0, 20.0, 26.0]);
    // From the corner (2, 2) the wall's edge at (0, 26) hides what lies beyond x = -1.83 at z = 48.
    let specks = [-1.7, -3.0, -20.0].map(|x| stage.block([x - 0.05, 2.0, 47.95], [x, 2.05, 48.0]));
    let (mut judged, eyes) = (Judged::new(stage.build()), cell([-2.0, 1.0, -2.0], [2.0, 3.0, 2.0]));
    let mut keeps = |erosion| {
        let kept =
            judged.pvs(eyes, &Options { resolution: 512, ..options(erosion) }, false).objects(&judged.prepared.scene);
        specks.map(|speck| kept.contains(&speck))
    };
    assert_eq!(keeps(Erosion::Segment), [true, true, false]);
    assert_eq!(keeps(Erosion::SegmentOccludee), [true, false, false]);
}
