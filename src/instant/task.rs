//! Cancellable work in the background, which the render loop looks in on without waiting.

use std::sync::LazyLock;

use crossbeam_channel::{Receiver, TryRecvError};

use super::worker::contained;
use crate::{Error, Job, Result};

/// The threads of quiet tasks: a share of the cores, apart from those that compute the next cell.
static QUIET: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| {
    rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads().div_ceil(2)).build().ok()
});

/// Work on a thread of its own. Dropping the task cancels it, and does not wait.
pub(crate) struct Task<T> {
    job: Job,
    results: Receiver<Result<T>>,
    running: bool,
}

impl<T: Send + 'static> Task<T> {
    /// Work that the user is waiting for, on all cores.
    pub fn spawn(work: impl FnOnce(&Job) -> Result<T> + Send + 'static) -> Self {
        Self::start(|job, _| work(job))
    }

    /// Work that must not hold up the flight. It may publish interim results through its second argument.
    pub fn quiet(work: impl FnOnce(&Job, &(dyn Fn(T) + Sync)) -> Result<T> + Send + 'static) -> Self {
        Self::start(|job, publish| match &*QUIET {
            Some(pool) => pool.install(|| job.check().and_then(|()| work(job, publish))),
            None => work(job, publish),
        })
    }

    fn start(work: impl FnOnce(&Job, &(dyn Fn(T) + Sync)) -> Result<T> + Send + 'static) -> Self {
        let (job, (sender, results)) = (Job::default(), crossbeam_channel::unbounded());
        let watched = job.clone();
        std::thread::spawn(move || {
            // Nobody listens to a cancelled task.
            let _ = sender.send(contained(|| work(&watched, &|interim| drop(sender.send(Ok(interim))))));
        });
        Self { job, results, running: true }
    }

    /// The newest result since the last call.
    pub fn poll(&mut self) -> Option<Result<T>> {
        let mut newest = None;
        loop {
            match self.results.try_recv() {
                Ok(result) => newest = Some(result),
                Err(reason) => {
                    self.running = reason == TryRecvError::Empty;
                    return newest;
                }
            }
        }
    }

    pub fn job(&self) -> &Job {
        &self.job
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

/// A value that a quiet task works out from a key, and again whenever the key changes.
pub(crate) struct Derived<K, T> {
    task: Option<(K, Task<T>)>,
    /// The newest result, and whether it is for the present key.
    value: Option<(Result<T>, bool)>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self { task: None, value: None }
    }
}

impl<K: PartialEq, T: Send + 'static> Derived<K, T> {
    /// Call this every frame. If `key` is new, the running task is cancelled and `start` gives the next.
    pub fn update(&mut self, key: K, start: impl FnOnce() -> Task<T>) {
        if let Some(result) = self.task.as_mut().and_then(|(_, task)| task.poll()) {
            self.value = Some((result, true));
        }
        if self.task.as_ref().is_none_or(|(last, _)| *last != key) {
            self.task = Some((key, start()));
            self.value = self.value.take().map(|(result, _)| (result, false));
        }
    }

    /// The newest value for the present key.
    pub fn get(&self) -> Option<&T> {
        self.value.as_ref().filter(|(_, current)| *current)?.0.as_ref().ok()
    }

    /// The newest value, even if it is for an earlier key.
    pub fn latest(&self) -> Option<&T> {
        self.value.as_ref()?.0.as_ref().ok()
    }

    pub fn error(&self) -> Option<&Error> {
        self.value.as_ref().filter(|(_, current)| *current)?.0.as_ref().err()
    }

    pub fn is_running(&self) -> bool {
        self.task.as_ref().is_some_and(|(_, task)| task.running)
    }
}
