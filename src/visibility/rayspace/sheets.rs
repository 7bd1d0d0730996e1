//! Joins the faces of a mesh into *sheets*, once for a whole tile.
//!
//! A beam that holds an edge between two faces is covered by neither. But where both are in one blocker, the edge and its
//! twin cancel. Any set of faces is a valid blocker, so what follows bears only on tightness:
//!
//! - A sheet is the faces that face the eyes and are connected within the tile.
//! - It keeps to a *window* of distance. Else two layers that the ground connects would punch holes in each other.
//! - Where it *folds* behind itself, it is cast once more with the backs that lie in the fold, which cancel its edges.

use fearless_simd::prelude::*;
use rustc_hash::FxHashMap;

use super::beams::Beams;
use super::course::Course;
use super::hull::Hull;
use super::lanes::{FAR, Lanes, Mask, faces_where, least, most, vectorized};
use super::leaks::Outcome;
use super::placed::{Branch, NO_OBJECT, StandIn, corner_of};
use super::survey::{Confines, Side, Survey};
use super::tape::{Blocker, Edge, Tape};
use super::vantage::{Margin, ROUNDING, SEAM, Vantage};
use crate::index::{Child, Cluster, EdgeMask, FaceMask, Tubes, owner_of_edge};

/// The backs of a fold are followed so many faces deep. That reaches the bottom of most dips in rough ground.
const MOST_FOLDS: u32 = 4;

/// The distances that a slice of the sweep deals with.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub slice: usize,
    /// Faces that the sweep has reached by here start sheets.
    pub reached: f32,
    /// The sheets take the faces that reach between these two, so that each overlaps the last.
    pub from: f32,
    pub to: f32,
    /// The `u` that the sweep has passed.
    pub passed: f32,
}

/// The clusters that an occluder's faces are in: an object's own, its outline's, or the cube of a block.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub vantage: &'a Vantage,
    /// One of those clusters.
    branch: Branch,
    stand_in: Option<StandIn>,
    clusters: &'a [Cluster],
    tubes: &'a [Tubes],
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn of(vantage: &'a Vantage, branch: Branch, stand_in: Option<StandIn>) -> Self {
        // The two cubes have the same edges.
        let faces = if branch.object == NO_OBJECT {
            &vantage.index.cubes[0]
        } else {
            vantage.faces_of(branch.object, stand_in)
        };
        let tubes = stand_in.map_or(&[][..], |it| &vantage.outline(branch.object, it).tubes);
        Self { vantage, branch, stand_in, clusters: &faces.clusters, tubes }
    }

    /// The opaque faces of its own cluster, but for details that are too thin to block a beam of this width.
    #[inline(always)]
    pub fn worth_casting(&self, width: f32) -> FaceMask {
        let cluster = &self.clusters[self.branch.cluster().unwrap_or(0) as usize];
        let is_thin = cluster.details != 0 && {
            let matrix = self.vantage.index.world.objects[self.branch.object as usize].world_from_mesh.matrix3;
            let size = matrix.abs() * cluster.detail_size.as_dvec3();
            size.x.max(size.z) < width.into()
        };
        FaceMask(if is_thin { cluster.opaque & !cluster.details } else { cluster.opaque })
    }

    fn object(&self) -> u32 {
        match self.branch.object {
            NO_OBJECT => self.vantage.index.first_object_under(self.branch.child),
            object => object,
        }
    }
}

/// A sheet's blocker, and what else is known of it.
#[derive(Clone, Copy)]
pub(super) struct Sheet {
    pub blocker: Blocker,
    /// Its edges from this one on may cancel those of other sheets.
    pub first_sharp: u32,
    pub passed_at: f32,
    /// How far its edges reach across the tile.
    pub breadth: f32,
}

