//! Seeded scenes against the oracle, and the backends against each other.

use super::{Trial, UMBRAE};
use crate::visibility::testing::{cell, random_scene};
use crate::{Error, Job, Scene, Umbra, Viewcell};

#[test]
fn random_scenes_lose_nothing_and_keep_little_more() {
    let (mut kept, mut seen) = ([0; 3], 0);
    for seed in 0..24 {
        let (scene, cell) = random_scene(seed);
        let mut trial = Trial::new(scene, None);
        trial.options.resolution = [64, 5, 64, 64][seed as usize % 4];
        let sets = UMBRAE.map(|umbra| trial.pvs(cell, umbra).triangles);
        let in_all = sets[2].iter().filter(|&triangle| sets.iter().all(|set| set.contains(triangle))).collect();
        seen += trial.oracle.assert_covers(cell, &in_all, 6000, seed).len() as u32;
        kept.iter_mut().zip(&sets).for_each(|(sum, set)| *sum += set.len());
    }
    // So few rays find only part of what is visible. The scenes have about four times as many triangles.
    assert!(kept[0] > kept[1] && kept[1] > kept[2] && 2 * kept[2] < 5 * seen, "{kept:?} for {seen}");
}

fn street() -> Viewcell {
    cell([-1.5, 1.0, -1.5], [1.5, 3.0, 1.5])
}

#[test]
fn a_full_umbra_is_tighter_than_a_half_in_the_city() {
    let mut trial = Trial::new(Scene::city(40_000, 1), None);
    trial.options.resolution = 64;
    let [half, full, multi] = UMBRAE.map(|umbra| trial.pvs(street(), umbra).triangles);
    assert!(half.len() > full.len() && full.len() >= multi.len() && half.len() < 20_000);
    trial.oracle.assert_covers(street(), &multi, 1500, 1);
}

#[test]
fn beams_too_wide_for_the_boxes_are_explored_without_loss() {
    let (mut trial, wide) = (Trial::new(Scene::boxes(60_000, 1), None), cell([-8.0, 1.0, -8.0], [8.0, 3.0, 8.0]));
    trial.options.resolution = 16;
    let pvs = trial.pvs(wide, Umbra::Multi);
    assert!(pvs.triangle_count() < 36_000, "{}", pvs.triangle_count());
    trial.oracle.assert_covers(wide, &pvs.triangles, 1500, 1);
}

#[test]
fn a_query_is_repeatable_even_after_a_cancelled_one() {
    let (scene, cell) = random_scene(3);
    let mut trial = Trial::new(scene, None);
    let first = trial.pvs(cell, Umbra::Multi);
    let job = Job::default();
    job.cancel();
    assert!(matches!(trial.visibility.pvs_with(street(), &trial.options, &job), Err(Error::Cancelled)));
    let second = trial.pvs(cell, Umbra::Multi);
    assert_eq!((first.triangles, first.counters), (second.triangles, second.counters));
}

#[cfg(feature = "gpu")]
#[test]
fn the_gpu_agrees_with_the_cpu() {
    let gpu = crate::visibility::testing::shared_gpu();
    let scenes = || (0..6).map(random_scene).chain([(Scene::city(20_000, 2), street())]);
    for (seed, ((scene, cell), (twin, _))) in (0..).zip(scenes().zip(scenes())) {
        let (mut on_cpu, mut on_gpu) = (Trial::new(scene, None), Trial::new(twin, Some(&gpu)));
        let umbra = UMBRAE[seed as usize % 3];
        let (expected, found) = (on_cpu.pvs(cell, umbra), on_gpu.pvs(cell, umbra));
        on_gpu.oracle.assert_covers(cell, &found.triangles, 2000, seed);
        // The two give up different triangles.
        let [expected, found] = [expected, found].map(|pvs| pvs.triangle_count());
        assert!(100 * found <= 115 * expected, "seed {seed}: {found} triangles against {expected}");
    }
}
