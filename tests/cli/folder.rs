//! An empty folder with one small scene, and the program run in it.

use std::path::PathBuf;
use std::process::{Command, Output};

use base64::Engine;
use serde_json::{Value, json};

/// A cell before the wall of `wall.gltf`, and one behind it that faces the last square.
pub const IN_FRONT: &str = "-1,-1,8,1,1,10";
pub const BEHIND: &str = "-1,-1,-4,1,1,-2";

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// `wall.gltf` holds three squares that face +z. Depth first they are a small one behind the wall (triangles 0
    /// and 1), the wall (2 and 3) and a small one before it (4 and 5); the file lists them in another order.
    pub fn new() -> Self {
        let corners: [[f32; 3]; 6] =
            [[-1, -1], [1, -1], [1, 1], [-1, -1], [1, 1], [-1, 1]].map(|[x, y]: [i8; 2]| [x.into(), y.into(), 0.0]);
        let data = base64::engine::general_purpose::STANDARD.encode(bytemuck::cast_slice::<_, u8>(&corners));
        let scene = json!({
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [2, 0]}],
            "nodes": [
                {"mesh": 0, "translation": [0, 0, 4], "name": "sign\u{202e}"},
                {"mesh": 0, "translation": [0, 0, 10], "scale": [50, 50, 1]},
                {"mesh": 0, "translation": [0, 0, -10], "children": [1]},
            ],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
            "accessors": [
                {"bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3", "min": [-1, -1, 0], "max": [1, 1, 0]},
            ],
            "bufferViews": [{"buffer": 0, "byteLength": 72}],
            "buffers": [{"byteLength": 72, "uri": format!("data:application/octet-stream;base64,{data}")}],
        });
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("wall.gltf", scene.to_string());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// The program with arguments separated by spaces, and no display.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_viewcell"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        // Without this, the Wayland library complains on standard error while Mesa looks for devices.
        command.env("XDG_RUNTIME_DIR", self.0.path());
        command
    }

    /// The standard output of a run that must succeed.
    pub fn text(&self, arguments: &str) -> String {
        succeeded(self.command(arguments).output().unwrap())
    }

    /// The same, where each line must be JSON.
    pub fn json(&self, arguments: &str) -> Vec<Value> {
        self.text(&format!("{arguments} --json")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn assert_refuses(&self, arguments: &str, status: i32, words: &[&str]) {
        assert_refusal(&mut self.command(arguments), status, words);
    }
}

pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Asserts the exit status, no output, and one line of error with all of `words`.
#[track_caller]
pub fn assert_refusal(command: &mut Command, status: i32, words: &[&str]) {
    let output = command.output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {error}");
    assert!(output.stdout.is_empty(), "{command:?} printed output");
    assert!(error.starts_with("error: ") && error.lines().count() == 1, "{command:?}: {error}");
    assert!(words.iter().all(|word| error.contains(word)), "{command:?} should say {words:?}: {error}");
}
