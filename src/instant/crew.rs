//! Runs a job on one thread or on many, and measures the CPU time that it takes.

use std::time::Duration;

use rayon::ThreadPool;

use crate::Threads;
use crate::clock::thread_time;
use crate::threads::{Kind, alone, new_pool};

#[derive(Default)]
pub(crate) struct Crew {
    /// All cores, started when first needed. In rayon's global pool, the program's own work would queue behind ours.
    pool: Option<ThreadPool>,
}

impl Crew {
    /// With the default threads, only a job that `is_wide` leaves the calling thread. Chosen threads are used as they are.
    pub fn run<R: Send>(&mut self, threads: &Threads, is_wide: bool, work: impl FnOnce() -> R + Send) -> (R, Duration) {
        if let Some(pool) = (is_wide && matches!(threads.0, Kind::All)).then(|| self.pool()).flatten() {
            let used = || pool.broadcast(|_| thread_time()).into_iter().sum::<Duration>();
            let before = used();
            return (pool.install(work), used().saturating_sub(before));
        }
        // Another's pool does other work too, and may never answer a broadcast. So its threads count as busy as this one.
        let timed = || {
            let before = thread_time();
            (work(), thread_time().saturating_sub(before) * rayon::current_num_threads() as u32)
        };
        threads.run(|| alone(timed))
    }

    /// `None` if one thread is all there is, or all that can be had.
    fn pool(&mut self) -> Option<&ThreadPool> {
        if self.pool.is_none() && rayon::current_num_threads() > 1 {
            self.pool = new_pool(rayon::current_num_threads()).ok();
        }
        self.pool.as_ref()
    }
}
