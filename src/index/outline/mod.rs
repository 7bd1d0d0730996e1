//! Outlines: coarse stand-ins for a finely cut mesh, which occlude in its place.
//!
//! A ray's count of crossings depends only on a surface's boundary, however folded its inside is. So a nearly flat *patch*
//! of the mesh, such as a facade with its recessed windows, counts like a plain polygon with the same rim, for every ray
//! that starts and ends outside the slab that holds both. Rims are simplified too: each chord has a *tube* that holds
//! the true edges, and only rays outside it are spoken for. Neighbouring patches share their chords, so these still
//! cancel, and only a blocker's silhouette pays for its tubes.
//!
//! | Step | File |
//! |---|---|
//! | Grow the patches | `patches` |
//! | Trace their rims, and choose the corners that stay | `rims` |
//! | Fill each rim with triangles | `fill` |

mod fill;
mod patches;
mod rims;

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cluster::{Clusters, FACES, NO_TWIN, owner_of_edge};
use super::details::DetailSizes;
use super::seams::Seams;
use crate::world::Mesh;
use fill::Facet;
use patches::{Patches, Seeds};
use rims::{Original, Rims, Side};

/// An outline is kept only if it has this many times fewer triangles than the next finer one.
const LEAST_GAIN: usize = 3;

/// A mesh or an outline of fewer triangles is about one cluster already.
const FEW_TRIANGLES: usize = 48;

/// A surface is flat within this share of its coordinates: some roundings of a turn that was applied to its vertices.
const FLAT: f64 = 8.0 * f32::EPSILON as f64;

/// The other tolerances, as multiples of a mesh's median edge. The first takes in noise and relief, but does not reach
/// round a corner to the next row of vertices. The second is for curved surfaces.
const ROUGH: [f64; 2] = [0.35, 1.4];

/// A rim that cannot be filled gets all its corners back, which changes its neighbours. That settles within a few turns.
const MOST_TURNS: usize = 6;

pub(crate) struct Outline {
    pub faces: Clusters,
    /// One for each cluster.
    pub tubes: Vec<Tubes>,
    /// How far the true surface may be from these faces, in the mesh's units. No tube is wider.
    pub thickness: f32,
    /// The radius of the widest tube round a rim.
    pub widest_tube: f32,
    triangles: usize,
}

/// What the faces of an outline's cluster stand for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tubes {
    /// By side and face: how far the true boundary may be from that side.
    pub radii: [[f32; FACES]; 4],
    /// By axis and face: the normal of its patch. A sliver's own could point anywhere.
    pub normals: [[f32; FACES]; 3],
}

/// The outlines of a mesh's opaque triangles, from fine to coarse.
pub(super) fn find(mesh: &Mesh, seams: &Seams, details: &DetailSizes) -> Vec<Outline> {
    if mesh.triangles.len() < FEW_TRIANGLES {
        return Vec::new();
    }
    let seeds = Seeds::of(mesh);
    let flat = FLAT * mesh.bounds().min.abs().max(mesh.bounds().max.abs()).max_element();
    let tolerances = [flat].into_iter().chain(ROUGH.map(|share| share * seeds.median_edge));
    let outline = |tolerance| Outline::of(mesh, seams, details, &seeds, tolerance);
    let mut outlines: Vec<Outline> = tolerances.collect::<Vec<_>>().into_par_iter().filter_map(outline).collect();
    let mut finer = seeds.len();
    outlines.retain(|outline| {
        let pays = finer >= FEW_TRIANGLES && outline.triangles * LEAST_GAIN <= finer;
        finer = if pays { outline.triangles } else { finer };
        pays
    });
    outlines
}

impl Outline {
    fn of(mesh: &Mesh, seams: &Seams, details: &DetailSizes, seeds: &Seeds, tolerance: f64) -> Option<Self> {
        // A patch takes two triangles or more, but for the smallest.
        let patches = Patches::grow(mesh, seams, seeds, tolerance, seeds.len() / (2 * LEAST_GAIN))?;
        let mut rims = Rims::trace(mesh, seams, &patches, tolerance);
        let mut facets = Vec::new();
        for _ in 0..MOST_TURNS {
            facets.clear();
            let unfilled: Vec<_> = patches.iter().filter(|patch| !fill::fill(&rims, patch, &mut facets)).collect();
            if unfilled.is_empty() {
                return (facets.len() * LEAST_GAIN <= seeds.len()).then(|| Self::from_facets(mesh, details, &facets));
            }
            unfilled.iter().for_each(|patch| rims.keep_all_corners(patch));
        }
        None
    }

    fn from_facets(mesh: &Mesh, details: &DetailSizes, facets: &[Facet]) -> Self {
        let (mut positions, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut renumbered = |vertex: u32| {
            *numbers.entry(vertex).or_insert_with(|| {
                positions.push(mesh.positions[vertex as usize]);
                positions.len() as u32 - 1
            })
        };
        let triangles: Vec<[u32; 3]> = facets.iter().map(|it| it.sides.map(|side| renumbered(side.from))).collect();
        let surface = |facet: &Facet| mesh.surface_of(facet.original);
        let surfaces = facets.chunk_by(|a, b| surface(a) == surface(b)).scan(0, |end, run| {
            *end += run.len() as u32;
            Some((*end, surface(&run[0])))
        });

        // Two chords between the same corners are twins only if they stand for the same edges. Else there is a hole.
        let sides = || (0..).zip(facets.iter().flat_map(|facet| facet.sides));
        let edges: FxHashMap<_, u32> = sides().map(|(edge, it)| ((it.from, it.to, it.stands_for), edge)).collect();
        let twin = |side: Side| edges.get(&(side.to, side.from, side.stands_for)).copied();
        let is_mutual = |edge, side: Side| edges[&(side.from, side.to, side.stands_for)] == edge;
        let seams = Seams::given(&triangles, sides().map(|(edge, side)| twin(side).filter(|_| is_mutual(edge, side))));

        let (mut faces, edge_numbers) =
            Clusters::numbered(&Mesh::new(positions, triangles, surfaces.collect()), &seams);
        details.mark(&mut faces, |facet| facets[facet as usize].original);
        let mut tubes = vec![Tubes::default(); faces.clusters.len()];
        for ((edge, side), number) in sides().zip(edge_numbers).filter(|&(_, number)| number != NO_TWIN) {
            let (cluster, face) = owner_of_edge(number);
            let (tubes, normal) = (&mut tubes[cluster as usize], facets[edge as usize / 3].normal);
            tubes.radii[number as usize % 4][face as usize] = side.tube;
            (0..Vec3::AXES.len()).for_each(|axis| tubes.normals[axis][face as usize] += normal[axis]);
        }
        let thickness = facets.iter().map(|facet| facet.thickness).fold(0.0, f32::max);
        let on_rims = sides().filter(|(_, side)| matches!(side.stands_for, Original::Edges(_)));
        let widest_tube = on_rims.map(|(_, side)| side.tube).fold(0.0, f32::max);
        Self { faces, tubes, thickness, widest_tube, triangles: facets.len() }
    }
}
