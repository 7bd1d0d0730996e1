//! The query itself: take patches away from the lines of a shaft until none is left, or one is found open.

use super::line::{Edge, Line};
use super::patch::{Grower, LARGEST_PATCH, Patch};
use super::polygon::{Source, Target};
use super::polytope::Polytope;
use super::quadric::real_line;
use super::shaft::Shaft;
use super::tolerance::{CRACK_M, HAIR_M, TOUCH_M, uneven};
use super::{Effort, Prover, Settings, Verdict, Witness};
use crate::geometry::Ray;
use crate::geometry::polytope::{mean, sides};
use crate::{Job, Result};

/// Of the patches on a representative line, the best of the first so many is taken away.
const RIVALS: usize = 8;

/// A ray is followed through no more triangles than this.
const MOST_LAYERS: usize = 256;

/// How often a split is moved before its signs are given up as doubtful.
const NUDGES: u32 = 8;

/// One budget, spent on any number of sources and targets.
pub(super) struct Search<'a> {
    pub prover: &'a Prover,
    settings: Settings,
    job: &'a Job,
    pub effort: Effort,
    /// If set, collects the triangles of the patches that were taken away.
    pub proof: Option<Vec<u32>>,
}

/// Lines that no patch has blocked so far.
struct Piece {
    polytope: Polytope,
    /// The edges that all of them pass outside.
    banks: Vec<Edge>,
    /// Without guidance, how many of the shaft's triangles have had their turn.
    tried: usize,
}

/// What a ray from the source to the target meets.
enum Sight {
    Open,
    Blocked(Patch),
    Doubtful,
}

impl<'a> Search<'a> {
    pub fn new(prover: &'a Prover, settings: Settings, job: &'a Job) -> Self {
        Self { prover, settings, job, effort: Effort::default(), proof: None }
    }

    /// Whether any of `sources` sees `target`.
    pub fn between(&mut self, sources: &[Source], target: &Target) -> Result<Verdict> {
        let shafts = sources.iter().filter_map(|source| Shaft::new(source, target));
        Verdict::of_any(shafts.map(|(shaft, polytope)| self.through(&shaft, polytope)))
    }

    fn through(&mut self, shaft: &Shaft, polytope: Polytope) -> Result<Verdict> {
        if !polytope.lines().all(|line| line.side(line).is_finite()) {
            return Ok(Verdict::Undecided);
        }
        let origin = shaft.source.origin;
        let banks = sides(&shaft.target.corners).map(|[from, to]| Edge::between(to - origin, from - origin)).collect();
        let whole = Piece { polytope, banks, tried: 0 };
        let unguided = if self.settings.guided { Vec::new() } else { self.triangles_in(shaft, &whole) };
        let mut open = vec![whole];
        let mut verdict = Verdict::Hidden;
        while let Some(mut piece) = open.pop() {
            self.job.check()?;
            let Some(line) = real_line(&piece.polytope) else { continue };
            let ray = shaft.ray_along(line);
            let sight = match self.next_in_turn(shaft, &mut piece, &unguided) {
                Some(patch) => Sight::Blocked(patch),
                None => self.look(shaft, &piece, &ray),
            };
            match sight {
                Sight::Open => return Ok(Verdict::Visible(Witness::along(&ray))),
                Sight::Blocked(patch) if self.can_afford(&patch) => {
                    if self.take_away(patch, piece, &mut open).is_none() {
                        verdict = Verdict::Undecided;
                    }
                }
                Sight::Blocked(_) => return Ok(Verdict::Undecided),
                Sight::Doubtful => verdict = Verdict::Undecided,
            }
        }
        Ok(verdict)
    }

    fn can_afford(&self, patch: &Patch) -> bool {
        patch.cuts.len() as u32 <= self.settings.max_splits - self.effort.splits
    }

