//! The GPU's part of a query, which is the paper's own: the CPU goes through the hierarchy, and the GPU merges umbrae and
//! tests occludees, with one invocation for each texel.
//!
//! The CPU traces a round's tiles as always. For each beam that still leaks, a workgroup then replays the tile's tape in
//! 64 parts of the beam, and answers with one bit for each occludee. Meanwhile the CPU traces the next tiles.
//!
//! | Step | File |
//! |---|---|
//! | Cut a tape down to its leaking beams | `reel` |
//! | Lay many out, and submit them | `batch`, `layout` |
//! | Write the shader's shared parts | `source` |
//! | Try a device against the CPU | `proof` |

mod batch;
mod layout;
pub(crate) mod proof;
mod reel;
mod source;
#[cfg(test)]
mod tests;

use std::time::Duration;

use batch::Batch;
use layout::{HEAD, MEMORY_BYTES, MERGES, PARTS, RECEIPT, RECEIPTS};
pub(super) use reel::Reel;
use reel::{Purpose, Track};

use super::refine::{Limits, Refinement};
use crate::clock::thread_time;
use crate::gpu::{Done, Gpu};
use crate::{Error, Result};

/// So many rounds are replayed. Later ones have too few beams to pay for a round trip.
const REPLAYED_ROUNDS: u32 = 3;

/// A round is traced in so many stretches, so that the device works on one while the CPU traces the next. The bounds
/// keep all cores busy, and the tapes that wait small.
const STRETCHES: usize = 4;
const STRETCH_TILES: std::ops::RangeInclusive<usize> = 16..=2048;

/// At most so many batches wait on the device, so that frames on the same queue go on, and a query can stop soon.
const QUEUED_BATCHES: usize = 2;

pub(super) struct Replayer {
    gpu: Gpu,
    pipeline: wgpu::ComputePipeline,
    memories: wgpu::Buffer,
    /// The CPU time that the calling thread has spent in the driver.
    pub in_driver: Duration,
}

/// A batch on the device.
struct Sent {
    results: wgpu::Buffer,
    words: u32,
    done: Done,
}

impl Replayer {
    pub fn new(gpu: Gpu) -> Result<Self> {
        Self::with_source(gpu, source::source())
    }

    fn with_source(gpu: Gpu, source: String) -> Result<Self> {
        let mut memories = gpu.buffer("memories", MEMORY_BYTES, wgpu::BufferUsages::STORAGE);
        let pipeline = gpu.compute_pipeline("replay", source);
        Batch::idle().submit(&gpu, &pipeline, &mut memories);
        gpu.wait()?;
        Ok(Self { gpu, pipeline, memories, in_driver: Duration::ZERO })
    }

    /// Like [`Refinement::run`].
    pub fn run(&mut self, refinement: &mut Refinement, limits: Limits) -> Result<()> {
        while !refinement.is_done() && !limits.are_reached() {
            if refinement.round < REPLAYED_ROUNDS {
                self.run_round(refinement, limits)?;
            } else {
                refinement.run_round(limits);
            }
        }
        Ok(())
    }

    fn run_round(&mut self, refinement: &mut Refinement, limits: Limits) -> Result<()> {
        let mut waiting = std::mem::take(&mut refinement.pending);
        limits.job.begin("tracing beams", waiting.len());
        let stretch = waiting.len().div_ceil(STRETCHES).clamp(*STRETCH_TILES.start(), *STRETCH_TILES.end());
        let (mut reels, mut sent) = (Vec::new(), Vec::new());
        while !waiting.is_empty() {
            let (tiles, mut batch) = (waiting.drain(..stretch.min(waiting.len())).collect(), Batch::default());
            for mut found in refinement.trace_all(tiles, waiting.len(), limits, true) {
                for mut reel in found.reels.drain(..) {
                    batch.add(&refinement.vantage, &reel);
                    (reel.blockers, reel.edges, reel.occludees) = Default::default();
                    reels.push(reel);
                    if batch.is_full() {
                        self.send(&std::mem::take(&mut batch), &mut sent, limits)?;
                    }
                }
                refinement.take(found);
            }
            self.send(&batch, &mut sent, limits)?;
        }

        let results = self.drive(|this| this.read(&sent, limits))?;
        let mut words = results.as_deref();
        for mut reel in reels {
            refinement.leaky.append(&mut reel.leaky);
            for track in std::mem::take(&mut reel.tracks) {
                let own = words.as_mut().and_then(|words| words.split_off(..track.result_words() as usize));
                refinement.take_replay(&reel, track, own)?;
            }
        }
        refinement.end_round();
        Ok(())
    }

    fn drive<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (before, result) = (thread_time(), work(self));
        self.in_driver += thread_time().saturating_sub(before);
        result
    }

    /// Sends nothing once the limits are reached, since nothing will be read then.
    fn send(&mut self, batch: &Batch, sent: &mut Vec<Sent>, limits: Limits) -> Result<()> {
        self.drive(|Self { gpu, pipeline, memories, .. }| {
            if let Some(earlier) = sent.len().checked_sub(QUEUED_BATCHES).map(|at| &sent[at]) {
                gpu.wait_until(|| Ok(earlier.done.has_happened() || limits.are_reached()))?;
            }
            if batch.result_words > 0 && !limits.are_reached() {
                let results = batch.submit(gpu, pipeline, memories);
                sent.push(Sent { results, words: batch.result_words, done: gpu.when_done() });
            }
            Ok(())
        })
    }

    /// All results in one readback. `None` if the limits are reached first.
    fn read(&self, sent: &[Sent], limits: Limits) -> Result<Option<Vec<u32>>> {
        if sent.is_empty() || limits.are_reached() {
            return Ok(None);
        }
        let sources: Vec<_> = sent.iter().map(|it| (&it.results, it.words as usize)).collect();
        self.gpu.read_unless(self.gpu.encoder(), &sources, || limits.are_reached())
    }
}

impl Refinement {
    /// With no words, the track was not replayed, and all its doubts stand.
    fn take_replay(&mut self, reel: &Reel, track: Track, words: Option<&[u32]>) -> Result<()> {
        if let Some(words) = words {
            if words[RECEIPTS as usize] != (track.pauses.len() as u32 + 1) * PARTS * RECEIPT {
                return Err(Error::gpu("the device did not finish its work"));
            }
            self.counters.merges += u64::from(words[MERGES as usize]);
        }
        let words = words.map(|words| &words[HEAD as usize..]);
        match (track.purpose, words) {
            (Purpose::Map(_), None) => {}
            (Purpose::Map(number), Some(words)) => {
                self.map.tile_mut(number).texels.copy_from_slice(bytemuck::cast_slice(words))
            }
            (Purpose::Leaks(_, mut leaky), words) => {
                let (mut before, mut after) = (0, 0);
                for (bit, subject) in reel.subjects_of(&track.steps).enumerate() {
                    let leaks = words.is_none_or(|words| words[bit / 32] >> (bit % 32) & 1 != 0);
                    let in_doubt = (subject.triangles - self.ledger.account(subject.account).kept()).len();
                    before += in_doubt;
                    if leaks && in_doubt > 0 {
                        after += in_doubt;
                        leaky.add(subject);
                    }
                }
                // Where thinner beams have hidden much, what they let through is mostly visible. With the plain share,
                // clutter takes a fifth more time on the host, for little.
                leaky.hope = (after as f32 / before.max(1) as f32).powi(2);
                self.counters.beams += u64::from(PARTS);
                self.leaky.extend((!leaky.doubts.is_empty()).then_some(leaky));
            }
        }
        Ok(())
    }
}