/// The clusters that a tile has met as occluders, and the sheet that is growing among them.
pub(super) struct Sheets<S: Simd> {
    simd: S,
    /// Those from `count` on are left from other tiles.
    pub surveys: Vec<Survey<S>>,
    pub count: usize,
    known: FxHashMap<(Branch, Option<u8>), u32>,
    bounds: Option<Confines<S>>,
    side: Side,
    /// The surveys that the sheet has reached, and the faces that it has yet to take.
    touched: Vec<u32>,
    frontier: Vec<(u32, FaceMask)>,
}

impl<S: Simd> Sheets<S> {
    pub fn new(simd: S) -> Self {
        let (surveys, touched, frontier) = Default::default();
        Self {
            simd,
            surveys,
            count: 0,
            known: FxHashMap::default(),
            bounds: None,
            side: Side::Front,
            touched,
            frontier,
        }
    }

    #[inline(always)]
    pub fn start(&mut self, hull: &Hull) {
        self.known.clear();
        (self.count, self.bounds) = (0, Some(hull.spread(self.simd)));
    }

    /// The index of a cluster's survey, which is made if there is none. With no `number`, the cluster is the source's own.
    #[inline(always)]
    pub fn survey(&mut self, hull: &Hull, source: &Source, number: Option<u32>) -> u32 {
        let branch = number.map_or(source.branch, |number| Branch { child: Child::leaf(number), ..source.branch });
        let index = self.count as u32;
        if source.clusters.len() > 1 {
            let known = *self.known.entry((branch, source.stand_in.map(|it| it.outline))).or_insert(index);
            if known != index {
                return known;
            }
        }
        self.add_survey(hull, source, branch);
        index
    }

    fn add_survey(&mut self, hull: &Hull, source: &Source, branch: Branch) {
        vectorized!(self.simd, {
            if self.count == self.surveys.len() {
                self.surveys.push(Survey::blank(self.simd));
            }
            let placed = source.vantage.place_occluder(hull.tile.whole.quadrant, branch, source.stand_in);
            let bounds = self.bounds.as_ref().expect("a tile has started");
            self.surveys[self.count].take(hull, bounds, branch.cluster().unwrap_or(0), &placed);
            self.count += 1;
        })
    }

    /// Starts a sheet from one face, and gives it all that it can reach.
    pub fn grow_from(
        &mut self,
        hull: &Hull,
        source: &Source,
        window: &Window,
        (survey, face): (u32, usize),
        side: Side,
    ) {
        for touched in self.touched.drain(..) {
            self.surveys[touched as usize].marks.is_touched = false;
        }
        self.side = side;
        self.frontier.push((survey, FaceMask::only(face)));
        vectorized!(self.simd, self.touch(hull, window, survey));
        self.grow(hull, source, window, false);
        for &touched in &self.touched {
            let marks = &mut self.surveys[touched as usize].marks;
            marks.done[side as usize] |= marks.taken;
        }
    }

    /// Gives the sheet the backs that its concave edges lead to, and all that lies beyond them. Says `false` if there are
    /// none that no other sheet has had.
    pub fn fold(&mut self, hull: &Hull, source: &Source, window: &Window) -> bool {
        let mut is_fresh = false;
        for ring in 0..MOST_FOLDS {
            for &index in &self.touched {
                let survey = &mut self.surveys[index as usize];
                let concave = source.clusters[survey.number as usize].concave;
                let concave = if self.side == Side::Front { concave } else { EdgeMask::ALL - concave };
                let marks = &mut survey.marks;
                let backs =
                    ((marks.twinned & concave | marks.behind) & survey.met).faces() & survey.usable[self.side as usize];
                let backs = (backs & marks.in_window) - marks.taken;
                is_fresh |= !(backs - marks.folded).is_empty();
                marks.folded |= backs;
                self.frontier.extend((!backs.is_empty()).then_some((index, backs)));
            }
            if self.frontier.is_empty() || ring == 0 && !is_fresh {
                break;
            }
            self.grow(hull, source, window, true);
        }
        self.frontier.clear();
        is_fresh
    }

