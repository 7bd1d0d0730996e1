use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use glam::DVec3;

use super::{EYE, FRAME, PATIENCE, motion, wait_until};
use crate::instant::cache::{FEWEST_CELLS, MOST_CELLS};
use crate::instant::{Answer, CellSettings, Navigator, Solved};
use crate::visibility::TriangleSet;
use crate::{Backend, Error, Method, Options, Pvs, Result, Umbra, Viewcell};

const SETTINGS: CellSettings = CellSettings { width: 3.0, height: 1.0, longest: 120.0, cache_megabytes: 96 };

type Mishap = fn() -> Result<()>;

/// What the test and the worker tell each other.
#[derive(Default)]
struct Desk {
    started: Vec<Viewcell>,
    cancelled: Vec<Viewcell>,
    /// The cell that the worker may finish, and the seconds that it is to have taken.
    due: Option<(Viewcell, f64)>,
    mishap: Option<Mishap>,
}

/// A camera that never brakes, and a worker that takes `latency` seconds of the camera's clock.
struct Rig {
    navigator: Navigator<()>,
    desk: Arc<Mutex<Desk>>,
    position: DVec3,
    latency: f64,
    now: f64,
    ordered: Option<(Viewcell, f64)>,
    finished: Vec<Weak<Solved<()>>>,
}

impl Rig {
    /// Each cell takes `bytes` of memory.
    fn new(latency: f64, bytes: usize) -> Self {
        let desk = Arc::<Mutex<Desk>>::default();
        let shared = Arc::clone(&desk);
        let navigator = Navigator::new(&Options::default(), SETTINGS, move |order, job| {
            let desk = || shared.lock().unwrap();
            desk().started.push(order.cell);
            wait_until(|| job.is_cancelled() || desk().due.is_some_and(|(cell, _)| cell == order.cell));
            job.check().inspect_err(|_| desk().cancelled.push(order.cell))?;
            let time = Duration::from_secs_f64(desk().due.unwrap().1);
            let mishap = desk().mishap.take();
            mishap.map_or(Ok(()), |mishap| mishap())?;
            let pvs = Pvs { time, ..Pvs::new(TriangleSet::default(), Backend::Cpu) };
            Ok(Answer { pvs, extra: (), bytes, setup: Duration::ZERO })
        });
        Self { navigator, desk, position: EYE, latency, now: 0.0, ordered: None, finished: Vec::new() }
    }

    fn frame(&mut self, velocity: DVec3) -> Option<Arc<Solved<()>>> {
        (self.now, self.position) = (self.now + FRAME, self.position + velocity * FRAME);
        let due = self.ordered.take_if(|(_, since)| self.now - *since >= self.latency);
        self.desk.lock().unwrap().due = due.map(|(cell, _)| (cell, self.latency));
        let arrival = self.navigator.collect(self.now, if due.is_some() { PATIENCE } else { Duration::ZERO });
        self.desk.lock().unwrap().due = None;
        self.finished.extend(arrival.as_ref().map(Arc::downgrade));
        let motion = motion(self.position, velocity);
        self.navigator.steer(motion, FRAME);
        let running = self.running();
        self.ordered = self.ordered.filter(|it| Some(it.0) == running).or(running.map(|cell| (cell, self.now)));
        let served = self.navigator.serve(&motion);
        assert!(served.iter().all(|it| it.order.cell.bounds().grown(-motion.radius).contains(self.position)));
        served
    }

    /// How many of the frames had no cell.
    fn fly(&mut self, velocity: DVec3, frames: u32) -> usize {
        (0..frames).filter(|_| self.frame(velocity).is_none()).count()
    }

    fn running(&self) -> Option<Viewcell> {
        self.navigator.running().map(|(cell, _)| cell)
    }

    fn configure(&mut self, options: Options) {
        self.navigator.configure(&options, SETTINGS);
        self.ordered = None;
    }

    fn cells_in_memory(&self) -> usize {
        self.finished.iter().filter(|cell| cell.strong_count() > 0).count()
    }
}

#[test]
fn the_latency_is_learnt_and_then_the_camera_is_not_outrun() {
    let mut rig = Rig::new(0.8, 0);
    assert!(rig.fly(DVec3::X * 10.0, 300) > 40);
    assert!((0.7..1.0).contains(&rig.navigator.latency()), "{}", rig.navigator.latency());
    assert_eq!(rig.fly(DVec3::X * 10.0, 1200), 0);
    rig.latency = 0.05;
    assert_eq!(rig.fly(DVec3::X * 10.0, 1200), 0);
    assert!(rig.navigator.latency() < 0.1);
}

#[test]
fn a_curve_is_foreseen() {
    let mut rig = Rig::new(0.2, 0);
    rig.fly(DVec3::X * 20.0, 120);
    let round = (0..900).map(|frame| f64::from(frame) * FRAME * 0.8);
    assert_eq!(round.map(|angle| rig.fly(DVec3::new(angle.cos(), 0.0, angle.sin()) * 20.0, 1)).sum::<usize>(), 0);
}

