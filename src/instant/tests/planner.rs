use fastrand::Rng;
use glam::{DQuat, DVec3, Vec3Swizzles};

use super::{EYE, FRAME, motion};
use crate::geometry::Aabb;
use crate::instant::planner::{Decision, Planner};

fn planner(position: DVec3, velocity: DVec3, latency: f64) -> Planner {
    Planner { motion: motion(position, velocity), turn: 0.0, latency, width: 3.0, height: 1.0, longest: 120.0 }
}

#[track_caller]
fn started(planner: &Planner, ready: &[Aabb]) -> Aabb {
    match planner.decide(ready, None) {
        Decision::Start(cell) => cell,
        Decision::Stay => panic!("no cell for {planner:?}"),
    }
}

/// All the cells that a camera gets if it does not move on, in order.
fn settle(planner: &Planner, mut ready: Vec<Aabb>) -> Vec<Aabb> {
    let given = ready.len();
    while let Decision::Start(cell) = planner.decide(&ready, None) {
        ready.push(cell);
        assert!(ready.len() < 40, "{planner:?} is never content");
    }
    ready.split_off(given)
}

#[derive(Default)]
struct Log {
    cells: Vec<Aabb>,
    outrun_frames: u32,
    cancelled: u32,
}

/// Flies for twenty seconds without braking, with a worker that takes `slowness` times the expected latency.
fn simulate(mut planner: Planner, slowness: f64) -> Log {
    let mut log = Log { cells: settle(&planner, vec![]), ..Log::default() };
    let mut running: Option<(Aabb, f64)> = None;
    for now in (0..1200).map(|frame| f64::from(frame) * FRAME) {
        let velocity = DQuat::from_rotation_y(planner.turn * FRAME) * planner.motion.velocity;
        planner.motion = motion(planner.motion.position + velocity * FRAME, velocity);
        log.cells.extend(running.take_if(|(_, due)| *due <= now).map(|(cell, _)| cell));
        let recent = &log.cells[log.cells.len().saturating_sub(4)..];
        if let Decision::Start(cell) = planner.decide(recent, running.map(|(cell, _)| cell)) {
            log.cancelled += u32::from(running.replace((cell, now + slowness * planner.latency)).is_some());
        }
        log.outrun_frames += u32::from(!recent.iter().any(|cell| planner.motion.fits(cell)));
    }
    log
}

#[test]
fn a_steady_flight_is_never_outrun_and_wastes_no_job() {
    let ways = [DVec3::X, DVec3::new(-0.6, 0.0, 0.8), DVec3::new(0.6, 0.8, 0.0), DVec3::Y];
    for (speed, latency) in [(0.5, 0.3), (5.0, 0.02), (10.0, 0.3), (10.0, 2.0), (50.0, 0.05), (50.0, 0.6)] {
        for (way, turn) in ways.into_iter().flat_map(|way| [(way, 0.0), (way, -0.2)]) {
            let log = simulate(Planner { turn, ..planner(EYE, way * speed, latency) }, 1.5);
            assert_eq!((log.outrun_frames, log.cancelled), (0, 0), "{speed} m/s along {way}, {latency} s, {turn}");
            assert!(log.cells.windows(2).all(|pair| pair[0].overlaps(&pair[1])));
            assert!(log.cells.len() as f64 * latency < 12.0, "the worker is idle for much of the time");
        }
    }
}

#[test]
fn cells_grow_with_speed_and_latency_and_lie_ahead() {
    let first = |speed: f64, latency| started(&planner(EYE, DVec3::X * speed, latency), &[]);
    let (slow, fast, late) = (first(5.0, 0.2), first(50.0, 0.2), first(5.0, 2.0));
    assert!(slow.size().x < 7.0 && fast.size().x > 35.0 && late.size().x > 30.0, "{slow:?} {fast:?} {late:?}");
    assert!([slow, fast, late].iter().all(|cell| cell.max.x > -2.0 * cell.min.x && cell.size().y < 1.01));
}

