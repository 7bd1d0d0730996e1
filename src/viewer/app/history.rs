//! The figures of the last half minute of frames.

use std::collections::VecDeque;

use crate::viewer::navigation::flight::Pace;

pub(crate) const SECONDS: f64 = 30.0;
/// Half a minute at 240 frames a second.
const MOST_MOMENTS: usize = 7200;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// Seconds of frames. It stands still while the window sleeps.
    pub time: f64,
    pub pace: Pace,
    pub frame_ms: f64,
    pub pvs_ms: Option<f64>,
    pub merges: Option<f64>,
    /// PVS/VS in triangles and in objects, once this frame's cell has a bound on its VS.
    pub ratios: Option<[f64; 2]>,
}

#[derive(Default)]
pub(crate) struct History {
    pub moments: VecDeque<Moment>,
    /// Since the scene was opened.
    pub cells: usize,
    pub outrun_frames: usize,
}

impl History {
    pub fn now(&self) -> f64 {
        self.moments.back().map_or(0.0, |moment| moment.time)
    }

    pub fn push(&mut self, moment: Moment) {
        self.outrun_frames += usize::from(matches!(moment.pace, Pace::Held | Pace::Uncovered));
        self.moments.push_back(moment);
        while self.moments.len() > MOST_MOMENTS || self.moments[0].time < moment.time - SECONDS {
            self.moments.pop_front();
        }
    }

    /// The moments of the last `seconds`, newest first.
    pub fn recent(&self, seconds: f64) -> impl Iterator<Item = &Moment> {
        let since = self.now() - seconds;
        self.moments.iter().rev().take_while(move |moment| moment.time >= since)
    }

    /// The mean over half a second, which is steady enough to read.
    pub fn frame_ms(&self) -> f64 {
        self.recent(0.5).map(|moment| moment.frame_ms).sum::<f64>() / self.recent(0.5).count().max(1) as f64
    }
}
