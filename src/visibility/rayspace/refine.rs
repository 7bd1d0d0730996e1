//! The rounds of a query: beams are split only where something is in doubt, and only while that pays.
//!
//! At every moment the PVS is what the ledger keeps and what the open beams let through, so the work can stop at any
//! time, and go on later. Each round takes three steps:
//!
//! 1. **Probe.** One line of each open beam is traced, and what it sees is kept.
//! 2. **Weigh.** The work of each beam is charged to the triangles that leak through it. One that has cost more than it
//!    is worth is *given up*: kept, though nobody has seen it.
//! 3. **Split.** Each beam that still leaks is aimed at its leaks and split, and its parts are traced.
//!
//! The beams of one step do not depend on each other, so with no deadline the result is repeatable.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::beam::{Beam, Cuts, Grid};
use super::collect::{Piece, collect, pieces_of};
use super::cpu::{Limits, Tracer};
use super::effort::Effort;
use super::extent::Extent;
use super::ledger::Ledger;
use super::occludees::Leak;
use super::occluders::NO_OBJECT;
use super::texel::Texel;
use super::tune;
use super::view::{FAR, View};
use crate::index::{FACES, bits, faces_of_triangles, triangles_of_faces};
use crate::visibility::{Counters, Deadline, TriangleSet};
use crate::{Job, Result};

/// Neighbouring beams meet the same geometry, so a thread takes this many at a time.
const BEAMS_PER_TASK: usize = 8;

/// A beam that lets something through.
pub(super) struct Open {
    pub beam: Beam,
    pub leaks: Vec<Leak>,
    /// How often it has been split. `None` for a texel that has not been traced yet.
    splits: Option<u32>,
    work: u32,
    /// The clusters that its last probe met.
    probe_clusters: u32,
    /// How far it got.
    distance: f32,
    has_refused_merges: bool,
    texel: u32,
}

/// A query, as far as it has got.
pub(super) struct Refinement {
    pub view: View,
    pub ledger: Ledger,
    pub open: Vec<Open>,
    pub grid: Grid,
    pub effort: Effort,
    pub texels: Vec<Texel>,
    pub counters: Counters,
    /// What each triangle of a placed cluster has cost so far.
    charges: FxHashMap<(u32, u32), [f32; 2 * FACES]>,
    pub round: u32,
}

/// What one task made of its beams.
#[derive(Default)]
struct Traced {
    open: Vec<Open>,
    texels: Vec<(u32, Texel)>,
    counters: Counters,
}

impl Refinement {
    pub fn new(view: View, effort: Effort, parent: Option<TriangleSet>) -> Self {
        let grid = Grid::new(&view, effort.directions);
        let untraced = |texel| Open {
            beam: grid.beam(&view, texel),
            leaks: vec![Leak::EVERYTHING],
            splits: None,
            work: 0,
            probe_clusters: 0,
            distance: FAR,
            has_refused_merges: false,
            texel,
        };
        Self {
            ledger: Ledger::new(&view, parent),
            open: (0..grid.len()).map(untraced).filter(|open| open.beam.has_eyes()).collect(),
            texels: vec![Texel::default(); grid.len() as usize],
            counters: Counters::default(),
            charges: FxHashMap::default(),
            round: 0,
            grid,
            effort,
            view,
        }
    }

    /// Works until no beam is open, all rounds are done or the deadline has passed.
    pub fn run(&mut self, deadline: Deadline, job: &Job) -> Result<()> {
        let must_stop = || deadline.has_passed() || job.is_cancelled();
        while !self.open.is_empty() && self.round < self.effort.rounds && !must_stop() {
            let began = std::time::Instant::now();
            self.probe(&must_stop);
            let probed = began.elapsed();
            let stats = (
                self.open.len(),
                self.open.iter().map(|it| it.leaks.len()).sum::<usize>(),
                self.open.iter().map(|it| it.work).sum::<u32>(),
                self.open.iter().filter(|it| it.distance < FAR).count(),
                self.ledger.kept(),
            );
            if !must_stop() {
                self.weigh();
            }
            let weighed = began.elapsed();
            let left = self.open.len();
            self.split(&must_stop);
            if tune!(LOG, 0.0) > 0.0 {
                eprintln!(
                    "  round {} (open, leaks, work, stopped, kept) {stats:?} left {left} given up {} beams {} overflows {} probe {probed:.1?} weigh {:.1?} split {:.1?}",
                    self.round,
                    self.counters.given_up,
                    self.counters.beams,
                    self.counters.overflows,
                    weighed - probed,
                    began.elapsed() - weighed
                );
            }
            self.round += u32::from(!must_stop());
            job.advance(1);
        }
        if !must_stop() {
            self.give_up();
        }
        job.check()
    }

