//! The cells at hand, bounded in number and in memory, so that turning back is free.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Solved;

pub(super) const MOST_CELLS: usize = 48;
/// The present and the next cell of both chains stay, and one more, however large they are.
pub(super) const FEWEST_CELLS: usize = 5;

/// The least recently used comes first.
pub(super) struct Cache<T>(VecDeque<Arc<Solved<T>>>);

impl<T> Cache<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Arc<Solved<T>>> {
        self.0.iter()
    }

    /// Adds a cell in place of an earlier answer to its order.
    pub fn insert(&mut self, cell: Arc<Solved<T>>, most_bytes: usize) {
        self.0.retain(|other| other.order != cell.order);
        self.0.push_back(cell);
        while self.0.len() > MOST_CELLS
            || self.0.len() > FEWEST_CELLS && self.0.iter().map(|cell| cell.bytes).sum::<usize>() > most_bytes
        {
            self.0.pop_front();
        }
    }

    pub fn remove(&mut self, is_stale: impl Fn(&Solved<T>) -> bool) -> VecDeque<Arc<Solved<T>>> {
        let (stale, kept) = std::mem::take(&mut self.0).into_iter().partition(|cell| is_stale(cell));
        self.0 = kept;
        stale
    }

    /// Marks cells as just used.
    pub fn touch(&mut self, is_in_use: impl Fn(&Solved<T>) -> bool) {
        self.0.make_contiguous().sort_by_key(|cell| is_in_use(cell));
    }
}
