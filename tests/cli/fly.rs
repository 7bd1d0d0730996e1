//! `viewcell fly` from outside: its figures, its files and its exit statuses. Its times are not judged.

use crate::folder::Folder;
use serde_json::{Value, json};

/// Six metres in a tenth of a second, from the wall of `wall.gltf` backwards.
const TOUR: &str =
    r#"{"version": 1, "keys": [{"time": 0, "position": [0, 0, 8]}, {"time": 0.1, "position": [0, 0, 14]}]}"#;
const CITY: &str = "city --triangles 20k --size 160x90";

fn number(figures: &Value, name: &str) -> f64 {
    figures[name].as_f64().unwrap_or_else(|| panic!("no {name} in {figures}"))
}

#[test]
fn a_verified_flight_prints_every_figure_and_writes_its_screenshot() {
    let folder = Folder::new();
    let command =
        format!("fly {CITY} --frames 20 --speed 6 --backend cpu --resolution 16 --verify --screenshot last.png");
    let [figures] = &folder.json(&command)[..] else { panic!("there should be one line") };
    for name in
        ["cells", "first_frame_ms", "frame_ms_median", "frame_ms_p99", "pvs_ms_median", "drawn_triangles_median"]
    {
        assert!(number(figures, name) > 0.0, "{figures}");
    }
    assert_eq!(
        [&figures["frames"], &figures["wrong_pixels"], &figures["backend"]],
        [&json!(20), &json!(0), &json!("cpu")]
    );
    assert!(number(figures, "seam_pixels") < 2000.0, "{figures}");
    assert!(figures["held_frames"] == 0 && (number(figures, "distance_m") - 2.0).abs() < 0.01, "{figures}");
    let picture = image::open(folder.path("last.png")).unwrap().into_rgb8();
    let colors: std::collections::HashSet<_> = picture.pixels().collect();
    assert!(picture.dimensions() == (160, 90) && colors.len() > 200);
}

#[test]
fn one_thread_gives_the_same_pvs_and_flies_and_its_time_is_counted() {
    let folder = Folder::new();
    let pvs = |threads| folder.json(&format!("pvs city --triangles 20k --cell -2,1,-2,2,3,2 --backend cpu {threads}"));
    assert_eq!(pvs("--threads 1")[0]["pvs"], pvs("")[0]["pvs"]);
    let figures = &folder.json(&format!("fly {CITY} --frames 40 --backend cpu --threads 1"))[0];
    assert!(number(figures, "worker_cpu_ms") > 0.0, "{figures}");
    assert_eq!(folder.json(&format!("fly {CITY} --frames 2 --culling frustum"))[0]["worker_cpu_ms"], 0.0);
    folder.assert_refuses("pvs city --cell 0,0,0,1,1,1 --threads 0", 2, &["--threads"]);
}

#[test]
fn sampling_is_caught_and_its_case_shows_the_error_again() {
    let folder = Folder::new();
    let failing = |arguments: &str| {
        let output = folder.command(&format!("fly {arguments} --verify --json")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("should have shown geometry that was culled"));
        number(&serde_json::from_slice(&output.stdout).unwrap(), "wrong_pixels")
    };
    let wrong = failing(&format!("{CITY} --frames 1 --method sampled --resolution 32 --save-case bad.json"));
    assert!(wrong > 0.0);
    assert_eq!(failing("--case bad.json --screenshot bad.png"), wrong);
    let picture = image::open(folder.path("bad.png")).unwrap().into_rgb8();
    assert_eq!(picture.pixels().filter(|pixel| pixel.0 == [255, 0, 200]).count() as f64, wrong);
    assert_eq!(folder.json("fly --case bad.json --verify --method rayspace --backend cpu")[0]["wrong_pixels"], 0);
    folder.assert_refuses("fly --case bad.json --size 4000x10", 1, &["near plane", "4000x10"]);
}

#[test]
fn a_tour_is_flown_whole_at_its_own_speed_or_another() {
    let folder = Folder::new();
    folder.write("tour.json", TOUR);
    for (options, frames, metres) in [("", 6, 6.0), ("--speed 30", 12, 6.0), ("--frames 9", 9, 9.0)] {
        let figures =
            &folder.json(&format!("fly wall.gltf --path tour.json --size 32x32 --culling frustum {options}"))[0];
        assert_eq!([&figures["frames"], &figures["cells"], &figures["outrun_frames"]], [frames, 0, 0]);
        assert!((number(figures, "distance_m") - metres).abs() < 1e-6 && figures.get("wrong_pixels").is_none());
    }
    let text = folder.text("fly wall.gltf --path tour.json --size 32x32 --backend cpu --speed 10");
    assert!(text.contains("drawn    4 triangles") && text.contains("on the CPU"), "{text}");
}

