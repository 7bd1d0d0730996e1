//! Traces beams on the GPU, one invocation a beam.
//!
//! A dispatch does a bounded amount of work on each beam, so submissions are short whatever the scene. A beam that
//! needs more pauses, and goes on in the next dispatch, beside new ones. Where it pauses has no effect
//! on its result.

mod kernel;
mod program;
mod tables;
#[cfg(test)]
mod tests;

use std::time::Duration;

use bytemuck::Zeroable;

use self::kernel::{Input, Kernel};
use self::program::{Dispatch, Task};
use super::beam::{Outcome, Pass, Traced};
use super::restrictions::Restrictions;
use super::view::View;
use crate::gpu::Gpu;
use crate::visibility::Prepared;
use crate::{Error, Job, Result};

/// The nodes, faces and triangles that a beam works on in one dispatch. Most beams need fewer.
const ALLOWANCE: u32 = 256;

pub(super) struct GpuTracer {
    kernel: Kernel,
    dispatch: Dispatch,
    /// What each query starts with.
    allowance: u32,
}

impl GpuTracer {
    pub fn new(gpu: Gpu, prepared: &Prepared, job: &Job) -> Result<Self> {
        let mut kernel = Kernel::new(gpu, prepared, job)?;
        // Some drivers compile a shader only when it is first run.
        kernel.run(Dispatch::zeroed(), &[Task::zeroed()])?;
        Ok(Self { kernel, dispatch: Dispatch::zeroed(), allowance: ALLOWANCE })
    }

    /// Sets up for the passes of one query.
    pub fn begin(&mut self, view: &View, restrictions: &Restrictions) {
        let hidden_words = restrictions.hidden.len() as u32;
        self.dispatch = Dispatch { view: *view, hidden_words, allowance: self.allowance, ..Dispatch::zeroed() };
        self.kernel.write(Input::Restrictions, &[&restrictions.hidden[..], &restrictions.occluders].concat());
        self.kernel.longest = Duration::ZERO;
    }

    /// The longest submission of the query.
    pub fn longest_submission(&self) -> Duration {
        self.kernel.longest
    }

    pub fn trace(&mut self, pass: &Pass, job: &Job) -> Result<Traced> {
        self.dispatch.is_inverted = pass.is_inverted.into();
        self.kernel.write(Input::Targets, &pass.targets);
        let mut traced = Traced { outcomes: vec![Outcome::default(); pass.beams.len()], leaks: Vec::new() };
        let (mut tasks, mut unbegun) = (Vec::new(), (0..).zip(&pass.beams));
        let mut free_slots: Vec<u32> = (0..self.kernel.most_tasks.min(pass.beams.len()) as u32).collect();
        loop {
            let new = free_slots.drain(..).zip(&mut unbegun);
            tasks.extend(new.map(|(slot, (index, &beam))| Task { beam, index, slot, ..Task::zeroed() }));
            if tasks.is_empty() {
                traced.leaks.sort_unstable_by_key(|leak| (leak.beam, leak.leaf));
                return Ok(traced);
            }
            job.check()?;
            let answers = self.kernel.run(self.dispatch, &tasks)?;
            traced.leaks.extend(answers.leaks);
            let (mut receipts, mut cut_short) = (answers.receipts.into_iter(), Vec::new());
            tasks.retain_mut(|task| {
                let receipt = receipts.next().flatten();
                task.is_resumed = receipt.is_some().into();
                cut_short.extend(receipt.is_none().then_some(task.index));
                let Some(finished) = receipt.filter(|receipt| receipt.is_finished != 0) else { return true };
                traced.outcomes[task.index as usize] = finished.outcome;
                free_slots.push(task.slot);
                false
            });
            if !cut_short.is_empty() {
                // These beams start again, with less work in each dispatch. Tasks are in the order of their beams.
                traced.leaks.retain(|leak| cut_short.binary_search(&leak.beam).is_err());
                self.dispatch.allowance /= 2;
                if self.dispatch.allowance == 0 {
                    return Err(Error::gpu("the driver ends the shader's loops early; use the CPU backend"));
                }
            }
        }
    }
}
