//! The vectors that the kernel computes with. They have sixteen lanes on every processor: one AVX-512 register, two of
//! AVX2, or four of NEON or WebAssembly.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};

use crate::index::{FaceMask, bit_set};

pub(super) const LANES: usize = 16;

/// A number for each beam of a tile, or for each face of a cluster.
pub(super) type Lanes<S> = f32x16<S>;
pub(super) type Mask<S> = mask32x16<S>;

/// A vector of numbers, of any width.
pub(super) trait Vector<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Vector<S> for V {}

/// Stands for infinity, which shaders need not support.
pub(super) const FAR: f32 = 1e30;

bit_set! {
    /// Some beams of a tile.
    BeamMask(u16)
}

impl BeamMask {
    #[inline(always)]
    pub(super) fn of<S: Simd>(mask: Mask<S>) -> Self {
        Self(mask.to_bitmask() as u16)
    }

    #[inline(always)]
    pub(super) fn to_mask<S: Simd>(self, simd: S) -> Mask<S> {
        Mask::from_bitmask(simd, self.0.into())
    }
}

#[inline(always)]
pub(super) fn faces_where<S: Simd>(mask: Mask<S>) -> FaceMask {
    FaceMask(mask.to_bitmask() as u16)
}

/// Whether any lane is set, with one branch however many registers the mask takes.
#[inline(always)]
pub(super) fn any<S: Simd>(mask: Mask<S>) -> bool {
    mask.to_bitmask() != 0
}

/// Like `f32::min`, without its cost for values that are not numbers.
#[inline(always)]
pub(super) fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Compiles a function's body for the instructions of `simd`. All vector code that it calls must be inlined.
macro_rules! vectorized {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use vectorized;
