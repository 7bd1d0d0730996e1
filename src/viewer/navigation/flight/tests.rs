//! The loop with the real worker on the CPU. However fast that is, what is asserted here must hold.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use super::*;
use crate::instant::Order;
use crate::scene::Source;
use crate::visibility::Prepared;
use crate::visibility::testing::{Oracle, Stage};
use crate::{Backend, Error, Scene, Umbra};

const STEP: f64 = 1.0 / 60.0;
/// Where a camera stands in [`town`]: on a crossing, looking east along a street.
pub const CROSSING: Pose = Pose { position: DVec3::new(0.0, 1.8, 0.0), yaw: 90.0, pitch: 0.0 };

pub fn world_of(scene: Scene) -> Arc<World> {
    let source = Source::File { path: "test.glb".into(), options: Default::default() };
    Arc::new(World::new(source, Arc::new(Prepared::new(scene.into(), &Job::default()).unwrap())))
}

/// Eight by eight houses, 20 units wide and 12 high, between streets of 10. `place` takes a corner to where it stands.
pub fn town_of(unit: f64, place: impl Fn(DVec3) -> DVec3) -> Stage {
    let mut stage = Stage::default();
    for (column, row) in (-4..4).flat_map(|column| (-4..4).map(move |row| (column, row))) {
        let corner = place(DVec3::new(f64::from(30 * column + 5), 0.0, f64::from(30 * row + 5)));
        stage.block((corner * unit).into(), ((corner + DVec3::new(20.0, 12.0, 20.0)) * unit).into());
    }
    stage
}

/// In metres, with two streets that cross at `middle`.
pub fn town_at(middle: DVec3) -> Stage {
    town_of(1.0, |corner| middle + corner)
}

pub fn town() -> Arc<World> {
    world_of(town_at(DVec3::ZERO).build())
}

pub fn settings(outrun: Outrun) -> Settings {
    let mut settings = Settings::default();
    (settings.visibility.backend, settings.visibility.resolution, settings.flight.outrun) = (Backend::Cpu, 16, outrun);
    settings
}

/// A flight whose every PVS goes through `change`.
pub fn tampered(
    world: &Arc<World>,
    view: View,
    settings: &Settings,
    change: impl FnMut(&mut Pvs, &Job) -> Result<()> + Send + 'static,
) -> Flight {
    Flight::checked_by(Visibility::on(Arc::clone(&world.prepared)), Arc::clone(world), view, settings, change)
}

fn view() -> View {
    View::new(CROSSING, 60.0, [160, 90])
}

/// One frame, which is drawn from a cell that holds the near plane or else from the whole scene.
fn step(flight: &mut Flight, to: DVec3, velocity: DVec3, settings: &Settings) -> Pace {
    let (from, wanted) =
        (flight.view.pose.position, Pose { position: to, yaw: flight.view.pose.yaw + 7.0, pitch: 30.0 });
    flight.advance(wanted, velocity, STEP, settings);
    assert_eq!(flight.view.pose, Pose { position: if flight.pace == Pace::Held { from } else { to }, ..wanted });
    assert!(flight.is_in_cell(), "{:?}", flight.view);
    assert_eq!(flight.cell.is_none(), flight.pace == Pace::Uncovered);
    assert_eq!(Arc::ptr_eq(&flight.layers()[0].list, flight.world.everything()), flight.pace == Pace::Uncovered);
    flight.pace
}

