//! Fuses sheets into larger blockers, by strips that cancel an edge of each.
//!
//! - Along a *seam* the two edges coincide. That joins objects and closes T-junctions, with no welding at load.
//! - Across an *overlap* the strip would show its back to every eye. Adding it can only lower a ray's count, so it need
//!   not exist. That joins the two sides of a step in a facade, and pickets that cover a beam only together.
//!
//! The strips' other sides join the boundary, so that it stays closed. `lines` and `strips` find them, and `knots` takes
//! out the shortest. Sheets are fused afresh for each slice, from those in its window, so a blocker does not grow without
//! end.

mod knots;
mod lines;
mod strips;

use std::ops::Range;

use arrayvec::ArrayVec;

use super::hull::Hull;
use super::lanes::{least, most};
use super::sheets::{Sheet, Window};
use super::tape::{Blocker, Edge, Tape};
use super::tuning::Tuning;
use super::vantage::SEAM;
use crate::index::leader_of;
use lines::{Bins, Line};
use strips::Strip;

/// Overlaps are sought only among fewer edges that are longer than half a beam is wide. Among more they cost ten times what narrower beams would.
const FEW_JOINTS: usize = 48;

/// A sheet that may be fused.
struct Member {
    sheet: Sheet,
    /// Its number among all of the tile.
    number: u32,
    joints: Range<u32>,
    is_new: bool,
    /// Whether partners have been sought for its edges.
    is_sought: bool,
    /// For a leader: the widest seam that its blocker closes, if it has a strip.
    widest_seam: Option<f32>,
}

/// An edge that may cancel.
#[derive(Clone, Copy)]
struct Joint {
    line: Line,
    /// Its index on the tape.
    edge: u32,
    member: u32,
    is_live: bool,
}

/// Something that a fused blocker is written from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Member(u32),
    /// A side of a strip, by its index on the tape.
    Side(u32),
    /// One that is no longer than a seam is wide.
    Stub(u32),
}

pub(super) struct Fusion {
    members: Vec<Member>,
    /// By member: leads to the one that stands for its blocker.
    leaders: Vec<u32>,
    /// By number, whether a later sheet has taken faces of it.
    is_replaced: Vec<bool>,
    /// Those of all sheets so far and, while a slice is fused, the sides of its strips after them.
    joints: Vec<Joint>,
    bins: Bins,
    unsought: Vec<u32>,
    /// How wide each looks, and its two joints.
    overlaps: Vec<(f32, [u32; 2])>,
    /// Each with its member, and in the end with that one's leader.
    parts: Vec<(u32, Part)>,
    knots: Vec<Edge>,
}

impl Fusion {
    pub fn new() -> Self {
        let (members, leaders, is_replaced, joints, unsought, overlaps, parts, knots) = Default::default();
        Self { members, leaders, is_replaced, joints, bins: Bins::new(), unsought, overlaps, parts, knots }
    }

    pub fn start(&mut self) {
        self.members.clear();
        self.is_replaced.clear();
        self.joints.clear();
    }

    /// Returns the sheet's number, unless it has no edge that could cancel.
    #[inline(always)]
    pub fn add(&mut self, hull: &Hull, sheet: Sheet, tape: &Tape) -> Option<u32> {
        let number = (sheet.first_sharp < sheet.blocker.end).then_some(self.is_replaced.len() as u32)?;
        let first = self.joints.len() as u32;
        for edge in sheet.first_sharp..sheet.blocker.end {
            let line = Line::of(&tape.edges[edge as usize], hull.middle_eye);
            self.joints.push(Joint { line, edge, member: 0, is_live: true });
        }
        self.is_replaced.push(false);
        let (joints, is_new, is_sought, widest_seam) = (first..self.joints.len() as u32, true, false, None);
        self.members.push(Member { sheet, number, joints, is_new, is_sought, widest_seam });
        Some(number)
    }

    #[inline(always)]
    pub fn replace(&mut self, number: u32) {
        self.is_replaced[number as usize] = true;
    }

