use fastrand::Rng;
use glam::DVec3;

use super::EYE;
use crate::geometry::Aabb;
use crate::instant::camera::Motion;
use crate::instant::planner::{Known, Plan, Planner};
use crate::instant::shapes::{Shapes, holds};
use crate::instant::share::{Purse, UNLIMITED};
use crate::instant::{CellSettings, Tier};

/// Over open ground at height 0.
fn planner(position: DVec3, velocity: DVec3) -> Planner<'static> {
    let room = Aabb { min: (position - 1000.0).with_y(0.0), max: position + 1000.0 };
    let motion = Motion { position, velocity, turn: 0.0, cruising_speed: 10.0, radius: 0.08, room };
    Planner {
        shapes: Shapes { motion, sizes: CellSettings::default() },
        known: &[],
        latency: 0.0,
        last_tier: Tier::Outer,
        allowance: Purse::FULL.allowance(0.5),
    }
}

fn known(plan: &Plan) -> Known {
    let Plan { cell, tier, most_refinements, .. } = *plan;
    Known { cell, tier, triangles: 0, is_loose: false, most_refinements, is_outdated: false, resumed: 0 }
}

/// All the jobs that a camera gets if it does not move on, in order.
fn settle(planner: &Planner) -> Vec<Plan> {
    let (mut cells, mut plans) = (planner.known.to_vec(), Vec::<Plan>::new());
    loop {
        let last_tier = plans.last().map_or(planner.last_tier, |plan| plan.tier);
        let Some(plan) = Planner { known: &cells, last_tier, ..*planner }.decide(None) else { return plans };
        cells.retain(|it| it.cell != plan.cell);
        cells.push(known(&plan));
        plans.push(plan);
        assert!(plans.len() < 40, "{planner:?} is never content");
    }
}

#[test]
fn cells_grow_with_speed_and_lie_ahead() {
    let [slow, fast] = [5.0, 50.0].map(|speed| settle(&planner(EYE, DVec3::X * speed))[0].cell);
    assert!(slow.size().x < 7.0 && fast.size().x > 20.0, "{slow:?} {fast:?}");
    assert!([slow, fast].iter().all(|cell| cell.max.x > -2.0 * cell.min.x && cell.size().y < 1.01));
}

#[test]
fn a_slow_worker_gets_the_same_jobs_further_ahead() {
    for speed in [0.0, 3.0, 50.0] {
        let quick = Planner { last_tier: Tier::Inner, ..planner(EYE, DVec3::X * speed) };
        for (quick, slow) in settle(&quick).iter().zip(settle(&Planner { latency: 2.0, ..quick })) {
            assert!(slow.tier == quick.tier && slow.budget == quick.budget);
            assert!(slow.cell.size().cmple(quick.cell.size() + 0.051 * speed).all(), "{slow:?} {quick:?}");
            assert!(slow.cell.max.x >= quick.cell.max.x + speed);
        }
    }
}

#[test]
fn an_inner_cell_stops_at_walls_and_starts_from_the_outer_one_which_does_not() {
    let mut planner = Planner { last_tier: Tier::Inner, ..planner(EYE, DVec3::X * 10.0) };
    (planner.shapes.motion.room.min.z, planner.shapes.motion.room.max.y) = (-0.5, 2.5);
    let [outer, inner] = settle(&planner)[..] else { panic!("there should be two cells") };
    assert_eq!((outer.tier, inner.tier, inner.parent), (Tier::Outer, Tier::Inner, Some(0)));
    assert!(holds(&outer.cell, &inner.cell) && outer.cell.min.z < -2.9 && outer.cell.max.y < 2.5, "{outer:?}");
    assert!((-0.5..-0.4).contains(&inner.cell.min.z) && inner.cell.max.z > 0.74, "{inner:?}");
}

#[test]
fn a_cell_follows_a_turn() {
    let mut planner = planner(EYE, DVec3::X * 20.0);
    planner.shapes.motion.turn = 1.5;
    let cell = settle(&planner)[1].cell;
    assert!(cell.min.z < -11.0 && cell.max.z < 5.1, "{cell:?}");
}

#[test]
fn any_camera_gets_bounded_cells_that_hold_it_above_the_ground() {
    let mut random = Rng::with_seed(4);
    for _ in 0..1000 {
        let mut scale = |low: f64, high: f64| low * (high / low).powf(random.f64());
        let (height, speed, turn) = (scale(0.2, 500.0), scale(1e-3, 1e4), scale(1e-3, 20.0));
        let (width, longest) = (scale(1e-3, 30.0), scale(100.0, 1000.0));
        let way = (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5).normalize();
        let mut planner = planner(DVec3::new(680_000.0, height, -5_400_000.0), way * speed);
        planner.shapes.motion.turn = turn;
        planner.shapes.sizes = CellSettings { width, longest, height: 4.0, ..CellSettings::default() };
        let plans = settle(&planner);
        assert!(planner.shapes.motion.is_in(&plans[0].cell, 0.0), "{planner:?}");
        for Plan { cell, .. } in plans {
            assert!(
                cell.min.y > 0.0 && cell.size().max_element() < 1.5 * longest + 3.0 * width,
                "{planner:?} {cell:?}"
            );
        }
    }
}

#[test]
fn at_rest_cells_shrink_and_leave_a_way_out() {
    let cruising = [known(&settle(&planner(EYE, DVec3::X * 50.0))[0])];
    let mut resting = Planner { known: &cruising, ..planner(EYE, DVec3::ZERO) };
    resting.shapes.motion.room.max.x = 1.0;
    let [small, large] = settle(&resting)[..] else { panic!("there should be two cells") };
    assert!(small.cell.size().abs_diff_eq(DVec3::new(2.45, 1.0, 3.0), 0.01) && small.parent == Some(0), "{small:?}");
    assert!([DVec3::NEG_X * 4.0, DVec3::Z * 4.0, DVec3::Y].iter().all(|&way| large.cell.contains(EYE + way)));
}

#[test]
fn a_job_is_cancelled_when_the_camera_turns_away_from_it_and_only_then() {
    let running = Plan {
        cell: Aabb::around(EYE + DVec3::X * 6.0, DVec3::splat(2.0)),
        tier: Tier::Inner,
        budget: 0.2,
        most_refinements: UNLIMITED,
        parent: None,
        is_urgent: false,
    };
    let decide = |velocity, running| planner(EYE, velocity).decide(Some(&running));
    assert_eq!(decide(DVec3::new(10.0, 0.0, 0.0), running), None);
    assert_eq!(decide(DVec3::new(9.0, 0.0, 1.5), running), None);
    assert!(decide(DVec3::NEG_X * 10.0, running).is_some_and(|plan| plan.cell.min.x < -4.0));
    assert!(decide(DVec3::X * 10.0, Plan { budget: 8.0, ..running }).is_some(), "a long job gives way");
}

#[test]
fn a_job_is_urgent_only_if_the_camera_is_about_to_leave_its_cells() {
    let moving = planner(EYE, DVec3::X * 10.0);
    let urgency = |reach: f64| {
        let cell = Aabb::around(EYE, DVec3::splat(reach));
        let cells = [Known { cell, tier: Tier::Outer, ..known(&moving.decide(None).unwrap()) }];
        Planner { known: &cells, ..moving }.decide(None).unwrap().is_urgent
    };
    assert_eq!([0.0, 2.0, 4.0].map(urgency), [true, true, false]);
}
