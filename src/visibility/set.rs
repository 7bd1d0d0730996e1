//! Sets of triangle numbers, stored as runs so that their size follows the set and not the scene.

use std::ops::Range;
use std::sync::Arc;

use crate::world::World;

/// Sorted runs that neither touch nor overlap. A clone shares them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TriangleSet {
    runs: Arc<[Range<u32>]>,
    len: u32,
}

impl TriangleSet {
    /// From runs in any order, overlapping or empty.
    pub fn from_runs(runs: impl IntoIterator<Item = Range<u32>>) -> Self {
        let mut runs: Vec<_> = runs.into_iter().filter(|run| !run.is_empty()).collect();
        // This sort merges stretches that are in order, as those of a union are.
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, kept| {
            let joins = next.start <= kept.end;
            if joins {
                kept.end = kept.end.max(next.end);
            }
            joins
        });
        Self::from_sorted(runs)
    }

    fn from_sorted(runs: Vec<Range<u32>>) -> Self {
        Self { len: runs.iter().map(|run| run.end - run.start).sum(), runs: runs.into() }
    }

    pub fn runs(&self) -> &[Range<u32>] {
        &self.runs
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        self.runs.iter().cloned().flatten()
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    pub fn contains(&self, triangle: u32) -> bool {
        self.touches(triangle..triangle.saturating_add(1))
    }

    /// The runs that reach into `triangles`.
    pub fn runs_within(&self, triangles: Range<u32>) -> &[Range<u32>] {
        let later = &self.runs[self.runs.partition_point(|run| run.end <= triangles.start)..];
        &later[..later.partition_point(|run| run.start < triangles.end)]
    }

    /// The runs cut to `triangles`, and counted from `first`.
    pub fn runs_from(&self, first: u32, triangles: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let Range { start, end } = triangles;
        self.runs_within(triangles).iter().map(move |run| run.start.max(start) - first..run.end.min(end) - first)
    }

    /// Whether a triangle is in some sorted runs.
    pub fn runs_hold(runs: &[Range<u32>], triangle: u32) -> bool {
        runs.get(runs.partition_point(|run| run.end <= triangle)).is_some_and(|run| run.start <= triangle)
    }

    /// Whether any of `triangles` is in the set.
    pub fn touches(&self, triangles: Range<u32>) -> bool {
        let next = self.runs.partition_point(|run| run.end <= triangles.start);
        !triangles.is_empty() && self.runs.get(next).is_some_and(|run| run.start < triangles.end)
    }

    /// Whether the two have a triangle in common.
    pub fn meets(&self, other: &Self) -> bool {
        let (few, many) = if self.runs.len() < other.runs.len() { (self, other) } else { (other, self) };
        few.runs.iter().any(|run| many.touches(run.clone()))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::from_runs(self.runs.iter().chain(other.runs()).cloned())
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let shared = |run: &Range<u32>| {
            let (start, end) = (run.start, run.end);
            let later = &other.runs[other.runs.partition_point(|it| it.end <= start)..];
            later.iter().take_while(move |it| it.start < end).map(move |it| it.start.max(start)..it.end.min(end))
        };
        Self::from_sorted(self.runs.iter().flat_map(shared).collect())
    }

    /// The triangles that are not in `other`.
    pub fn without(&self, other: &Self) -> Self {
        self.intersection(&other.complement())
    }

    /// All other numbers that a triangle can have.
    pub fn complement(&self) -> Self {
        let starts = [0].into_iter().chain(self.runs.iter().map(|run| run.end));
        let ends = self.runs.iter().map(|run| run.start).chain([u32::MAX]);
        Self::from_runs(starts.zip(ends).map(|(start, end)| start..end))
    }

    /// The objects with a triangle in the set, in rising order.
    pub fn objects(&self, scene: &World) -> Vec<u32> {
        let spanned = self.runs.iter().flat_map(|run| scene.object_of(run.start)..=scene.object_of(run.end - 1));
        let mut objects: Vec<u32> = spanned.filter(|&object| !scene.triangles_of(object).is_empty()).collect();
        objects.dedup();
        objects
    }
}

impl FromIterator<u32> for TriangleSet {
    fn from_iter<I: IntoIterator<Item = u32>>(triangles: I) -> Self {
        Self::from_runs(triangles.into_iter().map(|triangle| triangle..triangle + 1))
    }
}