    /// Writes the blockers that the new sheets make with each other and with the earlier ones in the window. Returns how
    /// many edges those sheets have.
    pub fn fuse(
        &mut self,
        hull: &Hull,
        window: &Window,
        tuning: &Tuning,
        tape: &mut Tape,
        fused: &mut Vec<Blocker>,
    ) -> u32 {
        if !self.members.last().is_some_and(|it| it.is_new) {
            return 0;
        }
        self.members
            .retain(|it| !self.is_replaced[it.number as usize] && (it.is_new || it.sheet.passed_at >= window.from));
        let (first_side, count) = (self.joints.len() as u32, self.lay_out());
        if tuning.seams {
            self.close_seams(hull, tape, count);
        }
        if tuning.overlaps && self.find_overlaps(hull, tape, first_side) {
            let mut overlaps = std::mem::take(&mut self.overlaps);
            // The narrowest first: a picket also overlaps the far edge of the next.
            overlaps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            for (_, pair) in overlaps.drain(..) {
                let [own, other] = pair.map(|it| &self.joints[it as usize]);
                if own.is_live && other.is_live {
                    let strip = Strip::across([own, other].map(|it| &tape.edges[it.edge as usize]));
                    self.cancel(hull, pair, &strip, tape);
                }
            }
            self.overlaps = overlaps;
            if tuning.seams {
                self.close_seams(hull, tape, count);
            }
        }

        let mut parts = std::mem::take(&mut self.parts);
        parts.extend(
            self.joints.drain(first_side as usize..).filter(|it| it.is_live).map(|it| (it.member, Part::Side(it.edge))),
        );
        parts.extend((0..self.members.len() as u32).map(|member| (member, Part::Member(member))));
        parts.retain_mut(|(member, _)| {
            *member = leader_of(&mut self.leaders, *member);
            self.members[*member as usize].widest_seam.is_some()
        });
        parts.sort_unstable();
        fused.extend(parts.chunk_by(|a, b| a.0 == b.0).map(|parts| self.write(hull, window, parts, tape)));
        parts.clear();
        self.parts = parts;
        count
    }

    /// Makes every member a blocker of its own, with all of its edges. Returns their number.
    fn lay_out(&mut self) -> u32 {
        self.bins.clear();
        self.unsought.clear();
        self.leaders.clear();
        self.leaders.extend(0..self.members.len() as u32);
        let mut count = 0;
        for (number, member) in (0..).zip(&mut self.members) {
            for at in member.joints.clone() {
                let joint = &mut self.joints[at as usize];
                (joint.member, joint.is_live) = (number, true);
                self.bins.file(at, &joint.line);
            }
            count += member.joints.len() as u32;
            (member.widest_seam, member.is_sought) = (None, std::mem::take(&mut member.is_new));
            if member.is_sought {
                self.unsought.extend(member.joints.clone());
            }
        }
        count
    }

    fn close_seams(&mut self, hull: &Hull, tape: &mut Tape, joints: u32) {
        // Cancelling leaves new edges, which might go round in circles.
        let mut strips_left = 2 * joints;
        while let Some(joint) = self.unsought.pop().filter(|_| strips_left > 0) {
            if let Some((other, strip)) = self.seam_of(hull, tape, joint) {
                self.cancel(hull, [joint, other], &strip, tape);
                strips_left -= 1;
            }
        }
    }

    #[inline(always)]
    fn seam_of(&self, hull: &Hull, tape: &Tape, joint: u32) -> Option<(u32, Strip)> {
        let own = Some(&self.joints[joint as usize]).filter(|it| it.is_live)?;
        for bin in own.line.bins() {
            for number in self.bins.in_bin(bin) {
                let other = &self.joints[number as usize];
                if other.is_live & own.line.runs_against(&other.line)
                    && let Some(strip) =
                        Strip::along_seam([own, other].map(|it| &tape.edges[it.edge as usize]), &hull.eyes)
                {
                    return Some((number, strip));
                }
            }
        }
        None
    }

