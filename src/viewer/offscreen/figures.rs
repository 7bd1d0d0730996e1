//! What a flight measures.

use std::fmt;
use std::time::Instant;

use serde::Serialize;

use crate::Backend;
use crate::viewer::navigation::flight::Tiles;
use crate::visibility::name_of;

/// The output of `fly --json`.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Figures {
    /// What the pictures were drawn on.
    pub adapter: String,
    /// Where the PVSs were computed, if any were.
    pub backend: Option<Backend>,
    pub frames: u32,
    pub cells: usize,
    pub frame_ms_median: f64,
    pub frame_ms_p99: f64,
    pub pvs_ms_median: f64,
    pub drawn_triangles_median: u64,
    pub distance_m: f64,
    /// Of all threads that compute PVSs, after the first frame.
    pub worker_cpu_ms: f64,
    /// From the program's start.
    pub first_frame_ms: f64,
    pub held_frames: u32,
    /// The held frames, and those that drew the whole frustum.
    pub outrun_frames: u32,
    /// Those that were drawn from an outer cell, and from a query of their own.
    pub outer_frames: u32,
    pub point_frames: u32,
    /// With a baked file, those that it served.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baked_frames: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wrong_pixels: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seam_pixels: Option<usize>,
    #[serde(flatten)]
    pub streaming: Option<Streaming>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Streaming {
    pub fetched_bytes: u64,
    /// From the program's start to the first frame that lacked no tile, if there was one.
    pub complete_ms: Option<f64>,
    /// The later frames that lacked a tile which may show.
    pub incomplete_frames: u32,
    /// The most that the tiles took at one time.
    pub memory_bytes: u64,
}

impl Streaming {
    pub(super) fn count_frame(&mut self, tiles: &Tiles, began: Instant) {
        let is_complete = tiles.orders.is_complete;
        self.incomplete_frames += u32::from(!is_complete && self.complete_ms.is_some());
        self.complete_ms = self.complete_ms.or(is_complete.then(|| began.elapsed().as_secs_f64() * 1e3));
        self.fetched_bytes = tiles.feed.tileset.fetched_bytes();
        self.memory_bytes = self.memory_bytes.max(tiles.feed.streamer.held_bytes());
    }
}

impl fmt::Display for Streaming {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "tiles    {} bytes fetched, {} MiB held at most", self.fetched_bytes, self.memory_bytes >> 20)?;
        match self.complete_ms {
            Some(ms) => {
                writeln!(out, "complete after {ms:.0} ms, and then in all but {} frames", self.incomplete_frames)
            }
            None => writeln!(out, "complete never"),
        }
    }
}

/// By nearest rank; 0 if there are no values.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(((values.len() as f64 * share).ceil() as usize).saturating_sub(1)).copied().unwrap_or_default()
}

impl fmt::Display for Figures {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "adapter  {}", self.adapter)?;
        writeln!(out, "tour     {} frames over {:.1} m", self.frames, self.distance_m)?;
        writeln!(out, "start    {:.0} ms to the first frame", self.first_frame_ms)?;
        let Self { frame_ms_median, frame_ms_p99, outer_frames, point_frames, .. } = self;
        writeln!(out, "frames   {frame_ms_median:.1} ms median, {frame_ms_p99:.1} ms at the 99th percentile")?;
        writeln!(out, "drawn    {} triangles median", self.drawn_triangles_median)?;
        if let Some(backend) = self.backend.map(|it| name_of(it).to_uppercase()) {
            writeln!(out, "cells    {}, {:.1} ms median on the {backend}", self.cells, self.pvs_ms_median)?;
            writeln!(out, "worker   {:.0} ms of CPU time", self.worker_cpu_ms)?;
        }
        if let Some(frames) = self.baked_frames {
            writeln!(out, "baked    {frames} frames")?;
        }
        self.streaming.iter().try_for_each(|streaming| streaming.fmt(out))?;
        writeln!(out, "fallback {outer_frames} frames from outer cells, {point_frames} from point queries")?;
        write!(out, "outrun   {} frames, {} of them held", self.outrun_frames, self.held_frames)?;
        match (self.wrong_pixels, self.seam_pixels) {
            (Some(wrong), Some(seams)) => write!(out, "\npixels   {wrong} wrong, {seams} on seams"),
            _ => Ok(()),
        }
    }
}
