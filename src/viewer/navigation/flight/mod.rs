//! The camera, and the cell that its frames are drawn from. The window and `fly` share this loop.

mod baked;
mod packing;
mod point;
#[cfg(test)]
pub(crate) mod tests;
mod tiles;

use std::sync::Arc;
use std::time::Duration;

use glam::{DVec2, DVec3};

pub(crate) use self::packing::Packed;
use self::packing::{Uploader, Whole};
use self::point::PointQueries;
pub(crate) use self::tiles::Tiles;
use crate::gpu::Gpu;
use crate::instant::{Camera, CellSettings, InstantVisibility, Solved, Tier};
use crate::render::{Effects, Layer, Picture, Pose, Sketch, Style, View, towards_sun};
use crate::viewer::World;
use crate::viewer::stored::settings::{Outrun, Settings, Switch};
use crate::{Job, Method, Pvs, Result, Viewcell, Visibility};

/// A cell with its PVS, ready to be drawn.
pub(crate) type Cell = Solved<Packed>;

/// The stage of a job in [`Flight::take_off`].
pub(crate) const TAKING_OFF: &str = "first cell";

/// How the last step went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Pace {
    /// The camera is where it wanted to be, in a cell.
    Served,
    /// The camera waits in its cell for the next one.
    Held,
    /// No tight cell holds the camera, so the frame has a query of its own.
    Point,
    /// No cell holds the camera, so the whole frustum is drawn.
    Uncovered,
}

pub(crate) struct Flight {
    pub world: Arc<World>,
    pub navigator: InstantVisibility<Packed>,
    pub view: View,
    /// Always holds the near plane of `view`, unless a case pins another.
    pub cell: Option<Arc<Cell>>,
    pub pace: Pace,
    /// The cells that were finished since this was last emptied.
    pub arrivals: Vec<Arc<Cell>>,
    /// Why the automatic backend is the CPU, if it is.
    pub cpu_because: Option<String>,
    /// Of a streamed scene, which has no cell and leaves the navigator idle.
    pub tiles: Option<Tiles>,
    points: PointQueries,
    whole: Whole,
    /// The device that draws, once it is known.
    gpu: Option<Gpu>,
    uploader: Uploader,
}

impl Flight {
    pub fn new(world: Arc<World>, view: View, settings: &Settings) -> Self {
        Self::checked_by(Visibility::on(Arc::clone(&world.prepared)), world, view, settings, |_, _| Ok(()))
    }

    pub fn at_start(world: Arc<World>, size: [u32; 2], settings: &Settings) -> Self {
        let view = View::new(world.start, settings.picture.field_of_view, size);
        Self::new(world, view, settings)
    }

    /// A flight whose worker shows each PVS to `check` before it is packed.
    pub fn checked_by(
        visibility: Visibility,
        world: Arc<World>,
        view: View,
        settings: &Settings,
        mut check: impl FnMut(&mut Pvs, &Job) -> Result<()> + Send + 'static,
    ) -> Self {
        let uploader = Uploader::default();
        let lent = uploader.clone();
        let mut navigator =
            InstantVisibility::finished_by(visibility, &settings.visibility, move |visibility, pvs, job| {
                check(pvs, job)?;
                let (packed, bytes) = Packed::of(visibility.scene(), pvs, visibility.gpu().map(Gpu::name));
                let packed = Packed { cpu_because: visibility.cpu_because().map(String::from), ..packed };
                job.check().map(|()| lent.stage(&packed.list))?;
                Ok((packed, bytes))
            });
        navigator.is_alone_at_rest = true;
        let (view, points, pace) = (view.at_scale(world.scale), PointQueries::new(&world.prepared), Pace::Uncovered);
        let (cell, arrivals, cpu_because, tiles, whole, gpu) = Default::default();
        Self { world, navigator, view, cell, pace, arrivals, cpu_because, tiles, points, whole, gpu, uploader }
    }

    /// Names the device that draws. From now on lists are uploaded to it before a frame needs them.
    pub fn attach(&mut self, gpu: &Gpu) {
        self.points.draw_on(gpu);
        self.uploader.set(Some(self.gpu.insert(gpu.clone()).clone()));
    }

