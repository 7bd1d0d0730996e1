//! Blocks: solids that touch, joined and eroded as one. They are found when first seen, and kept.
//!
//! A block does not grow beyond one square of a coarse grid, but it takes in the neighbours that touch it from
//! outside. Blocks therefore overlap where a street front runs from one square into the next.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalogue::{Catalogue, SolidId};
use super::placed::Placed;
use super::polygon::{Element, GRID_REACH, exact, meet};
use super::prism::{Prism, joined};
use super::{GRID_M, MARGIN_M, WIDENING_M};
use crate::geometry::Aabb;
use crate::{Job, Result};

const SQUARE_M: f64 = 128.0;
/// How far outside its square a block looks for neighbours.
const FRINGE_M: f64 = 64.0;
/// Joined prisms lose bumps of this size.
const SMOOTHING_M: f64 = 0.02;
const MOST_MEMBERS: usize = 4096;
/// When more solids than this have been met, all blocks are forgotten. That bounds memory on a long flight.
const MOST_KNOWN_SOLIDS: usize = 100_000;
/// A block keeps so many joinings, and for each so many erosions.
const KEPT_JOININGS: usize = 4;
const KEPT_EROSIONS: usize = 18;

/// A prism whose ground plan has been eroded, in world space. Its heights are still the real ones.
pub(super) struct Eroded {
    pub rings: Vec<Vec<DVec2>>,
    pub bounds: Aabb,
}

pub(super) struct Block {
    /// The middle of its grid.
    origin: DVec2,
    members: Vec<Placed>,
    pub bounds: Aabb,
    /// By the members that were left out.
    joinings: Mutex<Recent<Vec<usize>, Joining>>,
}

struct Joining {
    prisms: Vec<Prism>,
    erosions: Recent<Element, Arc<[Eroded]>>,
}

/// Values by key, the last used last.
struct Recent<K, V>(Vec<(K, V)>);

impl<K: PartialEq + Clone, V> Recent<K, V> {
    fn get_or(&mut self, key: &K, most: usize, make: impl FnOnce() -> V) -> &mut V {
        let known = self.0.iter().position(|(other, _)| other == key).map(|index| self.0.remove(index));
        self.0.drain(..self.0.len().saturating_sub(most - 1));
        self.0.push(known.unwrap_or_else(|| (key.clone(), make())));
        &mut self.0.last_mut().expect("just pushed").1
    }
}

impl Block {
    /// The union of the members that are solid from `eyes`, eroded by `element`.
    pub fn eroded(&self, eyes: &Aabb, element: &Element) -> Arc<[Eroded]> {
        let (kept, left_out): (Vec<_>, Vec<_>) =
            (0..self.members.len()).partition(|&member| self.members[member].is_solid_from(eyes));
        let join = || {
            let solids: Vec<_> = kept.iter().map(|&member| self.members[member].inner(self.origin)).collect();
            let prisms = joined(&solids, 2.0 * WIDENING_M).into_iter().flat_map(|it| it.smoothed(SMOOTHING_M / GRID_M));
            Joining { prisms: prisms.collect(), erosions: Recent(Vec::new()) }
        };
        let mut joinings = self.joinings.lock().unwrap_or_else(PoisonError::into_inner);
        let Joining { prisms, erosions } = joinings.get_or(&left_out, KEPT_JOININGS, join);
        let erode = || prisms.iter().flat_map(|prism| self.erode(prism, element)).collect();
        Arc::clone(erosions.get_or(element, KEPT_EROSIONS, erode))
    }

    fn erode(&self, prism: &Prism, element: &Element) -> impl Iterator<Item = Eroded> {
        element.erode(&prism.polygon).into_iter().map(|polygon| {
            let in_world = |&point: &_| exact(point) * GRID_M + self.origin;
            let rings: Vec<Vec<_>> = polygon.iter().map(|contour| contour.iter().map(in_world).collect()).collect();
            let ends = |corner: &DVec2| [prism.bottom, prism.top].map(|y| DVec3::new(corner.x, y, corner.y));
            Eroded { bounds: Aabb::of_points(rings[0].iter().flat_map(ends)), rings }
        })
    }
}

/// The blocks of a scene, as far as they have been asked for.
pub(super) struct Blocks {
    pub catalogue: Catalogue,
    blocks: Vec<Block>,
    /// `None` for a solid without a prism.
    block_of: FxHashMap<SolidId, Option<usize>>,
}

impl Blocks {
    pub fn new(catalogue: Catalogue) -> Self {
        Self { catalogue, blocks: Vec::new(), block_of: FxHashMap::default() }
    }

    /// Call this between queries: it may renumber the blocks.
    pub fn trim(&mut self) {
        if self.block_of.len() > MOST_KNOWN_SOLIDS {
            self.blocks.clear();
            self.block_of.clear();
        }
    }

    pub fn get(&self, block: usize) -> &Block {
        &self.blocks[block]
    }

    /// The blocks that `solids` belong to, in rising order.
    pub fn holding(&mut self, solids: &[SolidId], job: &Job) -> Result<Vec<usize>> {
        let mut blocks = Vec::new();
        for &solid in solids {
            if !self.block_of.contains_key(&solid) {
                job.check()?;
                self.grow_from(solid);
            }
            blocks.extend(self.block_of[&solid]);
        }
        blocks.sort_unstable();
        blocks.dedup();
        Ok(blocks)
    }

    fn grow_from(&mut self, seed: SolidId) {
        let Some(placed) = self.catalogue.place(seed) else {
            self.block_of.insert(seed, None);
            return;
        };
        let square_of = |placed: &Placed| ((placed.bounds.centre().xz() / SQUARE_M).floor() + 0.5) * SQUARE_M;
        let (origin, block) = (square_of(&placed), Some(self.blocks.len()));
        let within = |reach: f64| Aabb::around(DVec3::new(origin.x, 0.0, origin.y), DVec3::new(reach, f64::MAX, reach));
        let (fringe, grid) = (within(SQUARE_M / 2.0 + FRINGE_M), within(GRID_REACH * GRID_M));
        // Tilted solids touch in too many ways for their prisms to join well.
        let mut open = if self.catalogue.is_upright(seed) { vec![0] } else { Vec::new() };
        let (mut taken, mut members) = (FxHashSet::from_iter([seed]), vec![placed]);
        self.block_of.insert(seed, block);

        while let Some(member) = open.pop() {
            let (near, plan) = (members[member].bounds.grown(MARGIN_M), members[member].plan(origin));
            for solid in self.catalogue.solids_where(|bounds| bounds.overlaps(&near) && bounds.overlaps(&fringe)) {
                if taken.contains(&solid) || members.len() == MOST_MEMBERS || !self.catalogue.is_upright(solid) {
                    continue;
                }
                let fits = |other: &Placed| other.bounds.overlaps(&near) && grid.union(other.bounds) == grid;
                let Some(other) = self.catalogue.place(solid).filter(fits) else { continue };
                if meet(&plan, &other.plan(origin)) {
                    if square_of(&other) == origin && !self.block_of.contains_key(&solid) {
                        self.block_of.insert(solid, block);
                        open.push(members.len());
                    }
                    taken.insert(solid);
                    members.push(other);
                }
            }
        }
        let bounds = members.iter().fold(Aabb::EMPTY, |bounds, placed| bounds.union(placed.bounds));
        self.blocks.push(Block { origin, members, bounds, joinings: Mutex::new(Recent(Vec::new())) });
    }
}
