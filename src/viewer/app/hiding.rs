//! Objects that the user has switched off. They are not drawn, hide nothing and cast no shadow.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::Result;
use crate::instant::Task;
use crate::viewer::World;

pub(crate) struct Hiding {
    /// The scene with all its objects.
    pub whole: Arc<World>,
    objects: Arc<BTreeSet<u32>>,
    /// Makes the world that lacks them.
    editing: Option<Task<Arc<World>>>,
}

impl Hiding {
    pub fn new(whole: Arc<World>) -> Self {
        Self { whole, objects: Arc::default(), editing: None }
    }

    /// What has been asked for. The world follows a moment later.
    pub fn objects(&self) -> &Arc<BTreeSet<u32>> {
        &self.objects
    }

    pub fn listed(&self) -> Vec<u32> {
        self.objects.iter().copied().collect()
    }

    pub fn is_editing(&self) -> bool {
        self.editing.is_some()
    }

    /// Switches objects on or off. Numbers that the scene lacks are passed over.
    pub fn switch(&mut self, objects: impl IntoIterator<Item = u32>, is_on: bool) {
        let (count, hidden) = (self.whole.scene().object_count(), Arc::make_mut(&mut self.objects));
        let mut changes = false;
        for object in objects.into_iter().filter(|&object| object < count) {
            changes |= if is_on { hidden.remove(&object) } else { hidden.insert(object) };
        }
        if changes {
            let (whole, hidden) = (Arc::clone(&self.whole), self.listed());
            self.editing = Some(Task::spawn(move |job| match hidden.is_empty() {
                true => Ok(whole),
                false => Ok(Arc::new(whole.with(Arc::new(whole.prepared.without(&hidden, job)?)))),
            }));
        }
    }

    /// The world after the last switch, once it is ready.
    pub fn poll(&mut self) -> Option<Result<Arc<World>>> {
        let world = self.editing.as_mut()?.poll()?;
        self.editing = None;
        Some(world)
    }
}