    /// Flies on from the same place in an edited world, with the cells that see none of the changes.
    pub fn set_world(&mut self, world: Arc<World>, settings: &Settings) {
        self.navigator.set_prepared(Arc::clone(&world.prepared));
        self.points.move_to(&world.prepared);
        (self.world, self.whole, self.cell) = (world, Whole::default(), None);
        self.advance(self.view.pose, DVec3::ZERO, 0.0, settings);
    }

    /// The speed of the keys and of the default tour.
    pub fn speed(&self, settings: &Settings) -> f64 {
        settings.flight.speed * if settings.flight.is_speed_exact { 1.0 } else { self.world.scale }
    }

    /// Whether the picture may change though the camera rests.
    pub fn is_busy(&self) -> bool {
        self.navigator.is_busy()
            || matches!(self.whole, Whole::Packing(_))
            || self.tiles.as_ref().is_some_and(|it| it.orders.is_busy)
    }

    /// Waits, with the clock stopped, until the camera has the cells to set off at `velocity`, or the `pinned` one.
    pub fn take_off(
        &mut self,
        velocity: DVec3,
        pinned: Option<Viewcell>,
        settings: &Settings,
        job: &Job,
    ) -> Result<()> {
        // One cell to draw from and, in motion, one of the other chain.
        let most_cells = if velocity == DVec3::ZERO { 1 } else { 2 };
        job.begin(TAKING_OFF, 1);
        job.check()?;
        if settings.flight.outrun == Outrun::Frustum {
            // Now, rather than in the first frame that needs it.
            self.world.everything();
        }
        self.take_arrival();
        let enough = self.arrivals.len() + most_cells;
        loop {
            match pinned {
                Some(cell) => self.stay_in(cell, settings),
                None => self.settle(self.view.pose, self.follow(velocity, settings), 0.0, settings),
            }
            self.check()?;
            if !self.navigator.is_busy() || self.arrivals.len() >= enough {
                return Ok(());
            }
            self.navigator.wait(job)?;
            self.take_arrival();
        }
    }

    /// The CPU time that computing PVSs has taken, without that of the job under way.
    pub fn cpu_time(&self) -> Duration {
        self.navigator.cpu_time() + self.points.cpu_time
    }

    /// Moves on by `step` seconds, to `wanted`. Only with [`Outrun::Brake`] can it stay behind.
    pub fn advance(&mut self, wanted: Pose, velocity: DVec3, step: f64, settings: &Settings) {
        let camera = Camera { position: wanted.position.into(), ..self.follow(velocity, settings) };
        if let Some(tiles) = &mut self.tiles {
            self.view.pose = wanted;
            self.pace =
                if tiles.follow(&camera, &self.view, step, &self.world) { Pace::Served } else { Pace::Uncovered };
            return;
        }
        let last = self.cell.clone();
        self.settle(wanted, camera, step, settings);
        if settings.flight.outrun == Outrun::Auto && self.wants_a_point_query() {
            let same = last.filter(|it| it.order.tier == Tier::Point && camera.fits(&it.order.cell.bounds()));
            // If the query fails, what there is still gives the right picture.
            let point = same.or_else(|| self.points.ask(&camera, self.cell.as_deref()).ok());
            if point.is_some() {
                (self.cell, self.pace) = (point, Pace::Point);
            }
        }
    }

    /// The camera where it is. With no velocity it may still be gliding, which the navigator finds out.
    fn follow(&self, velocity: DVec3, settings: &Settings) -> Camera {
        let waits = settings.flight.outrun == Outrun::Brake && self.navigator.failure().is_none();
        let (radius, cruising_speed) = (self.view.near_radius(), self.speed(settings));
        let velocity = (waits || velocity != DVec3::ZERO).then_some(velocity.into());
        Camera { position: self.view.pose.position.into(), radius, velocity, cruising_speed, waits }
    }

