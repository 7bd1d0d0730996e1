//! One query on its way through the device. No call here waits.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::answer::Answer;
use super::layout::{Header, Stage};
use super::opening::Question;
use super::schedule::{Kind, Schedule};
use super::workspace::{Binding, Workspace};
use super::{Figures, Resident};
use crate::gpu::{Done, Readback};
use crate::visibility::{Deadline, Pvs};
use crate::{Job, Result};

/// So many stages are on the device at once: enough that a card never waits for the host, and few enough that a frame on
/// the same queue does not wait for the query. With a deadline it is one, so that the work stops in time.
const STAGES_IN_FLIGHT: usize = 3;

pub(super) struct Run {
    pub question: Question,
    pub workspace: Workspace,
    pub schedule: Schedule,
    pub figures: Figures,
    /// The pieces that the first readback has room for.
    expected_pieces: u32,
    stages: u32,
    in_flight: VecDeque<Done>,
    /// When the oldest stage in flight got the device to itself.
    waiting_since: Instant,
    longest_submission: Duration,
    readback: Option<Readback>,
    answer: Answer,
}

impl Run {
    pub fn start(
        resident: &Resident,
        question: Question,
        mut workspace: Workspace,
        schedule: Schedule,
        expected_pieces: u32,
    ) -> Result<Self> {
        question.write(&resident.gpu, &mut workspace)?;
        Ok(Self {
            question,
            workspace,
            schedule,
            figures: Figures::default(),
            expected_pieces,
            stages: 0,
            in_flight: VecDeque::new(),
            waiting_since: Instant::now(),
            longest_submission: Duration::ZERO,
            readback: None,
            answer: Answer::default(),
        })
    }

    /// How many stages the device has finished, which only ever grows.
    pub fn progress(&self) -> u32 {
        self.stages - self.in_flight.len() as u32
    }

    /// Whether its workspace is free for another query.
    pub fn is_at_rest(&self) -> bool {
        self.readback.is_none()
    }

    /// Submits what the device has room for, and gives the answer once it is back. If the deadline stopped the work, further
    /// calls go on with it.
    pub fn poll(&mut self, resident: &Resident, deadline: Deadline, job: &Job) -> Result<Option<(Header, Pvs)>> {
        job.check()?;
        while self.in_flight.pop_front_if(|stage| stage.has_happened()).is_some() {
            self.longest_submission = self.longest_submission.max(self.waiting_since.elapsed());
            self.waiting_since = Instant::now();
            job.advance(1);
        }
        let most_in_flight = if deadline.is_set() { 1 } else { STAGES_IN_FLIGHT };
        while self.readback.is_none() && self.in_flight.len() < most_in_flight {
            let next = if deadline.has_passed() { None } else { self.schedule.next() };
            self.submit(resident, next.unwrap_or_else(|| self.schedule.collection()));
        }
        let Some(words) = self.readback.as_ref().map(Readback::take).transpose()?.flatten() else { return Ok(None) };
        self.readback = None;
        self.in_flight.clear();
        self.answer.0.extend::<Vec<u32>>(words);

        let header = self.answer.header(self.question.ticket, self.stages)?;
        let missing = 4 * self.answer.0.len()..self.question.room.answer_bytes(header.pieces());
        if !missing.is_empty() {
            self.read_back(resident, resident.gpu.encoder(), missing);
            return Ok(None);
        }
        let mut pvs = std::mem::take(&mut self.answer).pvs(&header, &self.question, self.schedule.remaining() == 0);
        pvs.counters.longest_submission = Some(std::mem::take(&mut self.longest_submission));
        self.expected_pieces = header.pieces();
        Ok(Some((header, pvs)))
    }

    fn submit(&mut self, resident: &Resident, (kind, stage): (Kind, Stage)) {
        let Resident { gpu, program, tables, clock } = resident;
        let mut encoder = gpu.encoder();
        if self.stages == 0 {
            self.workspace.clear_ledger(&mut encoder);
        }
        self.workspace.write(gpu, Binding::Stage, &[stage]);
        let timestamp_writes = clock.as_ref().and_then(|clock| clock.round_pass(self.stages));
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        self.workspace.encode(gpu, program, tables, kind.kernels(), &mut pass);
        drop(pass);

        if self.in_flight.is_empty() {
            self.waiting_since = Instant::now();
        }
        if kind == Kind::Collect {
            self.read_back(resident, encoder, 0..self.question.room.answer_bytes(self.expected_pieces));
        } else {
            gpu.queue.submit([encoder.finish()]);
        }
        self.in_flight.push_back(gpu.when_done());
        self.stages += 1;
        self.figures.submissions += 1;
    }

    fn read_back(&mut self, resident: &Resident, mut encoder: wgpu::CommandEncoder, bytes: std::ops::Range<usize>) {
        let staging = self.workspace.copy_answer(&resident.gpu, &mut encoder, bytes.clone());
        resident.gpu.queue.submit([encoder.finish()]);
        self.readback = Some(Readback::start(staging, bytes.len()));
        self.figures.readbacks += 1;
        self.figures.bytes_read += bytes.len() as u64;
    }
}
