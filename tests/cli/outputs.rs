//! No output replaces an input, none is left half written, and a closed stream changes no status.

use std::process::Stdio;

use crate::folder::Folder;

/// A textured triangle, and one face with a vertex that does not exist, which gives a warning.
fn folder_with_obj() -> Folder {
    let folder = Folder::new();
    folder.write("tex.obj", "mtllib tex.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\nf 1 2 9\n");
    folder.write("tex.mtl", "newmtl a\nmap_Kd tex.png\n");
    image::RgbImage::new(2, 2).save(folder.path("tex.png")).unwrap();
    folder
}

/// A pipe whose reader has left.
fn closed_pipe() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

#[test]
fn no_output_replaces_an_input() {
    let folder = folder_with_obj();
    folder.write("settings.glb", "[visibility]\nbackend = \"cpu\"\n");
    folder.write("cells.pvs", "0,0,0,1,1,1\n");
    folder.text("export wall.gltf wall.glb");
    let attempts = [
        ("tex.png", "fly tex.obj --frames 1 --size 16x16 --screenshot ./tex.png"),
        ("tex.png", "viewshed tex.obj --from 0,0,1,0,0,1 --out tex.png"),
        ("cells.pvs", "bake wall.gltf cells.pvs --cells cells.pvs"),
        ("wall.glb", "export wall.glb wall.glb"),
        ("settings.glb", "export wall.gltf settings.glb --config settings.glb"),
    ];
    for (input, command) in attempts {
        let before = std::fs::read(folder.path(input)).unwrap();
        let output = folder.command(command).output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && error.contains("is an input"), "{command}: {error}");
        assert_eq!(std::fs::read(folder.path(input)).unwrap(), before, "{command}");
    }
}

#[test]
fn a_forgotten_output_replaces_nothing() {
    let folder = Folder::new();
    folder.text("export wall.gltf a.glb");
    folder.text("export boxes b.glb --triangles 99");
    folder.text("bake a.glb a.pvs --within 0,0,1,1,1,2 --backend cpu");
    folder.text("bake b.glb b.pvs --within 0,0,1,1,1,2 --backend cpu");
    let read = || ["b.glb", "b.pvs"].map(|name| std::fs::read(folder.path(name)).unwrap());
    let before = read();
    folder.assert_refuses("export a.glb b.glb", 1, &["b.glb", "--force"]);
    folder.assert_refuses("merge a.pvs b.pvs", 1, &["b.pvs", "--force"]);
    folder.assert_refuses("bake a.glb b.glb", 1, &["b.glb", ".pvs"]);
    folder.assert_refuses("export b.glb b.glb --force", 1, &["is an input"]);
    assert!(read() == before);
    folder.text("export a.glb b.glb --force");
    folder.text("merge a.pvs b.pvs --force");
    assert!(read().iter().zip(&before).all(|(now, then)| now != then));
}

#[test]
fn closed_streams_change_no_status_and_no_file() {
    let folder = folder_with_obj();
    assert!(!folder.command("export tex.obj warned.glb").output().unwrap().stderr.is_empty());
    let runs = [
        ("info nowhere.glb", 1),
        ("info --jsn", 2),
        ("export tex.obj out.glb", 0),
        ("pvs tex.obj --cell 0,0,1,0,0,1", 0),
    ];
    for (command, expected) in runs {
        let status = folder.command(command).stdout(closed_pipe()).stderr(closed_pipe()).status().unwrap();
        assert_eq!(status.code(), Some(expected), "{command}");
    }
    assert_eq!(std::fs::read(folder.path("out.glb")).unwrap(), std::fs::read(folder.path("warned.glb")).unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_and_no_panic() {
    let (folder, full) = (Folder::new(), || std::fs::File::options().write(true).open("/dev/full").unwrap());
    assert_eq!(folder.command("info nowhere.glb").stderr(full()).status().unwrap().code(), Some(1));
    crate::folder::assert_refusal(folder.command("info wall.gltf").stdout(full()), 1, &["standard output"]);
}

#[test]
#[cfg(unix)]
fn an_interrupted_export_leaves_nothing() {
    use std::os::unix::process::ExitStatusExt;

    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        let folder = Folder::new();
        let file_count = || folder.path("").read_dir().unwrap().count();
        let mut export = folder.command("export boxes out.glb --triangles 20M").spawn().unwrap();
        while file_count() == 1 {
            assert_eq!(export.try_wait().unwrap(), None, "the export ended before it began to write");
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        let kill = format!("kill -{signal} {}", export.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(export.wait().unwrap().signal(), Some(signal));
        assert_eq!(file_count(), 1);
    }
}
