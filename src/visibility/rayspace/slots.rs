//! Sets of the slots that hold a beam's edges.

use std::ops::{BitAnd, BitOr, Not};

/// One for each bit of a word, and for each invocation of a workgroup.
pub(super) const SLOTS: usize = 64;

/// As an iterator it gives up its slots in rising order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slots(u64);

impl Slots {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn only(slot: usize) -> Self {
        Self(1 << slot)
    }

    /// The set lanes of a vector that starts at slot `first`.
    #[inline(always)]
    pub fn at(first: usize, lanes: u32) -> Self {
        Self(u64::from(lanes) << first)
    }

    #[inline(always)]
    pub fn has(self, slot: usize) -> bool {
        self.0 >> slot & 1 != 0
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    #[inline(always)]
    pub fn insert(&mut self, slot: usize) {
        self.0 |= 1 << slot;
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: usize) {
        self.0 &= !(1 << slot);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        let slot = (self.0 != 0).then(|| self.0.trailing_zeros() as usize % SLOTS)?;
        self.0 &= self.0 - 1;
        Some(slot)
    }

    /// The first slots of vectors of `lanes` that cover the set.
    #[inline(always)]
    pub fn vectors(self, lanes: usize) -> impl Iterator<Item = usize> {
        (0..(SLOTS - self.0.leading_zeros() as usize).div_ceil(lanes)).map(move |vector| vector * lanes)
    }
}

impl Iterator for Slots {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        self.pop()
    }
}

impl FromIterator<usize> for Slots {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = usize>>(slots: I) -> Self {
        slots.into_iter().fold(Self::NONE, |all, slot| all | Self::only(slot))
    }
}

impl BitAnd for Slots {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Slots {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Slots {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}
