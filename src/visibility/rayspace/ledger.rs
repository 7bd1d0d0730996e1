//! Which triangles of each placed cluster are still open, and which are kept. All threads write to it at once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::vantage::{Sides, Vantage};
use crate::geometry::area_normal;
use crate::index::{FACES, TriangleMask};
use crate::visibility::TriangleSet;

/// Pages are made when first touched, so a query's memory follows what it sees and not the world.
const PAGE: usize = 512;

/// A share of a product of lengths below which double precision cannot tell its sign.
const UNSURE: f64 = 1e-12;

pub(super) struct Ledger {
    pages: Vec<OnceLock<Box<[Account; PAGE]>>>,
    /// Only these can be visible.
    parent: Option<TriangleSet>,
}

/// Two masks of a cluster's triangles. In the low half are its *candidates*: those that show a drawn, unburied side to
/// some eye. In the high half are those that are kept or are no candidates. So it is zero only until it is opened.
#[derive(Default)]
pub(super) struct Account(AtomicU64);

impl Account {
    /// The candidates that are not yet kept. `None` until they are known.
    #[inline(always)]
    pub fn in_doubt(&self) -> Option<TriangleMask> {
        Some(self.0.load(Relaxed)).filter(|&word| word != 0).map(|word| TriangleMask(!(word >> 32) as u32))
    }

    #[inline(always)]
    pub fn open(&self, candidates: TriangleMask) {
        self.0.fetch_or(u64::from(!candidates.0) << 32 | u64::from(candidates.0), Relaxed);
    }

    /// Keeps some candidates, and returns how many of them are new.
    #[inline(always)]
    pub fn keep(&self, triangles: TriangleMask) -> u32 {
        let before = self.0.fetch_or(u64::from(triangles.0) << 32, Relaxed);
        (triangles - TriangleMask((before >> 32) as u32)).len()
    }

    #[inline(always)]
    pub fn kept(&self) -> TriangleMask {
        let word = self.0.load(Relaxed);
        TriangleMask((word >> 32 & word) as u32)
    }
}

impl Ledger {
    pub fn new(vantage: &Vantage, parent: Option<TriangleSet>) -> Self {
        let pages = (0..(vantage.index.placed_clusters as usize).div_ceil(PAGE)).map(|_| OnceLock::new()).collect();
        Self { pages, parent }
    }

    /// Whether any of an object's triangles can be visible, as far as the parent tells.
    #[inline(always)]
    pub fn may_want(&self, vantage: &Vantage, object: u32) -> bool {
        self.parent.as_ref().is_none_or(|parent| parent.touches(vantage.index.world.triangles_of(object)))
    }

    /// Those of some triangles of a cluster that can be visible, as far as the parent tells.
    #[inline(always)]
    pub fn wanted(&self, vantage: &Vantage, object: u32, number: u32, triangles: TriangleMask) -> TriangleMask {
        let Some(parent) = &self.parent else { return triangles };
        let (own, cluster) =
            (vantage.index.world.triangles_of(object), &vantage.index.mesh_of(object).faces.clusters[number as usize]);
        let runs = parent.runs_within(own.clone());
        triangles.filter(|&bit| TriangleSet::runs_hold(runs, own.start + cluster.triangles[bit])).collect()
    }

    /// By the cluster's number among those of all objects.
    #[inline(always)]
    pub fn account(&self, number: u32) -> &Account {
        let page = &self.pages[number as usize / PAGE];
        &page.get_or_init(|| Box::new(std::array::from_fn(|_| Account::default())))[number as usize % PAGE]
    }

    /// Each placed cluster with kept triangles, in rising order, and those triangles.
    pub fn kept_clusters(&self) -> impl Iterator<Item = (u32, TriangleMask)> {
        let pages = self.pages.iter().enumerate().filter_map(|(page, accounts)| Some((page * PAGE, accounts.get()?)));
        let clusters = pages.flat_map(|(first, accounts)| (first as u32..).zip(accounts.iter().map(Account::kept)));
        clusters.filter(|(_, kept)| !kept.is_empty())
    }
}

impl Vantage {
    /// The number of an object's cluster among those of all objects.
    #[inline(always)]
    pub fn account_of(&self, object: u32, number: u32) -> u32 {
        self.index.placements[object as usize].first_cluster + number
    }

    /// Those of some triangles with one drawn side that show it to an eye. This is judged in double precision, from the
    /// mesh's own vertices.
    #[inline(never)]
    pub fn facing_exactly(&self, object: u32, number: u32, sides: Sides, triangles: TriangleMask) -> TriangleMask {
        let (world, cluster) = (&self.index.world, &self.index.mesh_of(object).faces.clusters[number as usize]);
        let (placed, mesh) = (&world.objects[object as usize], world.mesh_of(object));
        let (matrix, offset) =
            (placed.world_from_mesh.matrix3, placed.world_from_mesh.translation - self.eyes.centre());
        let half_size = self.eyes.size() / 2.0;
        let scale = (placed.world_from_mesh.translation.abs() + self.eyes.centre().abs() + half_size).element_sum();
        let faces_an_eye = |&bit: &usize| {
            let corners = mesh.corners(cluster.triangles[bit]).map(|corner| matrix * corner);
            let drawn = if sides.fronts.has(bit % FACES) == placed.is_mirrored() { -1.0 } else { 1.0 };
            let (normal, corner) = (area_normal(&corners) * drawn, corners[0] + offset);
            let size = ((corners[1] - corners[0]).abs() + (corners[2] - corners[0]).abs()).element_sum();
            let doubt = UNSURE * size * (size + corners[0].abs().element_sum()) * (scale + corner.abs().element_sum());
            normal.dot(corner) <= normal.abs().dot(half_size) + doubt
        };
        triangles.filter(faces_an_eye).collect()
    }
}
