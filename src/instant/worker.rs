//! Runs one query at a time, on whatever thread it is given.
//!
//! No thread ever waits here for another. The engine lies in a mailbox while it is idle, and the thread that takes it
//! out works until no order is left. So a pool's thread is held only while there is work.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam_channel::{Receiver, Sender};

use super::{Order, Solved};
use crate::error::printable;
use crate::visibility::Prepared;
use crate::{Backend, Error, Job, Options, Pvs, Result, Visibility};

/// Runs work on another thread.
pub(super) type Spawner = Box<dyn Fn(Box<dyn FnOnce() + Send>) + Send + Sync>;

/// Makes something of a PVS, and says how much memory that holds.
pub(super) type Finisher<T> = Box<dyn FnMut(&Visibility, &mut Pvs, &Job) -> Result<(T, usize)> + Send>;

pub(super) struct Request {
    pub order: Order,
    pub prepared: Arc<Prepared>,
    pub budget_ms: Option<f64>,
    pub parent: Option<Arc<Pvs>>,
    /// How often the work on this cell will have been resumed.
    pub resumed: u32,
}

/// An order on its way. Dropping it cancels the work.
pub(super) struct Ticket<T> {
    pub job: Job,
    pub answer: Receiver<Result<Solved<T>>>,
}

pub(super) struct Worker<T> {
    shared: Arc<Shared<T>>,
    pub spawner: Spawner,
}

struct Shared<T> {
    mailbox: Mutex<Mailbox<T>>,
    /// Setting a method up is part of this job, so it outlives the order that called for it.
    lifetime: Job,
    /// Held while a query may be inside a graphics driver.
    in_driver: Mutex<()>,
}

struct Mailbox<T> {
    idle: Option<Engine<T>>,
    next: Option<Errand<T>>,
}

struct Errand<T> {
    request: Request,
    job: Job,
    reply: Sender<Result<Solved<T>>>,
}

struct Engine<T> {
    visibility: Visibility,
    finish: Finisher<T>,
}

impl<T: Send + Sync + 'static> Worker<T> {
    pub fn new(visibility: Visibility, finish: Finisher<T>) -> Self {
        let mailbox = Mutex::new(Mailbox { idle: Some(Engine { visibility, finish }), next: None });
        let shared = Arc::new(Shared { mailbox, lifetime: Job::default(), in_driver: Mutex::default() });
        // If no thread can be had, the errand is never answered, as with a pool that has shut down.
        Self { shared, spawner: Box::new(|work| drop(std::thread::Builder::new().name("pvs".into()).spawn(work))) }
    }

    /// Replaces an order that has not been begun.
    pub fn order(&self, request: Request) -> Ticket<T> {
        let (job, (reply, answer)) = (Job::default(), crossbeam_channel::bounded(1));
        let mut mailbox = locked(&self.shared.mailbox);
        mailbox.next = Some(Errand { request, job: job.clone(), reply });
        let engine = mailbox.idle.take();
        drop(mailbox);
        if let Some(engine) = engine {
            let shared = Arc::clone(&self.shared);
            (self.spawner)(Box::new(move || shared.work(engine)));
        }
        Ticket { job, answer }
    }
}

impl<T> Shared<T> {
    fn work(&self, mut engine: Engine<T>) {
        loop {
            let mut mailbox = locked(&self.mailbox);
            let Some(Errand { request, job, reply }) = mailbox.next.take() else {
                mailbox.idle = Some(engine);
                return;
            };
            drop(mailbox);
            let answer = contained(|| self.solve(&mut engine, &request, &job));
            if !matches!(answer, Ok(_) | Err(Error::Cancelled)) {
                // A panic may have left a solver half way. A clone has none yet.
                engine.visibility = engine.visibility.clone();
            }
            // Nobody listens for the answer to a cancelled order.
            let _ = reply.send(answer);
        }
    }

    fn solve(&self, Engine { visibility, finish }: &mut Engine<T>, request: &Request, job: &Job) -> Result<Solved<T>> {
        let Request { order, budget_ms, parent, .. } = request;
        let options = Options { budget_ms: *budget_ms, ..order.options.clone() };
        let in_driver = (options.backend != Backend::Cpu).then(|| locked(&self.in_driver));
        job.check()?;
        if !Arc::ptr_eq(visibility.prepared(), &request.prepared) {
            visibility.set_prepared(Arc::clone(&request.prepared));
        }
        visibility.solver(&options, &self.lifetime)?;
        let in_driver = in_driver.filter(|_| visibility.gpu().is_some());
        let mut pvs = match parent {
            Some(parent) => visibility.pvs_inside(parent, order.cell, &options, job)?,
            None => visibility.pvs_with(order.cell, &options, job)?,
        };
        drop(in_driver);
        job.check()?;
        let extra = finish(visibility, &mut pvs, job)?;
        let bounds = request.prepared.world.frame.to_world(order.cell.bounds());
        Ok(Solved { bounds, resumed: request.resumed, ..Solved::new(order.clone(), pvs, extra) })
    }
}

impl<T> Drop for Ticket<T> {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

impl<T> Drop for Worker<T> {
    /// Work on the CPU is left to stop by itself. But drivers crash if the process ends while a thread is inside them.
    fn drop(&mut self) {
        self.shared.lifetime.cancel();
        drop(locked(&self.shared.in_driver));
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Turns a panic into an error.
pub(super) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Error::Invalid(format!("internal error: {}", printable(message.unwrap_or("a thread panicked")))))
    })
}
