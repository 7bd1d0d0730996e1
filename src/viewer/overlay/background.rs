//! A panel's work off the render loop, and pictures that are painted only when they change.

use std::sync::Arc;
use std::time::Duration;

use egui::{ColorImage, ProgressBar, TextureHandle, TextureId, TextureOptions, Ui};

use crate::instant::{Derived, Task};
use crate::viewer::World;
use crate::viewer::app::visit::Visit;
use crate::{Error, Job, Result};

const LOOK_IN: Duration = Duration::from_millis(100);

/// What a panel wants to know about the world of its visit.
pub(super) trait Work<T>: FnOnce(&World, &Job) -> Result<T> + Send + 'static {}
impl<T, F: FnOnce(&World, &Job) -> Result<T> + Send + 'static> Work<T> for F {}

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
    pub fn exactly(&mut self, ui: &Ui, visit: &Visit, key: K, work: impl Work<T>) -> Option<&T> {
        let was_running = self.derived.is_running();
        self.derived.update(self.key.insert(key).clone(), || {
            let world = Arc::clone(visit.world());
            let task = Task::spawn(move |job| work(&world, job));
            self.job = task.job().clone();
            task
        });
        if was_running || self.derived.is_running() {
            ui.ctx().request_repaint_after(LOOK_IN);
        }
        self.derived.get()
    }

    /// The newest value. Running work is finished first, so there is one even if the key changes with every frame.
    pub fn lately(&mut self, ui: &Ui, visit: &Visit, key: K, work: impl Work<T>) -> Option<&T> {
        let running = self.key.clone().filter(|_| self.derived.is_running());
        self.exactly(ui, visit, running.unwrap_or(key), work);
        self.derived.latest()
    }

    /// For figures: the value for this very key. In flight, running work is finished before the next begins.
    pub fn follow(&mut self, ui: &Ui, visit: &Visit, key: K, work: impl Work<T>) -> Option<&T> {
        let running = self.key.clone().filter(|_| self.derived.is_running() && !visit.stays());
        let is_current = running.as_ref().is_none_or(|running| *running == key);
        self.exactly(ui, visit, running.unwrap_or(key), work).filter(|_| is_current)
    }

    /// In place of a value that is not there: its error, or how far the work has got.
    pub fn show_state(&self, ui: &mut Ui) {
        let (stage, share) = self.job.progress();
        self.is_running().then(|| ui.add(ProgressBar::new(share).text(stage)));
        super::widgets::failure(ui, self.error());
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
    pub fn of(&mut self, ui: &Ui, key: K, options: TextureOptions, paint: impl FnOnce() -> ColorImage) -> TextureId {
        self.0.take_if(|(painted, _)| *painted != key);
        self.0.get_or_insert_with(|| (key, ui.ctx().load_texture("panel", paint(), options))).1.id()
    }
}
