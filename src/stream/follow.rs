//! Keeps a chain of regions along the camera's way, and has them surveyed one at a time.

use std::cmp::Reverse;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Mutex};

use glam::DVec3;

use super::orders::Want;
use super::region::Region;
use super::survey::{Findings, Survey, Surveyor};
use super::{Detail, Lens, Orders, Streamer};
use crate::geometry::Aabb;
use crate::instant::{Forecast, contained};
use crate::threads::locked;
use crate::{Camera, Error, Result, Viewcell};

/// A straight way needs four. The rest are for a camera that wavers.
const MOST_REGIONS: usize = 8;

/// A cell often lies where two tiles meet.
const FIRST_REQUESTS: usize = 2;

/// More surveys than end between two looks at their times.
const MOST_TIMES: usize = 256;

/// A survey under way.
pub(super) struct Running {
    region: u64,
    arrivals: usize,
    findings: Receiver<Result<Findings>>,
}

impl Streamer {
    /// Call this every frame, `seconds` after the last, and do as it says. It waits for nothing, but with
    /// [`Threads::caller`](crate::Threads::caller) it makes one visibility query itself when one is due.
    ///
    /// A moving camera gets the detail that any point of its cell needs. At rest it gets exactly that of the eye.
    pub fn update(&mut self, camera: &Camera, lens: &Lens, seconds: f64) -> Orders {
        let step = self.tick(seconds);
        if Viewcell::new(camera.position, camera.position).is_err() {
            return Orders::default();
        }
        let (eye, reach) = (DVec3::from(camera.position), lens.focal_pixels / self.settings.screen_error);
        let forecast = self.forecaster.follow(camera, step, self.settings.look_ahead, self.prepared.as_deref());
        let rests = self.last_eye.replace(eye).is_none_or(|last| last == eye) && forecast.is_resting();
        let exact = rests.then_some(Detail::of_eye(eye, reach));
        let is_apt = |it: &Region| match exact {
            Some(exact) => it.detail == exact,
            None => matches!(it.detail, Detail::Screen { reach: own, .. } if own == reach),
        };
        self.collect();
        self.retire(&forecast, &is_apt);
        if self.running.is_none() {
            self.start_next(&forecast, &is_apt, |cell| exact.unwrap_or(Detail::Screen { eyes: cell, reach }));
            self.collect();
        }

        let is_live = |it: &&Region| forecast.arrival_in(&it.cell).is_some() && is_apt(it);
        let wants = self
            .regions
            .iter()
            .filter(is_live)
            .flat_map(|it| self.wants_of(it, lens, self.settings.requests))
            .collect();
        let is_known = self.regions.iter().filter(is_live).any(|it| camera.fits(&it.cell) && !it.verdicts.is_empty());
        let orders = self.supply(wants, is_known);

        // Of the regions that hold the camera, the newest that lacks least. Without one, the last goes on as a guess.
        let usable = self.regions.iter().filter(|it| camera.fits(&it.cell) || Some(it.number) == self.shown);
        let pictures = usable.map(|it| (it, it.picture(&self.tree, lens, camera.fits(&it.cell), self.round)));
        let best = pictures.min_by_key(|(it, picture)| (!camera.fits(&it.cell), picture.missing, Reverse(it.number)));
        let is_inside = best.as_ref().is_some_and(|(it, _)| camera.fits(&it.cell));
        self.shown = best.as_ref().map(|(it, _)| it.number);
        let picture = best.map(|(_, picture)| picture).unwrap_or_default();
        let orders = self.show(picture, orders);
        let is_busy = orders.is_busy || self.running.is_some() || !is_known && !self.tree.roots.is_empty();
        Orders { is_complete: orders.is_complete && is_inside, is_busy, ..orders }
    }

    /// The orders for all that `cell` may see at the finest level. This waits for its query. Call it again whenever
    /// tiles have arrived, until the orders are no longer busy. If all that was ordered arrives between two calls, the
    /// same tiles are fetched each time.
    pub fn update_cell(&mut self, cell: Viewcell) -> Result<Orders> {
        self.running = None;
        self.regions.retain(|it| it.cell == cell.bounds() && it.detail == Detail::Finest);
        if self.regions.is_empty() {
            self.add_region(cell.bounds(), Detail::Finest);
        }
        if self.regions[0].is_due(&self.tree) {
            let survey = self.regions[0].survey(&self.tree);
            let findings = self.threads.run(|| answer(&self.surveyor, survey));
            self.learn(self.regions[0].number, self.regions[0].arrivals, findings);
        }
        self.failure.take().map_or(Ok(()), Err)?;
        let all_round = Lens { focal_pixels: f64::INFINITY, frustum: Vec::new() };
        // The first tiles hide the most, so a round asks for no more than have come so far.
        let requests = self.tree.active.iter().filter_map(|&id| self.tree[id].geometry()).count().max(FIRST_REQUESTS);
        let wants = self.wants_of(&self.regions[0], &all_round, self.settings.requests.min(requests));
        let orders = self.supply(wants, true);
        Ok(self.show(self.regions[0].picture(&self.tree, &all_round, true, self.round), orders))
    }

