//! What is seen from a place. A point is seen if any eye of the place sees it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::patches::{Cutter, Patch, difference, union};
use super::{area_of, is_flat};
use crate::exact::Prover;
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::{Backend, Job, Method, Options, Result, Viewcell, Visibility};

/// An object is cut into at least so many pieces. Only those on the border of sight can count wrongly, and they err
/// both ways. If no piece is seen, though a triangle is, the next number is tried.
const PIECES: [f64; 3] = [4e3, 1e5, 1e7];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sight {
    /// The box round all eyes.
    pub place: Viewcell,
    pub eyes: Vec<Viewcell>,
    /// Every object of which anything is seen, by falling area. After [`Sight::compared_to`], by falling change.
    pub objects: Vec<SeenObject>,
    pub patches: Vec<Patch>,
    /// What a proposal hides, and what is seen only with it.
    pub lost: Vec<Patch>,
    pub gained: Vec<Patch>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SeenObject {
    pub object: u32,
    pub seen_m2: f64,
    pub share: f64,
    /// These two without the proposal, after [`Sight::compared_to`].
    pub seen_m2_without: Option<f64>,
    pub share_without: Option<f64>,
}

impl SeenObject {
    /// What a proposal does to the area that is seen. `None` without one, or if that is too little to speak of.
    pub fn change_m2(&self) -> Option<f64> {
        Some(self.seen_m2 - self.seen_m2_without?).filter(|change| change.abs() >= 0.5)
    }
}

/// The objects that some boxes of eyes see together. The list is complete: it is that of the exact method.
pub(crate) fn seen_from(prepared: &Arc<Prepared>, eyes: &[Viewcell], job: &Job) -> Result<Sight> {
    let options = Options { method: Method::Exact, backend: Backend::Cpu, ..Options::default() };
    let (world, prover) = (&prepared.world, &Prover::on(Arc::clone(prepared), job)?);
    let whole_m2 = |object: u32| -> f64 {
        (0..world.triangles_of(object).len() as u32).map(|it| area_of(&world.object_triangle(object, it).0)).sum()
    };
    let (mut visibility, mut seen) = (Visibility::on(Arc::clone(prepared)), BTreeMap::<u32, Vec<Patch>>::new());
    for &place in eyes {
        let triangles: Vec<u32> = visibility.pvs_with(place, &options, job)?.triangles.iter().collect();
        let place = prepared.eyes_of(place);
        let of_object = |triangles: &[u32]| {
            let (object, mut patches) = (world.object_of(triangles[0]), Vec::new());
            for pieces in PIECES {
                let cutter = Cutter { prepared, prover, place, job, largest_m2: whole_m2(object) / pieces };
                patches = triangles.par_iter().map(|&it| cutter.patches_of(it)).collect::<Result<Vec<_>>>()?.concat();
                if !patches.is_empty() || seen.contains_key(&object) {
                    break;
                }
            }
            job.advance(triangles.len());
            Ok((object, union(patches, seen.get(&object).map_or(&[], |earlier| earlier))))
        };
        job.begin("measuring what is seen", triangles.len());
        let by_object = triangles.par_chunk_by(|&a, &b| world.object_of(a) == world.object_of(b));
        let found: Vec<_> = by_object.map(of_object).collect::<Result<_>>()?;
        seen.extend(found);
    }
    let measure = |(&object, patches): (&u32, &Vec<Patch>)| {
        let seen_m2 = patches.iter().fold(0.0, |sum, patch| sum + area_of(&patch.corners));
        let share = (seen_m2 / whole_m2(object).max(f64::MIN_POSITIVE)).min(1.0);
        SeenObject { object, seen_m2, share, seen_m2_without: None, share_without: None }
    };
    let mut objects: Vec<_> = seen.par_iter().map(measure).collect();
    objects.sort_by(|a, b| b.seen_m2.total_cmp(&a.seen_m2));
    let place = Viewcell::from_bounds(eyes.iter().map(Viewcell::bounds).fold(Aabb::EMPTY, Aabb::union))?;
    Ok(Sight {
        place,
        eyes: eyes.into(),
        objects,
        patches: seen.into_values().flatten().collect(),
        lost: vec![],
        gained: vec![],
    })
}

impl Sight {
    /// This sight of the scene `with` a proposal, set beside the same `before` it, in the scene `without`. What the
    /// proposal hides is listed with a share of 0. Its own objects and the ground follow the others that change.
    pub fn compared_to(mut self, before: &Self, [with, without]: [&Prepared; 2]) -> Self {
        let mut earlier: BTreeMap<u32, SeenObject> = before.objects.iter().map(|&it| (it.object, it)).collect();
        for seen in &mut self.objects {
            let (m2, share) = earlier.remove(&seen.object).map_or((0.0, 0.0), |it| (it.seen_m2, it.share));
            (seen.seen_m2_without, seen.share_without) = (Some(m2), Some(share));
        }
        self.objects.extend(earlier.into_values().map(|SeenObject { object, seen_m2, share, .. }| SeenObject {
            object,
            seen_m2: 0.0,
            share: 0.0,
            seen_m2_without: Some(seen_m2),
            share_without: Some(share),
        }));
        let is_in_both = |object: u32| [with, without].iter().all(|it| it.world.objects[object as usize].is_on());
        self.objects.sort_by_cached_key(|it| {
            let is_news = is_in_both(it.object) && !is_flat(&with.world.bounds_of(it.object));
            std::cmp::Reverse(it.change_m2().map(|change| (is_news, change.abs().to_bits())))
        });
        let (lost, gained) = (difference(&before.patches, &self.patches), difference(&self.patches, &before.patches));
        Self { lost, gained, ..self }
    }
}
