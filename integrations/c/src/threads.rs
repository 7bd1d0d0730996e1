//! Which threads may work on a world, and on all that is made from it afterwards.

use std::ffi::c_void;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use viewcell::Threads;

use crate::ViewcellWorld;
use crate::boundary::{Failure, ViewcellStatus, destroy, given, guarded};

/// A count of threads: as many as there are cores. This is the default.
pub const VIEWCELL_ALL_CORES: i32 = 0;
/// A count of threads: only the calling one. The library then starts none, so it works after `fork` and can be unloaded.
/// A `ViewcellInstant` computes only inside `viewcell_instant_work`.
pub const VIEWCELL_CALLING_THREAD: i32 = -1;

/// A piece of background work. Pass it once to `viewcell_task_run` or to `viewcell_task_free`, on any thread.
pub struct ViewcellTask(Box<dyn FnOnce() + Send>);

/// Sets how many threads may work on the world, and on all that is made from it afterwards.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_world_set_threads(world: Option<&mut ViewcellWorld>, count: i32) -> ViewcellStatus {
    guarded(|| {
        let world = &mut given(world, "world")?.world;
        let threads = match count {
            VIEWCELL_ALL_CORES => Threads::default(),
            VIEWCELL_CALLING_THREAD => Threads::caller(),
            _ => Threads::count(count.try_into().map_err(|_| Failure::invalid("the count of threads is negative"))?)?,
        };
        *world = world.clone().with_threads(threads);
        Ok(())
    })
}

/// Hands background work to your own job system, and does all else on the calling thread. `spawn` gets `context` and one
/// task at a time, during an update. Both are kept, and must last as long as anything that is made from the world.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_set_job_system(
    world: Option<&mut ViewcellWorld>,
    spawn: Option<unsafe extern "C" fn(context: *mut c_void, task: *mut ViewcellTask)>,
    context: *mut c_void,
) -> ViewcellStatus {
    guarded(|| {
        // The atomic only lets the pointer go to whichever thread updates.
        let (world, spawn, context) =
            (&mut given(world, "world")?.world, given(spawn, "spawn")?, AtomicPtr::new(context));
        // SAFETY: the caller keeps both valid.
        let spawn = move |work| unsafe { spawn(context.load(Relaxed), Box::into_raw(Box::new(ViewcellTask(work)))) };
        *world = world.clone().with_threads(Threads::spawning(spawn));
        Ok(())
    })
}

/// Does the task's work, and frees it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_task_run(task: *mut ViewcellTask) -> ViewcellStatus {
    guarded(|| {
        // SAFETY: the caller passes each task once.
        let task = unsafe { Box::from_raw(given(std::ptr::NonNull::new(task), "task")?.as_ptr()) };
        (task.0)();
        Ok(())
    })
}

/// Frees a task without running it, as when the job system shuts down. Its worker then reports a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_task_free(task: *mut ViewcellTask) {
    unsafe { destroy(task) }
}
