use std::sync::{Arc, Mutex, Weak, mpsc};
use std::time::Duration;

use glam::DVec3;

use super::{EYE, FRAME};
use crate::instant::cache::{FEWEST_CELLS, MOST_CELLS};
use crate::instant::{Camera, CellSettings, InstantVisibility, Solved, Tier};
use crate::{Backend, Error, Job, Method, Options, Result, Threads, Umbra, Visibility, World};

type Mishap = fn() -> Result<()>;

/// What the test and the worker tell each other.
#[derive(Default)]
struct Desk {
    work: Vec<Box<dyn FnOnce() + Send>>,
    /// How many of the next answers are cut short.
    loose: u32,
    mishap: Option<Mishap>,
}

/// A camera that never brakes, and a worker that takes `latency` seconds of the camera's clock.
struct Rig {
    instant: InstantVisibility,
    desk: Arc<Mutex<Desk>>,
    position: DVec3,
    latency: f64,
    /// For how long the running job has run.
    waited: f64,
    finished: Vec<Weak<Solved>>,
}

fn options() -> Options {
    Options { backend: Backend::Cpu, resolution: 1, ..Options::default() }
}

impl Rig {
    /// Each cell takes `bytes` of memory.
    fn new(latency: f64, bytes: usize) -> Self {
        let desk = Arc::<Mutex<Desk>>::default();
        let (shared, queue) = (Arc::clone(&desk), Arc::clone(&desk));
        let visibility = Visibility::of_world(&World::new()).unwrap();
        let instant = InstantVisibility::finished_by(visibility, &options(), move |_, pvs, _| {
            let mut desk = shared.lock().unwrap();
            (pvs.counters.was_cut_short, desk.loose) = (desk.loose > 0, desk.loose.saturating_sub(1));
            let mishap = desk.mishap.take();
            drop(desk);
            mishap.map_or(Ok(()), |mishap| mishap()).map(|()| ((), bytes))
        });
        let instant = instant.spawning_with(move |work| queue.lock().unwrap().work.push(work));
        Self { instant, desk, position: EYE, latency, waited: 0.0, finished: Vec::new() }
    }

    /// The velocity is left for the follower to find.
    fn frame(&mut self, velocity: DVec3) -> Option<Arc<Solved>> {
        (self.waited, self.position) = (self.waited + FRAME, self.position + velocity * FRAME);
        // An errand that is cancelled, or only frees cells, takes no time.
        if self.waited >= self.latency || self.instant.running().is_none() {
            let work = std::mem::take(&mut self.desk.lock().unwrap().work);
            work.into_iter().for_each(|work| work());
        }
        let (camera, before) =
            (Camera { cruising_speed: 10.0, ..Camera::at(self.position.into()) }, self.instant.running());
        let served = self.instant.update(&camera, FRAME);
        if self.instant.running() != before || self.instant.arrival.is_some() {
            self.waited = 0.0;
        }
        self.finished.extend(self.instant.arrival.take().as_ref().map(Arc::downgrade));
        assert!(served.iter().all(|it| it.pvs().cell().bounds().grown(-camera.radius).contains(self.position)));
        served
    }

    /// How many of the frames had no cell, and how many an outer one.
    fn fly_along(&mut self, velocities: impl IntoIterator<Item = DVec3>) -> (usize, usize) {
        let tiers: Vec<_> = velocities.into_iter().map(|it| self.frame(it).map(|cell| cell.order.tier)).collect();
        [None, Some(Tier::Outer)].map(|tier| tiers.iter().filter(|&&it| it == tier).count()).into()
    }

    /// How many of the frames had no cell.
    fn fly(&mut self, velocity: DVec3, frames: usize) -> usize {
        self.fly_along(std::iter::repeat_n(velocity, frames)).0
    }
}

