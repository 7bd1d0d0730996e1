//! The cells at hand, bounded in number and in memory, so that turning back is free.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Solved;

pub(super) const MOST_CELLS: usize = 32;
/// The cell in use and the two after it stay, however large they are.
pub(super) const FEWEST_CELLS: usize = 3;

/// The least recently used comes first.
pub(super) struct Cache<T>(VecDeque<Arc<Solved<T>>>);

impl<T> Cache<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Arc<Solved<T>>> {
        self.0.iter()
    }

    /// Adds a cell, or marks it as just used.
    pub fn touch(&mut self, cell: &Arc<Solved<T>>, most_bytes: usize) {
        self.0.retain(|other| other.number != cell.number);
        self.0.push_back(Arc::clone(cell));
        while self.0.len() > MOST_CELLS
            || self.0.len() > FEWEST_CELLS && self.0.iter().map(|cell| cell.bytes).sum::<usize>() > most_bytes
        {
            self.0.pop_front();
        }
    }
}
