//! A panel's work off the render loop, and pictures that are painted only when they change.

use std::time::Duration;

use egui::{ColorImage, TextureHandle, TextureId, TextureOptions, Ui};

use crate::instant::{Derived, Task};
use crate::viewer::app::visit::Visit;
use crate::{Error, Job, Result};

const LOOK_IN: Duration = Duration::from_millis(100);

/// A value that is worked out from a key. Frames keep coming until it is there.
pub(super) struct Background<K, T> {
    derived: Derived<K, T>,
    key: Option<K>,
    job: Job,
}

impl<K, T> Default for Background<K, T> {
    fn default() -> Self {
        Self { derived: Derived::default(), key: None, job: Job::default() }
    }
}

impl<K: Clone + PartialEq, T: Send + 'static> Background<K, T> {
    /// The value for this very key. Work on any other is cancelled.
    pub fn exactly(&mut self, ui: &Ui, key: K, work: impl FnOnce(&Job) -> Result<T> + Send + 'static) -> Option<&T> {
        let was_running = self.derived.is_running();
        self.derived.update(self.key.insert(key).clone(), || {
            let task = Task::spawn(work);
            self.job = task.job().clone();
            task
        });
        if was_running || self.derived.is_running() {
            ui.ctx().request_repaint_after(LOOK_IN);
        }
        self.derived.get()
    }

    /// The newest value. Running work is finished first, so there is one even if the key changes with every frame.
    pub fn lately(&mut self, ui: &Ui, key: K, work: impl FnOnce(&Job) -> Result<T> + Send + 'static) -> Option<&T> {
        let running = self.key.clone().filter(|_| self.derived.is_running());
        self.exactly(ui, running.unwrap_or(key), work);
        self.derived.latest()
    }

    /// For figures: the value for this very key. In flight, running work is finished before the next begins.
    pub fn follow(
        &mut self,
        ui: &Ui,
        visit: &Visit,
        key: K,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
    ) -> Option<&T> {
        let running = self.key.clone().filter(|_| self.derived.is_running() && !visit.stays());
        let is_current = running.as_ref().is_none_or(|running| *running == key);
        self.exactly(ui, running.unwrap_or(key), work).filter(|_| is_current)
    }

    /// The stage of the work, and the share of it that is done.
    pub fn progress(&self) -> (&'static str, f32) {
        self.job.progress()
    }

    pub fn is_running(&self) -> bool {
        self.derived.is_running()
    }

    pub fn error(&self) -> Option<&Error> {
        self.derived.error()
    }
}

/// An image on the GPU, and the key that it was painted for.
pub(super) struct Painted<K>(Option<(K, TextureHandle)>);

impl<K> Default for Painted<K> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq> Painted<K> {
    pub fn texture(
        &mut self,
        ui: &Ui,
        key: K,
        options: TextureOptions,
        paint: impl FnOnce() -> ColorImage,
    ) -> TextureId {
        self.0.take_if(|(painted, _)| *painted != key);
        self.0.get_or_insert_with(|| (key, ui.ctx().load_texture("panel", paint(), options))).1.id()
    }
}
