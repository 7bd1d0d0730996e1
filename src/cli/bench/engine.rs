//! What the library costs an engine's frame during a walk, and a server for all its players.

use std::time::{Duration, Instant};

use fastrand::Rng;
use glam::{DAffine3, DMat4, DVec3};

use super::harness::{Bench, median};
use super::library::box_near;
use super::table::{Table, row};
use crate::clock::thread_time;
use crate::geometry::Aabb;
use crate::viewer::offscreen::FRAME_SECONDS;
use crate::{Backend, Camera, Error, InstantVisibility, Result, Surface, Threads, Viewcell};

/// A run, in metres a second.
const SPEED: f64 = 5.0;
const BOXES: usize = 1000;
/// No object of a scene has this number.
const DOOR: u64 = u64::MAX;
/// The door swings for so many seconds, and rests as long. That is time enough to occlude again.
const SWING: f64 = 1.5;

/// Along the default tour, players stand so many metres apart.
const PLAYER_SPACING_M: f64 = 5.0;
/// Half the box of a player's eyes, from crouching to jumping, and half that of the body. Both allow for 0.5 m of lag.
const HALF_EYES: DVec3 = DVec3::new(0.5, 0.85, 0.5);
const HALF_BODY: DVec3 = DVec3::new(0.9, 1.35, 0.9);
/// The body's box then stands on the ground.
const BODY_FROM_EYE: DVec3 = DVec3::new(0.0, -0.45, 0.0);

/// The costs of one kind of call on the frame's thread.
#[derive(Default)]
struct Calls {
    cpu_times: Vec<Duration>,
    /// `None` where the system does not count them.
    waits: Option<u64>,
}

impl Calls {
    fn measure<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let (waits, began) = (waits_so_far(), thread_time());
        let result = call();
        self.cpu_times.push(thread_time().saturating_sub(began));
        self.waits = waits_so_far().zip(waits).map(|(after, before)| self.waits.unwrap_or(0) + after - before);
        result
    }
}

/// How often this thread has gone to sleep, which Linux counts.
fn waits_so_far() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/thread-self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"))?.trim().parse().ok()
}

pub(super) fn tables(bench: &Bench) -> Result<Vec<Table>> {
    Ok(vec![walk(bench)?, server(bench)?])
}

fn walk(bench: &Bench) -> Result<Table> {
    let (frames, speed) = (bench.pick(30, 600), SPEED * bench.world.scale);
    let seconds = f64::from(frames) * FRAME_SECONDS;
    let tour = bench.world.tour(seconds * speed, speed);
    let (mut world, hinge) = (bench.visibility.world().clone(), tour.pose(seconds / 2.0).position);
    let leaf = [[0.0, -1.8, 0.0], [1.0, -1.8, 0.0], [1.0, 0.3, 0.0], [0.0, 0.3, 0.0]];
    let leaf = world.add_mesh(&leaf, &[(&[0, 1, 2, 0, 2, 3], Surface::new(true, true))])?;
    let door_at = |time: f64| {
        let swung = (time / (2.0 * SWING)).floor() * SWING + (time % (2.0 * SWING)).min(SWING);
        DMat4::from(DAffine3::from_translation(hinge) * DAffine3::from_rotation_y(swung)).to_cols_array()
    };
    world.add(DOOR, leaf, door_at(0.0))?;

    let mut instant = InstantVisibility::new(bench.visibility.clone(), &bench.options());
    instant.configure(&bench.options(), bench.settings.cells);
    let [mut edits, mut updates, mut tests] = <[Calls; 3]>::default();
    let (mut random, mut uncovered) = (Rng::with_seed(bench.seed()), 0);
    bench.job.begin("walking", frames as usize);
    for time in (0..frames).map(|frame| f64::from(frame) * FRAME_SECONDS) {
        let (began, eye) = (Instant::now(), tour.pose(time).position);
        let boxes: Vec<_> = (0..BOXES).map(|_| corners(box_near(eye, &mut random))).collect();
        world.set_transform(DOOR, door_at(time))?;
        edits.measure(|| instant.set_world(&world))?;
        match updates.measure(|| instant.update(&Camera::at(eye.into()), FRAME_SECONDS)) {
            Some(cell) => drop(tests.measure(|| cell.pvs().may_see_each(boxes))),
            None => uncovered += 1,
        }
        if let Some(failure) = instant.failure() {
            return Err(Error::Invalid(failure.to_string()));
        }
        bench.job.advance(1);
        bench.job.check()?;
        std::thread::sleep(Duration::from_secs_f64(FRAME_SECONDS).saturating_sub(began.elapsed()));
    }

    let columns = ["call", "calls", "median CPU ms", "longest CPU ms", "longest, % of a frame", "waits"];
    let mut table = Table::new("The frame's thread during a walk", &columns).with_note(format!(
        "{frames} frames of the default tour at {speed} m/s, past a door that swings half of the time. The worker took \
         {:.2} of a core, and {uncovered} frames had no cell. A wait is a time that the thread went to sleep in a call.",
        instant.cpu_time().as_secs_f64() / seconds
    ));
    for (name, Calls { cpu_times, waits }) in [("update", updates), ("set_world", edits), ("1,000 boxes", tests)] {
        let (count, longest) = (cpu_times.len(), cpu_times.iter().max().copied().unwrap_or_default());
        table.push(row![name, count, median(cpu_times), longest, 100.0 * longest.as_secs_f64() / FRAME_SECONDS, waits]);
    }
    Ok(table)
}

