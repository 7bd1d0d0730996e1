//! The reels of many tiles, laid out for one submission.

use bytemuck::{Zeroable, cast_slice};

use super::super::tape::{Blocker, Edge, Occludee};
use super::super::tile::Cuts;
use super::super::vantage::Vantage;
use super::layout::{HEAD, MEMORY_BYTES, PAUSES, RECEIPT, RESUMES, Run, SUMMARISES, Step};
use super::reel::{Purpose, Reel};
use crate::gpu::Gpu;

/// A batch is closed at so many tracks or bytes. With one more reel it still fits the default limit of a buffer, 128 MiB,
/// and so do the memories of its tracks.
const MANY_TRACKS: usize = 1024;
const MANY_BYTES: usize = 32 << 20;

/// A watchdog times whole submissions, so each has at most so many dispatches.
const DISPATCHES_PER_SUBMISSION: usize = 8;

#[derive(Default)]
pub(super) struct Batch {
    /// By dispatch: the first run of every track, then the second of those that have one, and so on.
    runs: Vec<Vec<Run>>,
    steps: Vec<Step>,
    blockers: Vec<Blocker>,
    edges: Vec<Edge>,
    occludees: Vec<Occludee>,
    memories: u32,
    bytes: usize,
    /// The results follow each other in the order of the tracks.
    pub result_words: u32,
}

impl Batch {
    /// One run with nothing to do. Some drivers compile a shader only when it first runs.
    pub fn idle() -> Self {
        let run = Run { cuts: Cuts { offsets: 1, directions: 1, heights: 1 }, ..Run::zeroed() };
        Self { runs: vec![vec![run]], result_words: HEAD, ..Self::default() }
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= MANY_BYTES || self.runs.first().is_some_and(|runs| runs.len() >= MANY_TRACKS)
    }

    pub fn add(&mut self, vantage: &Vantage, reel: &Reel) {
        for track in &reel.tracks {
            let (lane, kind) = match track.purpose {
                Purpose::Map(_) => (0, SUMMARISES),
                Purpose::Leaks(lane, _) => (lane as u32, 0),
            };
            self.runs.resize_with(self.runs.len().max(track.pauses.len() + 1), Vec::new);
            for (number, (steps, first_bit)) in track.runs().enumerate() {
                self.runs[number].push(Run {
                    whole: track.tile.whole,
                    cuts: track.tile.cuts,
                    half_size: reel.half_size,
                    floor: vantage.floor,
                    mode: vantage.umbra as u32,
                    lane,
                    first_step: self.steps.len() as u32 + steps.start,
                    end_step: self.steps.len() as u32 + steps.end,
                    first_blocker: self.blockers.len() as u32,
                    first_edge: self.edges.len() as u32,
                    first_occludee: self.occludees.len() as u32,
                    result: self.result_words,
                    first_bit,
                    memory: self.memories,
                    flags: kind
                        | if number > 0 { RESUMES } else { 0 }
                        | if number < track.pauses.len() { PAUSES } else { 0 },
                    receipt: RECEIPT,
                });
            }
            self.steps.extend_from_slice(&track.steps);
            self.memories += u32::from(!track.pauses.is_empty());
            self.result_words += track.result_words();
        }
        self.blockers.extend_from_slice(&reel.blockers);
        self.edges.extend_from_slice(&reel.edges);
        self.occludees.extend_from_slice(&reel.occludees);
        self.bytes += reel.bytes();
    }

    /// Returns the buffer that the results will be in. `memories` is made larger if need be.
    pub fn submit(&self, gpu: &Gpu, pipeline: &wgpu::ComputePipeline, memories: &mut wgpu::Buffer) -> wgpu::Buffer {
        use wgpu::BufferUsages as Usage;
        if memories.size() < u64::from(self.memories) * MEMORY_BYTES {
            *memories =
                gpu.buffer("memories", u64::from(self.memories.next_multiple_of(128)) * MEMORY_BYTES, Usage::STORAGE);
        }
        let upload = |label, bytes: &[u8]| {
            // A binding must hold one record at least, and these two are the largest.
            let buffer = gpu.buffer(
                label,
                bytes.len().max(size_of::<Run>().max(size_of::<Blocker>())) as u64,
                Usage::STORAGE | Usage::COPY_DST,
            );
            gpu.queue.write_buffer(&buffer, 0, bytes);
            buffer
        };
        let (steps, blockers) =
            (upload("steps", cast_slice(&self.steps)), upload("blockers", cast_slice(&self.blockers)));
        let (edges, occludees) =
            (upload("edges", cast_slice(&self.edges)), upload("occludees", cast_slice(&self.occludees)));
        let results = gpu.buffer("results", 4 * u64::from(self.result_words), Usage::STORAGE | Usage::COPY_SRC);
        let layout = pipeline.get_bind_group_layout(0);
        for dispatches in self.runs.chunks(DISPATCHES_PER_SUBMISSION) {
            let mut encoder = gpu.encoder();
            let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
            pass.set_pipeline(pipeline);
            for runs in dispatches {
                let buffers =
                    [&upload("runs", cast_slice(runs)), &steps, &blockers, &edges, &occludees, &*memories, &results];
                let entry = |(binding, buffer)| wgpu::BindGroupEntry {
                    binding,
                    resource: wgpu::Buffer::as_entire_binding(buffer),
                };
                let entries: Vec<_> = (0..).zip(buffers).map(entry).collect();
                let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries };
                pass.set_bind_group(0, &gpu.device.create_bind_group(&descriptor), &[]);
                pass.dispatch_workgroups(runs.len() as u32, 1, 1);
            }
            drop(pass);
            gpu.queue.submit([encoder.finish()]);
        }
        results
    }
}
