//! Decides when a triangle is kept without more ado, because proving it hidden would cost more than drawing it.
//!
//! The work of each beam is charged to the triangles that leak through it, in equal shares. So a beam that lets a whole
//! district through goes on being split, and one that lets a single triangle through soon stops. None of this can cull
//! anything.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::collect::Piece;
use super::doubts::Leak;
use super::ledger::Ledger;
use super::occluders::NO_OBJECT;
use super::open::Open;
use super::view::View;
use crate::index::{FACES, bits, faces_of_triangles, triangles_of_faces};

/// The work that a triangle is worth in one round, in nodes tested, where [`USUAL_SEEN`] triangles are seen. Halving it
/// saves about a quarter of the time, and adds a third to the excess.
const PATIENCE: f32 = 48.0;
const USUAL_SEEN: f32 = 1000.0;

/// A triangle matters less among many, by this power of their number. With 1, every view would get the same work,
/// however much it shows; with 0, the work would grow in step with it.
const CROWDING: f32 = 0.7;

/// Counted as seen beforehand, which bounds the patience in an empty view.
const FEW_SEEN: f32 = 30.0;

/// Patience grows with the *looseness*, the ratio of all that is kept or in doubt to what is seen, up to this.
const LOOSE: f32 = 1.7;

/// Beyond this looseness an answer is of little use, and patience grows again, so many times as fast, up to a limit.
const TOO_LOOSE: f32 = 3.0;
const URGENCY: f32 = 12.0;
const LOOSEST: f32 = 5.0;

/// A split usually culls at least this share of what is in doubt. Patience shrinks in step with a poorer yield, down to
/// this share. The first rounds are not judged so: their beams may only be too wide as yet.
const USUAL_YIELD: f32 = 0.2;
const LEAST_PROMISE: f32 = 0.1;
const WIDE_ROUNDS: u32 = 3;

/// Setting a beam up costs about so many nodes.
const BEAM_WORK: f32 = 10.0;

/// A cluster goes whole with a triangle that is seen, if it has more than so many triangles and its half size is under
/// this share of its distance.
const WELL_FILLED: u32 = 20;
const SPECK: f32 = 0.01;

/// Its smooth faces go with a smooth one up to this share. In a larger cluster each face is worth a test of its own.
const SMOOTH_SPECK: f32 = 0.07;

/// About how many triangles are kept, and how many are in doubt.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub kept: f32,
    pub in_doubt: f32,
}

impl Standing {
    /// The work that a triangle is worth. `last` is from before the last split, and `given_up` is part of what is kept.
    pub fn worth(self, last: Option<Self>, round: u32, given_up: u32) -> f32 {
        let seen = self.kept - given_up as f32 + FEW_SEEN;
        let looseness = (1.0 + (self.in_doubt + given_up as f32) / seen).min(LOOSEST);
        let need = looseness.min(LOOSE) + URGENCY * (looseness - TOO_LOOSE).max(0.0);
        let culled = |last: Self| (last.kept + last.in_doubt - self.kept - self.in_doubt) / last.in_doubt.max(1.0);
        let promise = last.filter(|_| round > WIDE_ROUNDS).map_or(1.0, |last| culled(last) / USUAL_YIELD);
        PATIENCE * (USUAL_SEEN / seen).powf(CROWDING) * need * promise.clamp(LEAST_PROMISE, 1.0)
    }
}

/// What each triangle in doubt has cost in the last round.
pub(super) struct Charges {
    /// By object and cluster.
    accounts: FxHashMap<(u32, u32), [f32; 2 * FACES]>,
    /// About how many triangles are in doubt.
    pub in_doubt: f32,
}

impl Charges {
    pub fn of(open: &[Open]) -> Self {
        let (mut accounts, mut branches, mut in_doubt) = (FxHashMap::default(), FxHashSet::default(), 0);
        for open in open {
            let charge = (open.work as f32 + BEAM_WORK) / open.leaks.iter().map(shares).sum::<u32>() as f32;
            for leak in &open.leaks {
                if let Some(cluster) = leak.cluster() {
                    let account = accounts.entry(cluster).or_insert([0.0; 2 * FACES]);
                    for bit in bits(leak.triangles).map(|bit| bit as usize % (2 * FACES)) {
                        in_doubt += u64::from(account[bit] == 0.0);
                        account[bit] += charge;
                    }
                } else if branches.insert(leak.branch) {
                    // Half of them face away.
                    in_doubt += u64::from(leak.triangles / 2);
                }
            }
        }
        Self { accounts, in_doubt: in_doubt as f32 }
    }

    /// Keeps the triangles that have cost more than `worth`, and returns how many they are.
    pub fn give_up_over(&self, view: &View, ledger: &Ledger, worth: f32) -> u32 {
        let keep = |(&(object, cluster), charges): (&(u32, u32), &[f32; 2 * FACES])| {
            let too_dear = (0..2 * FACES).map(|bit| u32::from(charges[bit] > worth) << bit).sum();
            if too_dear != 0 { ledger.keep(view, object, cluster, too_dear) } else { 0 }
        };
        self.accounts.iter().map(keep).sum()
    }
}

/// A larger branch takes the share of one full cluster.
fn shares(leak: &Leak) -> u32 {
    if leak.cluster().is_some() { leak.triangles.count_ones() } else { leak.triangles.min(2 * FACES as u32) }
}

/// Keeps what a probe has seen. On a finely cut surface the rest of the cluster goes with it: all of it if it is a speck
/// in the distance, and its smooth faces if it is not much larger. That takes back no proof, so an answer only ever shrinks.
pub(super) fn keep_seen(view: &View, ledger: &Ledger, (object, number): (u32, u32), seen: u32, is_all_in_doubt: bool) {
    let cluster = &view.index.mesh_of(object).faces.clusters[number as usize];
    let transform = &view.index.world.objects[object as usize].world_from_mesh;
    let half_size = (transform.matrix3.abs() * cluster.half_size.as_dvec3()).max_element() as f32;
    let distance = (transform.transform_point3(cluster.centre.as_dvec3()) - view.eyes.centre()).abs().max_element();
    let distance = distance as f32 - half_size;
    let along = if cluster.present.count_ones() > WELL_FILLED && half_size < SPECK * distance {
        u32::MAX
    } else if faces_of_triangles(seen) & cluster.smooth != 0 && half_size < SMOOTH_SPECK * distance {
        triangles_of_faces(cluster.smooth)
    } else {
        0
    };
    ledger.keep(view, object, number, seen | if is_all_in_doubt { along } else { 0 });
    ledger.waive(view, object, number, along);
}

/// Keeps all of some pieces, and returns how many triangles that adds.
pub(super) fn keep_whole(view: &View, ledger: &Ledger, mut pieces: Vec<Piece>) -> u32 {
    pieces.par_sort_unstable();
    pieces.dedup();
    pieces.par_iter().map(|piece| keep_piece(view, ledger, piece)).sum()
}

fn keep_piece(view: &View, ledger: &Ledger, piece: &Piece) -> u32 {
    let (index, branch, mut count) = (&view.index, piece.branch, 0);
    let mut keep = |object: u32, child| {
        index.for_clusters(object, child, &mut |_| true, &mut |cluster, _| {
            count += ledger.keep(view, object, cluster, piece.triangles);
            true
        })
    };
    if branch.object == NO_OBJECT {
        for object in index.objects_under(branch.child, &mut |_| true) {
            keep(object, index.mesh_of(object).faces.root());
        }
    } else {
        keep(branch.object, branch.child);
    }
    count
}