    /// Keeps all that is still in doubt, and closes the beams.
    fn give_up(&mut self) {
        let (view, ledger) = (&self.view, &self.ledger);
        let mut leaks: Vec<Leak> = self.open.drain(..).flat_map(|open| open.leaks).collect();
        leaks.par_sort_unstable_by_key(|leak| (leak.branch, leak.triangles));
        leaks.dedup_by_key(|leak| (leak.branch, leak.triangles));
        self.counters.given_up += leaks.par_iter().map(|leak| keep_whole(view, ledger, leak)).sum::<u32>();
    }

    /// The PVS so far.
    pub fn triangles(&self) -> TriangleSet {
        let mut pieces = pieces_of(&self.view.index, self.ledger.kept_clusters());
        let leaks = self.open.iter().flat_map(|open| &open.leaks);
        pieces.extend(leaks.map(|leak| Piece { branch: leak.branch, triangles: leak.triangles }));
        collect(&self.view.index, pieces)
    }

    fn probe(&mut self, must_stop: &(impl Fn() -> bool + Sync)) {
        let (view, ledger, round) = (&self.view, &self.ledger, self.round);
        let task = |(tracer, seen): &mut (Box<Tracer>, Vec<Leak>), (task, beams): (usize, &mut [Open])| {
            for (number, open) in (task as u32 * BEAMS_PER_TASK as u32..).zip(beams).take_while(|_| !must_stop()) {
                let probe = open.probe(view, number + round);
                if !probe.has_eyes() {
                    continue;
                }
                let limits = Limits { clusters: tune!(PROBE_CLUSTERS, 2048.0) as u32, leaks: usize::MAX };
                tracer.trace(view, ledger, &probe, limits, &open.leaks, seen);
                let (distance, clusters) = (tracer.occluders.distance, tracer.occluders.clusters);
                for leak in seen
                    .drain(..)
                    .filter(|leak| probe.distance_to(leak.extent.near, leak.extent.low, leak.extent.high) <= distance)
                {
                    keep_seen(view, ledger, &leak);
                }
                open.probe_clusters = clusters;
            }
        };
        self.open.par_chunks_mut(BEAMS_PER_TASK).enumerate().for_each_init(Default::default, task);
        self.strike_kept();
    }

    /// Takes what is kept out of the leaks, and closes the beams that have none left.
    fn strike_kept(&mut self) {
        let (view, ledger) = (&self.view, &self.ledger);
        self.open.par_iter_mut().with_min_len(16 * BEAMS_PER_TASK).for_each(|open| {
            open.leaks.retain_mut(|leak| {
                if let Some((object, cluster)) = leak.cluster() {
                    leak.triangles &= ledger.open_triangles(view, object, cluster);
                }
                leak.triangles != 0
            })
        });
        self.open.retain(|open| !open.leaks.is_empty());
    }

    fn weigh(&mut self) {
        let (view, ledger) = (&self.view, &self.ledger);
        // A triangle matters less among many.
        let patience = self.effort.patience * tune!(PATIENCE, 20000.0)
            / (ledger.kept() as f32 + tune!(FEW, 100.0)).powf(tune!(POWER, 0.65));
        for open in &self.open {
            let count = |leak: &Leak| {
                if leak.cluster().is_some() {
                    leak.triangles.count_ones()
                } else {
                    leak.triangles.min(tune!(NODE_COUNT, 32.0) as u32)
                }
            };
            let charge = (open.work as f32 + tune!(BASE_WORK, 10.0)) / open.leaks.iter().map(count).sum::<u32>() as f32;
            for leak in &open.leaks {
                let Some((object, cluster)) = leak.cluster() else { continue };
                let charges = self.charges.entry((object, cluster)).or_insert([0.0; 2 * FACES]);
                let mut too_dear = 0;
                for bit in bits(leak.triangles) {
                    charges[bit as usize % (2 * FACES)] += charge;
                    too_dear |= u32::from(charges[bit as usize % (2 * FACES)] > patience) << bit;
                }
                if too_dear != 0 {
                    self.counters.given_up += ledger.keep(view, object, cluster, too_dear);
                }
            }
        }
        self.strike_kept();
    }

