//! Finding out that the device is done, with or without waiting for it.
//!
//! `Device::poll` panics if the driver then reports a lost device. An empty submission does the same housekeeping and
//! reports a loss like any other error, so that is how the device is polled here.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use bytemuck::Pod;

use super::{Gpu, LOST};
use crate::{Error, Result};

/// A job that takes longer than this is taken to have hung.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// A wait sleeps for this share of the time that it has lasted, within the two bounds. So it ends little late, and a long
/// one polls seldom.
const NAP_SHARE: u32 = 8;
const SHORTEST_NAP: Duration = Duration::from_micros(20);
const LONGEST_NAP: Duration = Duration::from_millis(20);

/// The end of some submitted work.
pub(crate) struct Done(Arc<OnceLock<()>>);

impl Done {
    /// As far as the last submission to the queue, by anybody, has found.
    pub fn has_happened(&self) -> bool {
        self.0.get().is_some()
    }
}

impl Gpu {
    /// The end of all that has been submitted so far.
    pub fn when_done(&self) -> Done {
        let done = Arc::new(OnceLock::new());
        let slot = Arc::clone(&done);
        self.queue.on_submitted_work_done(move || *slot.get_or_init(|| ()));
        Done(done)
    }

    /// Polls the device until `is_over` says so. Fails if the device does, or hangs.
    pub fn wait_until(&self, mut is_over: impl FnMut() -> Result<bool>) -> Result<()> {
        let began = Instant::now();
        loop {
            let outcome = is_over();
            // The device's own fault says more than what followed from it.
            self.check()?;
            if outcome? {
                return Ok(());
            }
            if began.elapsed() > LONGEST_WAIT {
                return Err(Error::gpu(format_args!("the device has not answered for {LONGEST_WAIT:?}")));
            }
            let nap = (began.elapsed() / NAP_SHARE).clamp(SHORTEST_NAP, LONGEST_NAP);
            // A device that was destroyed with work queued refuses empty submissions, and so never calls back.
            if nap == LONGEST_NAP && self.is_lost() {
                return Err(Error::gpu(LOST));
            }
            std::thread::sleep(nap);
            self.queue.submit([]);
        }
    }

    /// Waits until everything submitted or written has run.
    pub fn wait(&self) -> Result<()> {
        self.queue.submit([]);
        let done = self.when_done();
        self.wait_until(|| Ok(done.has_happened()))
    }

    /// Submits `encoder`, then returns the first `count` values of `source`, which needs `COPY_SRC`.
    pub fn read<T: Pod>(&self, encoder: wgpu::CommandEncoder, source: &wgpu::Buffer, count: usize) -> Result<Vec<T>> {
        Ok(self.read_unless(encoder, &[(source, count)], || false)?.expect("nothing stops the wait"))
    }

    /// The same for the starts of several buffers, one after another. `None` if `must_stop` before they arrive.
    pub fn read_unless<T: Pod>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        sources: &[(&wgpu::Buffer, usize)],
        must_stop: impl Fn() -> bool,
    ) -> Result<Option<Vec<T>>> {
        let mut values = vec![T::zeroed(); sources.iter().map(|(_, count)| count).sum()];
        let (bytes, mut offset) = (size_of_val(&values[..]), 0);
        let staging =
            self.buffer("readback", bytes as u64, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        for &(source, count) in sources {
            let size = (count * size_of::<T>()) as u64;
            encoder.copy_buffer_to_buffer(source, 0, &staging, offset, size);
            offset += size;
        }
        self.queue.submit([encoder.finish()]);
        let mapping = Arc::new(OnceLock::new());
        let slot = Arc::clone(&mapping);
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(slot.set(result)));
        self.wait_until(|| Ok(mapping.get().is_some() || must_stop()))?;
        let Some(mapping) = mapping.get() else { return Ok(None) };
        mapping.as_ref().map_err(Error::gpu)?;
        bytemuck::cast_slice_mut(&mut values)
            .copy_from_slice(&staging.get_mapped_range(..).map_err(Error::gpu)?[..bytes]);
        Ok(Some(values))
    }
}
