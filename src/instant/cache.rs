//! The cells at hand, bounded in number and in memory, so that turning back is free.

use std::sync::Arc;

use super::Solved;
use super::engine::Litter;

pub(super) const MOST_CELLS: usize = 48;
/// For each camera, the present and the next cell of both chains stay, and one more, however large they are.
pub(super) const FEWEST_CELLS: usize = 5;

pub(super) struct Cache<T> {
    /// The least recently used comes first.
    cells: Vec<Arc<Solved<T>>>,
    /// All the memory that edits have taken out of the index. A cell keeps alive what has gone since it was computed.
    pub retired_bytes: u64,
    /// What has been removed, for the worker to free.
    pub litter: Litter,
}

impl<T: Send + Sync + 'static> Cache<T> {
    pub fn new() -> Self {
        Self { cells: Vec::new(), retired_bytes: 0, litter: Vec::new() }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Arc<Solved<T>>> {
        self.cells.iter()
    }

    /// Adds a cell in place of an earlier answer to its order.
    pub fn insert(&mut self, cell: Arc<Solved<T>>) {
        self.remove(|other| other.order == cell.order);
        self.cells.push(cell);
    }

    /// Puts a cell that has been carried over to another world in the place of the one that it was.
    pub fn renew(&mut self, cell: &Arc<Solved<T>>) {
        self.cells.iter_mut().filter(|old| old.order == cell.order).for_each(|old| *old = Arc::clone(cell));
    }

    pub fn remove(&mut self, mut is_stale: impl FnMut(&Solved<T>) -> bool) {
        self.litter.extend(self.cells.extract_if(.., |cell| is_stale(cell)).map(|cell| cell as Arc<dyn Send + Sync>));
    }

    /// Evicts the least recently used cells until the rest fit.
    pub fn trim(&mut self, most_bytes: u64, cameras: usize) {
        let cameras = cameras.max(1);
        while self.cells.len() > cameras * MOST_CELLS
            || self.cells.len() > cameras * FEWEST_CELLS && self.bytes() > most_bytes
        {
            self.litter.push(self.cells.remove(0));
        }
    }

    /// Marks cells as just used.
    pub fn touch(&mut self, is_in_use: impl Fn(&Solved<T>) -> bool) {
        self.cells.sort_by_key(|cell| is_in_use(cell));
    }

    fn bytes(&self) -> u64 {
        let kept_alive = self.cells.iter().map(|cell| self.retired_bytes - cell.retired_before).max().unwrap_or(0);
        kept_alive + self.cells.iter().map(|cell| cell.bytes as u64).sum::<u64>()
    }
}
