//! The rims of patches, and the corners of them that stay. A corner stays for all patches or for none, so neighbours
//! always agree on their chords.

use glam::DVec3;

use super::patches::{Patch, Patches};
use crate::index::Seams;
use crate::world::Mesh;

/// What the ends of rim edges add up to at a vertex that one rim passes through, or two that run against each other.
const PLAIN_WEIGHT: u8 = 4;

/// A side of an outline's triangle, between two vertices of the mesh.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub from: u32,
    pub to: u32,
    pub stands_for: Original,
    /// How far from it the true boundary may be.
    pub tube: f32,
}

/// What a side stands for. It is the same for its twin.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Original {
    /// A chain of edges, by the lowest number among them and their twins.
    Edges(u32),
    /// A cut across this patch.
    Diagonal(u32),
}

pub(super) struct Rims<'a> {
    pub mesh: &'a Mesh,
    pub seams: &'a Seams,
    /// By patch, its closed chains of edges.
    chains: Vec<Vec<Vec<u32>>>,
    /// By vertex.
    stays: Vec<bool>,
}

impl<'a> Rims<'a> {
    pub fn trace(mesh: &'a Mesh, seams: &'a Seams, patches: &Patches, tolerance: f64) -> Self {
        let mut is_traced = vec![false; 3 * mesh.triangles.len()];
        let chains: Vec<_> = patches.iter().map(|patch| chains_of(seams, patches, &patch, &mut is_traced)).collect();
        let mut weights = vec![0u8; mesh.positions.len()];
        for &edge in chains.iter().flatten().flatten() {
            let weight = if seams.across(edge).and_then(|other| patches.owner(other)).is_some() { 1 } else { 2 };
            for vertex in seams.ends(edge).map(|vertex| vertex as usize) {
                weights[vertex] = weights[vertex].saturating_add(weight);
            }
        }
        let mut rims =
            Self { mesh, seams, chains: Vec::new(), stays: weights.iter().map(|&it| it != PLAIN_WEIGHT).collect() };
        chains.iter().flatten().for_each(|chain| rims.simplify(chain, tolerance));
        Self { chains, ..rims }
    }

    pub fn keep_all_corners(&mut self, patch: &Patch) {
        for &edge in self.chains[patch.number as usize].iter().flatten() {
            self.stays[self.seams.ends(edge)[0] as usize] = true;
        }
    }

    pub fn has_all_corners(&self, patch: &Patch) -> bool {
        self.chains[patch.number as usize].iter().flatten().all(|&edge| self.starts_at_corner(edge))
    }

    /// The simplified rim of a patch, as closed chains of chords.
    pub fn chords_of(&self, patch: &Patch) -> Vec<Vec<Side>> {
        let chords =
            |chain: &Vec<u32>| self.arcs(&self.started_at_a_corner(chain)).map(|arc| self.chord(arc)).collect();
        self.chains[patch.number as usize].iter().map(chords).collect()
    }

    /// The side that stands for consecutive edges.
    pub fn chord(&self, arc: &[u32]) -> Side {
        let names = arc.iter().map(|&edge| self.seams.twin(edge).map_or(edge, |twin| twin.min(edge)));
        Side {
            from: self.seams.ends(arc[0])[0],
            to: self.seams.ends(arc[arc.len() - 1])[1],
            stands_for: Original::Edges(names.min().expect("an arc has an edge")),
            tube: self.farthest(arc).map_or(0.0, |(_, distance)| (distance as f32).next_up()),
        }
    }

    pub fn position(&self, vertex: u32) -> DVec3 {
        self.mesh.positions[vertex as usize].into()
    }

    /// Douglas and Peucker's method, between the corners that stay already. A chain keeps three at least: a hole that is
    /// narrower than the tolerance must not vanish.
    fn simplify(&mut self, chain: &[u32], tolerance: f64) {
        if !chain.iter().any(|&edge| self.starts_at_corner(edge)) {
            self.stays[self.seams.ends(chain[0])[0] as usize] = true;
        }
        let chain = self.started_at_a_corner(chain);
        let mut open: Vec<&[u32]> = self.arcs(&chain).collect();
        let mut corners = open.len();
        while let Some(arc) = open.pop() {
            if let Some((at, _)) = self.farthest(arc).filter(|&(_, distance)| distance > tolerance || corners < 3) {
                self.stays[self.seams.ends(arc[at])[0] as usize] = true;
                open.extend(<[_; 2]>::from(arc.split_at(at)));
                corners += 1;
            }
        }
    }

    fn starts_at_corner(&self, edge: u32) -> bool {
        self.stays[self.seams.ends(edge)[0] as usize]
    }

    fn started_at_a_corner(&self, chain: &[u32]) -> Vec<u32> {
        let (before, after) = chain.split_at(chain.iter().position(|&edge| self.starts_at_corner(edge)).unwrap_or(0));
        [after, before].concat()
    }

    fn arcs<'c>(&self, chain: &'c [u32]) -> impl Iterator<Item = &'c [u32]> {
        chain.chunk_by(|_, &next| !self.starts_at_corner(next))
    }

    /// The edge that starts farthest from an arc's chord, and how far. `None` if the arc is one edge.
    fn farthest(&self, arc: &[u32]) -> Option<(usize, f64)> {
        let start_of = |edge: u32| self.position(self.seams.ends(edge)[0]);
        let from = start_of(arc[0]);
        let chord = self.position(self.seams.ends(arc[arc.len() - 1])[1]) - from;
        let distance = |point: DVec3| {
            let share = (point - from).dot(chord) / chord.length_squared().max(f64::MIN_POSITIVE);
            point.distance(from + chord * share.clamp(0.0, 1.0))
        };
        (1..arc.len()).map(|at| (at, distance(start_of(arc[at])))).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

fn chains_of(seams: &Seams, patches: &Patches, patch: &Patch, is_traced: &mut [bool]) -> Vec<Vec<u32>> {
    let inner_twin = |edge: u32| seams.twin(edge).filter(|&twin| patches.owner(twin / 3) == Some(patch.number));
    // Turns about the edge's end, through the patch, to the next edge of the rim.
    let next_on_rim = |edge: u32| {
        let mut next = Seams::after(edge);
        while let Some(twin) = inner_twin(next) {
            next = Seams::after(twin);
        }
        next
    };
    let mut chains = Vec::new();
    for first in patch.triangles.iter().flat_map(|&triangle| Seams::edges_of(triangle)) {
        if !is_traced[first as usize] && inner_twin(first).is_none() {
            let chain: Vec<u32> =
                std::iter::successors(Some(first), |&edge| Some(next_on_rim(edge)).filter(|&it| it != first)).collect();
            chain.iter().for_each(|&edge| is_traced[edge as usize] = true);
            chains.push(chain);
        }
    }
    chains
}
