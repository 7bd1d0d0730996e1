//! Turns a ledger, and what is still in doubt, into runs of triangle numbers.

use std::ops::Range;

use rayon::prelude::*;

use super::placed::{Branch, NO_OBJECT};
use crate::index::{Child, Index, Link, TriangleMask, bits};
use crate::visibility::TriangleSet;

/// Fewer pieces than this are not worth another thread.
const PIECES_PER_TASK: usize = 1024;

/// Some triangles of one object.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    pub branch: Branch,
    /// Of each of its clusters.
    pub triangles: TriangleMask,
}

/// The pieces for placed clusters in rising order, each with a mask of its triangles.
pub(super) fn pieces_of(index: &Index, clusters: impl Iterator<Item = (u32, TriangleMask)>) -> Vec<Piece> {
    let (mut object, mut own) = (0, 0..0);
    let piece = |(cluster, triangles): (u32, TriangleMask)| {
        if !own.contains(&cluster) {
            object = index.placements.partition_point(|it| it.first_cluster <= cluster) as u32 - 1;
            let first = index.placements[object as usize].first_cluster;
            own = first..first + index.mesh_of(object).faces.clusters.len() as u32;
        }
        Piece { branch: Branch { object, child: Child::leaf(cluster - own.start) }, triangles }
    };
    clusters.map(piece).collect()
}

/// All triangles of `pieces`, which may overlap and come in any order.
pub(super) fn collect(index: &Index, mut pieces: Vec<Piece>) -> TriangleSet {
    pieces.par_sort_by_key(|piece| piece.branch);
    pieces.dedup_by(|next, kept| {
        kept.triangles |= if next.branch == kept.branch { next.triangles } else { TriangleMask::NONE };
        next.branch == kept.branch
    });
    let (of_objects, of_the_tree) = pieces.split_at(pieces.partition_point(|piece| piece.branch.object != NO_OBJECT));
    let whole = whole_objects(index, of_the_tree);
    let is_whole = |object: u32| whole.get(object as usize / 32).is_some_and(|word| word >> (object % 32) & 1 != 0);

    let objects: Vec<&[Piece]> = of_objects.chunk_by(|a, b| a.branch.object == b.branch.object).collect();
    let per_task = (PIECES_PER_TASK * objects.len()).div_ceil(of_objects.len().max(1)).max(1);
    let runs_of = |objects: &[&[Piece]]| {
        let (mut marks, mut runs) = (Vec::new(), Vec::new());
        for pieces in objects.iter().filter(|pieces| !is_whole(pieces[0].branch.object)) {
            append_runs(index, pieces, &mut marks, &mut runs);
        }
        runs
    };
    let mut runs: Vec<Vec<Range<u32>>> = objects.par_chunks(per_task).map(runs_of).collect();
    let triangles_of = |objects: Range<u32>| {
        index.world.triangles_of(objects.start).start..index.world.triangles_of(objects.end - 1).end
    };
    runs.push(runs_of_bits(&whole).map(triangles_of).collect());
    TriangleSet::from_runs(runs.into_iter().flatten())
}

/// A bit for each object under branches of the tree of objects.
fn whole_objects(index: &Index, pieces: &[Piece]) -> Vec<u32> {
    if pieces.is_empty() {
        return Vec::new();
    }
    let (mut objects, mut is_visited) =
        (vec![0; index.world.objects.len().div_ceil(32)], vec![false; index.nodes.len()]);
    let mut open: Vec<Child> = pieces.iter().map(|piece| piece.branch.child).collect();
    while let Some(child) = open.pop() {
        match index.open(child).link() {
            Link::Leaf(object) => objects[object as usize / 32] |= 1 << (object % 32),
            Link::Node(node) if !std::mem::replace(&mut is_visited[node as usize], true) => {
                open.extend(index.nodes[node as usize].children)
            }
            _ => {}
        }
    }
    objects
}

/// `marks` is memory to work in.
fn append_runs(index: &Index, pieces: &[Piece], marks: &mut Vec<u32>, runs: &mut Vec<Range<u32>>) {
    let object = pieces[0].branch.object;
    let numbers = index.world.triangles_of(object);
    marks.clear();
    marks.resize(numbers.len().div_ceil(32), 0);
    for piece in pieces {
        index.for_clusters(object, piece.branch.child, &mut |_| true, &mut |_, cluster| {
            for triangle in bits(piece.triangles.0 & cluster.present).map(|bit| cluster.triangles[bit as usize]) {
                marks[triangle as usize / 32] |= 1 << (triangle % 32);
            }
            true
        });
    }
    runs.extend(runs_of_bits(marks).map(|run| numbers.start + run.start..numbers.start + run.end));
}

/// Runs of set bits. One that goes on into the next word comes in parts.
fn runs_of_bits(words: &[u32]) -> impl Iterator<Item = Range<u32>> {
    (0..).zip(words).filter(|(_, word)| **word != 0).flat_map(|(index, &word): (u32, _)| {
        let (starts, lasts) = (bits(word & !(word << 1)), bits(word & !(word >> 1)));
        starts.zip(lasts).map(move |(start, last)| 32 * index + start..32 * index + last + 1)
    })
}