    /// Takes the faces of the frontier, and all that face the eyes and are connected to them.
    fn grow(&mut self, hull: &Hull, source: &Source, window: &Window, is_folded: bool) {
        vectorized!(self.simd, {
            while let Some((index, faces)) = self.frontier.pop() {
                let survey = &mut self.surveys[index as usize];
                let cluster = &source.clusters[survey.number as usize];
                let facing = survey.facing[self.side as usize];
                let (marks, open) = (&mut survey.marks, facing);
                let (before, mut new) = (marks.taken, faces - marks.taken);
                while !new.is_empty() {
                    marks.taken |= new;
                    for face in new {
                        marks.twinned |= cluster.inner_twins[face];
                    }
                    if is_folded {
                        for face in new - facing {
                            marks.behind |= cluster.inner_twins[face];
                        }
                    }
                    new = ((marks.twinned & survey.met).faces() & open & marks.in_window) - marks.taken;
                }

                let mut last = (u32::MAX, 0);
                for edge in (marks.taken - before).edges() & survey.met & cluster.leading_out {
                    let (face, side) = EdgeMask::face_and_side(edge);
                    let twin = cluster.twins[face][side];
                    let (number, twin_face) = owner_of_edge(twin);
                    if number != last.0 {
                        last = (number, self.survey(hull, source, Some(number)));
                        self.touch(hull, window, last.1);
                    }
                    let other = &mut self.surveys[last.1 as usize];
                    let twin = EdgeMask::only(EdgeMask::member(twin_face as usize, twin as usize % 4));
                    other.marks.twinned |= twin;
                    if !facing.has(face) {
                        other.marks.behind |= twin;
                    }
                    let new = (other.facing[self.side as usize] & other.marks.in_window) - other.marks.taken;
                    if new.has(twin_face as usize) {
                        self.frontier.push((last.1, FaceMask::only(twin_face as usize)));
                    }
                }
            }
        })
    }

    #[inline(always)]
    fn touch(&mut self, hull: &Hull, window: &Window, index: u32) {
        let Survey { marks, bounds, passed_at, .. } = &mut self.surveys[index as usize];
        if !std::mem::replace(&mut marks.is_touched, true) {
            // Height does not end a window, so that a facade is one sheet.
            let in_window = bounds.near.simd_le(hull.eyes.far + window.to) & passed_at.simd_ge(window.from);
            (marks.in_window, marks.taken) = (faces_where(in_window), FaceMask::NONE);
            (marks.twinned, marks.behind) = (EdgeMask::NONE, EdgeMask::NONE);
            self.touched.push(index);
        }
    }

    /// Writes the edges of the sheet on a tape.
    pub fn write(&self, course: &Course<S>, source: &Source, window: &Window, tape: &mut Tape) -> Sheet {
        vectorized!(self.simd, {
            let members =
                || self.touched.iter().map(|&it| &self.surveys[it as usize]).filter(|it| !it.marks.taken.is_empty());
            let Course { beams, probes, hull, .. } = course;
            let mut far_on_probes = beams.splat(-FAR);
            let first_overhead = tape.edges.len() as u32;
            let (mut far, mut low, mut high, mut passed_at) =
                (beams.splat(-FAR), beams.splat(FAR), beams.splat(-FAR), beams.splat(0.0));
            for survey in members() {
                let taken = survey.marks.taken;
                let is_taken = Mask::from_bitmask(self.simd, taken.0.into());
                low = is_taken.select(low.min(survey.bounds.low), low);
                high = is_taken.select(high.max(survey.bounds.high), high);
                passed_at = is_taken.select(passed_at.max(survey.passed_at), passed_at);
                far = survey.deepen(beams, far);
                if course.task.outcome == Outcome::Doubted {
                    far_on_probes = survey.deepen(probes, far_on_probes);
                }
                let (overhead, cluster) = (taken & survey.overhead, &source.clusters[survey.number as usize]);
                let inner = overhead.fold(EdgeMask::NONE, |inner, face| inner | cluster.inner_twins[face]);
                self.write_edges(source, survey, overhead.edges() - inner, tape);
            }
            let first_edge = tape.edges.len() as u32;
            let sharp = |survey: &Survey<S>| source.clusters[survey.number as usize].sharp;
            let boundary = |survey: &Survey<S>| survey.marks.taken.edges() - survey.marks.twinned;
            for survey in members() {
                self.write_edges(source, survey, boundary(survey) - sharp(survey), tape);
            }
            let first_sharp = tape.edges.len() as u32;
            for survey in members() {
                self.write_edges(source, survey, boundary(survey) & sharp(survey), tape);
            }

            let direction = (hull.tile.whole.directions.from + hull.tile.whole.directions.to) / 2.0;
            let (mut left, mut right) = (FAR, -FAR);
            for Edge { from, to, .. } in &tape.edges[first_edge as usize..] {
                let (from, to) = (from.z - direction * from.x, to.z - direction * to.x);
                (left, right) = (least(left, least(from, to)), most(right, most(from, to)));
            }
            let blocker = Blocker {
                far: far.to_array(),
                far_on_probes: far_on_probes.to_array(),
                low: low.reduce_min() - SEAM,
                high: high.reduce_max() + SEAM,
                first_overhead,
                first_edge,
                end: tape.edges.len() as u32,
                passed: window.passed,
                object: source.object(),
            };
            let breadth = if first_edge > first_overhead { FAR } else { right - left };
            Sheet { blocker, first_sharp, passed_at: passed_at.reduce_max(), breadth }
        })
    }

