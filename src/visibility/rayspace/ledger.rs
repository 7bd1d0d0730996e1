//! Which triangles of each placed cluster are still open, and which are kept. All threads write to it at once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::view::View;
use crate::geometry::area_normal;
use crate::index::{FACES, bits};
use crate::visibility::TriangleSet;

/// Pages are made when first touched, so a query's memory follows what it sees and not the world.
const PAGE: usize = 512;

/// A share of a product of lengths below which double precision cannot tell its sign.
const UNSURE: f64 = 1e-12;

pub(super) struct Ledger {
    pages: Vec<OnceLock<Box<[Entry; PAGE]>>>,
    /// Only these can be visible.
    parent: Option<TriangleSet>,
    kept: AtomicU32,
}

/// Masks of a cluster's triangles.
#[derive(Default)]
struct Entry {
    /// Its *candidates* in the low half: those that show a drawn, unburied side to some eye. In the high half, those that
    /// are kept or are no candidates. So it is zero only until it is first looked at.
    state: AtomicU64,
    /// Those that are kept as soon as they leak.
    waived: AtomicU32,
}

impl Ledger {
    pub fn new(view: &View, parent: Option<TriangleSet>) -> Self {
        let pages = (0..(view.index.placed_clusters as usize).div_ceil(PAGE)).map(|_| OnceLock::new()).collect();
        Self { pages, parent, kept: AtomicU32::new(0) }
    }

    /// How many triangles are kept.
    pub fn kept(&self) -> u32 {
        self.kept.load(Relaxed)
    }

    /// Whether any of an object's triangles can be visible, as far as the parent tells.
    #[inline(always)]
    pub fn may_want(&self, view: &View, object: u32) -> bool {
        self.parent.as_ref().is_none_or(|parent| parent.touches(view.index.world.triangles_of(object)))
    }

    /// The candidates of a cluster that are not yet kept.
    #[inline(always)]
    pub fn open_triangles(&self, view: &View, object: u32, cluster: u32) -> u32 {
        let entry = &self.entry(view, object, cluster).state;
        let word = match entry.load(Relaxed) {
            0 => {
                let candidates = self.candidates(view, object, cluster);
                let word = u64::from(!candidates) << 32 | u64::from(candidates);
                entry.fetch_or(word, Relaxed) | word
            }
            word => word,
        };
        !(word >> 32) as u32
    }

    /// Keeps those of `triangles` that are open, and returns how many they are.
    pub fn keep(&self, view: &View, object: u32, cluster: u32, triangles: u32) -> u32 {
        let triangles = triangles & self.open_triangles(view, object, cluster);
        if triangles == 0 {
            return 0;
        }
        let before = self.entry(view, object, cluster).state.fetch_or(u64::from(triangles) << 32, Relaxed);
        let count = (triangles & !(before >> 32) as u32).count_ones();
        self.kept.fetch_add(count, Relaxed);
        count
    }

    /// Marks triangles as not worth a proof. Those that no beam lets through any more stay culled.
    pub fn waive(&self, view: &View, object: u32, cluster: u32, triangles: u32) {
        self.entry(view, object, cluster).waived.fetch_or(triangles, Relaxed);
    }

    /// Keeps those of some leaking triangles that are waived, and returns those that are still open.
    #[inline(always)]
    pub fn settle(&self, view: &View, object: u32, cluster: u32, triangles: u32) -> u32 {
        let open = triangles & self.open_triangles(view, object, cluster);
        let waived = open & self.entry(view, object, cluster).waived.load(Relaxed);
        if waived != 0 {
            self.keep(view, object, cluster, waived);
        }
        open & !waived
    }

    /// Each placed cluster with kept triangles, in rising order, and those triangles.
    pub fn kept_clusters(&self) -> impl Iterator<Item = (u32, u32)> {
        let pages = self.pages.iter().enumerate().filter_map(|(page, entries)| Some((page * PAGE, entries.get()?)));
        let words =
            pages.flat_map(|(first, entries)| (first as u32..).zip(entries.iter().map(|it| it.state.load(Relaxed))));
        words.map(|(cluster, word)| (cluster, (word >> 32 & word) as u32)).filter(|&(_, kept)| kept != 0)
    }

    #[inline(always)]
    fn entry(&self, view: &View, object: u32, cluster: u32) -> &Entry {
        let number = (view.index.placements[object as usize].first_cluster + cluster) as usize;
        &self.pages[number / PAGE].get_or_init(|| Box::new(std::array::from_fn(|_| Entry::default())))[number % PAGE]
    }

    /// Judged in double precision, from the mesh's own vertices.
    #[inline(never)]
    fn candidates(&self, view: &View, object: u32, number: u32) -> u32 {
        let (world, cluster) = (&view.index.world, &view.index.mesh_of(object).faces.clusters[number as usize]);
        let (placed, mesh, sides) =
            (&world.objects[object as usize], world.mesh_of(object), view.sides_of(object, number, cluster));
        let (matrix, offset) =
            (placed.world_from_mesh.matrix3, placed.world_from_mesh.translation - view.eyes.centre());
        let (front, half_size) = (if placed.is_mirrored() { -1.0 } else { 1.0 }, view.eyes.size() / 2.0);
        let scale = (placed.world_from_mesh.translation.abs() + view.eyes.centre().abs() + half_size).element_sum();
        let parent = self.parent.as_ref().map(|parent| parent.runs_within(world.triangles_of(object)));
        let is_candidate = |&bit: &u32| {
            let (face, triangle) = (bit % FACES as u32, cluster.triangles[bit as usize]);
            let (has_front, has_back) = (sides.fronts >> face & 1 != 0, sides.backs >> face & 1 != 0);
            let shows_a_side = || {
                let corners = mesh.corners(triangle).map(|corner| matrix * corner);
                let (normal, corner) = (area_normal(&corners) * front, corners[0] + offset);
                let size = ((corners[1] - corners[0]).abs() + (corners[2] - corners[0]).abs()).element_sum();
                let reach = normal.abs().dot(half_size)
                    + UNSURE * size * (size + corners[0].abs().element_sum()) * (scale + corner.abs().element_sum());
                (if has_front { normal.dot(corner) } else { -normal.dot(corner) }) <= reach
            };
            (has_front && has_back || (has_front || has_back) && shows_a_side())
                && parent.is_none_or(|runs| TriangleSet::runs_hold(runs, placed.first_triangle + triangle))
        };
        bits(cluster.present).filter(is_candidate).map(|bit| 1 << bit).sum()
    }
}
