//! The thread that computes cells.

use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::task::contained;
use crate::{Job, Options, Pvs, Result, Viewcell};

/// A cell to compute, and how.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Order {
    pub cell: Viewcell,
    pub options: Options,
}

/// What the worker makes of an order.
pub(crate) struct Answer<T> {
    pub pvs: Pvs,
    /// Whatever else is best made off the render loop.
    pub extra: T,
    /// The memory that `extra` holds.
    pub bytes: usize,
    /// Time spent on setting a method up, which later orders will not need.
    pub setup: Duration,
}

pub(crate) struct Solved<T> {
    /// Unique in this process.
    pub number: u64,
    pub order: Order,
    pub pvs: Pvs,
    pub extra: T,
    pub(super) bytes: usize,
}

type Request<T> = (Order, Job, Sender<Result<Answer<T>>>);

pub(super) struct Worker<T> {
    requests: Option<Sender<Request<T>>>,
    thread: Option<JoinHandle<()>>,
}

/// An order on its way. Dropping it cancels the work.
pub(super) struct Ticket<T> {
    pub order: Order,
    pub job: Job,
    pub answer: Receiver<Result<Answer<T>>>,
}

impl<T: Send + 'static> Worker<T> {
    /// A panic in `solve` fails that order alone.
    pub fn spawn(mut solve: impl FnMut(&Order, &Job) -> Result<Answer<T>> + Send + 'static) -> Self {
        let (requests, inbox) = crossbeam_channel::unbounded::<Request<T>>();
        let serve = move || {
            for (order, job, reply) in inbox {
                // Nobody listens for the answer to a cancelled order.
                let _ = reply.send(job.check().and_then(|()| contained(|| solve(&order, &job))));
            }
        };
        Self { requests: Some(requests), thread: std::thread::Builder::new().name("pvs".into()).spawn(serve).ok() }
    }

    /// If the thread is gone, the ticket's channel is closed.
    pub fn order(&self, order: Order) -> Ticket<T> {
        let (job, (reply, answer)) = (Job::default(), crossbeam_channel::bounded(1));
        if let Some(requests) = &self.requests {
            let _ = requests.send((order.clone(), job.clone(), reply));
        }
        Ticket { order, job, answer }
    }
}

impl<T> Drop for Ticket<T> {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

impl<T> Drop for Worker<T> {
    /// Drivers crash if the process ends while a thread is inside them.
    fn drop(&mut self) {
        self.requests = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
