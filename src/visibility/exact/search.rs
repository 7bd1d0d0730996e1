//! The query itself: take patches away from the lines of a shaft until none is left, or one is found open.

use super::line::{Edge, Line};
use super::patch::{Grower, LARGEST_PATCH, Patch};
use super::polygon::{Source, Target};
use super::polytope::Polytope;
use super::quadric::real_line;
use super::shaft::Shaft;
use super::tolerance::{HAIR_M, TOUCH_M, uneven};
use super::{Effort, Prover, Settings, Verdict, Witness, crack};
use crate::geometry::polytope::mean;
use crate::geometry::{Ray, SEAM_M};
use crate::visibility::Deadline;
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
    deadline: Deadline,
    pub effort: Effort,
    /// If set, collects the triangles of the patches that were taken away.
    pub proof: Option<Vec<u32>>,
}

/// Lines that no patch has blocked so far.
struct Piece {
    polytope: Polytope,
    /// Edges of occluders that all of them pass outside.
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
        Self { prover, settings, job, deadline: Deadline::NEVER, effort: Effort::default(), proof: None }
    }

    /// What is not settled by `deadline` is undecided.
    pub fn until(self, deadline: Deadline) -> Self {
        Self { deadline, ..self }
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
        let whole = Piece { polytope, banks: Vec::new(), tried: 0 };
        let unguided = if self.settings.guided { Vec::new() } else { self.triangles_in(shaft, &whole) };
        let mut open = vec![whole];
        let mut verdict = Verdict::Hidden;
        while let Some(mut piece) = open.pop() {
            self.job.check()?;
            if self.deadline.has_passed() {
                return Ok(Verdict::Undecided);
            }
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
                let patch = best.or_else(|| self.crack(shaft, piece, ray, centre));
                return patch.map_or(if is_open { Sight::Open } else { Sight::Doubtful }, Sight::Blocked);
            };
            start += hit.distance + HAIR_M / ray.direction.length();
            let Some(patch) = self.patch(shaft, piece, hit.triangle, centre) else {
                is_open &= shaft.ignores(&prepared.world.triangle(hit.triangle).0);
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
        Some(grower.grow(|edge| piece.outside(shaft, edge, centre)))
    }

    /// A patch that closes the crack through which a ray got past all occluders, if it went through one.
    fn crack(&self, shaft: &Shaft, piece: &Piece, ray: &Ray, centre: Line) -> Option<Patch> {
        // The first ray of a shaft is hardly ever in a crack, and most of those that are open are first rays.
        piece.banks.first()?;
        let outline = crack::round(self.prover, shaft, ray, centre)?;
        let cuts = outline.into_iter().filter_map(|edge| Some((edge, piece.share_outside(&edge, centre)?)));
        Some(Patch { triangles: Vec::new(), centre, cuts: cuts.collect() })
    }

    /// Splits off what passes outside each edge of the patch; the rest is blocked. `None` if a split stayed in doubt.
    fn take_away(&mut self, mut patch: Patch, mut piece: Piece, open: &mut Vec<Piece>) -> Option<()> {
        if let Some(proof) = &mut self.proof {
            proof.extend(&patch.triangles);
        }
        patch.cuts.sort_by(|a, b| b.1.total_cmp(&a.1));
        let first = open.len();
        for (edge, _) in patch.cuts {
            if piece.share_outside(&edge, patch.centre).is_none() {
                continue;
            }
            self.effort.splits += 1;
            let [outside, inside] = piece.split(&edge, patch.centre, self.effort.splits)?;
            let bank = (!patch.triangles.is_empty()).then_some(edge);
            let banks = piece.banks.iter().copied().chain(bank).collect();
            open.push(Piece { polytope: outside, banks, tried: piece.tried });
            piece.polytope = inside;
        }
        // The largest piece is the likeliest to hold an open line.
        open[first..].reverse();
        Some(())
    }

    /// The triangles that take turns when there is no guidance.
    fn triangles_in(&self, shaft: &Shaft, whole: &Piece) -> Vec<u32> {
        let (prepared, mut triangles) = (&self.prover.prepared, Vec::new());
        let visit = |object, index| triangles.push(prepared.world.triangles_of(object).start + index);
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
        let centre = shaft.line_to(mean(&self.prover.prepared.world.triangle(triangle).0));
        self.patch(shaft, piece, triangle, centre).filter(|patch| patch.cover() > 0.0)
    }
}

impl Piece {
    /// A guess at the share of the lines that pass outside `edge`. `None` if none do, or only through a crack.
    fn outside(&self, shaft: &Shaft, edge: &Edge, centre: Line) -> Option<f64> {
        if edge.moved_out(TOUCH_M, centre).has_inside(shaft.extremal.iter().copied()) {
            return None;
        }
        let is_crack = || {
            self.banks.iter().any(|bank| edge.is_lined_by(bank))
                && edge.moved_out(SEAM_M, centre).has_inside(self.polytope.lines())
        };
        self.share_outside(edge, centre).filter(|_| !is_crack())
    }

    /// The same without regard to cracks.
    fn share_outside(&self, edge: &Edge, centre: Line) -> Option<f64> {
        let lines = self.polytope.lines();
        if edge.moved_out(TOUCH_M, centre).has_inside(lines.clone()) || edge.line.has_inside(lines.clone()) {
            return None;
        }
        let sides = lines.map(|line| edge.line.side(line));
        let (outside, all) = sides.fold((0.0, 0.0), |(outside, all), side| (outside - side.min(0.0), all + side.abs()));
        Some(outside / all)
    }

    /// The lines outside and inside an edge. `None` if their signs stay in doubt. `turn` varies the tolerance.
    fn split(&self, edge: &Edge, centre: Line, turn: u32) -> Option<[Polytope; 2]> {
        // If the edge points at the eye for some of the lines, a move is inwards for those beyond. Then only a few
        // roundings are added, which also take the edge off a line that is parallel to it.
        let lines = self.polytope.lines();
        let move_m = if (edge.moved_out(1.0, centre) - edge.line).has_inside(lines.clone()) { TOUCH_M } else { 0.0 };
        let rounding = lines.map(|line| edge.line.side_error(line)).fold(0.0, f64::max);
        (0..NUDGES).find_map(|nudge| {
            let share = 0.5 + 0.4 * uneven(turn + nudge);
            self.polytope.split(edge.moved_out(move_m * share, centre), f64::from(4 + nudge) * share * rounding)
        })
    }
}
