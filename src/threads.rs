//! Which threads do the work.
//!
//! All parallel code in the crate uses rayon's current pool. So a call obeys the setting by running inside the right one.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

/// Work that is handed to another thread.
pub(crate) type Piece = Box<dyn FnOnce() + Send>;

/// Takes the lock even after a panic of its last holder, which has been passed on to the caller already.
pub(crate) fn locked<T: ?Sized>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads that may work on a [`World`](crate::World), and on all that is made from it. The default is all cores.
///
/// ```
/// use viewcell::{Threads, Visibility, World};
///
/// let world = World::new().with_threads(Threads::count(2)?);
/// let visibility = Visibility::of_world(&world)?;
/// # Ok::<(), viewcell::Error>(())
/// ```
#[derive(Clone)]
pub struct Threads(pub(crate) Kind);

#[derive(Clone)]
pub(crate) enum Kind {
    All,
    Pool(Arc<ThreadPool>),
    Spawning(Arc<dyn Fn(Piece) + Send + Sync>),
    Caller,
}

impl Default for Threads {
    /// All cores. In WebAssembly, which cannot start a thread, it is [`Self::caller`].
    fn default() -> Self {
        Self(if cfg!(target_family = "wasm") { Kind::Caller } else { Kind::All })
    }
}

impl Threads {
    /// So many threads of the library's own. They end when all that uses them has been dropped.
    ///
    /// # Errors
    /// If `count` is 0, or the threads cannot be started.
    pub fn count(count: usize) -> Result<Self> {
        Ok(Self::pool(new_pool(count)?))
    }

    /// The threads of your rayon pool.
    pub fn pool(pool: impl Into<Arc<ThreadPool>>) -> Self {
        Self(Kind::Pool(pool.into()))
    }

    /// Your own job system. Background work goes to `spawn`, one piece at a time, and stays on the thread that runs it.
    /// A call that you wait for runs on the calling thread.
    pub fn spawning(spawn: impl Fn(Box<dyn FnOnce() + Send>) + Send + Sync + 'static) -> Self {
        Self(Kind::Spawning(Arc::new(spawn)))
    }

    /// Only the calling thread. The library starts none, so it works after `fork`, and can be unloaded. A follower then
    /// computes only inside [`InstantVisibility::work`](crate::InstantVisibility::work).
    ///
    /// A thread that belongs to a rayon pool still shares its work with that pool.
    pub fn caller() -> Self {
        Self(Kind::Caller)
    }

    /// Does `work` on these threads, and waits for it. This is for calls that have no world yet, like loading a scene.
    pub fn run<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Kind::All => work(),
            Kind::Pool(pool) => pool.install(work),
            Kind::Spawning(_) | Kind::Caller => alone(work),
        }
    }

    /// Starts `piece` on these threads. Only the calling thread does it at once.
    pub(crate) fn spawn(&self, piece: Piece) {
        match &self.0 {
            Kind::All => rayon::spawn(piece),
            Kind::Pool(pool) => pool.spawn(piece),
            Kind::Spawning(spawn) => spawn(Box::new(|| alone(piece))),
            Kind::Caller => alone(piece),
        }
    }
}

impl fmt::Debug for Threads {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::All => out.write_str("all cores"),
            Kind::Pool(pool) => write!(out, "a pool of {}", pool.current_num_threads()),
            Kind::Spawning(_) => out.write_str("the caller's job system"),
            Kind::Caller => out.write_str("the calling thread"),
        }
    }
}

pub(crate) fn new_pool(count: usize) -> Result<ThreadPool> {
    if count == 0 {
        return Err(Error::Invalid("there must be at least one thread".into()));
    }
    let builder = ThreadPoolBuilder::new().num_threads(count).thread_name(|index| format!("viewcell {index}"));
    builder.build().map_err(|cause| Error::Invalid(format!("{count} threads could not be started: {cause}")))
}

/// Does `work` with its parallel parts on the calling thread, unless that is in a pool already.
///
/// The thread serves as a pool of one until the work is done. Rayon's `use_current_thread` would keep it in that pool for
/// good, and so make the caller's own parallel code serial.
pub(crate) fn alone<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    if rayon::current_thread_index().is_some() {
        return work();
    }
    let (mut member, mut outcome) = (None, None);
    let builder = ThreadPoolBuilder::new().num_threads(1).spawn_handler(|thread| {
        member = Some(thread);
        Ok(())
    });
    let pool = builder.build().expect("no thread has to be started");
    let member = member.expect("the pool has asked for its thread");
    let piece: Box<dyn FnOnce() + Send + '_> = Box::new(|| outcome = Some(catch_unwind(AssertUnwindSafe(work))));
    // SAFETY: only the lifetime changes. `member` is the one thread that can run the piece, and `run` returns only when
    // the pool has been dropped and all that was spawned in it has ended. So nothing that it borrows is gone by then.
    pool.spawn(unsafe { std::mem::transmute::<Box<dyn FnOnce() + Send + '_>, Piece>(piece) });
    drop(pool);
    member.run();
    outcome.expect("the piece has run").unwrap_or_else(|panic| resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn the_calling_thread_does_all_and_is_left_as_it_was() {
        let here = std::thread::current().id();
        assert!(Threads::caller().run(|| (0..10_000).into_par_iter().all(|_| std::thread::current().id() == here)));
        assert!(catch_unwind(|| Threads::caller().run(|| panic!("on purpose"))).is_err());
        assert_eq!(rayon::current_thread_index(), None);
    }

    #[test]
    fn a_count_is_kept_and_none_is_refused() {
        assert_eq!(Threads::count(3).unwrap().run(rayon::current_num_threads), 3);
        assert!(Threads::count(0).is_err());
    }
}
