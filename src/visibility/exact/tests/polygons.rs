//! The public query.

use glam::DVec3;

use super::{Trial, signed_point, wall};
use crate::exact::{Settings, Verdict};
use crate::visibility::testing::{Stage, opaque, two_sided};

fn widened<const N: usize>(corners: [[f32; 3]; N]) -> [[f64; 3]; N] {
    corners.map(|corner| corner.map(f64::from))
}

#[test]
fn polygons_segments_and_points_look_both_ways() {
    let mut stage = Stage::default();
    stage.polygons(&[wall([-50.0, 0.0], [-50.0, 50.0], -10.0)], opaque());
    let prover = Trial::new(stage.build()).prover;
    let square = widened(wall([-1.0, 1.0], [-1.0, 1.0], 0.0));
    let turned = [square[3], square[2], square[1], square[0]];
    let [open, covered] = [[0.5, 3.0], [-9.0, -1.5]].map(|span| widened(wall(span, [-1.0, 1.0], -20.0)));
    let towards_target = [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]];
    for source in [&square[..], &turned, &square[..3], &square[..2], &square[2..3], &towards_target] {
        let verdict = |target: &[[f64; 3]]| prover.query(source, target, Settings::default()).unwrap().0;
        assert!(
            matches!(verdict(&open), Verdict::Visible(witness) if (witness.to[2] + 20.0).abs() < 1e-9),
            "{source:?}"
        );
        assert_eq!(verdict(&covered), Verdict::Hidden, "{source:?}");
        assert_eq!(verdict(&[open[2], open[1], open[0]]), Verdict::Hidden, "the back, from {source:?}");
    }
}

#[test]
fn bad_polygons_are_refused() {
    let prover = Trial::new(Stage::default().build()).prover;
    let [a, b, c, d] = widened(wall([-1.0, 1.0], [-1.0, 1.0], 0.0));
    let fault = |source: &[_], target: &[_]| prover.query(source, target, Settings::default()).unwrap_err().to_string();
    assert_eq!(fault(&[], &[a, b, c]), "the source must have from 1 to 32 corners, not 0");
    assert_eq!(fault(&[a], &[a, b]), "the target has no area");
    assert_eq!(fault(&[a, c, b, d], &[a, b, c]), "the source is not convex");
    assert_eq!(fault(&[a], &[a, b, c, [0.5, -0.5, 0.0]]), "the target is not convex");
    assert_eq!(fault(&[a, b, c, [-1.0, 1.0, 0.1]], &[a, b, c]), "the source is not flat");
    assert!(fault(&[a, [f64::NAN; 3]], &[a, b, c]).contains("not finite"));
    assert!(fault(&[a], &[a, b, [1e300; 3]]).contains("too far"));
}

/// The paper's experiment, with the two polygons at any angle, so that they often cross each other and the occluders.
#[test]
fn no_pair_that_a_ray_joins_is_called_hidden() {
    let (mut visible, mut hidden) = (0, 0);
    for seed in 0..150 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut triangle = |spread: f64, size: f64, z: f64| {
            let centre = signed_point(random) * spread + DVec3::Z * z;
            [(); 3].map(|()| (centre + signed_point(random) * size).as_vec3().to_array())
        };
        let distance = if seed % 3 == 0 { 0.5 } else { 4.0 };
        let (source, target) = (triangle(0.2, 1.0, distance), triangle(0.2, 1.0, -distance));
        let mut stage = Stage::default();
        stage.polygons(&[target], opaque());
        stage.polygons(&[(); 60].map(|()| triangle(1.5, 1.5, 0.0)), if seed % 2 == 0 { opaque() } else { two_sided() });
        let trial = Trial::new(stage.build());
        let sees = |from: DVec3, to: DVec3| trial.oracle.seen(from, to - from).contains(&0);

        match trial.prover.query(&widened(source), &widened(target), Settings::default()).unwrap().0 {
            Verdict::Visible(witness) => {
                assert!(sees(witness.from.into(), witness.to.into()), "seed {seed}");
                visible += 1;
            }
            Verdict::Hidden => {
                let mut point_of = |corners| {
                    let (weights, [a, b, c]) =
                        (signed_point(random).abs().powf(3.0) + 1e-3, widened(corners).map(DVec3::from));
                    (a * weights.x + b * weights.y + c * weights.z) / weights.element_sum()
                };
                assert!((0..3000).all(|_| !sees(point_of(source), point_of(target))), "seed {seed}");
                hidden += 1;
            }
            Verdict::Undecided => panic!("seed {seed} is undecided"),
        }
    }
    assert!(visible > 30 && hidden > 30, "{visible} visible, {hidden} hidden");
}
