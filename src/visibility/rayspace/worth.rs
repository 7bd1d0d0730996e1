//! Decides when a triangle is kept without more ado, because proving it hidden would cost more than drawing it.
//!
//! The work of each beam is charged to the triangles that leak through it, in equal shares. So a beam that lets a whole
//! district through goes on being split, and one that lets a single triangle through soon stops. None of this can cull
//! anything.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ledger::Ledger;
use super::occludees::Leak;
use super::occluders::NO_OBJECT;
use super::open::Open;
use super::view::View;
use crate::index::{FACES, bits, faces_of_triangles, triangles_of_faces};

/// The work that a triangle is worth, in nodes tested, where [`USUAL_SEEN`] triangles are seen. Halving it saves about
/// a third of the time, and adds a quarter to the excess.
const PATIENCE: f32 = 80.0;
const USUAL_SEEN: f32 = 1000.0;

/// A triangle matters less among many, by this power of their number. With 1, every view would get the same work,
/// however much it shows; with 0, the work would grow in step with it.
const CROWDING: f32 = 0.65;

/// Counted as seen beforehand, which bounds the patience in an empty view.
const FEW_SEEN: f32 = 100.0;

/// Patience grows with the ratio of all that is kept or in doubt to what is seen, up to this.
const LOOSEST: f32 = 4.0;

/// Setting a beam up costs about so many nodes.
const BEAM_WORK: f32 = 10.0;

/// A cluster goes whole with a triangle that is seen, if it has more than so many triangles and its half size is under
/// this share of its distance.
const WELL_FILLED: u32 = 20;
const SPECK: f32 = 0.01;

/// What the triangles in doubt have cost so far, by object and cluster.
#[derive(Default)]
pub(super) struct Accounts(FxHashMap<(u32, u32), Account>);

#[derive(Default)]
struct Account {
    charges: [f32; 2 * FACES],
    /// The triangles that leak in this round.
    in_doubt: u32,
}

impl Accounts {
    /// Charges the open beams' work, keeps the triangles that have cost too much, and returns how many they are.
    /// `patience` is a multiple of the usual, and `given_up` the sum of the earlier results.
    pub fn weigh(&mut self, view: &View, ledger: &Ledger, open: &[Open], patience: f32, given_up: u32) -> u32 {
        let unseen = self.charge(open) + given_up as f32;
        let seen = (ledger.kept() - given_up) as f32 + FEW_SEEN;
        let looseness = (1.0 + unseen / seen).min(LOOSEST);
        let worth = patience * PATIENCE * (USUAL_SEEN / seen).powf(CROWDING) * looseness;
        let mut count = 0;
        self.0.retain(|&(object, cluster), account| {
            let in_doubt = std::mem::take(&mut account.in_doubt);
            let too_dear =
                bits(in_doubt).filter(|&bit| account.charges[bit as usize] > worth).map(|bit| 1 << bit).sum();
            count += if too_dear != 0 { ledger.keep(view, object, cluster, too_dear) } else { 0 };
            in_doubt != too_dear
        });
        count
    }

    /// Returns about how many triangles are in doubt.
    fn charge(&mut self, open: &[Open]) -> f32 {
        let (mut branches, mut in_doubt) = (FxHashSet::default(), 0);
        for open in open {
            // A larger branch takes the share of one full cluster, and is not charged.
            let shares = |leak: &Leak| match leak.cluster() {
                Some(_) => leak.triangles.count_ones(),
                None => leak.triangles.min(2 * FACES as u32),
            };
            let charge = (open.work as f32 + BEAM_WORK) / open.leaks.iter().map(shares).sum::<u32>() as f32;
            for leak in &open.leaks {
                if let Some(cluster) = leak.cluster() {
                    let account = self.0.entry(cluster).or_default();
                    bits(leak.triangles).for_each(|bit| account.charges[bit as usize % (2 * FACES)] += charge);
                    in_doubt += u64::from((leak.triangles & !account.in_doubt).count_ones());
                    account.in_doubt |= leak.triangles;
                } else if branches.insert(leak.branch) {
                    // Half of them face away.
                    in_doubt += u64::from(leak.triangles / 2);
                }
            }
        }
        in_doubt as f32
    }
}

/// Keeps what a probe has seen. On a finely cut surface the rest of the cluster goes with it: all of it if it is a speck
/// in the distance, and its smooth faces unless it is larger than it is far. That takes back no proof, so an
/// answer only ever shrinks.
pub(super) fn keep_seen(view: &View, ledger: &Ledger, leak: &Leak, is_all_in_doubt: bool) {
    let Some((object, number)) = leak.cluster() else { return };
    let cluster = &view.index.mesh_of(object).faces.clusters[number as usize];
    let matrix = view.index.world.objects[object as usize].world_from_mesh.matrix3;
    let half_size = (matrix.abs() * cluster.half_size.as_dvec3()).max_element() as f32;
    let along = if cluster.present.count_ones() > WELL_FILLED && half_size < SPECK * leak.extent.near {
        u32::MAX
    } else if faces_of_triangles(leak.triangles) & cluster.smooth != 0 && half_size < leak.extent.near {
        triangles_of_faces(cluster.smooth)
    } else {
        0
    };
    ledger.keep(view, object, number, leak.triangles | if is_all_in_doubt { along } else { 0 });
    ledger.waive(view, object, number, along);
}

/// Keeps all of a leak, and returns how many triangles that adds.
pub(super) fn keep_whole(view: &View, ledger: &Ledger, leak: &Leak) -> u32 {
    let (index, mut count) = (&view.index, 0);
    let triangles = if leak.cluster().is_some() { leak.triangles } else { u32::MAX };
    let mut keep = |object: u32, child| {
        index.for_clusters(object, child, &mut |_| true, &mut |cluster, _| {
            count += ledger.keep(view, object, cluster, triangles);
            true
        })
    };
    if leak.branch.object == NO_OBJECT {
        for object in index.objects_under(leak.branch.child, &mut |_| true) {
            keep(object, index.mesh_of(object).faces.root());
        }
    } else {
        keep(leak.branch.object, leak.branch.child);
    }
    count
}