#[test]
fn the_margin_for_a_swerve_stops_at_walls() {
    let mut planner = planner(EYE, DVec3::X * 10.0, 1.0);
    planner.motion.room.min.z = -4.0;
    let cell = started(&planner, &[]);
    assert!(cell.min.xz().abs_diff_eq([-1.5, -3.95].into(), 1e-9) && (cell.max.z - 7.0).abs() < 1e-9, "{cell:?}");
}

#[test]
fn a_cell_follows_a_turn() {
    let cell = started(&Planner { turn: 1.0, ..planner(EYE, DVec3::X * 20.0, 0.3) }, &[]);
    assert!(cell.min.z < -10.0 && cell.max.z < 5.0, "{cell:?}");
}

#[test]
fn any_camera_gets_a_bounded_cell_that_holds_it_above_the_ground() {
    let mut random = Rng::with_seed(4);
    for _ in 0..3000 {
        let mut scale = |low: f64, high: f64| low * (high / low).powf(random.f64());
        let (height, speed, latency) = (scale(0.2, 500.0), scale(1e-3, 1e4), scale(1e-3, 30.0));
        let (width, longest, turn) = (scale(1e-3, 30.0), scale(100.0, 1000.0), scale(1e-3, 20.0));
        let way = (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5).normalize();
        let position = DVec3::new(680_000.0, height, -5_400_000.0);
        let planner = Planner { width, longest, turn, height: 4.0, ..planner(position, way * speed, latency) };
        let cells = settle(&planner, vec![]);
        assert!(planner.motion.fits(&cells[0]), "{planner:?}");
        for cell in cells {
            assert!(cell.min.y > 0.0 && cell.size().max_element() < 1.125 * longest + 5.0, "{planner:?} {cell:?}");
        }
    }
}

#[test]
fn at_rest_cells_shrink_keep_off_walls_and_leave_a_way_out() {
    let cruising = started(&planner(EYE, DVec3::X * 50.0, 0.1), &[]);
    let mut resting = planner(EYE, DVec3::ZERO, 0.4);
    resting.motion.room.max.x = 1.0;
    let [small, large] = settle(&resting, vec![cruising])[..] else { panic!("there should be two cells") };
    assert!(small.size().abs_diff_eq(DVec3::new(2.45, 1.0, 3.0), 1e-9), "{small:?}");
    assert_eq!(large.max.x, small.max.x);
    for way in [DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z] {
        assert!(large.contains(EYE + way * 2.0 * resting.motion.cruise * resting.latency));
    }
    assert_eq!(settle(&planner(EYE, DVec3::ZERO, 0.01), vec![]).len(), 1, "a quick worker needs no head start");
}

#[test]
fn a_camera_that_slows_down_gets_smaller_cells_but_no_job_is_cancelled_for_them() {
    let cruising = started(&planner(EYE, DVec3::X * 100.0, 0.2), &[]);
    let walking = planner(EYE, DVec3::X * 2.0, 0.2);
    let [cell] = settle(&walking, vec![cruising])[..] else { panic!("there should be one cell") };
    assert!(cruising.size().x > 70.0 && cell.size().x < 7.0 && walking.motion.fits(&cell), "{cell:?}");
    assert_eq!(walking.decide(&[cruising], Some(Aabb::around(EYE * 99.0, DVec3::ONE))), Decision::Stay);
}

#[test]
fn a_job_is_cancelled_when_the_camera_turns_away_from_it_and_only_then() {
    let here = Aabb::around(EYE, DVec3::new(3.0, 0.5, 3.0));
    let ahead = started(&planner(EYE, DVec3::X * 10.0, 0.2), &[here]);
    let decide = |velocity| planner(EYE, velocity, 0.2).decide(&[here], Some(ahead));
    assert_eq!(decide(DVec3::new(10.0, 0.0, 0.0)), Decision::Stay);
    assert_eq!(decide(DVec3::new(9.0, 0.0, 1.5)), Decision::Stay);
    assert!(matches!(decide(DVec3::NEG_X * 10.0), Decision::Start(cell) if cell.min.x < -8.0 && cell.max.x < 0.0));
}
