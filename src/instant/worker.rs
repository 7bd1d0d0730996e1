//! Hands one errand at a time to whatever thread the settings allow, and never waits for it.
//!
//! All that an errand needs lies on a desk behind an `Arc`. While the errand is out, its job holds a second reference. So
//! the desk is ours again exactly when that is gone, whether the job has run or was dropped, and no lock is ever contended.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use super::Solved;
use super::crew::Crew;
use super::engine::{Engine, Errand, Finisher, Leash, Progress};
use crate::error::printable;
use crate::threads::{Kind, Piece, locked};
use crate::{Error, Result, Threads, Visibility};

pub(super) struct Worker<T> {
    desk: Arc<Mutex<Desk<T>>>,
    leash: Arc<Leash>,
    /// In place of the world's.
    pub threads: Option<Threads>,
    /// The way to a thread of its own, which ends when this is dropped.
    thread: Option<mpsc::Sender<Piece>>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Idle,
    /// The errand is done by calls of [`Worker::work`].
    WithCaller,
    Out,
}

struct Desk<T> {
    engine: Engine<T>,
    crew: Crew,
    errand: Option<Errand>,
    /// The CPU time that it has taken.
    cost: Duration,
    outcome: Option<Result<Option<Solved<T>>>>,
}

/// An errand that has come back.
pub(super) struct Report<T> {
    pub errand: Errand,
    pub cost: Duration,
    pub outcome: Result<Option<Solved<T>>>,
}

impl<T: Send + Sync + 'static> Worker<T> {
    pub fn new(visibility: Visibility, finish: Finisher<T>) -> Self {
        let leash = Arc::<Leash>::default();
        let engine = Engine { visibility, finish, leash: Arc::clone(&leash), unfinished: None };
        let desk = Desk { engine, crew: Crew::default(), errand: None, cost: Duration::ZERO, outcome: None };
        Self { desk: Arc::new(Mutex::new(desk)), leash, threads: None, thread: None, state: State::Idle }
    }

    pub fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    /// The worker must be idle.
    pub fn send(&mut self, errand: Errand) {
        let threads = self.threads.as_ref().unwrap_or(&errand.present.threads).clone();
        self.own_desk().expect("the worker is idle").errand = Some(errand);
        let (desk, setting) = (Arc::clone(&self.desk), threads.clone());
        let piece = Box::new(move || locked(&desk).work(&setting, None));
        self.state = State::Out;
        match threads.0 {
            Kind::Caller => self.state = State::WithCaller,
            Kind::Pool(pool) => pool.spawn(piece),
            Kind::Spawning(spawn) => spawn(piece),
            Kind::All => {
                if let Err(cause) = self.send_to_own_thread(piece) {
                    let failure = Error::Invalid(format!("the worker's thread could not be started: {cause}"));
                    self.own_desk().expect("no job has it").outcome = Some(Err(failure));
                }
            }
        }
    }

    /// Does a slice of an errand that no other thread will do. Returns whether there was one.
    pub fn work(&mut self, slice: Duration) -> bool {
        let is_ours = self.state == State::WithCaller;
        let desk = self.own_desk().filter(|desk| is_ours && desk.outcome.is_none());
        desk.map(|desk| desk.work(&Threads::caller(), Some(slice))).is_some()
    }

    /// The errand, if it has come back.
    pub fn poll(&mut self) -> Option<Report<T>> {
        let (state, desk) = (self.state, self.own_desk()?);
        let dropped = || Err(Error::Invalid("the worker's job was dropped before it had run".into()));
        let outcome = desk.outcome.take().or_else(|| (state == State::Out).then(dropped))?;
        let report = Report { errand: desk.errand.take()?, cost: std::mem::take(&mut desk.cost), outcome };
        self.state = State::Idle;
        Some(report)
    }

    fn own_desk(&mut self) -> Option<&mut Desk<T>> {
        Some(Arc::get_mut(&mut self.desk)?.get_mut().unwrap_or_else(PoisonError::into_inner))
    }

    fn send_to_own_thread(&mut self, piece: Piece) -> std::io::Result<()> {
        if self.thread.is_none() {
            let (sender, pieces) = mpsc::channel::<Piece>();
            std::thread::Builder::new().name("pvs".into()).spawn(|| pieces.into_iter().for_each(|piece| piece()))?;
            self.thread = Some(sender);
        }
        // If the thread has died, the piece is dropped here and reported so. A retry then starts another.
        self.thread.take_if(|thread| thread.send(piece).is_err());
        Ok(())
    }
}

impl<T: Send + Sync> Desk<T> {
    fn work(&mut self, threads: &Threads, slice: Option<Duration>) {
        let Self { engine, crew, errand: Some(errand), .. } = self else { return };
        let (progress, cost) = crew.run(threads, errand.is_wide, || contained(|| engine.advance(errand, slice)));
        if !matches!(progress, Ok(_) | Err(Error::Cancelled)) {
            // A panic may have left a solver half way. A clone has none yet.
            engine.visibility = engine.visibility.clone();
        }
        self.cost += cost;
        self.outcome = match progress {
            Ok(Progress::Paused) => None,
            Ok(Progress::Done(solved)) => Some(Ok(solved.map(|it| *it))),
            Err(error) => Some(Err(error)),
        };
    }
}

impl<T> Drop for Worker<T> {
    /// Work on the CPU is left to stop by itself. But drivers crash if the process ends while a thread is inside them.
    fn drop(&mut self) {
        self.leash.lifetime.cancel();
        drop(self.leash.in_driver());
    }
}

/// Turns a panic into an error.
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Error::Invalid(format!("internal error: {}", printable(message.unwrap_or("a thread panicked")))))
    })
}
