//! What the debugger asks.

use super::{Trial, wall};
use crate::exact::{Audit, Bounds, Proof};
use crate::visibility::TriangleSet;
use crate::visibility::testing::{Stage, cell, opaque, random_scene};
use crate::{Error, Job};

#[test]
fn the_bounds_close_on_the_visible_set() {
    let (scene, cell) = random_scene(0);
    let trial = Trial::new(scene);
    let mut steps: Vec<Bounds> = Vec::new();
    let last = trial.prover.refine(cell, &trial.everything(), &Job::default(), |it| steps.push(it.clone())).unwrap();
    assert!(steps.len() > 3 && steps[0].undecided() > 0 && steps.last() == Some(&last));
    for pair in steps.windows(2) {
        assert_eq!(pair[0].lower.without(&pair[1].lower).len() + pair[1].upper.without(&pair[0].upper).len(), 0);
    }
    assert_eq!(last.lower, last.upper);
    assert_eq!(last.upper, trial.everything().iter().filter(|&it| trial.witness(cell, it).is_some()).collect());
}

#[test]
fn a_proof_names_the_ray_or_the_patches() {
    let mut stage = Stage::default();
    let screens =
        [([-9.0, 0.5], -10.0), ([-0.5, 9.0], -11.0)].map(|(x, z)| stage.polygons(&[wall(x, [-9.0, 9.0], z)], opaque()));
    let behind = stage.block([-3.0, -3.0, -31.0], [3.0, 3.0, -30.0]);
    let turned_away = stage.polygons(&[wall([-1.0, 1.0], [-1.0, 1.0], 5.0)], opaque());
    let (trial, cell) = (Trial::new(stage.build()), cell([-1.0; 3], [1.0; 3]));
    let prove =
        |object| trial.prover.prove(cell, trial.prover.prepared.world.triangles_of(object), &Job::default()).unwrap();

    let Proof::Visible { triangle, ray } = prove(screens[1]) else { panic!("the screen is in plain view") };
    assert_eq!(trial.scene().object_of(triangle), screens[1]);
    trial.assert_witness(cell, triangle, &ray);
    let Proof::Hidden { patches } = prove(behind) else { panic!("the screens overlap") };
    assert_eq!(patches.objects(trial.scene()), screens);
    assert_eq!(prove(turned_away), Proof::Hidden { patches: TriangleSet::default() });
}

#[test]
fn an_audit_finds_exactly_what_a_pvs_lacks() {
    for seed in 0..6 {
        let (scene, cell) = random_scene(seed);
        let (trial, job) = (Trial::new(scene), Job::default());
        let visible = trial.prover.refine(cell, &trial.everything(), &job, |_| {}).unwrap().upper;
        assert_eq!(trial.prover.audit(cell, &visible, &job).unwrap(), Audit::default(), "seed {seed}");

        let dropped: TriangleSet = visible.iter().step_by(2).collect();
        let audit = trial.prover.audit(cell, &visible.without(&dropped), &job).unwrap();
        assert_eq!(audit.missed.len() as u32 + audit.glimpsed, dropped.len(), "seed {seed}");
        assert!(audit.glimpsed * 5 < dropped.len(), "seed {seed}: {audit:?}");
        for (triangle, ray) in audit.missed {
            assert!(dropped.contains(triangle));
            trial.assert_witness(cell, triangle, &ray);
        }
    }
}

#[test]
fn all_work_can_be_cancelled() {
    let (scene, cell) = random_scene(0);
    let (trial, job) = (Trial::new(scene), Job::default());
    let stop_in_queries = |_: &Bounds| {
        if job.progress().0 == "exact queries" {
            job.cancel();
        }
    };
    assert!(matches!(trial.prover.refine(cell, &trial.everything(), &job, stop_in_queries), Err(Error::Cancelled)));
    assert!(matches!(trial.prover.audit(cell, &TriangleSet::default(), &job), Err(Error::Cancelled)));
    assert!(matches!(trial.prover.prove(cell, 0..1, &job), Err(Error::Cancelled)));
}
