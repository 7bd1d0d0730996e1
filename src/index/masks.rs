//! Sets of the faces, triangles and edges of one cluster, a bit each. Each kind has a type, so that they cannot be mixed.

use super::cluster::FACES;

/// Declares a set of small numbers that is held in one word. Iterating gives its members, rising.
macro_rules! bit_set {
    ($(#[$about:meta])* $name:ident($word:ty)) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        pub(crate) struct $name(pub $word);

        #[allow(dead_code, reason = "no kind of set needs every operation")]
        impl $name {
            pub const NONE: Self = Self(0);
            pub const ALL: Self = Self(!0);

            #[inline(always)]
            pub fn only(member: usize) -> Self {
                Self(1 << member)
            }

            #[inline(always)]
            pub fn has(self, member: usize) -> bool {
                self.0 >> member & 1 != 0
            }

            #[inline(always)]
            pub fn is_empty(self) -> bool {
                self.0 == 0
            }

            #[inline(always)]
            pub fn len(self) -> u32 {
                self.0.count_ones()
            }
        }

        impl Iterator for $name {
            type Item = usize;

            #[inline(always)]
            fn next(&mut self) -> Option<usize> {
                let member = (self.0 != 0).then(|| self.0.trailing_zeros())?;
                self.0 &= self.0 - 1;
                Some((member % <$word>::BITS) as usize)
            }
        }

        impl FromIterator<usize> for $name {
            fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
                members.into_iter().fold(Self::NONE, |set, member| set | Self::only(member))
            }
        }

        $crate::index::bit_set!(@operator $name, BitAnd bitand BitAndAssign bitand_assign, |a, b| a & b);
        $crate::index::bit_set!(@operator $name, BitOr bitor BitOrAssign bitor_assign, |a, b| a | b);
        $crate::index::bit_set!(@operator $name, Sub sub SubAssign sub_assign, |a, b| a & !b);
    };
    (@operator $name:ident, $kind:ident $method:ident $in_place:ident $assign:ident, |$a:ident, $b:ident| $result:expr) => {
        impl std::ops::$kind for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($result)
            }
        }

        impl std::ops::$in_place for $name {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = std::ops::$kind::$method(*self, other);
            }
        }
    };
}
pub(crate) use bit_set;

bit_set! {
    /// Some faces of a cluster.
    FaceMask(u16)
}

bit_set! {
    /// Some triangles of a cluster: the faces' first ones, then their second ones.
    TriangleMask(u32)
}

bit_set! {
    /// Some edges of a cluster's faces: side 0 of every face, then side 1, and so on.
    EdgeMask(u64)
}

impl FaceMask {
    #[inline(always)]
    pub fn triangles(self) -> TriangleMask {
        TriangleMask::of_halves([self; 2])
    }

    #[inline(always)]
    pub fn edges(self) -> EdgeMask {
        EdgeMask::of_sides([self; 4])
    }
}

impl TriangleMask {
    #[inline(always)]
    pub fn of_halves([first, second]: [FaceMask; 2]) -> Self {
        Self(u32::from(first.0) | u32::from(second.0) << FACES)
    }

    /// The faces with any of these triangles.
    #[inline(always)]
    pub fn faces(self) -> FaceMask {
        FaceMask((self.0 | self.0 >> FACES) as u16)
    }
}

impl EdgeMask {
    #[inline(always)]
    pub fn of_sides(sides: [FaceMask; 4]) -> Self {
        Self((0..4).map(|side| u64::from(sides[side].0) << (side * FACES)).sum())
    }

    /// The member that stands for a side of a face.
    #[inline(always)]
    pub fn member(face: usize, side: usize) -> usize {
        side * FACES + face
    }

    /// The face and the side that a member stands for.
    #[inline(always)]
    pub fn face_and_side(member: usize) -> (usize, usize) {
        (member % FACES, member / FACES % 4)
    }

    /// The faces with any of these edges.
    #[inline(always)]
    pub fn faces(self) -> FaceMask {
        let halved = self.0 | self.0 >> (2 * FACES);
        FaceMask((halved | halved >> FACES) as u16)
    }
}
