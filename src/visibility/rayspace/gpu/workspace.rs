//! The buffers of one query, which later queries use again.

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::layout::{Entry, Header, Leak, PieceWords, Query, Stage, TRACE_BYTES, TexelWords};
use super::program::{Kernel, Program};
use crate::gpu::Gpu;
use crate::{Error, Result};

/// The charges of so many clusters have words of their own. In a larger scene they share them.
const MOST_CHARGED: u32 = 1 << 17;

/// The beams of a round: no more than one dispatch can have workgroups.
const FEWEST_BEAMS: u32 = 1 << 12;
pub(super) const MOST_BEAMS: u32 = 1 << 15;

/// Room for beams grows with the scene up to that, and room for leaks with them.
const BEAMS_PER_CLUSTER: u32 = 4;
const LEAKS_PER_BEAM: u32 = 32;

/// An answer lists at most so many clusters: over fifty million triangles.
const MOST_LISTED: u32 = 1 << 22;

/// The words in each of the ledger's two buffers.
pub(super) fn ledger_words(limits: &wgpu::Limits) -> u32 {
    (limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) / 4) as u32
}

/// The room in a query's queues. An answer may depend on it, so it follows from the scene and the map alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Room {
    pub texels: u32,
    pub beams: u32,
    pub leaks: u32,
    pub pieces: u32,
    /// The words of the ledger: those for the charges of triangles, and those for what is kept of each cluster.
    pub charges: u32,
    pub clusters: u32,
}

impl Room {
    /// The least that can be bound.
    pub const NONE: Self = Self { texels: 1, beams: 1, leaks: 1, pieces: 0, charges: 0, clusters: 0 };

    pub fn new(placed_clusters: u32, texels: u32) -> Self {
        let wanted = placed_clusters.saturating_mul(BEAMS_PER_CLUSTER).max(4 * texels);
        let beams = wanted.clamp(FEWEST_BEAMS, MOST_BEAMS).next_power_of_two();
        let leaks = LEAKS_PER_BEAM * beams;
        let charges = placed_clusters.min(MOST_CHARGED).next_power_of_two() * u32::BITS;
        let pieces = placed_clusters.min(MOST_LISTED) + leaks;
        Self { texels, beams, leaks, pieces, charges, clusters: placed_clusters }
    }

    /// The length of an answer with so many pieces.
    pub fn answer_bytes(self, pieces: u32) -> usize {
        let pieces = pieces.min(self.pieces) as usize;
        size_of::<Header>() + self.texels as usize * size_of::<TexelWords>() + pieces * size_of::<PieceWords>()
    }

    fn holds(self, other: Self) -> bool {
        self.beams >= other.beams
            && self.leaks >= other.leaks
            && self.clusters >= other.clusters
            && self.answer_bytes(u32::MAX) >= other.answer_bytes(u32::MAX)
    }
}

/// The buffers in the order of their bindings.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    Query,
    Stage,
    Runs,
    Answer,
    Entries,
    Leaks,
    Ledger = 7,
    LedgerRest,
}

pub(super) struct Workspace {
    room: Room,
    buffers: [wgpu::Buffer; 9],
    /// A dispatch may not write the buffer that sizes it. So [`Kernel::Begin`] has the first bound, and all others the second.
    workgroups: [wgpu::Buffer; 2],
    bindings: Option<[wgpu::BindGroup; 2]>,
    staging: wgpu::Buffer,
}

