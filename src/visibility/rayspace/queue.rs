//! The order of a sweep. Distance is cut into *slices* that grow with it, and within one the order does not matter.

/// The bits of a distance that its slice ignores. That leaves eight slices to a factor of two.
const IGNORED_BITS: u32 = f32::MANTISSA_DIGITS - 1 - 3;

/// The last slice takes all that is left.
const SLICES: usize = 256;

/// Maps distances to slices. The bits of a positive number rise like its logarithm.
#[derive(Clone, Copy)]
pub(super) struct Slicing {
    /// Added to every distance, so that the first slices are not too thin.
    lead: f32,
}

impl Slicing {
    pub fn new(lead: f32) -> Self {
        Self { lead }
    }

    #[inline(always)]
    pub fn slice_at(self, distance: f32) -> usize {
        (((distance + self.lead).to_bits().saturating_sub(self.lead.to_bits()) >> IGNORED_BITS) as usize)
            .min(SLICES - 1)
    }

    #[inline(always)]
    pub fn start_of(self, slice: usize) -> f32 {
        if slice >= SLICES {
            return f32::MAX;
        }
        f32::from_bits(self.lead.to_bits() + ((slice as u32) << IGNORED_BITS)) - self.lead
    }
}

/// A list for each slice.
pub(super) struct Queue<T> {
    /// Each with the one that came before it in its slice.
    items: Vec<(T, u32)>,
    lasts: [u32; SLICES],
    /// A bit for each slice that has items.
    filled: [u64; SLICES / 64],
}

impl<T: Copy> Queue<T> {
    const NONE: u32 = u32::MAX;

    pub fn new() -> Self {
        Self { items: Vec::new(), lasts: [Self::NONE; SLICES], filled: [0; SLICES / 64] }
    }

    pub fn clear(&mut self) {
        self.items.clear();
        while let Some(slice) = self.first_slice() {
            self.lasts[slice] = Self::NONE;
            self.filled[slice / 64] &= !(1 << (slice % 64));
        }
    }

    #[inline(always)]
    pub fn first_slice(&self) -> Option<usize> {
        let word = self.filled.iter().position(|&word| word != 0)?;
        Some(64 * word + self.filled[word].trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn push(&mut self, slice: usize, item: T) {
        let before = std::mem::replace(&mut self.lasts[slice], self.items.len() as u32);
        self.items.push((item, before));
        self.filled[slice / 64] |= 1 << (slice % 64);
    }

    #[inline(always)]
    pub fn pop(&mut self, slice: usize) -> Option<T> {
        let Some(&(item, before)) = self.items.get(self.lasts[slice] as usize) else {
            self.filled[slice / 64] &= !(1 << (slice % 64));
            return None;
        };
        self.lasts[slice] = before;
        Some(item)
    }
}