    fn split(&mut self, must_stop: &(impl Fn() -> bool + Sync)) {
        let (view, ledger) = (&self.view, &self.ledger);
        let task = |(tracer, leaks): &mut (Box<Tracer>, Vec<Leak>), beams: Vec<Open>| {
            let mut traced = Traced::default();
            for open in beams {
                if must_stop() {
                    traced.open.push(open);
                    continue;
                }
                let splits = open.splits.map_or(0, |splits| splits + 1);
                let limits = Limits {
                    clusters: tune!(CLUSTERS, 32.0) as u32 * (1 + splits)
                        + tune!(BY_PROBE, 4.0) as u32 * open.probe_clusters,
                    leaks: tune!(LEAKS, 128.0) as usize,
                };
                for beam in open.aimed().split(view, open.cuts()) {
                    let work = tracer.trace(view, ledger, &beam, limits, &open.leaks, leaks);
                    let (umbrae, distance) = (&tracer.occluders.umbrae, tracer.occluders.distance);
                    traced.counters.add_beams(&umbrae.tally.into());
                    if open.splits.is_none() {
                        traced.texels.push((open.texel, Texel::of(&beam, umbrae)));
                    }
                    if !leaks.is_empty() {
                        let (splits, has_refused_merges) = (Some(splits), umbrae.tally.refused_merges > 0);
                        traced.open.push(Open {
                            beam,
                            leaks: leaks.drain(..).collect(),
                            splits,
                            work,
                            distance,
                            has_refused_merges,
                            ..open
                        });
                    }
                }
            }
            traced
        };
        let open = std::mem::take(&mut self.open);
        for traced in open.into_par_iter().chunks(BEAMS_PER_TASK).map_init(Default::default, task).collect::<Vec<_>>() {
            self.open.extend(traced.open);
            traced.texels.into_iter().for_each(|(number, texel)| self.texels[number as usize] = texel);
            self.counters.add_beams(&traced.counters);
        }
    }
}

impl Open {
    fn extent(&self) -> Extent {
        self.leaks.iter().fold(Extent::EMPTY, |all, leak| all.union(leak.extent))
    }

    pub fn aimed(&self) -> Beam {
        if self.splits.is_some() { self.beam.aimed_at(&self.extent()) } else { self.beam }
    }

    /// Most is seen from the highest eyes, and from the cell's own sides.
    fn probe(&self, view: &View, turn: u32) -> Beam {
        let up = [0.999, 0.001, 0.999, 0.999, 0.5, 0.999, 0.001][turn as usize % 7];
        self.aimed().probe(view, 0.4871, up)
    }

    fn cuts(&self) -> Cuts {
        if self.splits.is_none() {
            return Cuts { offset: false, direction: false, height: false };
        }
        let beam = &self.beam;
        // The gap lies somewhere before the leaks.
        let mean =
            self.leaks.iter().map(|leak| (leak.extent.near - beam.front).min(self.distance).max(0.0)).sum::<f32>()
                / self.leaks.len() as f32;
        let u = beam.front + tune!(GAP_AT, 0.4) * mean;
        let (by_offset, by_direction) = (beam.right.start - beam.left.start, (beam.right.slope - beam.left.slope) * u);
        let both = tune!(BOTH, 2.0);
        let height = self.has_refused_merges && beam.high - beam.low > tune!(TALL, 4.0) * (by_offset + by_direction);
        if height {
            return Cuts { offset: false, direction: false, height };
        }
        Cuts { offset: both * by_offset > by_direction, direction: both * by_direction >= by_offset, height }
    }
}

/// Keeps what a probe has seen. On a finely cut surface the rest of the cluster goes with it: proving single triangles
/// hidden there costs more than drawing them.
fn keep_seen(view: &View, ledger: &Ledger, leak: &Leak) {
    let Some((object, number)) = leak.cluster() else { return };
    let cluster = &view.index.mesh_of(object).faces.clusters[number as usize];
    let size = (view.index.world.objects[object as usize].world_from_mesh.matrix3.abs() * cluster.half_size.as_dvec3())
        .max_element() as f32;
    let is_small =
        cluster.present.count_ones() > tune!(FULL, 20.0) as u32 && size < tune!(SMALL, 0.01) * leak.extent.near;
    let is_smooth =
        faces_of_triangles(leak.triangles) & cluster.smooth != 0 && size < tune!(SMOOTH, 1.0) * leak.extent.near;
    let along = if is_small {
        u32::MAX
    } else if is_smooth {
        triangles_of_faces(cluster.smooth)
    } else {
        0
    };
    ledger.keep(view, object, number, leak.triangles | along);
}

/// Keeps all of a leak, and returns how many triangles that adds.
fn keep_whole(view: &View, ledger: &Ledger, leak: &Leak) -> u32 {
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
