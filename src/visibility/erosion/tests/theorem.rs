//! Seeded checks of the erosion, the theorem, and the method that rests on them.

use fastrand::Rng;
use glam::{DVec2, DVec3};

use super::super::Sightlines;
use super::super::polygon::{Element, Polygon, edges, exact, filled, snapped};
use super::*;
use crate::Visibility;
use crate::geometry::{Aabb, Ray};
use crate::visibility::testing::{Stage, cell, random_scene};

fn holds(polygons: &[Polygon], point: DVec2) -> bool {
    let sides = polygons.iter().flatten().flat_map(|contour| edges(contour)).map(|(a, b)| (exact(a), exact(b)));
    let passes = |(a, b): &(DVec2, DVec2)| {
        (a.y > point.y) != (b.y > point.y) && ((*b - *a).perp_dot(point - *a) > 0.0) == (b.y > a.y)
    };
    sides.filter(passes).count() % 2 == 1
}

/// The erosion by its definition: the centre is inside, and no edge meets the parallelogram `±first ±second`.
fn fits(polygons: &[Polygon], centre: DVec2, [first, second]: [DVec2; 2]) -> bool {
    let is_apart = |(a, b)| {
        let [a, b] = [a, b].map(|end| exact(end) - centre);
        [first, second, b - a].iter().any(|axis| {
            let reach = axis.perp_dot(first).abs() + axis.perp_dot(second).abs();
            axis.perp_dot(a).min(axis.perp_dot(b)) > reach || axis.perp_dot(a).max(axis.perp_dot(b)) < -reach
        })
    };
    holds(polygons, centre) && polygons.iter().flatten().flat_map(|contour| edges(contour)).all(is_apart)
}

#[test]
fn polygons_erode_as_the_definition_says() {
    let mut random = Rng::with_seed(1);
    let mut point = |reach: f64| (DVec2::new(random.f64(), random.f64()) * 2.0 - 1.0) * reach;
    let (mut kept, mut lost) = (0, 0);
    for turn in 0..200 {
        // Triangles that wind either way give holes, islands and spikes; every third scene is on a coarse lattice.
        let lattice = if turn % 3 == 0 { 1e5 } else { 1.0 };
        let mut corner = |reach| (point(reach) / lattice).round() * lattice;
        let triangles: Vec<_> = (0..12).map(|_| [(); 3].map(|()| snapped(corner(1e6))).to_vec()).collect();
        let reaches = [corner(1.5e5), if turn % 2 == 0 { corner(1e5) } else { DVec2::ZERO }];
        let (polygons, element) = (filled(&triangles), Element::zonotope(&reaches, 20.0).unwrap());
        let eroded: Vec<_> = polygons.iter().flat_map(|polygon| element.erode(polygon)).collect();
        for centre in (0..200).map(|_| point(1e6)) {
            let fits_at = |shift: DVec2| fits(&polygons, centre + shift, reaches);
            if holds(&eroded, centre) {
                assert!(fits_at(DVec2::ZERO), "turn {turn}: {centre} is kept");
                kept += 1;
            } else if holds(&polygons, centre) {
                let fits_easily = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].iter().all(|&it| fits_at(it * 60.0));
                assert!(!(fits_easily && fits_at(DVec2::ZERO)), "turn {turn}: {centre} is lost");
                lost += 1;
            }
        }
    }
    assert!(kept > 2000 && lost > 2000, "{kept} kept, {lost} lost");
}

fn point_of(bounds: Aabb, random: &mut Rng) -> DVec3 {
    bounds.min + bounds.size() * DVec3::from([(); 3].map(|()| (random.f64() * 2.0 - 0.5).clamp(0.0, 1.0)))
}

/// Theorem 1 with boxes of the cell's own shape, which take one ray, and theorem 2 with larger ones.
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
