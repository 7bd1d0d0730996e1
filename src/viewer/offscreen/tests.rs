use glam::{DAffine3, DVec3};

use super::*;
use crate::render::Pose;
use crate::viewer::navigation::flight::tests::{CROSSING, settings, tampered, town, town_at, world_of};
use crate::viewer::stored::settings::Outrun;
use crate::visibility::TriangleSet;
use crate::visibility::testing::{Oracle, glass};
use crate::{Backend, Pvs, Umbra};

const SIZE: [u32; 2] = [96, 54];

fn gpu() -> Gpu {
    Gpu::headless("test").unwrap()
}

fn verified(frames: u32, tour: Tour) -> Plan {
    Plan { tour: Some(tour), verify: true, screenshot: true, ..Plan::new(frames, SIZE, Culling::Pvs) }
}

/// Along a street, round a corner, up over the roofs, and with a jump back into another street.
fn hard_tour() -> Tour {
    let mut tour = Tour::starting_at(CROSSING);
    let keys = [(0.2, [30.0, 1.8, 0.0], 180.0), (0.2, [30.0, 1.8, 20.0], 180.0), (0.3, [30.0, 40.0, 20.0], 300.0)];
    for (step, position, yaw) in keys.into_iter().chain([(1e-3, [-60.0, 1.8, -45.0], 0.0)]) {
        tour.push(step, Pose { position: position.into(), yaw, pitch: -10.0 });
    }
    tour.push(1.0, Pose { position: DVec3::new(-60.0, 1.8, -50.0), ..CROSSING });
    tour
}

#[test]
fn gpu_no_pixel_is_wrong_on_a_hard_tour_in_any_mode() {
    let (gpu, world) = (gpu(), town());
    for (umbra, outrun, backend) in [
        (Umbra::Half, Outrun::Brake, Backend::Cpu),
        (Umbra::Multi, Outrun::Auto, Backend::Cpu),
        (Umbra::Full, Outrun::Frustum, Backend::Cpu),
        (Umbra::Multi, Outrun::Brake, Backend::Gpu),
    ] {
        let mut settings = settings(outrun);
        (settings.visibility.umbra, settings.visibility.backend) = (umbra, backend);
        let flown = fly(&gpu, &world, &settings, &verified(70, hard_tour()), &Job::default()).unwrap();
        let figures @ Figures { wrong_pixels, cells, distance_m, .. } = &flown.figures;
        assert!(*wrong_pixels == Some(0) && flown.worst.is_none() && *cells > 0 && *distance_m > 10.0, "{figures}");
    }
}

#[test]
fn gpu_a_pvs_gives_the_same_picture_as_the_frustum_from_fewer_triangles() {
    let (gpu, world) = (gpu(), town());
    let [pvs, frustum] = [Culling::Pvs, Culling::Frustum].map(|culling| {
        let plan = Plan { culling, ..verified(3, Tour::starting_at(CROSSING)) };
        fly(&gpu, &world, &settings(Outrun::Brake), &plan, &Job::default()).unwrap()
    });
    assert!(3 * pvs.figures.drawn_triangles_median < frustum.figures.drawn_triangles_median);
    assert_eq!((pvs.figures.outrun_frames, frustum.figures.outrun_frames, frustum.figures.cells), (0, 0, 0));
    let (pvs, frustum) = (pvs.screenshot.unwrap(), frustum.screenshot.unwrap());
    assert!(pvs.pixels().zip(frustum.pixels()).filter(|(a, b)| a != b).count() <= 2);
}

#[test]
fn gpu_verifying_finds_the_very_pixels_of_a_visible_object_that_is_culled() {
    let mut stage = town_at(DVec3::ZERO);
    let pane = stage.cube(DAffine3::from_translation(DVec3::new(8.0, 2.0, 1.0)), glass());
    let (near, far) =
        (stage.block([15.0, 0.0, -3.0], [16.0, 3.0, -1.0]), stage.block([900.0, 0.0, -9.0], [901.0, 60.0, 40.0]));
    let hidden = stage.block([40.0, 0.0, 27.0], [41.0, 3.0, 29.0]);
    let (gpu, world, settings) = (gpu(), world_of(stage.build()), settings(Outrun::Brake));
    let (oracle, view) = (Oracle::new(world.scene()), View::new(CROSSING, 60.0, SIZE));
    for object in [pane, near, far, hidden] {
        let lost = TriangleSet::from_runs([world.scene().triangles_of(object)]);
        let removed = lost.clone();
        let remove = move |pvs: &mut Pvs, _: &Job| {
            pvs.triangles = pvs.triangles.without(&removed);
            Ok(())
        };
        let (flight, plan) = (tampered(&world, view, &settings, remove), verified(2, Tour::starting_at(CROSSING)));
        let flown = fly_with(flight, &gpu, &settings, &plan, &Job::default()).unwrap();

        let (mut expected, mut differing) = (0, 0);
        for (x, y, pixel) in flown.screenshot.unwrap().enumerate_pixels() {
            let ray = view.ray((glam::dvec2(x.into(), y.into()) + 0.5) / glam::UVec2::from(SIZE).as_dvec2());
            let shows = oracle.sees_clearly(ray.origin, ray.direction, 1e-3, |triangle| lost.contains(triangle));
            (expected, differing) =
                (expected + usize::from(shows), differing + usize::from(shows != (pixel.0 == WARNING)));
        }
        assert_eq!((flown.figures.wrong_pixels, differing), (Some(2 * expected), 0), "object {object}");
        assert_eq!((expected > 0, flown.worst.is_some()), (object != hidden, object != hidden), "object {object}");
    }
}

#[test]
fn gpu_a_failed_worker_or_a_lost_device_ends_the_flight_with_a_message() {
    let (world, settings) = (town(), settings(Outrun::Brake));
    let view = View::new(CROSSING, 60.0, SIZE);
    for (is_lost, message) in [(false, "the worker gave up"), (true, "GPU: ")] {
        let (gpu, mut jobs) = (gpu(), 0);
        let picture = gpu.clone();
        let flight = tampered(&world, view, &settings, move |_, _| {
            jobs += 1;
            (jobs >= 3 && is_lost).then(|| picture.device.destroy());
            if jobs < 3 || is_lost { Ok(()) } else { Err(Error::gpu("the worker gave up")) }
        });
        let plan = Plan { tour: Some(hard_tour()), ..Plan::new(6000, SIZE, Culling::Pvs) };
        let error = fly_with(flight, &gpu, &settings, &plan, &Job::default()).err().expect("an error").to_string();
        assert!(error.contains(message) && !error.contains('\n'), "{error}");
    }
}

#[test]
fn quantiles_go_by_nearest_rank() {
    let mut values: Vec<f64> = (1..=200).rev().map(f64::from).collect();
    assert_eq!([quantile(&mut values, 0.5), quantile(&mut values, 0.99), quantile(&mut [], 0.5)], [100.0, 198.0, 0.0]);
}
