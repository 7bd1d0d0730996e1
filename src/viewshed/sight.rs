//! What is seen from a place. A point is seen if any eye of the place sees it.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::area_of;
use super::patches::{Cutter, Patch};
use crate::exact::Prover;
use crate::visibility::Prepared;
use crate::{Backend, Job, Method, Options, Result, Viewcell, Visibility};

/// An object is cut into at least so many pieces. Only those on the border of sight can count wrongly, and they err
/// both ways. If no piece is seen, though a triangle is, the next number is tried.
const PIECES: [f64; 3] = [4e3, 1e5, 1e7];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sight {
    pub place: Viewcell,
    /// Every object of which anything is seen, by falling area.
    pub objects: Vec<SeenObject>,
    pub patches: Vec<Patch>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SeenObject {
    pub object: u32,
    pub seen_m2: f64,
    pub share: f64,
    /// The share without the proposal, after [`Sight::compared_to`].
    pub share_without: Option<f64>,
}

/// The objects that `place` sees. The list is complete: it is that of the exact method.
pub(crate) fn seen_from(prepared: &Arc<Prepared>, place: Viewcell, job: &Job) -> Result<Sight> {
    let options = Options { method: Method::Exact, backend: Backend::Cpu, ..Options::default() };
    let visible = Visibility::on(Arc::clone(prepared)).pvs_with(place, &options, job)?;
    let triangles: Vec<u32> = visible.triangles.iter().collect();
    let (mut objects, patches): (Vec<_>, Vec<_>) =
        measure(prepared, prepared.eyes_of(place), &triangles, job)?.into_iter().unzip();
    objects.sort_by(|a, b| b.seen_m2.total_cmp(&a.seen_m2));
    Ok(Sight { place, objects, patches: patches.concat() })
}

fn measure(
    prepared: &Arc<Prepared>,
    place: Viewcell,
    triangles: &[u32],
    job: &Job,
) -> Result<Vec<(SeenObject, Vec<Patch>)>> {
    let (world, prover) = (&prepared.world, &Prover::on(Arc::clone(prepared), job)?);
    let of_object = |triangles: &[u32]| {
        let object = world.object_of(triangles[0]);
        let indices = 0..world.triangles_of(object).len() as u32;
        let whole_m2: f64 = indices.map(|index| area_of(&world.object_triangle(object, index).0)).sum();
        let mut patches = Vec::new();
        for pieces in PIECES {
            let cutter = Cutter { prepared, prover, place, job, largest_m2: whole_m2 / pieces };
            patches = triangles.par_iter().map(|&it| cutter.patches_of(it)).collect::<Result<Vec<_>>>()?.concat();
            if !patches.is_empty() {
                break;
            }
        }
        job.advance(triangles.len());
        let seen_m2 = patches.iter().fold(0.0, |sum, patch| sum + area_of(&patch.corners));
        let share = (seen_m2 / whole_m2.max(f64::MIN_POSITIVE)).min(1.0);
        Ok((SeenObject { object, seen_m2, share, share_without: None }, patches))
    };
    job.begin("measuring what is seen", triangles.len());
    triangles.par_chunk_by(|&a, &b| world.object_of(a) == world.object_of(b)).map(of_object).collect()
}

impl Sight {
    /// This sight, with a proposal, set beside the same `without` it. What the proposal hides is listed with a share
    /// of 0.
    pub fn compared_to(mut self, without: &Self) -> Self {
        let mut before: FxHashMap<u32, f64> = without.objects.iter().map(|it| (it.object, it.share)).collect();
        for seen in &mut self.objects {
            seen.share_without = Some(before.remove(&seen.object).unwrap_or(0.0));
        }
        let lost = without.objects.iter().filter(|it| before.contains_key(&it.object));
        self.objects.extend(lost.map(|it| SeenObject {
            seen_m2: 0.0,
            share: 0.0,
            share_without: Some(it.share),
            ..*it
        }));
        self
    }
}