#[test]
fn a_steady_flight_is_never_outrun_and_mostly_in_inner_cells() {
    for (speed, latency) in [(0.5, 0.2), (5.0, 0.02), (10.0, 0.2), (50.0, 0.05), (50.0, 0.2)] {
        for (rise, turn) in [(0.0, 0.0), (0.0, 0.8), (1.0, 0.0), (20.0, -0.3)] {
            let way = |frame: i32| {
                let (sin, cos) = (f64::from(frame) * FRAME * turn).sin_cos();
                DVec3::new(cos, rise, sin).normalize() * speed
            };
            let mut rig = Rig::new(latency, 0);
            rig.fly_along((0..60).map(way));
            let (none, outer) = rig.fly_along((60..460).map(way));
            assert!(none == 0 && outer < 80, "{speed} m/s, {latency} s, {rise}, {turn}: {none} and {outer}");
        }
    }
}

#[test]
fn a_sudden_corner_is_caught_by_the_outer_cell() {
    for speed in [3.0, 10.0, 50.0] {
        let mut rig = Rig::new(0.08, 0);
        rig.fly(DVec3::X * speed, 60);
        for (turns, way) in [DVec3::Z, DVec3::X, DVec3::NEG_Z, DVec3::X].into_iter().cycle().take(12).enumerate() {
            assert_eq!(rig.fly(way * speed, 70 + 3 * turns), 0, "{speed} m/s, turn {turns}");
        }
    }
}

#[test]
fn a_worker_that_overruns_its_budgets_still_serves_every_frame() {
    let mut rig = Rig::new(0.45, 0);
    rig.fly(DVec3::X * 10.0, 300);
    assert_eq!(rig.fly(DVec3::X * 10.0, 600), 0);
    assert!(rig.instant.fresh().all(|cell| cell.order.cell.bounds().size().x < 16.0), "cells have not grown");
}

#[test]
fn a_loose_cell_is_published_and_then_tightened_in_place() {
    let mut rig = Rig::new(0.1, 0);
    rig.desk.lock().unwrap().loose = 4;
    rig.fly(DVec3::ZERO, 8);
    let first = rig.frame(DVec3::ZERO).unwrap();
    assert_eq!(rig.fly(DVec3::ZERO, 90), 0);
    let last = rig.frame(DVec3::ZERO).unwrap();
    assert!(!first.pvs().is_settled() && last.pvs().is_settled() && first.order == last.order);
    assert_eq!((last.resumed, rig.instant.fresh().count(), rig.instant.is_busy()), (3, 2, false));
}

#[test]
fn a_jump_cancels_the_job_and_is_not_taken_for_a_speed() {
    let mut rig = Rig::new(0.2, 0);
    rig.fly(DVec3::ZERO, 5);
    rig.position.x += 500.0;
    assert!(rig.fly(DVec3::ZERO, 60) < 15);
    assert!(rig.instant.fresh().all(|cell| (490.0..510.0).contains(&cell.order.cell.max()[0])));
    assert!(rig.instant.update(&Camera::at([f64::NAN; 3]), f64::NAN).is_none() && rig.frame(DVec3::ZERO).is_some());
}

#[test]
fn turning_back_is_free() {
    let mut rig = Rig::new(0.1, 1 << 20);
    rig.fly(DVec3::X * 10.0, 480);
    rig.latency = f64::INFINITY;
    assert_eq!(rig.fly(DVec3::NEG_X * 10.0, 420) + rig.fly(DVec3::X * 10.0, 420), 0);
}

#[test]
fn the_cache_is_bounded_in_cells_and_in_memory() {
    for (megabytes, most) in [(0, MOST_CELLS), (10, 9), (500, FEWEST_CELLS)] {
        let mut rig = Rig::new(0.1, megabytes << 20);
        rig.fly(DVec3::X * 10.0, 60);
        assert_eq!(rig.fly(DVec3::X * 10.0, 2400), 0);
        rig.fly(DVec3::ZERO, 60);
        assert!(rig.finished.len() > MOST_CELLS);
        assert_eq!(rig.finished.iter().filter(|cell| cell.strong_count() > 0).count(), most);
    }
}

#[test]
fn a_resting_camera_is_served_the_size_that_was_asked_for_and_the_worker_rests() {
    let mut rig = Rig::new(0.2, 0);
    rig.fly(DVec3::X * 50.0, 180);
    for width in [3.0, 20.0, 1.0] {
        rig.instant.configure(&options(), CellSettings { width, ..CellSettings::default() });
        assert_eq!(rig.fly(DVec3::ZERO, 90), 0);
        let size = rig.frame(DVec3::ZERO).unwrap().order.cell.bounds().size();
        assert!(size.abs_diff_eq(DVec3::new(width, 1.0, width), 1e-9) && !rig.instant.is_busy(), "{size}");
    }
    assert_eq!(rig.fly(DVec3::NEG_Z * 10.0, 120), 0, "it sets off without a halt");
}

