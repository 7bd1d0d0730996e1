//! An X server with the viewer on it, which reports each frame as JSON.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use glam::DVec3;
use image::RgbImage;
use serde_json::Value;

/// Only a hang takes this long, however busy the machine.
const PATIENCE: Duration = Duration::from_secs(180);
pub const SMALL_CITY: &str = "city --triangles 20k --resolution 16";
const SETTINGS: &str = "[debugger]\nrays = 20000\nexact = false\n";

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Desk {
    viewer: Option<(Running, Receiver<Value>)>,
    _server: Running,
    display: String,
    pub window: String,
    pub folder: tempfile::TempDir,
    pub frame: Value,
    /// One at a time: each keeps all cores busy.
    _turn: MutexGuard<'static, ()>,
}

/// The program in `folder`, out of reach of the user's display and desktop.
pub fn viewcell(folder: &std::path::Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_viewcell"));
    command.args(arguments.split_whitespace()).current_dir(folder).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command.env("XDG_RUNTIME_DIR", folder).env("XDG_DATA_HOME", folder).env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    command
}

impl Desk {
    pub fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let arguments = "-displayfd 1 -screen 0 960x540x24 -nolisten tcp -noreset -r".split(' ');
        let server = Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Running(server.expect("Xvfb is installed"));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next().expect("Xvfb starts").unwrap();
        let (display, folder) = (format!(":{number}"), tempfile::tempdir().unwrap());
        std::fs::write(folder.path().join("quick.toml"), SETTINGS).unwrap();
        Self { viewer: None, _server: server, display, window: String::new(), folder, frame: Value::Null, _turn: turn }
    }

    /// A desk with the small city open at `size`.
    pub fn with_city(size: &str) -> Self {
        let mut desk = Self::new();
        desk.open(desk.viewer(&format!("{SMALL_CITY} --backend cpu --size {size} --config quick.toml")));
        desk
    }

    pub fn viewer(&self, arguments: &str) -> Command {
        let mut command = viewcell(self.folder.path(), arguments);
        command.arg("--json").env("DISPLAY", &self.display).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    /// Starts the viewer, waits for its first frame and gives it the keyboard.
    pub fn open(&mut self, mut command: Command) {
        let mut viewer = Running(command.stdout(Stdio::piped()).spawn().unwrap());
        let (lines, (sender, frames)) =
            (BufReader::new(viewer.0.stdout.take().unwrap()).lines(), crossbeam_channel::unbounded());
        std::thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .map_while(|line| serde_json::from_str(&line).ok())
                .try_for_each(|it| sender.send(it))
        });
        (self.viewer, self.frame) = (Some((viewer, frames)), Value::Null);
        self.until("a first frame", Value::is_object);
        self.window = self.xdo("search --sync --onlyvisible --name viewcell").trim().into();
        self.xdo(&format!("windowfocus --sync {}", self.window));
    }

    pub fn tool(&self, program: &str, arguments: &str) -> Vec<u8> {
        let output = Command::new(program).args(arguments.split(' ')).env("DISPLAY", &self.display).output();
        let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
        assert!(output.status.success(), "{program} {arguments}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    pub fn xdo(&self, arguments: &str) -> String {
        String::from_utf8(self.tool("xdotool", arguments)).unwrap()
    }

    /// Waits for a frame, from the last one seen on, that `holds` accepts.
    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let (deadline, (_, frames)) = (Instant::now() + PATIENCE, self.viewer.as_ref().unwrap());
        while !holds(&self.frame) {
            match frames.recv_deadline(deadline) {
                Ok(frame) => self.frame = frame,
                Err(error) => panic!("waiting for {what}: {error}; the last frame was {}", self.frame),
            }
        }
        self.frame.clone()
    }

    /// Does something with xdotool, and waits for its effect.
    #[track_caller]
    pub fn act(&mut self, arguments: &str, holds: impl Fn(&Value) -> bool) -> Value {
        self.xdo(arguments);
        self.until(arguments, holds)
    }

    /// A frame that comes after all input so far has been heard.
    pub fn caught_up(&mut self) -> Value {
        self.act("key equal", |frame| frame["notice"] == "12 m/s");
        self.act("key minus", |frame| frame["notice"] == "10 m/s")
    }

    pub fn picture(&self) -> RgbImage {
        image::load_from_memory(&self.tool("import", "-window root -define png:compression-level=0 png:-"))
            .unwrap()
            .into()
    }

    /// Waits until the screen shows a picture that `holds` accepts: presenting lags behind the report.
    #[track_caller]
    pub fn until_picture(&self, what: &str, holds: impl Fn(&RgbImage) -> bool) -> RgbImage {
        let deadline = Instant::now() + PATIENCE;
        let mut pictures = std::iter::repeat_with(|| self.picture()).take_while(|_| Instant::now() < deadline);
        pictures.find(holds).unwrap_or_else(|| panic!("the screen never showed {what}"))
    }

    /// Quits by key, and expects a clean exit.
    #[track_caller]
    pub fn quit(&mut self) {
        self.xdo("key ctrl+q");
        let (mut viewer, frames) = self.viewer.take().unwrap();
        let deadline = Instant::now() + PATIENCE;
        while frames.recv_deadline(deadline).is_ok() {}
        assert!(Instant::now() < deadline, "the viewer did not quit");
        assert!(viewer.0.wait().unwrap().success());
    }
}

pub fn position(pose: &Value) -> DVec3 {
    serde_json::from_value(pose["position"].clone()).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

/// How many pixels of a region, given as left, top, right and bottom, differ.
pub fn differences(one: &RgbImage, other: &RgbImage, [left, top, right, bottom]: [u32; 4]) -> usize {
    let pixels = (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y)));
    pixels.filter(|&(x, y)| one.get_pixel(x, y) != other.get_pixel(x, y)).count()
}