/// Asks for a place until the camera is served there with the present options.
fn reach(flight: &mut Flight, to: DVec3, velocity: DVec3, settings: &Settings) {
    let began = Instant::now();
    while step(flight, to, velocity, settings) != Pace::Served
        || flight.cell.as_ref().is_some_and(|cell| cell.order.options != settings.visibility)
    {
        assert!(began.elapsed() < Duration::from_secs(600) && flight.check().is_ok());
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn no_frame_is_drawn_from_the_wrong_cell_after_a_jump_a_switch_a_climb_or_a_wider_view() {
    let world = town();
    let (oracle, all) = (Oracle::new(world.scene()), world.scene().triangle_count());
    for (outrun, pace) in [(Outrun::Brake, Pace::Held), (Outrun::Frustum, Pace::Uncovered)] {
        let mut settings = settings(outrun);
        let mut flight = Flight::new(Arc::clone(&world), view(), &settings);
        flight.take_off(DVec3::ZERO, None, &settings, &Job::default()).unwrap();
        assert_eq!(flight.pace, Pace::Served);

        let far = DVec3::new(45.0, 1.8, 60.0);
        assert_eq!(step(&mut flight, far, DVec3::ZERO, &settings), pace);
        reach(&mut flight, far, DVec3::ZERO, &settings);
        let in_the_street = flight.cell.clone().unwrap();
        assert!(in_the_street.pvs.triangle_count() < all / 4);

        settings.visibility.umbra = Umbra::Half;
        assert_eq!(step(&mut flight, far, DVec3::ZERO, &settings), Pace::Served, "the last mode's cell is still right");
        for metres in 1..60 {
            reach(&mut flight, far + DVec3::Y * f64::from(metres), DVec3::Y * 60.0, &settings);
        }
        assert!(flight.cell.as_ref().unwrap().pvs.triangle_count() > all / 3);

        (flight.view.field_of_view, flight.view.size) = (150.0, [4000, 100]);
        assert_ne!(step(&mut flight, far, DVec3::ZERO, &settings), Pace::Served);
        reach(&mut flight, far, DVec3::ZERO, &settings);
        for cell in &flight.arrivals {
            oracle.assert_covers(cell.order.cell, &cell.pvs.triangles, 300, cell.number);
        }
    }
}

#[test]
fn a_camera_that_outruns_the_worker_stops_at_the_cells_edge_or_flies_on() {
    for (outrun, pace) in [(Outrun::Brake, Pace::Held), (Outrun::Frustum, Pace::Uncovered)] {
        let (settings, stalled) = (settings(outrun), Arc::new(AtomicBool::new(false)));
        let is_stalled = Arc::clone(&stalled);
        let mut flight = tampered(&town(), view(), &settings, move |_, job| {
            while is_stalled.load(Relaxed) && !job.is_cancelled() {
                std::thread::sleep(Duration::from_millis(1));
            }
            Ok(())
        });
        let velocity = DVec3::X * 30.0;
        flight.take_off(velocity, None, &settings, &Job::default()).unwrap();
        stalled.store(true, Relaxed);
        for _ in 0..1000 {
            let to = flight.view.pose.position + velocity * STEP;
            step(&mut flight, to, velocity, &settings);
        }
        let edge = flight.navigator.fresh().map(|it| it.order.cell.max()[0]).fold(0.0, f64::max);
        let (here, end) = (flight.view.pose.position, if pace == Pace::Held { edge - 0.3 } else { 500.0 });
        assert!(flight.pace == pace && (here.x - end).abs() < 0.3, "{:?} at {here}, not {end}", flight.pace);
        stalled.store(false, Relaxed);
        // At rest, since a worker that has been slow orders its cells ahead of a moving camera.
        reach(&mut flight, here + velocity * STEP, DVec3::ZERO, &settings);
    }
}

#[test]
fn gpu_outside_all_cells_a_large_scene_gets_point_queries_and_a_small_one_the_frustum() {
    let mut stage = town_at(DVec3::ZERO);
    let material = stage.0.add_material(crate::visibility::testing::opaque());
    let cube = stage.0.add_mesh(crate::scene::Mesh::unit_cube(material));
    for index in 0..20_000 {
        let place = DVec3::new(7.0 + f64::from(index % 100) / 7.0, 1.0, 7.0 + f64::from(index / 100) / 14.0);
        stage.0.add_object(cube, glam::DAffine3::from_translation(place));
    }
    for (world, pace) in [(town(), Pace::Uncovered), (world_of(stage.build()), Pace::Point)] {
        let (settings, to) = (settings(Outrun::Auto), DVec3::new(60.0, 1.8, 45.0));
        let mut flight = tampered(&world, view(), &settings, |_, _| Err(Error::gpu("there is no worker")));
        flight.attach(&Gpu::headless("test").unwrap());
        flight.advance(Pose { position: to, ..CROSSING }, DVec3::X * 50.0, STEP, &settings);
        assert_eq!((flight.pace, flight.view.pose.position), (pace, to));
        assert!(flight.is_in_cell() && flight.cell.is_some() == (pace == Pace::Point));
        if let Some(cell) = &flight.cell {
            Oracle::new(world.scene()).assert_covers(cell.order.cell, &cell.pvs.triangles, 40, 1);
        }
    }
}

#[test]
fn after_the_worker_has_failed_the_camera_flies_on_with_the_whole_scene() {
    let (settings, mut jobs) = (settings(Outrun::Brake), 0);
    let mut flight = tampered(&town(), view(), &settings, move |_, _| {
        jobs += 1;
        if jobs == 1 { Err(Error::gpu("the device was lost")) } else { Ok(()) }
    });
    let error = flight.take_off(DVec3::ZERO, None, &settings, &Job::default()).unwrap_err();
    assert_eq!(error.to_string(), "GPU: the device was lost");
    assert_eq!(step(&mut flight, DVec3::new(9.0, 1.8, 0.0), DVec3::X, &settings), Pace::Uncovered);
    flight.navigator.retry();
    reach(&mut flight, CROSSING.position, DVec3::ZERO, &settings);
}

#[test]
fn gpu_the_loss_of_the_workers_device_is_reported_and_no_cell_comes_of_it() {
    let (world, gpu, mut settings) = (town(), Gpu::headless("test").unwrap(), settings(Outrun::Brake));
    settings.visibility.backend = Backend::Gpu;
    let visibility = Visibility::on(Arc::clone(&world.prepared)).with_gpu(gpu.clone());
    let mut flight = Flight::checked_by(visibility, world, view(), &settings, |_, _| Ok(()));
    reach(&mut flight, CROSSING.position, DVec3::ZERO, &settings);
    // A job that met the loss might be cancelled by the jump, and the next would open a new device.
    flight.navigator.wait(&Job::default()).unwrap();
    gpu.device.destroy();
    flight.view.pose.position.x = 90.0;
    let error = flight.take_off(DVec3::ZERO, None, &settings, &Job::default()).unwrap_err();
    assert!(error.to_string().starts_with("GPU: "), "{error}");
    assert_eq!(step(&mut flight, DVec3::new(91.0, 1.8, 0.0), DVec3::X, &settings), Pace::Uncovered);
}

#[test]
fn a_pinned_cell_stays_and_is_computed_again_for_new_options() {
    let (mut settings, cell) = (settings(Outrun::Brake), Viewcell::new([-2.0, 1.0, -1.0], [2.0, 2.0, 1.0]).unwrap());
    let mut flight = Flight::new(town(), view(), &settings);
    for umbra in [Umbra::Half, Umbra::Full, Umbra::Half] {
        settings.visibility.umbra = umbra;
        flight.take_off(DVec3::ZERO, Some(cell), &settings, &Job::default()).unwrap();
        let expected = Order { cell, options: settings.visibility.clone(), tier: Tier::Inner };
        assert_eq!(flight.cell.as_ref().unwrap().order, expected);
    }
    assert_eq!(flight.arrivals.len(), 2);
    assert!(flight.is_in_cell());
    flight.view.pose.position.x = 1.99;
    assert!(!flight.is_in_cell(), "the eye is in the cell, but the near plane is not");
}
