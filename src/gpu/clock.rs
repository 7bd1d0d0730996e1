//! The time that compute passes take on the device, from timestamp queries.

use std::time::Duration;

use super::Gpu;
use crate::Result;

/// Each has two timestamps.
const MOST_PASSES: u32 = wgpu::QUERY_SET_MAX_QUERIES / 2;

pub(crate) struct Clock(wgpu::QuerySet);

impl Clock {
    /// `None` if the device has no timestamps.
    #[cfg(feature = "cli")]
    pub fn new(gpu: &Gpu) -> Option<Self> {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 * MOST_PASSES };
        let is_able = gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        is_able.then(|| Self(gpu.device.create_query_set(&descriptor)))
    }

    /// What times the pass of this number.
    pub fn round_pass(&self, pass: u32) -> Option<wgpu::ComputePassTimestampWrites<'_>> {
        (pass < MOST_PASSES).then(|| wgpu::ComputePassTimestampWrites {
            query_set: &self.0,
            beginning_of_pass_write_index: Some(2 * pass),
            end_of_pass_write_index: Some(2 * pass + 1),
        })
    }

    /// The time of the first `passes` together. It waits for them.
    pub fn sum(&self, gpu: &Gpu, passes: u32) -> Result<Duration> {
        let (count, mut encoder) = (2 * passes.min(MOST_PASSES), gpu.encoder());
        let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
        let resolved = gpu.buffer("timestamps", u64::from(count * wgpu::QUERY_SIZE), usage);
        encoder.resolve_query_set(&self.0, 0..count, &resolved, 0);
        let stamps: Vec<[u64; 2]> = gpu.read(encoder, &resolved, count as usize / 2)?;
        let ticks: f64 = stamps.iter().map(|[began, ended]| ended.saturating_sub(*began) as f64).sum();
        Ok(Duration::from_nanos((ticks * f64::from(gpu.queue.get_timestamp_period())) as u64))
    }
}
