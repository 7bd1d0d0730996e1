//! Ray space on the GPU. A query stays on the device from its first beam to its answer; `docs/gpu.md` has the plan of it.
//!
//! | Job | File |
//! |---|---|
//! | Compile the shader, and share its structs | `program`, `layout` |
//! | Put the index on the device | `tables`, `records`, `table` |
//! | Hold a query's queues and ledger | `workspace` |
//! | Start a query, submit its stages, read its answer | `opening`, `schedule`, `run`, `answer` |

mod answer;
mod layout;
mod opening;
mod program;
mod records;
mod run;
mod schedule;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod workspace;

use std::sync::{Arc, Weak};
use std::time::Duration;

use opening::Question;
pub(crate) use program::Variant;
use program::{Kernel, Program};
use run::Run;
use schedule::{Schedule, Slicing};
use workspace::{MOST_BEAMS, Room, Workspace};

#[cfg(feature = "cli")]
use super::RaySpace;
use super::Unfinished;
use super::effort::Effort;
use super::view::View;
use crate::gpu::{Clock, Gpu};
use crate::index::Index;
use crate::visibility::{Pvs, Query};
use crate::{Job, Result};

/// So many queries that a deadline has stopped keep their workspaces. An older one starts again, from its answer.
const MOST_PAUSED: usize = 3;

/// The first readback has room for at least so many pieces, and for half as many again as the last answer had.
const FEWEST_PIECES: u32 = 2048;

/// What one query asked of the device.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Figures {
    pub submissions: u32,
    pub readbacks: u32,
    pub bytes_read: u64,
    /// With [`Variant::counts_work`]: all work, and the longest chain of dependent work, in one unit.
    pub work: u64,
    pub chain: u64,
    /// From timestamps, if they were asked for and the adapter has them: the time that the device spent.
    pub device_time: Option<Duration>,
}

/// What all queries of a scene share on the device.
struct Resident {
    gpu: Gpu,
    program: Program,
    tables: [wgpu::TextureView; 3],
    clock: Option<Clock>,
}

impl Resident {
    /// Runs every kernel on empty queues. Some drivers compile at the first dispatch, which should not be that of a query.
    fn warm_up(&self) -> Result<()> {
        let (mut workspace, mut encoder) = (Workspace::new(&self.gpu, Room::NONE)?, self.gpu.encoder());
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        workspace.encode(&self.gpu, &self.program, &self.tables, &Kernel::ALL, &mut pass);
        drop(pass);
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.wait()
    }
}

/// Held by an answer that a deadline stopped. While it lives, the query's work stays on the device.
pub(super) type Claim = Arc<()>;

struct Paused {
    claim: Weak<()>,
    run: Run,
}

pub(super) struct Tracer {
    resident: Resident,
    /// A card's variant is submitted as on a card wherever it runs, so that its counts are a card's.
    is_for_software: bool,
    spare: Option<Workspace>,
    /// The oldest first.
    paused: Vec<Paused>,
    tickets: u32,
    /// The beams to expect in a round: those of the last query's busiest, or half the expectation before it if that is more.
    busiest: u32,
    /// In the last answer.
    pieces: u32,
    /// Replaces [`Room::new`]'s beams and leaks.
    #[cfg(test)]
    tight_room: Option<[u32; 2]>,
    /// Of the last query.
    pub figures: Figures,
}

#[cfg(feature = "cli")]
impl RaySpace {
    /// A solver whose [`Figures`] include the time on the device, at the cost of a readback that they leave out.
    pub fn measured(
        prepared: Arc<crate::visibility::Prepared>,
        gpu: &Gpu,
        variant: Variant,
        job: &Job,
    ) -> Result<Self> {
        let mut tracer = Tracer::new(gpu.clone(), variant, &prepared, job)?;
        tracer.resident.clock = Clock::new(gpu);
        Ok(Self { on_gpu: Some(tracer), ..Self::new(prepared, None, job)? })
    }

    /// Of the last pass.
    pub fn gpu_figures(&self) -> Figures {
        self.on_gpu.as_ref().map(|tracer| tracer.figures).unwrap_or_default()
    }
}