#[test]
fn a_saved_tour_and_the_one_in_assets_are_replayed() {
    let folder = Folder::new();
    let fly = |options: &str| folder.json(&format!("fly {CITY} --culling frustum --frames 4 {options}")).remove(0);
    fly("--speed 300 --save-path saved.json --screenshot first.png");
    fly("--path saved.json --save-path saved.json --screenshot second.png");
    assert_eq!(std::fs::read(folder.path("first.png")).unwrap(), std::fs::read(folder.path("second.png")).unwrap());
    folder.write("rooftops.json", include_str!("../../assets/rooftops.tour.json"));
    assert!(number(&fly("--path rooftops.json"), "distance_m") > 0.5);
}

#[test]
fn bad_options_and_files_are_refused_before_anything_is_flown_or_overwritten() {
    let folder = Folder::new();
    let scene = std::fs::read(folder.path("wall.gltf")).unwrap();
    folder.write("cut.json", &TOUR[..40]);
    for (options, status, words) in [
        ("--frames 0", 2, ["--frames", "0"]),
        ("--size 640", 2, ["--size", "1280x720"]),
        ("--size 0x90", 2, ["--size", "from 1"]),
        ("--speed nan", 2, ["--speed", "0.01 to 10000"]),
        ("--screenshot wall.gltf", 2, ["--screenshot", ".png"]),
        ("--size 16384x1", 1, ["16384x1", "too large"]),
        ("--path none.json", 1, ["none.json", "os error 2"]),
        ("--path cut.json", 1, ["cut.json", "is not a tour"]),
        ("--path wall.gltf", 1, ["wall.gltf", "is not a tour"]),
        ("--screenshot none/last.png", 1, ["last.png", "folder does not exist"]),
        ("--save-path wall.gltf", 1, ["wall.gltf", "not replaced"]),
        ("--verify --save-case wall.gltf", 1, ["wall.gltf", "not replaced"]),
    ] {
        folder.assert_refuses(&format!("fly wall.gltf {options}"), status, &words);
    }
    assert_eq!(std::fs::read(folder.path("wall.gltf")).unwrap(), scene);
}

#[test]
fn wrong_pixels_give_status_1_though_nobody_reads_the_figures() {
    let (folder, (reader, writer)) = (Folder::new(), std::io::pipe().unwrap());
    drop(reader);
    let mut command = folder.command(&format!("fly {CITY} --frames 1 --method sampled --resolution 1 --verify"));
    let output = command.stdout(writer).output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("was culled"));
}

#[test]
fn a_screenshot_never_replaces_a_texture_of_the_scene() {
    let folder = Folder::new();
    folder.write("tex.obj", "mtllib tex.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n");
    folder.write("tex.mtl", "newmtl a\nmap_Kd tex.png\n");
    image::RgbImage::new(2, 2).save(folder.path("tex.png")).unwrap();
    folder.assert_refuses("fly tex.obj --frames 1 --size 32x32 --screenshot tex.png", 1, &["tex.png"]);
    assert_eq!(image::open(folder.path("tex.png")).unwrap().width(), 2);
}

#[test]
fn every_frame_is_written_with_the_credit_and_earlier_frames_stay() {
    let folder = Folder::new();
    folder.write("tour.json", TOUR);
    let mut scene: Value = serde_json::from_slice(&std::fs::read(folder.path("wall.gltf")).unwrap()).unwrap();
    scene["asset"]["copyright"] = json!("The builders");
    folder.write("credited.gltf", scene.to_string());
    let fly =
        |name: &str| format!("fly {name}.gltf --path tour.json --size 160x90 --backend cpu --frames-to out/{name}");
    let [plain, credited] = ["wall", "credited"].map(|name| {
        folder.text(&fly(name));
        assert_eq!(std::fs::read_dir(folder.path(&format!("out/{name}"))).unwrap().count(), 6);
        [0, 5].map(|frame| image::open(folder.path(&format!("out/{name}/frame_0000{frame}.png"))).unwrap().into_rgb8())
    });
    assert!(plain[0] != plain[1]);
    for (plain, credited) in plain.iter().zip(&credited) {
        let changed: Vec<_> = plain.enumerate_pixels().filter(|&(x, y, it)| it != credited.get_pixel(x, y)).collect();
        assert!(changed.len() > 500 && changed.iter().all(|&(x, y, _)| x > 80 && y > 65));
    }
    folder.assert_refuses(&fly("wall"), 1, &["wall", "already holds frames"]);
    folder.assert_refuses("fly wall.gltf --frames-to tour.json", 1, &["tour.json"]);
}

#[test]
fn a_baked_file_serves_its_space_and_the_worker_the_rest() {
    let folder = Folder::new();
    folder.write("tour.json", TOUR);
    folder.text("bake wall.gltf wall.pvs --within -2,-1,6,2,1,11.5 --cell-size 2,2 --backend cpu");
    let figures =
        &folder.json("fly wall.gltf --path tour.json --size 32x32 --backend cpu --baked wall.pvs --verify")[0];
    assert_eq!([&figures["baked_frames"], &figures["wrong_pixels"], &figures["held_frames"]], [3, 0, 0]);
    folder.assert_refuses(&format!("fly {CITY} --baked wall.pvs"), 1, &["wall.pvs", "scene"]);
}