#[test]
fn a_job_is_cancelled_by_a_jump_by_new_options_and_by_the_end() {
    let mut rig = Rig::new(f64::INFINITY, 0);
    let (desk, mut cells) = (Arc::clone(&rig.desk), Vec::new());
    let changes: [fn(&mut Rig); 3] = [
        |_| (),
        |rig| rig.position.x += 500.0,
        |rig| rig.configure(Options { umbra: Umbra::Half, ..Options::default() }),
    ];
    for change in changes {
        change(&mut rig);
        assert_eq!(rig.fly(DVec3::ZERO, 10), 10, "frames go on while the worker is busy");
        cells.extend(rig.running());
        wait_until(|| desk.lock().unwrap().started == cells);
        assert_eq!(desk.lock().unwrap().cancelled, cells[..cells.len() - 1]);
    }
    drop(rig);
    assert_eq!(desk.lock().unwrap().cancelled, cells);
}

#[test]
fn turning_back_is_free() {
    let mut rig = Rig::new(0.1, 1 << 20);
    rig.fly(DVec3::X * 10.0, 480);
    let computed = rig.finished.len();
    assert_eq!(rig.fly(DVec3::NEG_X * 10.0, 420), 0);
    assert_eq!(rig.fly(DVec3::X * 10.0, 360), 0);
    assert!(computed > 10 && rig.finished.len() <= computed + 1, "only a job under way may still finish");
}

#[test]
fn the_cache_is_bounded_in_cells_and_in_memory() {
    for (megabytes, most) in [(0, MOST_CELLS), (10, 9), (500, FEWEST_CELLS)] {
        let mut rig = Rig::new(0.1, megabytes << 20);
        rig.fly(DVec3::X * 10.0, 60);
        assert_eq!(rig.fly(DVec3::X * 10.0, 2400), 0);
        assert!(rig.finished.len() > 2 * MOST_CELLS);
        assert_eq!(rig.cells_in_memory(), most);
    }
}

#[test]
fn a_resting_camera_is_served_the_size_that_was_asked_for_and_the_worker_rests() {
    let mut rig = Rig::new(0.3, 0);
    rig.fly(DVec3::X * 50.0, 180);
    for width in [3.0, 20.0, 1.0] {
        rig.navigator.configure(&Options::default(), CellSettings { width, ..SETTINGS });
        assert_eq!(rig.fly(DVec3::ZERO, 90), 0);
        let size = rig.frame(DVec3::ZERO).unwrap().order.cell.bounds().size();
        assert!(size.abs_diff_eq(DVec3::new(width, 1.0, width), 1e-9), "{size}");
        assert_eq!(rig.running(), None);
    }
    assert_eq!(rig.fly(DVec3::NEG_Z * 10.0, 120), 0, "it sets off without a halt");
}

#[test]
fn after_a_switch_a_conservative_cell_bridges_the_wait_and_a_sampled_one_does_not() {
    let (half, sampled) = (
        Options { umbra: Umbra::Half, ..Options::default() },
        Options { method: Method::Sampled, ..Options::default() },
    );
    let mut rig = Rig::new(0.1, 0);
    rig.fly(DVec3::ZERO, 30);
    let options = |rig: &mut Rig, frames| {
        rig.fly(DVec3::ZERO, frames);
        rig.frame(DVec3::ZERO).map(|cell| cell.order.options.clone())
    };
    rig.configure(half.clone());
    assert_eq!(options(&mut rig, 0), Some(Options::default()));
    assert_eq!(options(&mut rig, 30), Some(half.clone()));

    rig.position.x += 500.0;
    rig.configure(sampled.clone());
    assert_eq!(options(&mut rig, 30), Some(sampled));
    rig.configure(half.clone());
    assert_eq!(options(&mut rig, 0), None);
    assert_eq!(options(&mut rig, 30), Some(half));
}

#[test]
fn a_failure_is_reported_and_stops_the_orders_until_a_retry() {
    let mishaps: [(Mishap, _); 2] =
        [(|| Err(Error::gpu("it is gone")), "GPU: it is gone"), (|| panic!("a\nbug"), "internal error: a bug")];
    for (mishap, message) in mishaps {
        let mut rig = Rig::new(0.1, 0);
        rig.desk.lock().unwrap().mishap = Some(mishap);
        assert_eq!(rig.fly(DVec3::ZERO, 60), 60);
        assert_eq!(rig.navigator.failure().unwrap().to_string(), message);
        assert_eq!((rig.running(), rig.desk.lock().unwrap().started.len()), (None, 1));
        rig.navigator.retry();
        rig.fly(DVec3::ZERO, 10);
        assert!(rig.frame(DVec3::ZERO).is_some() && rig.navigator.failure().is_none());
    }
}