fn server(bench: &Bench) -> Result<Table> {
    let (count, spacing) = (bench.pick(4, 64), PLAYER_SPACING_M * bench.world.scale);
    let tour = bench.world.tour(f64::from(count) * spacing, spacing);
    let players: Vec<DVec3> = (0..count).map(|player| tour.pose(player.into()).position).collect();
    let bodies = || players.iter().map(|&eye| corners(Aabb::around(eye + BODY_FROM_EYE, HALF_BODY)));
    let (mut visibility, options) = (bench.visibility.clone(), bench.options().with_backend(Backend::Cpu));
    visibility.set_world(&visibility.world().clone().with_threads(Threads::caller()))?;

    let job = &bench.job;
    job.begin("players", 2 * players.len());
    let refresh = |ask: &mut dyn FnMut(Viewcell) -> Result<Vec<bool>>| -> Result<(Duration, f64)> {
        let (began, mut told) = (thread_time(), 0);
        for &eye in &players {
            let seen = ask(Viewcell::from_bounds(Aabb::around(eye, HALF_EYES))?)?;
            told += seen.into_iter().filter(|&is_seen| is_seen).count();
            job.advance(1);
            job.check()?;
        }
        Ok((thread_time().saturating_sub(began), 100.0 * told as f64 / players.len().pow(2) as f64))
    };
    // On another pool's thread, the queries would share their work with that pool, and the clock would miss it.
    let alone = Threads::count(1)?;
    let by_pvs = alone.run(|| refresh(&mut |cell| Ok(visibility.pvs(cell, &options)?.may_see_each(bodies()))))?;
    let by_sight = alone.run(|| refresh(&mut |cell| Ok(visibility.sight(cell)?.may_see_each(bodies()))))?;

    let mut table =
        Table::new(format!("One refresh of {count} players"), &["query", "CPU ms", "times faster", "% of pairs kept"])
            .with_note(format!("They stand {spacing} m apart along the default tour, and each is tested from each."));
    for (name, (time, kept)) in [("pvs", by_pvs), ("sight", by_sight)] {
        table.push(row![name, time, by_pvs.0.div_duration_f64(time), kept]);
    }
    Ok(table)
}

fn corners(bounds: Aabb) -> [[f64; 3]; 2] {
    [bounds.min.into(), bounds.max.into()]
}