impl Tracer {
    pub fn new(gpu: Gpu, variant: Variant, index: &Index, job: &Job) -> Result<Self> {
        let program = Program::new(&gpu, variant, job)?;
        job.begin("putting the scene on the GPU", 1);
        let tables = tables::upload(&gpu, index, job)?;
        let resident = Resident { gpu, program, tables, clock: None };
        resident.warm_up()?;
        Ok(Self {
            resident,
            is_for_software: variant.lanes < Variant::CARD.lanes,
            spare: None,
            paused: Vec::new(),
            tickets: 0,
            busiest: MOST_BEAMS / 2,
            pieces: 0,
            #[cfg(test)]
            tight_room: None,
            figures: Figures::default(),
        })
    }

    /// One pass over a cell. It goes on with the parent's work if that is the same and still on the device.
    pub fn pass(&mut self, view: View, effort: Effort, parent: Option<&Pvs>, query: Query) -> Result<Pvs> {
        let claim = parent.and_then(|parent| parent.unfinished.claim.as_ref());
        let is_the_same = |paused: &Paused| {
            claim.is_some_and(|claim| Arc::downgrade(claim).ptr_eq(&paused.claim))
                && paused.run.question.view.is_like(&view)
                && paused.run.question.effort == effort
        };
        let mut run = match self.paused.iter().position(is_the_same) {
            Some(at) => self.paused.remove(at).run,
            None => self.start(view, effort, parent, query.deadline.is_set())?,
        };
        query.job.begin("tracing beams", run.schedule.remaining() as usize + 1);
        let collected = self.collect(&mut run, query);
        let is_paused = matches!(&collected, Ok(pvs) if pvs.counters.was_cut_short);
        let claim = is_paused.then(Claim::default);
        if let Some(claim) = &claim {
            self.paused.push(Paused { claim: Arc::downgrade(claim), run });
        } else if run.is_at_rest() {
            self.spare = Some(run.workspace);
        }
        Ok(Pvs { unfinished: Unfinished { claim, ..Unfinished::default() }, ..collected? })
    }

    fn start(&mut self, view: View, effort: Effort, parent: Option<&Pvs>, has_deadline: bool) -> Result<Run> {
        let (gpu, placed_clusters) = (&self.resident.gpu, view.index.placed_clusters);
        let mut grid = effort.grid(&view);
        grid.directions = grid.directions.min(MOST_BEAMS / 4 / grid.offsets);
        let room = Room::new(placed_clusters, grid.len());
        #[cfg(test)]
        let room = self.tight_room.map_or(room, |[beams, leaks]| Room { beams, leaks, ..room });

        let unclaimed = self.paused.iter().position(|paused| paused.claim.strong_count() == 0);
        let freed = unclaimed.or((self.paused.len() >= MOST_PAUSED).then_some(0));
        let used = freed.map(|at| self.paused.remove(at).run.workspace).or_else(|| self.spare.take());
        let workspace = used.filter(|it| it.has(room)).map_or_else(|| Workspace::new(gpu, room), Ok)?;

        self.tickets = self.tickets % (u32::MAX - 1) + 1;
        let parent = parent.map(|parent| parent.triangles.clone());
        let question = Question { view, grid, effort, parent, room, ticket: self.tickets };
        let slicing = Slicing::new(self.busiest.clamp(grid.len(), room.beams), self.is_for_software, has_deadline);
        let expected_pieces = (self.pieces + self.pieces / 2).max(FEWEST_PIECES);
        Run::start(&self.resident, question, workspace, Schedule::new(effort.rounds, slicing), expected_pieces)
    }

    /// Polls a run until it has an answer, and sleeps in between.
    fn collect(&mut self, run: &mut Run, query: Query) -> Result<Pvs> {
        let (resident, mut answer) = (&self.resident, None);
        while answer.is_none() {
            let before = run.progress();
            resident.gpu.wait_until(|| {
                answer = run.poll(resident, query.deadline, query.job)?;
                Ok(answer.is_some() || run.progress() > before)
            })?;
        }
        let (header, pvs) = answer.expect("the loop has ended");
        (self.busiest, self.pieces) =
            (header.busiest.max(self.busiest / 2), header.pieces().min(run.question.room.pieces));
        let device_time = resident.clock.as_ref().map(|clock| clock.sum(&resident.gpu, header.stages)).transpose()?;
        let chain = header.longest.iter().chain([&header.chain]).copied().map(u64::from).sum();
        self.figures = Figures { work: header.work.into(), chain, device_time, ..run.figures };
        Ok(pvs)
    }
}
