use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::instant::{Derived, Task};

#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_micros(200));
    }
}

#[test]
fn a_new_key_cancels_the_old_task_and_keeps_its_value_apart() {
    let (mut derived, stopped) = (Derived::default(), Arc::new(AtomicBool::new(false)));
    let flag = Arc::clone(&stopped);
    derived.update(1, || {
        Task::quiet(move |job, publish| {
            publish("interim");
            wait_until(|| job.is_cancelled());
            flag.store(true, Relaxed);
            Ok("too late")
        })
    });
    let settled = |derived: &mut Derived<_, _>, key| {
        wait_until(|| {
            derived.update(key, || unreachable!("the key is not new"));
            derived.get().is_some() || derived.error().is_some()
        });
    };
    settled(&mut derived, 1);
    assert!(derived.get() == Some(&"interim") && derived.is_running() && !stopped.load(Relaxed));

    derived.update(2, || Task::spawn(|_| Ok("second")));
    assert_eq!((derived.get(), derived.latest()), (None, Some(&"interim")));
    wait_until(|| stopped.load(Relaxed));
    settled(&mut derived, 2);
    assert_eq!(derived.get(), Some(&"second"));

    derived.update(3, || Task::spawn(|_| panic!("a bug")));
    settled(&mut derived, 3);
    assert_eq!(derived.error().unwrap().to_string(), "internal error: a bug");
}