impl Workspace {
    pub fn new(gpu: &Gpu, room: Room) -> Result<Self> {
        let (words, most_words) =
            (u64::from(room.charges) + u64::from(room.clusters), ledger_words(&gpu.device.limits()));
        let first_words = words.min(most_words.into());
        let sizes = [
            ("answer", room.answer_bytes(u32::MAX) as u64),
            ("beams", 2 * u64::from(room.beams) * size_of::<Entry>() as u64),
            ("leaks", 2 * u64::from(room.leaks) * size_of::<Leak>() as u64),
            ("umbrae", u64::from(room.beams) * TRACE_BYTES as u64),
            ("ledger", 4 * first_words),
            ("ledger", 4 * (words - first_words)),
        ];
        let most_bytes = 4 * u64::from(most_words);
        if let Some((name, bytes)) = sizes.iter().find(|(_, bytes)| *bytes > most_bytes) {
            let cause = format!("a query's {name} would take {bytes} bytes, and this adapter binds {most_bytes}");
            return Err(Error::gpu(format!("{cause}; use the CPU backend")));
        }
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
        let [answer, entries, leaks, traces, ledger, rest] = sizes.map(|(name, bytes)| gpu.buffer(name, bytes, usage));
        let uniform =
            |name, bytes: usize| gpu.buffer(name, bytes as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let (query, stage) = (uniform("query", size_of::<Query>()), uniform("stage", size_of::<Stage>()));
        Ok(Self {
            room,
            buffers: [query, stage, gpu.buffer("runs", 0, usage), answer, entries, leaks, traces, ledger, rest],
            workgroups: [(); 2].map(|()| gpu.buffer("workgroups", 0, BufferUsages::STORAGE | BufferUsages::INDIRECT)),
            bindings: None,
            staging: gpu.buffer("readback", 0, BufferUsages::MAP_READ | BufferUsages::COPY_DST),
        })
    }

    pub fn has(&self, room: Room) -> bool {
        self.room.holds(room)
    }

    /// Writes the start of a buffer, which grows if it must.
    pub fn write<T: Pod>(&mut self, gpu: &Gpu, binding: Binding, values: &[T]) {
        let (buffer, bytes) = (&mut self.buffers[binding as usize], size_of_val(values) as u64);
        if buffer.size() < bytes {
            *buffer = gpu.buffer("runs", bytes.next_power_of_two(), buffer.usage());
            self.bindings = None;
        }
        if bytes > 0 {
            gpu.queue.write_buffer(buffer, 0, bytemuck::cast_slice(values));
        }
    }

    pub fn clear_ledger(&self, encoder: &mut wgpu::CommandEncoder) {
        for binding in [Binding::Ledger, Binding::LedgerRest] {
            encoder.clear_buffer(&self.buffers[binding as usize], 0, None);
        }
    }

    /// Records the dispatches of a stage.
    pub fn encode(
        &mut self,
        gpu: &Gpu,
        program: &Program,
        tables: &[wgpu::TextureView; 3],
        kernels: &[Kernel],
        pass: &mut wgpu::ComputePass,
    ) {
        let bind = |workgroups: &wgpu::Buffer| {
            let buffers = self.buffers.iter().chain([workgroups]).map(wgpu::Buffer::as_entire_binding);
            let resources = buffers.chain(tables.iter().map(wgpu::BindingResource::TextureView));
            let entries: Vec<_> =
                (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &program.layout, entries: &entries };
            gpu.device.create_bind_group(&descriptor)
        };
        let bindings = self.bindings.get_or_insert_with(|| self.workgroups.each_ref().map(bind));
        for &kernel in kernels {
            pass.set_pipeline(program.pipeline(kernel));
            pass.set_bind_group(0, &bindings[usize::from(kernel != Kernel::Begin)], &[]);
            match kernel.workgroups() {
                Some(count) => pass.dispatch_workgroups(count, 1, 1),
                None => pass.dispatch_workgroups_indirect(&self.workgroups[0], 0),
            }
        }
    }

    /// Records a copy of some bytes of the answer to the start of a buffer that the host can map, and returns that.
    pub fn copy_answer(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        bytes: std::ops::Range<usize>,
    ) -> wgpu::Buffer {
        let size = bytes.len() as u64;
        if self.staging.size() < size {
            self.staging = gpu.buffer("readback", size.next_power_of_two(), self.staging.usage());
        }
        encoder.copy_buffer_to_buffer(
            &self.buffers[Binding::Answer as usize],
            bytes.start as u64,
            &self.staging,
            0,
            size,
        );
        self.staging.clone()
    }
}
