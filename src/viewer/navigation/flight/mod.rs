//! The camera, and the cell that its frames are drawn from. The window and `fly` share this loop.

#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3};

use crate::gpu::Gpu;
use crate::instant::{Answer, Motion, Navigator, Order, Solved};
use crate::render::{DrawList, Layer, Picture, Pose, Sketch, Style, View};
use crate::viewer::World;
use crate::viewer::stored::settings::{Outrun, Settings};
use crate::{Job, Pvs, Result, Viewcell, Visibility};

/// A cell with its PVS, ready to be drawn.
pub(crate) type Cell = Solved<Packed>;

pub(crate) struct Packed {
    pub list: Arc<DrawList>,
    pub objects: usize,
    /// The adapter that the worker has opened, if any.
    pub adapter: Option<String>,
}

/// How the last step went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Pace {
    /// The camera is where it wanted to be, in a cell.
    Served,
    /// The camera waits in its cell for the next one.
    Held,
    /// No cell holds the camera, so the whole frustum is drawn.
    Uncovered,
}

pub(crate) struct Flight {
    pub world: Arc<World>,
    pub navigator: Navigator<Packed>,
    pub view: View,
    /// Always holds the near plane of `view`, unless a case pins another.
    pub cell: Option<Arc<Cell>>,
    pub pace: Pace,
    /// The cells that were finished since this was last emptied.
    pub arrivals: Vec<Arc<Cell>>,
    clock: f64,
}

impl Flight {
    pub fn new(world: Arc<World>, view: View, settings: &Settings) -> Self {
        let (prepared, mut engine) = (Arc::clone(&world.prepared), None);
        Self::solved_by(world, view, settings, move |order, job| {
            // After a failure the device may be lost, so the next order starts with a new engine.
            let mut visibility = engine.take().unwrap_or_else(|| Visibility::on(Arc::clone(&prepared)));
            let answer = solve(&mut visibility, order, job);
            engine = matches!(answer, Ok(_) | Err(crate::Error::Cancelled)).then_some(visibility);
            answer
        })
    }

    pub fn solved_by(
        world: Arc<World>,
        view: View,
        settings: &Settings,
        solve: impl FnMut(&Order, &Job) -> Result<Answer<Packed>> + Send + 'static,
    ) -> Self {
        let navigator = Navigator::new(&settings.visibility, settings.cells, solve);
        Self { world, navigator, view, cell: None, pace: Pace::Uncovered, arrivals: Vec::new(), clock: 0.0 }
    }

    /// Waits, with the clock stopped, until the camera has the cells to set off at `velocity`, or the `pinned` one.
    pub fn take_off(
        &mut self,
        velocity: DVec3,
        pinned: Option<Viewcell>,
        settings: &Settings,
        job: &Job,
    ) -> Result<()> {
        // The first cell measures the worker, and the second is sized for it.
        let most_cells = if velocity == DVec3::ZERO { 1 } else { 2 };
        job.begin("first cell", 1);
        if settings.flight.outrun == Outrun::Frustum {
            // Now, rather than in the first frame that needs it.
            self.world.everything();
        }
        let mut finished = 0;
        loop {
            match pinned {
                Some(cell) => self.stay_in(cell, 0.0, settings),
                None => self.advance(self.view.pose, velocity, 0.0, settings),
            }
            self.check()?;
            if self.navigator.running().is_none() || finished == most_cells {
                return Ok(());
            }
            while self.navigator.running().is_some() {
                job.check()?;
                self.arrivals.extend(self.navigator.collect(self.clock, Duration::from_millis(20)));
            }
            finished += 1;
        }
    }

    /// Moves on by `step` seconds, to `wanted` if a correct picture can be had there. It never waits.
    pub fn advance(&mut self, wanted: Pose, velocity: DVec3, step: f64, settings: &Settings) {
        self.tick(step, settings);
        let (cruise, radius) = (settings.flight.speed, self.view.near_radius());
        let motion =
            Motion { position: wanted.position, velocity, cruise, radius, room: self.world.room(wanted.position) };
        self.navigator.steer(motion, step);
        let here = self.view.pose.position;
        let may_brake = settings.flight.outrun == Outrun::Brake && self.navigator.failure().is_none();
        (self.view.pose, self.cell, self.pace) = if let Some(cell) = self.navigator.serve(&motion) {
            (wanted, Some(cell), Pace::Served)
        } else if may_brake && let Some(cell) = self.navigator.serve(&Motion { position: here, ..motion }) {
            (Pose { position: here, ..wanted }, Some(cell), Pace::Held)
        } else {
            (wanted, None, Pace::Uncovered)
        };
    }

    /// Keeps to one cell, which is computed again if the options have changed.
    pub fn stay_in(&mut self, cell: Viewcell, step: f64, settings: &Settings) {
        self.tick(step, settings);
        self.cell = self.navigator.pin(cell).or(self.cell.take());
        self.pace = if self.cell.is_some() { Pace::Served } else { Pace::Uncovered };
    }

    fn tick(&mut self, step: f64, settings: &Settings) {
        self.clock += step;
        self.navigator.configure(&settings.visibility, settings.cells);
        self.arrivals.extend(self.navigator.collect(self.clock, Duration::ZERO));
    }

    /// Fails if the worker has.
    pub fn check(&self) -> Result<()> {
        self.navigator.failure().map_or(Ok(()), |error| Err(crate::Error::Invalid(error.to_string())))
    }

    /// Whether the cell, if there is one, holds the whole near plane. Only a pinned cell can fail to.
    pub fn is_in_cell(&self) -> bool {
        let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|corner| self.view.ray(corner).origin);
        self.cell.iter().all(|cell| corners.iter().all(|&corner| cell.order.cell.bounds().contains(corner)))
    }

    /// The cell's PVS, or without a cell the whole scene.
    pub fn layer(&self) -> Layer {
        let list = self.cell.as_ref().map_or_else(|| self.world.everything(), |cell| &cell.extra.list);
        Layer { list: Arc::clone(list), style: Style::Lit }
    }

    pub fn picture<'a>(&self, view: View, layers: &'a [Layer], sketch: &'a Sketch, settings: &Settings) -> Picture<'a> {
        Picture { view, ground_y: self.world.ground_y, haze_m: settings.picture.haze, layers, sketch }
    }
}

pub(crate) fn solve(visibility: &mut Visibility, order: &Order, job: &Job) -> Result<Answer<Packed>> {
    let began = Instant::now();
    let pvs = visibility.pvs_with(order.cell, &order.options, job)?;
    let setup = began.elapsed().saturating_sub(pvs.time);
    job.check()?;
    Ok(Answer { setup, ..packed(visibility, order.cell, pvs) })
}

fn packed(visibility: &Visibility, cell: Viewcell, pvs: Pvs) -> Answer<Packed> {
    let list = Arc::new(DrawList::of(visibility.scene(), &pvs.triangles, cell.bounds().centre()));
    let (objects, adapter) = (pvs.objects(visibility.scene()).len(), visibility.gpu().map(Gpu::name));
    Answer { pvs, bytes: list.bytes(), setup: Duration::ZERO, extra: Packed { list, objects, adapter } }
}
