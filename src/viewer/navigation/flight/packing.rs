//! Draw lists that are packed and uploaded off the render thread.

use std::sync::{Arc, Mutex, MutexGuard};

use crate::gpu::Gpu;
use crate::instant::Task;
use crate::render::DrawList;
use crate::threads::locked;
use crate::viewer::World;
use crate::{Pvs, Result, Scene};

/// A PVS, ready to be drawn.
#[derive(Clone)]
pub(crate) struct Packed {
    pub list: Arc<DrawList>,
    pub objects: usize,
    /// The adapter that the worker has opened, if any.
    pub adapter: Option<String>,
    /// Why the automatic backend is the CPU, if it is.
    pub cpu_because: Option<String>,
}

impl Packed {
    /// With the bytes that it holds.
    pub fn of(scene: &Scene, pvs: &Pvs, adapter: Option<String>) -> (Self, usize) {
        let list = Arc::new(DrawList::of(scene, &pvs.triangles, pvs.cell().bounds().centre()));
        let bytes = list.bytes();
        (Self { list, objects: pvs.triangles.objects(scene).len(), adapter, cpu_because: None }, bytes)
    }
}

/// The device that draws, lent to other threads for as long as the flight lasts.
#[derive(Clone, Default)]
pub(super) struct Uploader(Arc<Mutex<Option<Gpu>>>);

impl Uploader {
    /// Waits for an upload under way: drivers crash if the process ends while a thread is inside them.
    pub fn set(&self, gpu: Option<Gpu>) {
        *self.gpu() = gpu;
    }

    /// A device that has failed is reported by the next frame.
    pub fn stage(&self, list: &DrawList) {
        if let Some(gpu) = &*self.gpu() {
            let _ = list.stage(gpu);
        }
    }

    fn gpu(&self) -> MutexGuard<'_, Option<Gpu>> {
        locked(&self.0)
    }
}

/// The list of the whole scene, which is made only if shadows or a frame outside all cells call for it.
#[derive(Default)]
pub(super) enum Whole {
    #[default]
    Unasked,
    Packing(Task<Arc<DrawList>>),
    Done(Result<Arc<DrawList>>),
}

impl Whole {
    /// The list if it is ready. If not, it is begun.
    pub fn ask(&mut self, world: &Arc<World>, uploader: &Uploader) -> Option<&Arc<DrawList>> {
        /// So many triangles are packed in about the time of a frame.
        const FEW_TRIANGLES: u32 = 200_000;
        if matches!(self, Self::Unasked) && world.scene().triangle_count() <= FEW_TRIANGLES {
            *self = Self::Done(Ok(Arc::clone(world.everything())));
        } else if matches!(self, Self::Unasked) {
            let (world, uploader) = (Arc::clone(world), uploader.clone());
            *self = Self::Packing(Task::spawn(move |_| {
                uploader.stage(world.everything());
                Ok(Arc::clone(world.everything()))
            }));
        }
        self.poll();
        self.get()
    }

    pub fn poll(&mut self) {
        if let Self::Packing(task) = self
            && let Some(list) = task.poll()
        {
            *self = Self::Done(list);
        }
    }

    pub fn get(&self) -> Option<&Arc<DrawList>> {
        if let Self::Done(Ok(list)) = self { Some(list) } else { None }
    }
}