    /// Requests are paced: an arrival frees its place only once the region knows what it hides.
    fn wants_of(&self, region: &Region, lens: &Lens, requests: usize) -> Vec<Want> {
        let room = |id, _: &_| match region.verdicts.get(&id) {
            Some(false) => None,
            Some(true) => Some(requests.saturating_sub(region.arrivals)),
            None => Some(0),
        };
        self.wants((&region.cell, &region.detail), |bounds| lens.takes_in(bounds), room)
    }

    /// Drops the regions that are off the way or have another detail, but not the one on show. Orders the rest.
    fn retire(&mut self, forecast: &Forecast, is_apt: &impl Fn(&Region) -> bool) {
        let arrival = |it: &Region| forecast.arrival_in(&it.cell).filter(|_| is_apt(it));
        self.regions.retain(|it| arrival(it).is_some() || Some(it.number) == self.shown);
        if self.regions.len() > MOST_REGIONS {
            let oldest = self.regions.iter().map(|it| it.number).filter(|&it| Some(it) != self.shown).min();
            self.regions.retain(|it| Some(it.number) != oldest);
        }
        // The bits of numbers that are not negative sort like the numbers.
        self.regions.sort_by_cached_key(|it| (arrival(it).unwrap_or(f64::INFINITY).to_bits(), Reverse(it.number)));
    }

    /// Surveys the region that the camera comes to first, among those that are due and the next of the chain.
    fn start_next(
        &mut self,
        forecast: &Forecast,
        is_apt: &impl Fn(&Region) -> bool,
        detail_of: impl Fn(Aabb) -> Detail,
    ) {
        let arrival = |it: &Region| forecast.arrival_in(&it.cell).filter(|_| is_apt(it));
        let cells = Vec::from_iter(self.regions.iter().filter(|it| arrival(it).is_some()).map(|it| it.cell));
        let due = self.regions.iter().position(|it| arrival(it).is_some() && it.is_due(&self.tree));
        let is_sooner = |cell: &_| due.is_none_or(|due| forecast.arrival_in(cell) < arrival(&self.regions[due]));
        let index = match forecast.next_after(&cells).filter(is_sooner) {
            Some(cell) => Some(self.add_region(cell, detail_of(cell))),
            None => due,
        };
        let Some(region) = index.map(|index| &self.regions[index]) else { return };
        let (survey, surveyor) = (region.survey(&self.tree), Arc::clone(&self.surveyor));
        let (sender, findings) = mpsc::channel();
        self.running = Some(Running { region: region.number, arrivals: region.arrivals, findings });
        // Nobody listens if the streamer has been dropped.
        self.threads.spawn(Box::new(move || drop(sender.send(answer(&surveyor, survey)))));
    }

    fn add_region(&mut self, cell: Aabb, detail: Detail) -> usize {
        self.regions.push(Region::new(self.round, cell, detail));
        self.regions.len() - 1
    }

    fn collect(&mut self) {
        let Some(Running { region, arrivals, findings }) = &self.running else { return };
        let findings = match findings.try_recv() {
            Err(TryRecvError::Empty) => return,
            Err(TryRecvError::Disconnected) => Err(Error::Invalid("the job system has dropped a query".into())),
            Ok(findings) => findings,
        };
        self.learn(*region, *arrivals, findings);
        self.running = None;
    }

    fn learn(&mut self, region: u64, arrivals: usize, findings: Result<Findings>) {
        if let Some(region) = self.regions.iter_mut().find(|it| it.number == region) {
            region.learn(&findings, arrivals, &self.tree);
        }
        match findings {
            Ok(Findings { prepared, time, .. }) => {
                (self.prepared, self.failure) = (Some(prepared), None);
                self.survey_times.push_front(time);
                self.survey_times.truncate(MOST_TIMES);
            }
            Err(error) => self.failure = Some(error),
        }
    }
}

/// A surveyor that has failed may be halfway through an edit, so it starts afresh.
fn answer(surveyor: &Mutex<Surveyor>, survey: Survey) -> Result<Findings> {
    let mut surveyor = locked(surveyor);
    contained(|| surveyor.answer(survey)).inspect_err(|_| surveyor.reset())
}
