//! Takes a tile through the index once, from near to far.
//!
//! A branch is opened if any beam of the tile does not hide it. In each slice of distance the sweep first casts the sheets
//! that start there, then the blockers that they fuse into, and then tests the occludees that it has reached.

use std::any::Any;
use std::cell::RefCell;

use fearless_simd::prelude::*;

use super::bands::Bands;
use super::beams::{Bounds, Extent};
use super::course::{Course, Task};
use super::doubts::Doubt;
use super::fusion::Fusion;
use super::hull::Aim;
use super::lanes::{BeamMask, FAR, most, vectorized};
use super::leaks::{Leaks, Outcome, Suspect};
use super::placed::{Branch, NO_OBJECT, StandIn, bounds_of};
use super::probes::Probes;
use super::queue::Queue;
use super::sheets::{Sheets, Window};
use super::tape::{Blocker, Tape};
use super::tile::Span;
use super::tuning::{Stage, Stopwatch};
use super::umbrae::Umbrae;
use crate::index::{CHILDREN, Child, FACES, Link, bits};

/// An outline that starts to serve only beyond this share of its object's depth saves less than a second walk costs.
const LATEST_OUTLINE: f32 = 0.1;

/// A branch of more triangles is always worth the tile that it costs if it is left whole.
const MANY_TRIANGLES: u32 = 128;

/// A tile meets at most so many clusters as occluders, and opens about so many branches. That takes some tens of
/// milliseconds, so no deadline is missed by more.
const MOST_CLUSTERS: usize = 4096;
const MOST_VISITS: usize = 1 << 14;

/// A branch on the sweep's way.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub branch: Branch,
    pub bounds: Bounds,
    /// How many triangles lie under it.
    pub triangles: u32,
    /// Whether it is visited as an occludee, and as an occluder.
    pub is_doubted: bool,
    pub occludes: bool,
    /// If there is one, the branch is of its tree.
    pub stand_in: Option<StandIn>,
    /// It occludes only along this stretch of `u`. Other outlines of its object do before and after.
    pub serves: Span,
    /// For a cluster that has been visited before, the index of its survey.
    pub survey: Option<u32>,
}

/// The memory of one thread.
pub(super) struct Sweep<S: Simd> {
    pub simd: S,
    pub tape: Tape,
    pub umbrae: Umbrae<S>,
    pub probes: Probes<S>,
    pub leaks: Leaks<S>,
    pub bands: Bands<S>,
    pub stopwatch: Stopwatch,
    pub queue: Queue<Visit>,
    /// How many branches the tile has opened, and how many of those in the tree of objects.
    visits: usize,
    visits_among_objects: usize,
    pub sheets: Sheets<S>,
    pub fusion: Fusion,
    /// What the slice has yet to cast.
    pub fused: Vec<Blocker>,
    suspects: Queue<Suspect>,
}

