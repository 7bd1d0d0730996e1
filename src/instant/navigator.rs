//! Keeps a moving camera supplied with cells.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use glam::{DVec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::planner::{Decision, Planner};
use super::worker::{Ticket, Worker};
use super::{Answer, Motion, Order, Solved};
use crate::geometry::Aabb;
use crate::{Error, Job, Method, Options, Result, Viewcell};

/// About what a texel of an occlusion map takes.
const TEXEL_BYTES: usize = 20;

/// The `[cells]` table of the settings, which explains the fields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CellSettings {
    pub width: f64,
    pub height: f64,
    pub longest: f64,
    pub cache_megabytes: u32,
}

/// Times are seconds on the caller's clock, which is the one that the camera moves by.
pub(crate) struct Navigator<T> {
    /// The running order and when it was placed. It comes before the worker, so it is cancelled before that is joined.
    running: Option<(Ticket<T>, f64)>,
    worker: Worker<T>,
    cache: Cache<T>,
    options: Options,
    settings: CellSettings,
    now: f64,
    latency: f64,
    velocity: DVec3,
    turn: f64,
    /// Why the present options give no cells. Nothing is ordered until they change.
    failure: Option<Error>,
}

impl<T: Send + 'static> Navigator<T> {
    pub fn new(
        options: &Options,
        settings: CellSettings,
        solve: impl FnMut(&Order, &Job) -> Result<Answer<T>> + Send + 'static,
    ) -> Self {
        Self {
            running: None,
            worker: Worker::spawn(solve),
            cache: Cache::new(),
            options: options.clone(),
            settings,
            now: 0.0,
            latency: 0.1,
            velocity: DVec3::ZERO,
            turn: 0.0,
            failure: None,
        }
    }

    pub fn configure(&mut self, options: &Options, settings: CellSettings) {
        self.settings = settings;
        if *options != self.options {
            self.options = options.clone();
            self.retry();
        }
    }

    /// Starts afresh after a failure.
    pub fn retry(&mut self) {
        (self.running, self.failure) = (None, None);
    }

    /// Moves the clock on, and takes in a finished cell, for which it waits no longer than `patience`.
    pub fn collect(&mut self, now: f64, patience: Duration) -> Option<Arc<Solved<T>>> {
        static NUMBERS: AtomicU64 = AtomicU64::new(0);
        self.now = now;
        let outcome = match self.running.as_ref()?.0.answer.recv_timeout(patience) {
            Ok(outcome) => outcome,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => Err(Error::Invalid("the worker thread has stopped".into())),
        };
        let (ticket, since) = self.running.take()?;
        let Answer { pvs, extra, bytes, setup } = outcome.map_err(|error| self.failure = Some(error)).ok()?;
        // Quick to rise and slow to fall: a cell too many costs less than a halt.
        let taken = if patience.is_zero() { now - since - setup.as_secs_f64() } else { pvs.time.as_secs_f64() };
        self.latency = taken.max(0.8 * self.latency + 0.2 * taken.max(0.0));
        let texels = pvs.map.as_ref().map_or(0, |map| 4 * map.directions * map.offsets) as usize;
        let bytes = bytes + size_of_val(pvs.runs()) + texels * TEXEL_BYTES;
        let number = NUMBERS.fetch_add(1, Relaxed);
        let solved = Arc::new(Solved { number, order: ticket.order.clone(), pvs, extra, bytes });
        self.keep(&solved);
        Some(solved)
    }

    /// Orders what the camera will need next, `step` seconds after the last call.
    pub fn steer(&mut self, motion: Motion, step: f64) {
        /// Seconds over which the rate of turn is averaged.
        const STEADYING: f64 = 0.1;
        let (last, level) = (std::mem::replace(&mut self.velocity, motion.velocity).xz(), motion.velocity.xz());
        let turned = level.perp_dot(last).atan2(level.dot(last));
        let in_a_curve = step > 0.0 && level.length().min(last.length()) > 0.1 && turned.abs() < 0.5;
        self.turn =
            if in_a_curve { self.turn + (turned / step - self.turn) * (step / STEADYING).min(1.0) } else { 0.0 };

        let CellSettings { width, height, longest, .. } = self.settings;
        let planner = Planner { motion, turn: self.turn, latency: self.latency, width, height, longest };
        let ready: Vec<Aabb> = self.fresh().map(|solved| solved.order.cell.bounds()).collect();
        if let Decision::Start(cell) = planner.decide(&ready, self.running().map(|(cell, _)| cell.bounds())) {
            if let Some((_, since)) = &self.running {
                // An overtaken job would have taken at least this long. Setting a method up may be part of that.
                self.latency = (self.now - since).clamp(self.latency, 2.0 * self.latency);
            }
            match Viewcell::from_bounds(cell) {
                Ok(cell) => self.start(cell),
                Err(error) => self.failure = Some(error),
            }
        }
    }

    /// This very cell with the present options. It is ordered if it is not at hand.
    pub fn pin(&mut self, cell: Viewcell) -> Option<Arc<Solved<T>>> {
        let found = self.fresh().find(|solved| solved.order.cell == cell).cloned();
        match &found {
            Some(solved) => self.keep(solved),
            None if self.running().is_some_and(|(running, _)| running == cell) => {}
            None => self.start(cell),
        }
        found
    }

    /// A cell that holds the camera: in motion the smallest, at rest the one of the size that was asked for.
    /// Until there is one with the present options, a conservative one with others will do.
    pub fn serve(&mut self, motion: &Motion) -> Option<Arc<Solved<T>>> {
        let usable = |it: &&Arc<Solved<T>>| {
            let Order { cell, options } = &it.order;
            motion.fits(&cell.bounds()) && (options.method != Method::Sampled || self.options.method == Method::Sampled)
        };
        let misfit = |cell: Viewcell| {
            let wanted = DVec3::new(self.settings.width, self.settings.height, self.settings.width);
            let excess = (cell.bounds().size() - wanted).max(wanted.min(motion.room.size()) - cell.bounds().size());
            // The bits of numbers that are not negative sort like the numbers.
            if motion.is_resting() { excess } else { cell.bounds().size() }.element_sum().max(0.0).to_bits()
        };
        let rank = |it: &&Arc<Solved<T>>| (it.order.options != self.options, misfit(it.order.cell));
        let best = self.cache.iter().rev().filter(usable).min_by_key(rank).cloned()?;
        self.keep(&best);
        Some(best)
    }

    /// The cell that is being computed.
    pub fn running(&self) -> Option<(Viewcell, &Job)> {
        self.running.as_ref().map(|(ticket, _)| (ticket.order.cell, &ticket.job))
    }

    /// The cells at hand that were computed with the present options.
    pub fn fresh(&self) -> impl DoubleEndedIterator<Item = &Arc<Solved<T>>> {
        self.cache.iter().filter(|solved| solved.order.options == self.options)
    }

    #[cfg(test)]
    pub fn latency(&self) -> f64 {
        self.latency
    }

    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    fn start(&mut self, cell: Viewcell) {
        if self.failure.is_none() {
            self.running = Some((self.worker.order(Order { cell, options: self.options.clone() }), self.now));
        }
    }

    fn keep(&mut self, solved: &Arc<Solved<T>>) {
        self.cache.touch(solved, (self.settings.cache_megabytes as usize) << 20);
    }
}