#[test]
fn after_a_switch_a_conservative_cell_bridges_the_wait_and_a_sampled_one_does_not() {
    let (half, sampled) =
        (Options { umbra: Umbra::Half, ..options() }, Options { method: Method::Sampled, ..options() });
    let mut rig = Rig::new(0.1, 0);
    rig.fly(DVec3::ZERO, 30);
    let after = |rig: &mut Rig, options: &Options, frames| {
        rig.instant.configure(options, CellSettings::default());
        rig.fly(DVec3::ZERO, frames);
        rig.frame(DVec3::ZERO).map(|cell| cell.order.options.clone())
    };
    assert_eq!(after(&mut rig, &half, 0), Some(options()));
    assert_eq!(after(&mut rig, &half, 30), Some(half.clone()));
    rig.position.x += 500.0;
    assert_eq!(after(&mut rig, &sampled, 30), Some(sampled));
    assert_eq!(after(&mut rig, &half, 0), None);
    assert_eq!(after(&mut rig, &half, 30), Some(half));
}

#[test]
fn a_failure_is_reported_and_stops_the_orders_until_a_retry() {
    let mishaps: [(Mishap, _); 2] =
        [(|| Err(Error::Gpu("it is gone".into())), "GPU: it is gone"), (|| panic!("a\nbug"), "internal error: a bug")];
    for (mishap, message) in mishaps {
        let mut rig = Rig::new(0.1, 0);
        rig.desk.lock().unwrap().mishap = Some(mishap);
        assert_eq!(rig.fly(DVec3::ZERO, 60), 60);
        assert!(rig.instant.failure().unwrap().to_string() == message && !rig.instant.is_busy());
        rig.instant.retry();
        rig.fly(DVec3::ZERO, 10);
        assert!(rig.frame(DVec3::ZERO).is_some() && rig.instant.failure().is_none());
    }
}

#[test]
fn the_work_stays_in_the_callers_pool() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).thread_name(|_| "caller's".into()).build().unwrap();
    let whereabouts = |_: &_| ((std::thread::current().name().map(String::from), rayon::current_num_threads()), 0);
    let instant = InstantVisibility::with_extra(Visibility::of_world(&World::new()).unwrap(), &options(), whereabouts);
    let (mut instant, camera) = (instant.spawning_with(move |work| pool.spawn(work)), Camera::at(EYE.into()));
    assert!(instant.update(&camera, FRAME).is_none());
    instant.wait(&Job::default()).unwrap();
    assert_eq!(instant.update(&camera, FRAME).unwrap().extra(), &(Some("caller's".into()), 3));
}

#[test]
fn dropping_does_not_wait_for_a_job() {
    let ((began, has_begun), (release, is_released)) = (mpsc::sync_channel(0), mpsc::sync_channel(0));
    let visibility = Visibility::of_world(&World::new()).unwrap();
    let mut instant = InstantVisibility::with_extra(visibility, &options(), move |_| {
        began.send(()).unwrap();
        (is_released.recv().unwrap(), 0)
    });
    assert!(instant.update(&Camera::at(EYE.into()), FRAME).is_none());
    has_begun.recv().unwrap();
    drop(instant);
    release.send(()).expect("the job is still running");
}

#[test]
fn a_dropped_job_is_reported_and_a_retry_goes_on() {
    let mut rig = Rig::new(0.1, 0);
    rig.fly(DVec3::ZERO, 1);
    rig.desk.lock().unwrap().work.clear();
    assert_eq!(rig.fly(DVec3::ZERO, 30), 30);
    assert!(rig.instant.failure().unwrap().to_string().contains("dropped") && !rig.instant.is_busy());
    rig.instant.retry();
    assert!(rig.fly(DVec3::ZERO, 30) < 10 && rig.instant.failure().is_none());
}