impl<S: Simd> Sweep<S> {
    /// Lends this thread's own.
    pub fn with<T>(simd: S, work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static SWEEP: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) });
        let mut sweep = SWEEP.take().and_then(|it| it.downcast().ok()).unwrap_or_else(|| {
            Box::new(Self {
                simd,
                tape: Tape::default(),
                umbrae: Umbrae::new(simd),
                probes: Probes::new(simd),
                visits: 0,
                visits_among_objects: 0,
                leaks: Leaks::new(),
                bands: Bands::new(),
                stopwatch: Stopwatch::default(),
                queue: Queue::new(),
                sheets: Sheets::new(simd),
                fusion: Fusion::new(),
                fused: Vec::new(),
                suspects: Queue::new(),
            })
        });
        let result = work(&mut sweep);
        SWEEP.set(Some(sweep));
        result
    }

    /// Leaves the tile's tape, its umbrae and its leaks.
    pub fn trace<'a>(&mut self, task: Task<'a>) -> Course<'a, S> {
        vectorized!(self.simd, {
            self.stopwatch = Stopwatch::start(&task.vantage.tuning, Stage::Tiles);
            self.stopwatch.enter(Stage::Tiles, 1);
            let mut course = self.start(task);
            while let Some(slice) = self.first_slice() {
                if !course.is_hurried && task.hurry.has_passed() {
                    (course.is_hurried, course.task.outcome) = (true, Outcome::Doubted);
                }
                let window = course.window(slice);
                while let Some(visit) = self.queue.pop(slice) {
                    self.visit(&course, &window, visit);
                }
                self.fuse(&course, &window);
                self.test_reached(&course, &window);
            }
            self.stopwatch.enter(Stage::Tiles, 0);
            course
        })
    }

    #[inline(always)]
    fn first_slice(&self) -> Option<usize> {
        [self.queue.first_slice(), self.suspects.first_slice(), self.leaks.first_slice()].into_iter().flatten().min()
    }

    #[inline(always)]
    fn start<'a>(&mut self, task: Task<'a>) -> Course<'a, S> {
        let (vantage, mut course) = (task.vantage, Course::new(self.simd, task));
        self.tape.clear();
        self.queue.clear();
        self.suspects.clear();
        self.leaks.clear();
        self.fusion.start();
        self.probes.start(vantage);
        (self.visits, self.visits_among_objects) = (0, 0);
        self.umbrae.start(vantage.umbra, vantage.floor, task.archive);
        if course.beams.used.is_empty() {
            return course;
        }

        let everything = Bounds { near: -1e15, far: 1e15, low: -1e15, high: 1e15, left: -1e15, right: 1e15 };
        let (stand_in, survey, is_doubted) = (None, None, task.doubts.is_none());
        let root = Visit {
            branch: Branch::ROOT,
            bounds: everything,
            triangles: 0,
            is_doubted,
            occludes: true,
            stand_in,
            serves: Span { from: -FAR, to: FAR },
            survey,
        };
        if let Some(doubts) = task.doubts.filter(|it| !it.is_empty()) {
            let aim = self.admit(&course, doubts, root);
            if aim.beams.is_empty() {
                return course;
            }
            if vantage.tuning.aiming {
                course.aim_at(aim);
            }
        }
        self.sheets.start(&course.hull);
        self.queue.push(0, root);
        course
    }

    /// Queues the doubts of a refining tile, and returns where they lie.
    fn admit(&mut self, course: &Course<S>, doubts: &[Doubt], root: Visit) -> Aim<S> {
        vectorized!(self.simd, {
            let (beams, mut aim) = (&course.beams, Aim::nowhere(self.simd));
            for doubt in doubts {
                match *doubt {
                    Doubt::Triangles(subject) => {
                        let placed = course.place(subject.branch);
                        let boxes = bounds_of(&placed.moved(placed.turned(self.simd)), placed.margin);
                        let (faces, mut distance) = (subject.triangles.faces(), beams.splat(FAR));
                        for face in faces {
                            let (cut, met) = beams.cut(&boxes.lane(face));
                            let extent = beams.extent_of(&cut);
                            aim.add(&extent, cut.far, met);
                            distance =
                                met.to_mask(self.simd).select(distance.min(course.reached_at(&extent)), distance);
                        }
                        let suspect = Suspect { subject, bounds: boxes.round(faces) };
                        self.suspects.push(course.slicing.slice_at(distance.reduce_min()), suspect);
                    }
                    Doubt::Whole { branch, bounds, triangles } => {
                        let (cut, met) = beams.cut(&bounds);
                        aim.add(&beams.extent_of(&cut), cut.far, met);
                        let distance = course.hull.distance_to(beams.splat(bounds.near), cut.low, cut.high)[0];
                        let visit = Visit { branch, bounds, triangles, is_doubted: true, occludes: false, ..root };
                        self.queue.push(course.slicing.slice_at(distance), visit);
                    }
                }
            }
            aim.beams &= beams.used;
            aim
        })
    }

    #[inline(always)]
    fn visit(&mut self, course: &Course<S>, window: &Window, mut visit: Visit) {
        let (Course { beams, task, .. }, vantage) = (course, course.task.vantage);
        self.stopwatch.enter(Stage::Branches, 1);
        let serves = visit.bounds.near < visit.serves.to && visit.bounds.far >= visit.serves.from;
        let (cut, met) = beams.cut(&visit.bounds);
        let aimed = if visit.occludes && serves && !self.is_spent(course) {
            met & course.aim.beams & BeamMask::of(course.shafts.meets(&cut))
        } else {
            BeamMask::NONE
        };
        let open = if visit.is_doubted { met } else { aimed };
        if open.is_empty() {
            return;
        }
        let mut extent = beams.extent_of(&cut);
        if !visit.is_doubted {
            (extent.top, extent.bottom) = (extent.top.min(course.aim.top), extent.bottom.max(course.aim.bottom));
        }
        let open = self.umbrae.let_through(&extent, open);
        if open.is_empty() {
            return;
        }
        visit.occludes = !(open & aimed).is_empty();

        self.visits += 1;
        self.visits_among_objects += usize::from(visit.branch.object == NO_OBJECT);
        if visit.is_doubted && self.is_left_whole(course, &visit, &extent, open) {
            let Visit { branch, bounds, triangles, .. } = visit;
            return self.leaks.branches.push((Doubt::Whole { branch, bounds, triangles }, open));
        }

        match (visit.branch.object, visit.branch.child.link()) {
            (NO_OBJECT, Link::Leaf(object)) => {
                visit.occludes &= !course.is_detail(&visit.bounds, visit.triangles) && vantage.may_block(object);
                visit.is_doubted &= task.ledger.may_want(vantage, object);
                if visit.occludes {
                    visit.serves.to = self.enter_outlines(course, window, object, &visit);
                    visit.occludes = visit.serves.to > most(visit.bounds.near, 0.0);
                }
                visit.branch = Branch { object, child: vantage.faces_of(object, None).root() };
            }
            (_, Link::Block(_)) => {
                // A block occludes for all its members, so it is opened if only some of them may.
                if visit.occludes && vantage.occluders.is_none() && vantage.tuning.blocks {
                    self.cast_sheets(course, window, Visit { is_doubted: false, ..visit });
                    visit.occludes = false;
                }
                visit.branch.child = vantage.index.open(visit.branch.child);
            }
            _ => {}
        }
        self.enter(course, window, visit);
    }

    /// Lets each outline of an object occlude where it is the coarsest that serves. Returns the `u` up to which the
    /// object's own faces are needed.
    #[inline(always)]
    fn enter_outlines(&mut self, course: &Course<S>, window: &Window, object: u32, visit: &Visit) -> f32 {
        let (vantage, near, mut to) = (course.task.vantage, most(visit.bounds.near, 0.0), FAR);
        let latest = near + (visit.bounds.far - near) * LATEST_OUTLINE;
        for (stand_in, from) in vantage.stand_ins(object, &course.hull.tile) {
            if from <= latest && from < to && to > near {
                let (stand_in, serves) = (Some(stand_in), Span { from, to });
                let branch = Branch { object, child: vantage.faces_of(object, stand_in).root() };
                self.enter(course, window, Visit { branch, stand_in, serves, is_doubted: false, ..*visit });
                to = from;
            }
        }
        to
    }

    /// The branches that the tile has opened and the edges that it has written. Unlike its time, that repeats exactly.
    pub fn work(&self) -> u32 {
        (self.visits + self.tape.edges.len()) as u32
    }

    /// Whether the tile takes no more occluders, and hands on what it can.
    #[inline(always)]
    fn is_spent(&self, course: &Course<S>) -> bool {
        self.sheets.count >= MOST_CLUSTERS || self.visits >= MOST_VISITS || course.is_hurried
    }

    /// Whether a branch that leaks in some beams is handed on unopened, for narrower beams to look at.
    #[inline(always)]
    fn is_left_whole(&mut self, course: &Course<S>, visit: &Visit, extent: &Extent<S>, open: BeamMask) -> bool {
        let task = &course.task;
        let is_narrow = visit.bounds.breadth() < course.hull.tile.width_at(most(visit.bounds.near, 0.0));
        if self.is_spent(course) {
            return is_narrow && (visit.triangles > 2 * FACES as u32 || course.is_hurried);
        }
        // A wide one may hold what closes the beams, unless many objects have failed to.
        let visits = if is_narrow { self.visits } else { self.visits_among_objects };
        // Behind small occluders, wide beams would leak all the way to the world's edge.
        (task.outcome == Outcome::Doubted && task.vantage.tuning.probes)
            && (visits > task.eager_visits && visit.triangles > MANY_TRIANGLES)
            && self.probes_hide(course, extent, open)
    }

    /// Queues the children of a node, or deals with the faces of a cluster.
    fn enter(&mut self, course: &Course<S>, window: &Window, visit: Visit) {
        vectorized!(self.simd, {
            match visit.branch.child.link() {
                _ if !visit.occludes && !visit.is_doubted => {}
                Link::Node(node) => self.queue_children(course, window, &visit, node),
                _ => {
                    if visit.is_doubted
                        && let Some(suspect) = course.suspect(visit.branch, visit.bounds)
                    {
                        self.suspects.push(window.slice, suspect);
                    }
                    if visit.occludes {
                        self.cast_sheets(course, window, Visit { is_doubted: false, ..visit });
                    }
                }
            }
        })
    }

    #[inline(always)]
    fn queue_children(&mut self, course: &Course<S>, window: &Window, visit: &Visit, node: u32) {
        let (quadrant, object) = (course.hull.tile.whole.quadrant, visit.branch.object);
        let (node, boxes) = course.task.vantage.place_node(self.simd, quadrant, object, visit.stand_in, node);
        let cut = course.wedge.cut(&boxes);
        let met = cut.near.simd_le(cut.far).to_bitmask() as u32;
        let aimed = if visit.occludes { met & course.shaft.meets(&cut).to_bitmask() as u32 } else { 0 };
        let distances = course.hull.distance_to(cut.near, cut.low, cut.high);
        for slot in bits(if visit.is_doubted { met } else { aimed }).map(|slot| slot as usize % CHILDREN) {
            if node.children[slot] != Child::NONE {
                let child = Visit {
                    branch: Branch { object, child: node.children[slot] },
                    bounds: boxes.lane(slot),
                    triangles: node.triangles[slot],
                    occludes: aimed >> slot & 1 != 0,
                    ..*visit
                };
                self.queue.push(course.slicing.slice_at(distances[slot]).max(window.slice), child);
            }
        }
    }

    /// Tests the clusters that the slice has reached, and the triangles that were waiting for it.
    fn test_reached(&mut self, course: &Course<S>, window: &Window) {
        vectorized!(self.simd, {
            self.stopwatch.enter(Stage::Occludees, 0);
            while let Some(suspect) = self.suspects.pop(window.slice) {
                let tested = self.leaks.test_cluster(course, window, &self.umbrae, &mut self.tape, suspect);
                self.stopwatch.enter(Stage::Occludees, tested);
            }
            self.leaks.test_waiting(course, window, &self.umbrae, &mut self.tape);
        })
    }
}
