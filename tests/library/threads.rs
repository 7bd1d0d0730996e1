//! Every call keeps to the threads of its world.

use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use viewcell::erosion::Sightlines;
use viewcell::{BakeSettings, BakeSpace, Baked, Camera, InstantVisibility, Job, Method, Threads, Up, Visibility};

use crate::level::{Level, on_cpu};

/// Makes every kind of call that has parallel parts, and then `check`s while all that they made is alive.
fn use_the_library(threads: Threads, check: impl Fn()) {
    let mut level = Level::new(Up::Y, 1.0).with_houses(20, &mut Rng::with_seed(1));
    level.world = level.world.with_threads(threads);
    let (mut visibility, options) = (Visibility::of_world(&level.world).unwrap(), on_cpu(Method::Rayspace));
    let parent = visibility.pvs(level.cell(), &on_cpu(Method::Erosion)).unwrap();
    assert!(parent.may_see([0.0; 3], [1.0; 3]) && visibility.sight(level.cell()).unwrap().may_see([0.0; 3], [1.0; 3]));
    visibility.pvs_inside(&parent, level.cell(), &options, &Job::default()).unwrap();
    assert!(Sightlines::new(&visibility).unwrap().is_hidden(level.cell(), [0.0; 3], [1.0; 3]).is_ok());
    let settings = BakeSettings::default().with_space(BakeSpace::Within(level.cell())).with_options(options.clone());
    Baked::of_world(&level.world, &settings, &Job::default()).unwrap().check_scene(&level.world).unwrap();
    level.world.remove(0).unwrap();
    visibility.set_world(&level.world).unwrap();

    let mut instant = InstantVisibility::of_world(&level.world, &options).unwrap();
    while instant.update(&Camera::at([0.0, 1.8, 0.0]), 0.01).is_none() {
        assert!(instant.failure().is_none());
        if !instant.work(Duration::from_millis(2)) {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    check();
}

/// Threads can be counted only in a process that runs no other test, so this starts itself again.
#[test]
#[cfg(target_os = "linux")]
fn no_more_threads_are_started_than_were_asked_for() {
    const ALONE: &str = "VIEWCELL_TEST_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output = again.arg("no_more_threads_are_started").env(ALONE, "1").output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        return assert!(printed.contains(" 1 passed"), "{printed}");
    }
    let count = || std::fs::read_dir("/proc/self/task").unwrap().count();
    let before = count();
    use_the_library(Threads::caller(), || assert_eq!(count(), before));
    use_the_library(Threads::count(3).unwrap(), || assert_eq!(count(), before + 3));
}
