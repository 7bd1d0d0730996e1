//! The numbers that removed objects have left, for new ones to take. So a world that streams does not grow.
//!
//! An object keeps its numbers for as long as it exists, and triangles are numbered in the order of their objects. So a
//! new object needs a free place in that order, with enough free triangle numbers at the same place.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Removed objects in a row, and all triangle numbers between the objects before and after them.
#[derive(Clone, Debug)]
pub(super) struct Vacancy {
    pub objects: Range<u32>,
    pub triangles: Range<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Vacancies {
    by_first_object: BTreeMap<u32, Vacancy>,
    /// The triangles that each has room for, and its first object.
    by_room: BTreeSet<(usize, u32)>,
}

impl Vacancies {
    /// Joins it to those next to it. One without objects is forgotten: its triangles come back with a neighbour's.
    pub fn insert(&mut self, mut new: Vacancy) {
        if new.objects.is_empty() {
            return;
        }
        let before = self.by_first_object.range(..new.objects.start).next_back();
        let before = before.filter(|(_, it)| it.objects.end == new.objects.start).map(|(&first, _)| first);
        if let Some(before) = before.and_then(|first| self.remove(first)) {
            (new.objects.start, new.triangles.start) = (before.objects.start, before.triangles.start);
        }
        if let Some(after) = self.remove(new.objects.end) {
            (new.objects.end, new.triangles.end) = (after.objects.end, after.triangles.end);
        }
        self.by_room.insert((new.triangles.len(), new.objects.start));
        self.by_first_object.insert(new.objects.start, new);
    }

    /// The first object of the smallest with room for so many triangles.
    pub fn best_for(&self, triangles: u32) -> Option<u32> {
        self.by_room.range((triangles as usize, 0)..).next().map(|&(_, first_object)| first_object)
    }

    pub fn remove(&mut self, first_object: u32) -> Option<Vacancy> {
        let vacancy = self.by_first_object.remove(&first_object)?;
        self.by_room.remove(&(vacancy.triangles.len(), first_object));
        Some(vacancy)
    }
}
