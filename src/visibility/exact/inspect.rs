//! Ground truth for a whole cell: its visible set, the verdict on one object, and an audit of what a PVS culls.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::search::Search;
use super::{Prover, Settings, Verdict};
use crate::geometry::{Aabb, Ray};
use crate::visibility::{Sampler, TriangleSet};
use crate::{Job, Result, Viewcell};

/// Rays in a round, for each triangle that is still open. A query costs about as much as a hundred.
const RAYS_PER_TRIANGLE: usize = 8;

/// Rounds of rays go on while they find one in so many of the open triangles.
const WORTHWHILE_YIELD: u32 = 16;

/// The bounds are published this often while queries run, or after each [`SMALLEST_BATCH`] if that is rarer.
const UPDATES: usize = 16;
const SMALLEST_BATCH: usize = 128;

/// The budget for a box. If it runs out, the parts are asked about instead.
const SPLITS_PER_BOX: u32 = 2000;

/// What is known of a cell's visible set, which lies between the two.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bounds {
    /// The triangles that have a witness ray.
    pub lower: TriangleSet,
    /// Those, and all that are not proven hidden.
    pub upper: TriangleSet,
}

impl Bounds {
    pub fn undecided(&self) -> u32 {
        self.upper.len() - self.lower.len()
    }
}

/// Why an object is visible from a cell, or is not.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Proof {
    /// The ray starts in the cell and is at the triangle at distance 1.
    Visible {
        triangle: u32,
        ray: Ray,
    },
    /// The triangles of the patches that hide it. There are none if it only turns its back on the cell.
    Hidden {
        patches: TriangleSet,
    },
    Undecided,
}

/// The verdicts on all that a PVS culls. What is not counted here is proven hidden.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Audit {
    /// The errors: culled triangles that are visible, each with a ray that is at it at distance 1.
    pub missed: Vec<(u32, Ray)>,
    /// Culled triangles whose witness has less than a millimetre of clearance, which a PVS may lack.
    pub glimpsed: u32,
    pub undecided: u32,
}

impl Prover {
    /// Settles which of `candidates`, a conservative PVS, the cell sees. `publish` gets the bounds as they close.
    pub(crate) fn refine(
        &self,
        cell: Viewcell,
        candidates: &TriangleSet,
        job: &Job,
        mut publish: impl FnMut(&Bounds),
    ) -> Result<Bounds> {
        job.begin("casting rays", 1);
        let mut sampler = Sampler::new(cell);
        let (mut bounds, mut open) = (Bounds::default(), candidates.clone());
        loop {
            let before = open.len();
            sampler.cast_at(&self.prepared, &open, RAYS_PER_TRIANGLE * before as usize, job)?;
            bounds.lower = sampler.seen();
            (bounds.upper, open) = (candidates.union(&bounds.lower), open.without(&bounds.lower));
            publish(&bounds);
            if before - open.len() <= before / WORTHWHILE_YIELD {
                break;
            }
        }

        let open: Vec<u32> = open.iter().collect();
        job.begin("exact queries", open.len());
        for batch in open.chunks(open.len().div_ceil(UPDATES).max(SMALLEST_BATCH)) {
            let verdicts = self.verdicts(cell, batch, job)?;
            let those = |wanted: fn(&Verdict) -> bool| {
                batch.iter().zip(&verdicts).filter(|(_, verdict)| wanted(verdict)).map(|(&it, _)| it).collect()
            };
            bounds.lower = bounds.lower.union(&those(|verdict| matches!(verdict, Verdict::Visible(_))));
            bounds.upper = bounds.upper.without(&those(|verdict| *verdict == Verdict::Hidden));
            publish(&bounds);
        }
        Ok(bounds)
    }

