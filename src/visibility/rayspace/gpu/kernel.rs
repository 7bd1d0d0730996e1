//! One dispatch of the shader: its buffers, its submission, and the proof that it ran to its end.

use std::time::{Duration, Instant};

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::super::beam::Leak;
use super::program::{self, Dispatch, LEAKS_PER_TASK, MEMORY_BYTES, Receipt, Task, WORKGROUP};
use super::tables;
use crate::gpu::Gpu;
use crate::visibility::Prepared;
use crate::{Error, Job, Result};

/// The tasks of a dispatch: enough to fill a graphics card, or few enough to keep a software one's submissions short.
const HARDWARE_TASKS: usize = 8192;
const SOFTWARE_TASKS: usize = 256;

/// The shader adds up this number's halves, down to 1, in its last loop.
const LAPS: u32 = 4;

/// The first readback has room for this many leaks a task. Few dispatches need a second.
const USUAL_LEAKS: usize = 8;

/// The words of the shader's `Answers` before its receipts.
const HEADER_WORDS: usize = 2;

pub(super) struct Kernel {
    gpu: Gpu,
    pipeline: wgpu::ComputePipeline,
    /// In the order of their bindings.
    buffers: [wgpu::Buffer; 6],
    tables: [wgpu::TextureView; 3],
    bindings: Option<wgpu::BindGroup>,
    pub most_tasks: usize,
    ticket: u32,
    /// The longest that a submission has taken since this was last cleared.
    pub longest: Duration,
}

/// The buffers that the host fills.
#[derive(Clone, Copy)]
pub(super) enum Input {
    Dispatch = 0,
    Tasks = 1,
    Targets = 2,
    Restrictions = 3,
}

const ANSWERS: usize = 4;

/// What a dispatch came to.
pub(super) struct Answers {
    /// One a task: `None` if the driver cut its loops short, which makes its leaks meaningless.
    pub receipts: Vec<Option<Receipt>>,
    pub leaks: Vec<Leak>,
}

impl Kernel {
    pub fn new(gpu: Gpu, prepared: &Prepared, job: &Job) -> Result<Self> {
        job.begin("setting up the GPU", 4);
        let limits = gpu.device.limits();
        let room = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) as usize;
        let most_tasks = if gpu.is_software() { SOFTWARE_TASKS } else { HARDWARE_TASKS };
        let most_tasks = most_tasks.min(room / MEMORY_BYTES).max(1);

        let uploaded = |table: Result<_>| table.inspect(|_| job.advance(1));
        let tables = [
            uploaded(tables::upload(&gpu, "tree nodes", &prepared.nodes, job))?,
            uploaded(tables::upload(&gpu, "tree leaves", &prepared.leaves, job))?,
            uploaded(tables::upload(&gpu, "faces", &prepared.faces, job))?,
        ];
        let pipeline = gpu.compute_pipeline("ray space", program::source(most_tasks, tables::width(&gpu)));
        let storage = |label, bytes: usize, usage| gpu.buffer(label, bytes as u64, BufferUsages::STORAGE | usage);
        let answer_bytes = 4 * answer_words(most_tasks, most_tasks * LEAKS_PER_TASK);
        let buffers = [
            gpu.buffer("dispatch", size_of::<Dispatch>() as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST),
            storage("tasks", most_tasks * size_of::<Task>(), BufferUsages::COPY_DST),
            storage("targets", 0, BufferUsages::COPY_DST),
            storage("restrictions", 0, BufferUsages::COPY_DST),
            storage("answers", answer_bytes, BufferUsages::COPY_DST | BufferUsages::COPY_SRC),
            storage("beam memory", most_tasks * MEMORY_BYTES, BufferUsages::empty()),
        ];
        gpu.check()?;
        Ok(Self { gpu, pipeline, buffers, tables, bindings: None, most_tasks, ticket: 0, longest: Duration::ZERO })
    }

    /// Fills a buffer, which grows if it must.
    pub fn write<T: Pod>(&mut self, input: Input, values: &[T]) {
        let (buffer, bytes) = (&mut self.buffers[input as usize], size_of_val(values) as u64);
        if buffer.size() < bytes {
            *buffer = self.gpu.buffer("ray-space input", bytes.next_power_of_two(), buffer.usage());
            self.bindings = None;
        }
        if bytes > 0 {
            self.gpu.queue.write_buffer(buffer, 0, bytemuck::cast_slice(values));
        }
    }

    /// Runs the tasks and waits for them.
    pub fn run(&mut self, dispatch: Dispatch, tasks: &[Task]) -> Result<Answers> {
        self.ticket = self.ticket % (u32::MAX - 1) + 1;
        let dispatch = Dispatch { ticket: self.ticket, task_count: tasks.len() as u32, laps: LAPS, ..dispatch };
        self.write(Input::Dispatch, &[dispatch]);
        self.write(Input::Tasks, tasks);
        let bindings = self.bindings.take().unwrap_or_else(|| self.bind());
        let (gpu, answers) = (&self.gpu, &self.buffers[ANSWERS]);
        let new_encoder = || gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());

        let mut encoder = new_encoder();
        encoder.clear_buffer(answers, 0, Some(4));
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &*self.bindings.insert(bindings), &[]);
        pass.dispatch_workgroups(tasks.len().div_ceil(WORKGROUP) as u32, 1, 1);
        drop(pass);

        let began = Instant::now();
        let mut words: Vec<u32> =
            gpu.read(encoder, answers, answer_words(self.most_tasks, tasks.len() * USUAL_LEAKS))?;
        self.longest = self.longest.max(began.elapsed());
        let needed = answer_words(self.most_tasks, (words[0] as usize).min(tasks.len() * LEAKS_PER_TASK));
        if needed > words.len() {
            words = gpu.read(new_encoder(), answers, needed)?;
        }
        Answers::from_words(&words[..needed], self.most_tasks, &dispatch)
    }

    fn bind(&self) -> wgpu::BindGroup {
        let buffers = self.buffers.iter().map(wgpu::Buffer::as_entire_binding);
        let resources = buffers.chain(self.tables.iter().map(wgpu::BindingResource::TextureView));
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = &self.pipeline.get_bind_group_layout(0);
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }
}

/// The length of the shader's `Answers` with this many leaks.
pub(super) fn answer_words(most_tasks: usize, leaks: usize) -> usize {
    HEADER_WORDS + (most_tasks * size_of::<Receipt>() + leaks * size_of::<Leak>()) / 4
}

impl Answers {
    /// Fails unless every task has signed its receipt, and all the leaks that they wrote are there. A job that the
    /// driver has killed can read back as zeros, or as the last dispatch's answers, with no error.
    pub(super) fn from_words(words: &[u32], most_tasks: usize, dispatch: &Dispatch) -> Result<Self> {
        let (receipts, leaks) = words.split_at(answer_words(most_tasks, 0));
        let receipts = &bytemuck::cast_slice::<_, Receipt>(&receipts[HEADER_WORDS..])[..dispatch.task_count as usize];
        let leaks = bytemuck::cast_slice::<_, Leak>(leaks);
        let written: usize = receipts.iter().map(|receipt| receipt.leaks as usize).sum();
        if receipts.iter().any(|receipt| receipt.ticket != dispatch.ticket) || written != leaks.len() {
            return Err(Error::gpu("a job came back incomplete; the driver may have stopped it"));
        }
        let whole = |receipt: &Receipt| (receipt.laps == 2 * LAPS - 1).then_some(*receipt);
        Ok(Self { receipts: receipts.iter().map(whole).collect(), leaks: leaks.to_vec() })
    }
}