    /// Casts a representative line. This ray, which owes nothing to Plücker space, is what confirms a witness.
    fn look(&mut self, shaft: &Shaft, piece: &Piece, ray: &Ray) -> Sight {
        self.effort.lines += 1;
        let (prepared, mut best) = (&self.prover.prepared, None::<Patch>);
        let centre = Line::along(ray.origin - shaft.source.origin, ray.direction);
        let (mut start, mut rivals, mut is_open) = (0.0, 0, shaft.target.is_met_by(ray));
        for _ in 0..MOST_LAYERS {
            let Some(hit) = prepared.first_blocker(&Ray { origin: ray.at(start), ..*ray }, 1.0 - start) else {
                return best.map_or(if is_open { Sight::Open } else { Sight::Doubtful }, Sight::Blocked);
            };
            start += hit.distance + HAIR_M / ray.direction.length();
            let Some(patch) = self.patch(shaft, piece, hit.triangle, centre) else {
                is_open &= shaft.ignores(&prepared.scene.triangle(hit.triangle).0);
                continue;
            };
            let covers_all = patch.cuts.is_empty();
            best = best.filter(|best| best.cover() > patch.cover()).or(Some(patch));
            rivals += 1;
            if covers_all || rivals == RIVALS {
                break;
            }
        }
        best.map_or(Sight::Doubtful, Sight::Blocked)
    }

    fn patch(&self, shaft: &Shaft, piece: &Piece, triangle: u32, centre: Line) -> Option<Patch> {
        let most_faces = if self.settings.silhouettes { LARGEST_PATCH } else { 1 };
        let grower = Grower::new(self.prover, shaft, triangle, centre, most_faces)?;
        Some(grower.grow(|edge| piece.outside(shaft, edge)))
    }

    /// Splits off what passes outside each edge of the patch; the rest is blocked. `None` if a split stayed in doubt.
    fn take_away(&mut self, mut patch: Patch, mut piece: Piece, open: &mut Vec<Piece>) -> Option<()> {
        if let Some(proof) = &mut self.proof {
            proof.append(&mut patch.triangles);
        }
        patch.cuts.sort_by(|a, b| b.1.total_cmp(&a.1));
        let first = open.len();
        for (edge, _) in patch.cuts {
            if piece.polytope.lines().all(|line| edge.line.side(line) >= -TOUCH_M) {
                continue;
            }
            self.effort.splits += 1;
            let [outside, inside] = (0..NUDGES).find_map(|nudge| {
                piece.polytope.split(edge.line, TOUCH_M * (0.5 + 0.4 * uneven(self.effort.splits + nudge)))
            })?;
            open.push(Piece { polytope: outside, banks: [&piece.banks[..], &[edge]].concat(), tried: piece.tried });
            piece.polytope = inside;
        }
        // The largest piece is the likeliest to hold an open line.
        open[first..].reverse();
        Some(())
    }

    /// The triangles that take turns when there is no guidance.
    fn triangles_in(&self, shaft: &Shaft, whole: &Piece) -> Vec<u32> {
        let (prepared, mut triangles) = (&self.prover.prepared, Vec::new());
        let visit = |object, index| triangles.push(prepared.scene.triangles_of(object).start + index);
        prepared.for_triangles(shaft.may_hold(), visit);
        triangles.retain(|&triangle| self.overlapping_patch(shaft, whole, triangle).is_some());
        triangles
    }

    fn next_in_turn(&self, shaft: &Shaft, piece: &mut Piece, triangles: &[u32]) -> Option<Patch> {
        triangles[piece.tried..].iter().find_map(|&triangle| {
            piece.tried += 1;
            self.overlapping_patch(shaft, piece, triangle)
        })
    }

    /// A triangle's patch, unless one of its edges has the whole piece outside.
    fn overlapping_patch(&self, shaft: &Shaft, piece: &Piece, triangle: u32) -> Option<Patch> {
        let centre = shaft.line_to(mean(&self.prover.prepared.scene.triangle(triangle).0));
        self.patch(shaft, piece, triangle, centre).filter(|patch| patch.cover() > 0.0)
    }
}

impl Piece {
    /// A guess at the share of the lines that pass outside `edge`. `None` if none do, or only through a crack.
    fn outside(&self, shaft: &Shaft, edge: &Edge) -> Option<f64> {
        if shaft.extremal.iter().all(|&line| edge.line.side(line) >= -TOUCH_M) {
            return None;
        }
        let (mut least, mut outside, mut all) = (0.0, 0.0, 0.0);
        for side in self.polytope.lines().map(|line| edge.line.side(line)) {
            least = if side < least { side } else { least };
            (outside, all) = (outside + side.abs() - side, all + 2.0 * side.abs());
        }
        let is_crack = || least > -CRACK_M && self.banks.iter().any(|bank| bank.faces(edge, CRACK_M));
        (least < -TOUCH_M && !is_crack()).then_some(outside / all)
    }
}