    /// The verdict on one object, with its evidence.
    pub(crate) fn prove(&self, cell: Viewcell, object: u32, job: &Job) -> Result<Proof> {
        let triangles = self.prepared.scene.triangles_of(object);
        job.begin("exact queries", triangles.len());
        // The first visible triangle ends the work as an error does.
        let of_triangle = |triangle: u32| {
            let mut search = Search::new(self, Settings::default(), job);
            search.proof = Some(Vec::new());
            let verdict = search.triangle(cell, triangle).map_err(Err)?;
            job.advance(1);
            match verdict {
                Verdict::Visible(witness) => Err(Ok(Proof::Visible { triangle, ray: witness.ray() })),
                Verdict::Hidden => Ok(search.proof.map(TriangleSet::from_iter)),
                Verdict::Undecided => Ok(None),
            }
        };
        let join = |a: Option<TriangleSet>, b: Option<TriangleSet>| Ok(a.zip(b).map(|(a, b)| a.union(&b)));
        match triangles.into_par_iter().map(of_triangle).try_reduce(|| Some(TriangleSet::default()), join) {
            Ok(patches) => Ok(patches.map_or(Proof::Undecided, |patches| Proof::Hidden { patches })),
            Err(early) => early,
        }
    }

    /// Queries all that is not in `pvs`, from the top of the scene's tree down. It owes nothing to any other method.
    pub(crate) fn audit(&self, cell: Viewcell, pvs: &TriangleSet, job: &Job) -> Result<Audit> {
        let mut culled = self.outside_hidden_boxes(cell, job)?;
        culled.retain(|&triangle| !pvs.contains(triangle));
        culled.sort_unstable();
        job.begin("auditing triangles", culled.len());
        let mut audit = Audit::default();
        for (&triangle, verdict) in culled.iter().zip(self.verdicts(cell, &culled, job)?) {
            match verdict {
                Verdict::Visible(witness)
                    if self.prepared.clearly_culled(pvs, &witness.ray(), &mut Vec::new()).is_some() =>
                {
                    audit.missed.push((triangle, witness.ray()));
                }
                Verdict::Visible(_) => audit.glimpsed += 1,
                Verdict::Undecided => audit.undecided += 1,
                Verdict::Hidden => {}
            }
        }
        Ok(audit)
    }

    /// Queries triangles on all cores, and advances the job by one for each.
    fn verdicts(&self, cell: Viewcell, triangles: &[u32], job: &Job) -> Result<Vec<Verdict>> {
        let verdict = |&triangle: &u32| {
            job.check()?;
            job.advance(1);
            Ok(self.triangle(cell, triangle, Settings::default(), job)?.0)
        };
        triangles.par_iter().with_max_len(4).map(verdict).collect()
    }

    /// The triangles under no box of the tree that is proven hidden. Each walk goes one level deeper, and the boxes
    /// at which it stops are queried together.
    fn outside_hidden_boxes(&self, cell: Viewcell, job: &Job) -> Result<Vec<u32>> {
        let key = |bounds: &Aabb| bounds.to_array().map(f64::to_bits);
        let mut is_hidden = FxHashMap::<_, bool>::default();
        loop {
            let (mut unknown, mut triangles) = (Vec::new(), Vec::new());
            let enter = |bounds: &Aabb| {
                let known = is_hidden.get(&key(bounds));
                unknown.extend(known.is_none().then_some(*bounds));
                known == Some(&false)
            };
            let visit = |object, index| triangles.push(self.prepared.scene.triangles_of(object).start + index);
            self.prepared.for_triangles(enter, visit);
            if unknown.is_empty() {
                return Ok(triangles);
            }
            job.begin("auditing boxes", unknown.len());
            let settings = Settings { max_splits: SPLITS_PER_BOX, ..Settings::default() };
            let query = |bounds: &Aabb| {
                job.advance(1);
                Ok((key(bounds), Search::new(self, settings, job).is_hidden(cell, bounds)?))
            };
            is_hidden.extend(unknown.par_iter().with_max_len(4).map(query).collect::<Result<Vec<_>>>()?);
        }
    }
}