#[test]
fn settings_that_make_no_sense_are_a_failure() {
    let good = CellSettings::default();
    for bad in [good.with_cpu_share(0.0), good.with_cpu_share(f64::NAN), good.with_width(-1.0), good.with_longest(0.0)]
    {
        let instant = InstantVisibility::of_world(&World::new(), &options()).unwrap().with_settings(bad);
        assert!(instant.failure().is_some_and(|error| error.to_string().starts_with("cells.")), "{bad:?}");
    }
}

#[test]
fn dear_cells_are_made_longer_until_they_fit_the_share() {
    const FRAMES: usize = 1800;
    // The cores that were used, the frames that were drawn from an outer cell, and the length of the last inner one.
    let fly = |cost: f64, share: f64| {
        let mut rig = Rig::new(cost, 0);
        rig.instant.configure(&options(), CellSettings::default().with_cpu_share(share));
        rig.fly(DVec3::X * 5.0, 60);
        let (mut spent, mut outer) = (0.0, 0);
        for _ in 0..FRAMES {
            let before = rig.finished.len();
            outer += usize::from(rig.frame(DVec3::X * 5.0).unwrap().order.tier == Tier::Outer);
            if rig.finished.len() > before {
                rig.instant.purse.spend(Duration::from_secs_f64(cost), share);
                spent += cost;
            }
        }
        let last = rig.instant.fresh().rfind(|cell| cell.order.tier == Tier::Inner).unwrap();
        (spent / (FRAMES as f64 * FRAME), outer, last.bounds.size().x)
    };
    let [cheap, dear, thrifty, lavish] = [(0.02, 0.5), (0.2, 0.5), (0.1, 0.25), (0.2, 4.0)].map(|it| fly(it.0, it.1));
    assert!(dear.0 <= 0.5 && thrifty.0 <= 0.25 && lavish.0 > 0.5, "{dear:?} {thrifty:?} {lavish:?}");
    assert!(dear.2 > 1.1 * cheap.2 && (lavish.2 - cheap.2).abs() < 0.1, "{cheap:?} {dear:?} {lavish:?}");
    assert!([cheap, dear, thrifty].iter().all(|it| it.1 < FRAMES / 5), "{cheap:?} {dear:?} {thrifty:?}");
}

#[test]
fn several_cameras_are_served_by_one_worker_on_the_calling_thread() {
    let world = World::new().with_threads(Threads::caller());
    let mut instant = InstantVisibility::of_world(&world, &options()).unwrap();
    for frame in 0..300 {
        let way = 5.0 * FRAME * f64::from(frame);
        let cameras = [[way, 1.8, 0.0], [900.0, 1.8, -way], [f64::NAN; 3], [-900.0, 1.8, 0.0]].map(Camera::at);
        let served = instant.update_all(&cameras, FRAME);
        assert!(frame < 30 || served.iter().map(Option::is_some).eq([true, true, false, true]), "frame {frame}");
        instant.work(Duration::MAX);
    }
}

#[test]
fn a_poor_worker_refines_less_and_makes_up_for_it_at_rest() {
    let mut rig = Rig::new(0.05, 0);
    let refinements = |rig: &Rig| {
        [Tier::Inner, Tier::Outer].map(|tier| {
            let around = rig.instant.fresh().filter(|cell| cell.bounds.contains(rig.position));
            let newest = around.filter(|cell| cell.order.tier == tier).max_by_key(|cell| cell.number);
            newest.unwrap().most_refinements.min(options().refine)
        })
    };
    rig.fly(DVec3::X * 5.0, 120);
    let [inner, outer] = refinements(&rig);
    assert!(inner == options().refine && outer < inner, "{inner} {outer}");
    for _ in 0..300 {
        // This keeps the purse under half full, and out of deep debt.
        if rig.instant.purse.allowance(0.5).affords_extras {
            rig.instant.purse.spend(Duration::from_millis(200), 0.5);
        }
        rig.frame(DVec3::X * 5.0);
    }
    assert!(refinements(&rig)[0] < inner);
    rig.fly(DVec3::ZERO, 120);
    assert!(refinements(&rig) == [inner; 2] && !rig.instant.is_busy());
}
