//! The sets of a block's cells, stored as their differences.
//!
//! A set of runs is the rising list of its *bounds*: the numbers at which a run starts or ends. Two sets differ by the
//! bounds that only one of them has, and neighbouring cells share most. So the block lists once every bound that any
//! cell uses. Each cell then names an earlier one, or none, and the places in that list where the two differ.

use std::ops::Range;

use super::bits::{Reader, Writer};
use crate::visibility::TriangleSet;

/// A base is named by how many cells back it is, with 0 for none. It is nearly always one of the last three.
const BASE_ORDER: u32 = 2;

/// One set of numbers for each cell of a block, still packed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sets {
    pub(super) bytes: Vec<u8>,
    /// Every number in a set is less than this.
    pub(super) limit: u32,
}

impl Sets {
    pub fn pack(sets: &[TriangleSet], limit: u32) -> Self {
        let bounds_of = |set: &TriangleSet| set.runs().iter().flat_map(|run| [run.start, run.end]).collect::<Vec<_>>();
        let mut bounds: Vec<u32> = sets.iter().flat_map(bounds_of).collect();
        bounds.sort_unstable();
        bounds.dedup();
        let place_of = |bound: u32| bounds.partition_point(|&it| it < bound) as u32;
        let places: Vec<Vec<u32>> = sets.iter().map(|set| bounds_of(set).into_iter().map(place_of).collect()).collect();

        let mut out = Writer::default();
        out.rising(&bounds);
        for (index, own) in places.iter().enumerate() {
            let changes_from =
                |back: usize| (back, in_only_one(own, if back == 0 { &[] } else { places[index - back].as_slice() }));
            let (back, changes) = (0..=index).map(changes_from).min_by_key(|(_, it)| it.len()).expect("0 is a base");
            out.number(back as u32, BASE_ORDER);
            out.rising(&changes);
        }
        Self { bytes: out.finish(), limit }
    }

    /// The runs of the cells with these rising indices, one cell after another. `None` if the bytes make no sense.
    pub fn runs_of(&self, cells: &[usize]) -> Option<Vec<Range<u32>>> {
        let Some(&last) = cells.last() else { return Some(Vec::new()) };
        let mut bits = Reader::new(&self.bytes);
        let bounds = bits.rising().filter(|bounds| bounds.last().is_none_or(|&bound| bound <= self.limit))?;
        let mut places: Vec<Vec<u32>> = Vec::new();
        for index in 0..=last {
            let (back, changes) = (bits.number(BASE_ORDER)? as usize, bits.rising()?);
            places.push(if back == 0 { changes } else { in_only_one(&places[index.checked_sub(back)?], &changes) });
        }
        let bound_at = |place: Option<&u32>| bounds.get(*place? as usize).copied();
        let pairs = cells.iter().flat_map(|&cell| places[cell].chunks(2));
        pairs.map(|pair| Some(bound_at(pair.first())?..bound_at(pair.get(1))?)).collect()
    }
}

/// The symmetric difference of two rising lists.
fn in_only_one(mut left: &[u32], mut right: &[u32]) -> Vec<u32> {
    let mut found = Vec::new();
    while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
        found.extend((a != b).then_some(a.min(b)));
        (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
    }
    found.extend(left.iter().chain(right));
    found
}