    /// Says whether there are any. All pairs are tried.
    fn find_overlaps(&mut self, hull: &Hull, tape: &Tape, first_side: u32) -> bool {
        let all = self.members.iter().flat_map(|it| it.joints.clone()).chain(first_side..self.joints.len() as u32);
        let is_long =
            |&Edge { from, to, .. }: &Edge| 4.0 * from.distance_squared(to) > hull.tile.beam_width_at(from.x).powi(2);
        let may_overlap = |&it: &u32| {
            self.joints[it as usize].is_live && is_long(&tape.edges[self.joints[it as usize].edge as usize])
        };
        let live: ArrayVec<u32, FEW_JOINTS> = all.filter(may_overlap).take(FEW_JOINTS).collect();
        if live.is_full() {
            return false;
        }
        for (at, &first) in live.iter().enumerate() {
            for &second in &live[..at] {
                let [own, other] = [first, second].map(|it| &self.joints[it as usize]);
                // The strip between a sheet's own two sides shows its back too, but would cancel the sheet.
                if own.line.runs_against(&other.line)
                    && own.member != other.member
                    && [own, other].iter().any(|it| self.members[it.member as usize].is_sought)
                    && let Some(width) = strips::overlap([own, other].map(|it| &tape.edges[it.edge as usize]), hull)
                {
                    self.overlaps.push((width, [first, second]));
                }
            }
        }
        !self.overlaps.is_empty()
    }

    /// Puts a strip between two joints, and makes one blocker of theirs.
    fn cancel(&mut self, hull: &Hull, pair: [u32; 2], strip: &Strip, tape: &mut Tape) {
        let members = pair.map(|joint| self.joints[joint as usize].member);
        for (joint, member) in pair.into_iter().zip(members) {
            self.joints[joint as usize].is_live = false;
            let Member { is_sought, joints, .. } = &mut self.members[member as usize];
            if !std::mem::replace(is_sought, true) {
                self.unsought.extend(joints.clone());
            }
        }
        let [leader, other] = members.map(|member| leader_of(&mut self.leaders, member) as usize);
        let seams = [leader, other].map(|it| self.members[it].widest_seam.take().unwrap_or(0.0));
        self.leaders[other] = leader as u32;
        self.members[leader].widest_seam = Some(most(strip.gap, most(seams[0], seams[1])));
        for side in &strip.sides {
            let (edge, number) = (tape.edges.len() as u32, self.joints.len() as u32);
            tape.edges.push(*side);
            if side.from.distance_squared(side.to) <= SEAM * SEAM {
                self.parts.push((members[0], Part::Stub(edge)));
            } else {
                let line = Line::of(side, hull.middle_eye);
                self.joints.push(Joint { line, edge, member: members[0], is_live: true });
                self.bins.file(number, &line);
                self.unsought.push(number);
            }
        }
    }

    /// Writes one blocker from its parts, each of which comes with their leader.
    fn write(&mut self, hull: &Hull, window: &Window, parts: &[(u32, Part)], tape: &mut Tape) -> Blocker {
        let leader = &self.members[parts[0].0 as usize];
        let mut fused =
            Blocker { passed: window.passed, first_overhead: tape.edges.len() as u32, ..leader.sheet.blocker };
        for &(_, part) in parts {
            let Part::Member(member) = part else { break };
            let blocker = &self.members[member as usize].sheet.blocker;
            fused.far.iter_mut().zip(blocker.far).for_each(|(far, own)| *far = most(*far, own));
            fused.far_on_probes.iter_mut().zip(blocker.far_on_probes).for_each(|(far, own)| *far = most(*far, own));
            (fused.low, fused.high) = (least(fused.low, blocker.low), most(fused.high, blocker.high));
            tape.edges.extend_from_within(blocker.overhead());
        }
        fused.first_edge = tape.edges.len() as u32;
        self.knots.clear();
        for &(_, part) in parts {
            match part {
                Part::Member(member) => {
                    let Member { sheet, joints, .. } = &self.members[member as usize];
                    tape.edges.extend_from_within(sheet.blocker.first_edge as usize..sheet.first_sharp as usize);
                    for joint in self.joints[joints.start as usize..joints.end as usize].iter().filter(|it| it.is_live)
                    {
                        tape.edges.push(tape.edges[joint.edge as usize]);
                    }
                }
                Part::Side(edge) => tape.edges.push(tape.edges[edge as usize]),
                Part::Stub(edge) => self.knots.push(tape.edges[edge as usize]),
            }
        }
        let widest_knot = knots::untie(&mut self.knots, &hull.eyes, &mut tape.edges);
        let blur = most(widest_knot, leader.widest_seam.unwrap_or(0.0));
        for edge in &mut tape.edges[fused.first_overhead as usize..] {
            edge.margin = edge.margin.wider(blur);
        }
        Blocker { end: tape.edges.len() as u32, ..fused }
    }
}