    #[inline(always)]
    fn write_edges(&self, source: &Source, survey: &Survey<S>, edges: EdgeMask, tape: &mut Tape) {
        let is_reversed = usize::from(survey.is_mirrored != (self.side == Side::Back));
        for (face, side) in (edges & survey.met).map(EdgeMask::face_and_side) {
            let tube =
                source.stand_in.map_or(0.0, |it| source.tubes[survey.number as usize].radii[side][face] * it.stretch);
            tape.edges.push(Edge {
                from: corner_of(&survey.corners, side + is_reversed, face),
                to: corner_of(&survey.corners, side + 1 - is_reversed, face),
                margin: Margin { tube, ..survey.margin },
            });
        }
    }

    /// Marks the faces of the sheet as those of the fusible one with this number, if it has one. Calls `replace` with the
    /// sheets that they were in.
    #[inline(always)]
    pub fn claim(&mut self, number: Option<u32>, mut replace: impl FnMut(u32)) {
        for &index in &self.touched {
            let marks = &mut self.surveys[index as usize].marks;
            (marks.taken & marks.fusible).for_each(|face| replace(marks.sheets[face]));
            marks.fusible -= marks.taken;
            if let Some(number) = number {
                marks.taken.for_each(|face| marks.sheets[face] = number);
                marks.fusible |= marks.taken;
            }
        }
    }
}

impl<S: Simd> Survey<S> {
    /// Makes each beam's `far` hold the faces that are taken.
    #[inline(always)]
    fn deepen(&self, beams: &Beams<S>, mut far: Lanes<S>) -> Lanes<S> {
        let (large, small) = (self.marks.taken & self.large, self.marks.taken - self.large);
        for face in large {
            let (cut, lean) = (beams.wedge.cut(&self.bounds.lane(face).splat(beams.simd)), self.lean[face]);
            // Its plane is farthest along one of the beam's two sides, unless that side never gets there.
            let side = if lean > 0.0 { &beams.wedge.right } else { &beams.wedge.left };
            let approach = side.slope.mul_add(-lean, 1.0 - 4.0 * ROUNDING * (1.0 + lean.abs()));
            let by_plane = side.start.mul_add(lean, self.depth[face]) / approach;
            let own = approach.simd_gt(0.0).select(cut.far.min(by_plane), cut.far);
            far = cut.near.simd_le(own).select(far.max(own), far);
        }
        if !small.is_empty() {
            let cut = beams.wedge.cut(&self.bounds.round(small).splat(beams.simd));
            far = cut.near.simd_le(cut.far).select(far.max(cut.far), far);
        }
        far
    }
}
