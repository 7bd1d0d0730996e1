use super::*;

fn pose(x: f64, yaw: f64) -> Pose {
    Pose { position: DVec3::new(680_000.1 + x, 1.8, -5_400_000.3), yaw, pitch: x / 3.0 }
}

fn load(text: impl AsRef<[u8]>) -> Result<Tour> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.json");
    std::fs::write(&path, text).unwrap();
    Tour::load(&path)
}

#[test]
fn a_recording_is_saved_and_replayed_exactly() {
    let steps = [0.0, 1.0, 1.0, 1.0, 1.0, 2.0, 3.0, 3.0];
    let mut tour = Tour::starting_at(pose(0.0, 0.0));
    steps[1..].iter().for_each(|&x| tour.push(0.25, pose(x, 0.0)));
    tour.push(0.0, pose(9.0, 0.0));
    assert_eq!((tour.keys.len(), tour.seconds()), (6, 1.75), "a rest takes two keys, and no time takes none");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.json");
    tour.save(&path).unwrap();
    let loaded = Tour::load(&path).unwrap();
    assert_eq!(loaded, tour);
    for (x, index) in steps.into_iter().zip(0..) {
        assert_eq!(loaded.pose(0.25 * f64::from(index)).position, pose(x, 0.0).position);
    }
}

#[test]
fn a_tour_turns_the_short_way_runs_back_at_its_end_and_takes_any_speed() {
    let mut tour = Tour::starting_at(pose(0.0, 350.0));
    tour.push(2.0, pose(12.0, 10.0));
    assert_eq!(tour.pose(1.0), pose(6.0, 360.0));
    assert_eq!([tour.pose(3.5), tour.pose(4.5)], [tour.pose(0.5); 2]);
    assert_eq!([tour.step(0.0, 0.5).1, tour.step(2.0, 0.5).1], [DVec3::X * 6.0, DVec3::X * -6.0]);
    assert_eq!(tour.at_speed(24.0).seconds(), 0.5);
    let still = Tour::starting_at(pose(1.0, 5.0)).at_speed(3.0);
    assert_eq!(still.step(7.0, 0.5), (pose(1.0, 5.0), DVec3::ZERO));
}

#[test]
fn a_typed_tour_needs_no_angles_and_may_start_late() {
    let keys = r#"[{"time": 10, "position": [0, 2, 0]}, {"time": 14, "position": [8, 2, 0], "yaw": 90}]"#;
    let tour = load(format!("\u{feff}{{\"version\": 1,\r\n\"keys\": {keys}}}\r\n")).unwrap();
    assert_eq!(tour.pose(1.0), Pose { position: DVec3::new(2.0, 2.0, 0.0), yaw: 22.5, pitch: 0.0 });
}

#[test]
fn a_bad_tour_is_refused_in_one_line_with_its_cause() {
    let with_key = |key| format!(r#"{{"version": 1, "keys": [{{"time": 1, "position": [0, 0, 0]}}, {{{key}}}]}}"#);
    for (text, cause) in [
        (String::new(), "is not a tour"),
        (r#"{"keys": []}"#.into(), "missing field `version`"),
        (r#"{"version": 2, "legs": []}"#.into(), "has version 2"),
        (r#"{"version": 1, "keys": []}"#.into(), "has no keys"),
        (with_key(r#""time": 1, "position": [0, 0, 0]"#), "key 2: its time must be later"),
        (with_key(r#""time": 1e99, "position": [0, 0, 0]"#), "key 2: time must be from"),
        (with_key(r#""time": 2, "position": [0, 1e30, 0]"#), "key 2: the position"),
        (with_key(r#""time": 2, "position": [0, 0]"#), "invalid length 2"),
        (with_key(r#""time": 2, "position": [0, 0, 0], "pitch": 91"#), "key 2: pitch must be from -90 to 90"),
        (with_key(r#""time": 2, "position": [0, 0, 0], "jaw": 9"#), "unknown field `jaw`"),
    ] {
        let message = load(text).unwrap_err().to_string();
        assert!(message.contains("walk.json") && message.contains(cause) && !message.contains('\n'), "{message}");
    }
    let whole = with_key(r#""time": 2, "position": [0, 0, 0]"#);
    assert!((0..=whole.len()).all(|length| load(&whole[..length]).is_ok() == (length == whole.len())));
}