    /// Finds the cell for `camera`, which is at `wanted`, among those that the worker has made.
    fn settle(&mut self, wanted: Pose, camera: Camera, step: f64, settings: &Settings) {
        self.configure(settings);
        // Outside the baked space, the worker takes over.
        let baked = baked::cell_for(&self.world, &camera, self.cell.as_ref());
        if baked.is_some() && self.navigator.is_busy() {
            self.navigator.retry();
            self.navigator.collect();
        }
        let (served, here) = (baked.or_else(|| self.navigator.update(&camera, step)), self.view.pose.position);
        self.take_arrival();
        let held = || self.navigator.serve(&Camera { position: here.into(), ..camera }, |_| false);
        (self.view.pose, self.cell, self.pace) = match served {
            Some(cell) => (wanted, Some(cell), Pace::Served),
            None => match camera.waits.then(held).flatten() {
                Some(cell) => (Pose { position: here, ..wanted }, Some(cell), Pace::Held),
                None => (wanted, None, Pace::Uncovered),
            },
        };
    }

    fn take_arrival(&mut self) {
        if let Some(cell) = self.navigator.arrival.take() {
            self.cpu_because.clone_from(&cell.extra.cpu_because);
            self.arrivals.push(cell);
        }
    }

    fn wants_a_point_query(&mut self) -> bool {
        match &self.cell {
            // Someone who asks for sampling or for a budget wants to see what that gives.
            Some(cell) if cell.order.options.method == Method::Sampled || cell.order.options.budget_ms.is_some() => {
                false
            }
            Some(cell) if cell.order.tier != Tier::Outer && cell.pvs.is_settled() => false,
            Some(cell) => self.points.pays(cell.pvs.triangle_count()),
            None => {
                self.points.pays(self.world.scene().triangle_count())
                    || self.whole.ask(&self.world, &self.uploader).is_none()
            }
        }
    }

    /// Keeps to one cell, which is computed again if the options have changed.
    pub fn stay_in(&mut self, cell: Viewcell, settings: &Settings) {
        self.configure(settings);
        self.cell = self.navigator.pin(cell).or(self.cell.take());
        self.take_arrival();
        self.pace = if self.cell.is_some() { Pace::Served } else { Pace::Uncovered };
    }

    fn configure(&mut self, settings: &Settings) {
        let CellSettings { width, height, longest, .. } = settings.cells;
        let [width, height, longest] = [width, height, longest].map(|metres| metres * self.world.scale);
        self.navigator.configure(&settings.visibility, CellSettings { width, height, longest, ..settings.cells });
        if self.has(settings.picture.shadows) {
            self.whole.ask(&self.world, &self.uploader);
        }
        self.whole.poll();
    }

    /// Packs the shadows' casters now, for pictures that must all have them.
    pub fn wait_for_shadows(&mut self, settings: &Settings) {
        if self.has(settings.picture.shadows) {
            self.whole = Whole::Done(Ok(Arc::clone(self.world.everything())));
        }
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

    /// The cell's PVS, or without a cell the whole scene, or the tiles of a streamed one.
    pub fn layers(&self) -> Vec<Layer> {
        if let Some(tiles) = &self.tiles {
            return tiles.layers();
        }
        let list = self.cell.as_ref().map_or_else(|| self.world.everything(), |cell| &cell.extra.list);
        vec![Layer { list: Arc::clone(list), style: Style::Lit }]
    }

    pub fn picture<'a>(&self, view: View, layers: &'a [Layer], sketch: &'a Sketch, settings: &Settings) -> Picture<'a> {
        /// Haze lies low. Each such height of the eye adds the range that it has in the street.
        const HAZE_LAYER_M: f64 = 25.0;
        let (World { scale, ground_y, .. }, wanted) = (&*self.world, &settings.picture);
        let effects = Effects {
            casters: self.whole.get().filter(|_| self.has(wanted.shadows)).cloned(),
            ambient_occlusion: self.has(wanted.ambient_occlusion),
            outlines: self.has(wanted.outlines),
        };
        let haze_m = wanted.haze * (scale + (view.pose.position.y - ground_y).max(0.0) / HAZE_LAYER_M);
        let plain = Picture { backdrop: self.world.backdrop.clone(), ..Picture::plain(view, layers, sketch) };
        let sun = towards_sun(self.world.scene().georeference(), wanted.date, wanted.time_of_day);
        Picture { scale: *scale, ground_y: *ground_y, haze_m, sun, effects, ..plain }
    }

    fn has(&self, effect: Switch) -> bool {
        self.gpu.as_ref().is_some_and(|gpu| effect.applies_to(gpu))
    }
}

impl Drop for Flight {
    fn drop(&mut self) {
        self.uploader.set(None);
    }
}
