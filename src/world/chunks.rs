//! A vector whose clones share their memory until one of them is written to.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// A clone costs one pointer for so many items, and a write copies so many. For a million items both take microseconds.
pub(crate) const CHUNK: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Chunks<T> {
    /// The last is padded with copies of its first item.
    chunks: Vec<Arc<[T; CHUNK]>>,
    len: usize,
}

impl<T> Default for Chunks<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), len: 0 }
    }
}

impl<T> Chunks<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        (index < self.len).then(|| &self[index])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        (0..self.len).map(|index| &self[index])
    }

    /// As for a slice.
    pub fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let Some(chunk) = self.chunks.partition_point(|chunk| is_before(&chunk[0])).checked_sub(1) else { return 0 };
        let first = chunk * CHUNK;
        first + self.chunks[chunk][..CHUNK.min(self.len - first)].partition_point(is_before)
    }

    /// The indices, in either vector, of the items that the two do not share. All others are equal.
    pub fn unshared_with<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> + 'a {
        let len = self.len.max(other.len);
        let is_shared = |chunk: usize| match (self.chunks.get(chunk), other.chunks.get(chunk)) {
            (Some(ours), Some(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        };
        let unshared = (0..len.div_ceil(CHUNK)).filter(move |&chunk| !is_shared(chunk));
        unshared.flat_map(move |chunk| chunk * CHUNK..len.min((chunk + 1) * CHUNK))
    }
}

impl<T: Clone> Chunks<T> {
    /// The memory that this holds and `other` does not, without what the items point to.
    pub fn bytes_beside(&self, other: &Self) -> usize {
        let is_shared = |(ours, theirs): &(_, _)| Arc::ptr_eq(*ours, *theirs);
        (self.chunks.len() - self.chunks.iter().zip(&other.chunks).filter(is_shared).count()) * size_of::<[T; CHUNK]>()
    }

    pub fn push(&mut self, item: T) {
        let index = self.len;
        self.len += 1;
        if index.is_multiple_of(CHUNK) {
            self.chunks.push(Arc::new(std::array::from_fn(|_| item.clone())));
        } else {
            self[index] = item;
        }
    }
}

impl<T> Index<usize> for Chunks<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        debug_assert!(index < self.len);
        &self.chunks[index / CHUNK][index % CHUNK]
    }
}

impl<T: Clone> IndexMut<usize> for Chunks<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        assert!(index < self.len);
        &mut Arc::make_mut(&mut self.chunks[index / CHUNK])[index % CHUNK]
    }
}

impl<T: Clone> FromIterator<T> for Chunks<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let (mut all, mut items) = (Self::default(), items.into_iter().fuse());
        while let Some(first) = items.next() {
            let mut chunk: [T; CHUNK] = std::array::from_fn(|_| first.clone());
            all.len += 1 + chunk[1..].iter_mut().zip(&mut items).map(|(slot, item)| *slot = item).count();
            all.chunks.push(Arc::new(chunk));
        }
        all
    }
}
