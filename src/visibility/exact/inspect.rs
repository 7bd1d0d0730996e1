//! Ground truth for a whole cell: the verdict on one object, and an audit of what a PVS culls.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::search::Search;
use super::{Prover, Settings, Verdict};
use crate::geometry::{Aabb, Ray};
use crate::visibility::TriangleSet;
use crate::{Job, Result, Viewcell};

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
    /// The verdict on some triangles, such as those of an object, with its evidence.
    pub(crate) fn prove(&self, cell: Viewcell, triangles: Range<u32>, job: &Job) -> Result<Proof> {
        let cell = self.prepared.eyes_of(cell);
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
        let cell = self.prepared.eyes_of(cell);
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
            let visit = |object, index| triangles.push(self.prepared.world.triangles_of(object).start + index);
            self.prepared.for_triangles(enter, visit);
            if unknown.is_empty() {
                return Ok(triangles);
            }
            job.begin("auditing boxes", unknown.len());
            let query = |bounds: &Aabb| {
                job.advance(1);
                Ok((key(bounds), Search::new(self, Settings::FOR_A_BOX, job).is_hidden(cell, bounds)?))
            };
            is_hidden.extend(unknown.par_iter().with_max_len(4).map(query).collect::<Result<Vec<_>>>()?);
        }
    }
}
