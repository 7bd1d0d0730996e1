//! Tilesets that are streamed, from disk and from servers on 127.0.0.1.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Output};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde_json::{Value, json};

use crate::loaded::Folder;
use crate::write::gltf::{Gltf, data_uri};
use crate::write::tiles::{cube, quadtree, tile, tileset};
use crate::write::{gzip, png};

const PVS: &str = "--cell=-1,1,-1,1,2,1 --backend cpu --objects --json";
const FLY: &str = "--path tour.json --size 96x64 --frames 20 --json";
const KEY: &str = "s3cr3t";
/// The rows of houses behind the wall: more than one round of requests.
const HIDDEN: u32 = 20;

#[derive(Clone)]
enum Reply {
    Body(Vec<u8>),
    /// A status, and more of the head.
    Status(u16, String),
    Packed(Vec<u8>),
    Cut,
    Endless,
}

struct Request {
    path: String,
    /// All of it, in lower case.
    head: String,
    time: Instant,
}

/// Gives each path's replies in turn, and the last from then on.
#[derive(Clone)]
struct Server {
    origin: String,
    replies: Arc<Mutex<BTreeMap<String, Vec<Reply>>>>,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    fn of(files: Vec<(String, Vec<u8>)>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let server = Self { origin, replies: Arc::default(), requests: Arc::default() };
        files.into_iter().for_each(|(name, bytes)| server.set(&name, [Reply::Body(bytes)]));
        let shared = server.clone();
        std::thread::spawn(move || {
            for line in listener.incoming().flatten() {
                let shared = shared.clone();
                std::thread::spawn(move || while shared.answer(&line).is_some() {});
            }
        });
        server
    }

    fn set(&self, name: &str, replies: impl Into<Vec<Reply>>) {
        self.replies.lock().unwrap().insert(format!("/{name}"), replies.into());
    }

    fn answer(&self, mut line: &TcpStream) -> Option<()> {
        let head = Vec::from_iter(BufReader::new(line).lines().map_while(|it| it.ok().filter(|it| !it.is_empty())));
        let path = head.first()?.split([' ', '?']).nth(1)?.to_owned();
        let next = |all: &mut Vec<Reply>| if all.len() > 1 { all.remove(0) } else { all[0].clone() };
        let reply = self.replies.lock().unwrap().get_mut(&path).map_or(Reply::Status(404, String::new()), next);
        self.requests.lock().unwrap().push(Request {
            path,
            head: head.join("\n").to_lowercase(),
            time: Instant::now(),
        });
        let (status, more, body) = match reply {
            Reply::Body(body) => (200, String::new(), body),
            Reply::Packed(body) => (200, "Content-Encoding: gzip\r\n".into(), gzip(&body)),
            Reply::Status(status, more) => (status, more, vec![]),
            Reply::Cut => return line.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 999\r\n\r\nglTF").ok().and(None),
            Reply::Endless => {
                line.write_all(b"HTTP/1.1 200 OK\r\n\r\n").ok()?;
                loop {
                    line.write_all(&[0; 4096]).ok()?;
                }
            }
        };
        let head = format!("HTTP/1.1 {status} X\r\n{more}Content-Length: {}\r\n\r\n", body.len());
        line.write_all(&[head.as_bytes(), &body].concat()).ok()
    }

    fn url(&self) -> String {
        format!("{}/tileset.json?key={KEY}", self.origin)
    }

    fn times_of(&self, name: &str) -> Vec<Instant> {
        self.requests.lock().unwrap().iter().filter(|it| it.path[1..].starts_with(name)).map(|it| it.time).collect()
    }
}

fn volume([x, y, z]: [f64; 3], [width, height, depth]: [f64; 3]) -> Value {
    json!({"box": [x, -z, y, width / 2.0, 0, 0, 0, depth / 2.0, 0, 0, 0, height / 2.0]})
}

fn block(name: &str, centre: [f64; 3], size: [f64; 3]) -> (Value, (String, Vec<u8>)) {
    let (mut file, mut entry) = (Gltf::with_cube(), tile(&format!("{name}.glb"), 0.0));
    file.block(name, centre, size);
    entry["boundingVolume"] = volume(centre, size);
    (entry, (format!("{name}.glb"), file.glb()))
}

/// North of the origin stand a kiosk, a wall, and houses that it hides. To the south, an external tileset has a tower.
/// The root's coarse content would hide all of them. `edit` is given the root.
fn town(edit: impl FnOnce(&mut Value)) -> Vec<(String, Vec<u8>)> {
    let houses =
        (0..HIDDEN).map(|row| block(&format!("house{row}"), [0.0, 2.0, -150.0 - 9.0 * f64::from(row)], [4.0; 3]));
    let near = [block("kiosk", [3.0, 1.0, -12.0], [2.0; 3]), block("wall", [0.0, 0.0, -30.0], [90.0, 90.0, 2.0])];
    let (mut children, mut files): (Vec<_>, Vec<_>) = near.into_iter().chain(houses).unzip();
    let ((tower, tower_file), (mut root, coarse)) =
        (block("tower", [0.0, 9.0, 200.0], [6.0, 18.0, 6.0]), block("coarse", [0.0; 3], [700.0; 3]));
    children.push(json!({"boundingVolume": tower["boundingVolume"], "content": {"uri": "south/more.json"}}));
    files.extend([("south/more.json".into(), tileset(tower).into()), ("south/tower.glb".into(), tower_file.1), coarse]);
    (root["geometricError"], root["children"]) = (100.into(), children.into());
    edit(&mut root);
    let mut document: Value = serde_json::from_str(&tileset(root)).unwrap();
    document["asset"]["copyright"] = "The town".into();
    files.push(("tileset.json".into(), document.to_string().into()));
    files
}

fn run_in(folder: &Folder, arguments: &str) -> Output {
    let keys = json!([{"time": 0, "position": [0, 2, 0]}, {"time": 60, "position": [0, 2, -9]}]);
    folder.write("tour.json", json!({"version": 1, "keys": keys}).to_string());
    let mut command = Command::new(env!("CARGO_BIN_EXE_viewcell"));
    let output =
        command.args(arguments.split(' ')).current_dir(folder.path("")).env("XDG_RUNTIME_DIR", folder.path(""));
    let output = output.output().unwrap();
    assert!(![&output.stdout, &output.stderr].iter().any(|it| String::from_utf8_lossy(it).contains(KEY)), "{output:?}");
    output
}

fn run(arguments: &str) -> Output {
    run_in(&Folder::new(), arguments)
}

#[track_caller]
fn answer(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn names(output: &Output) -> Vec<String> {
    answer(output)["pvs_object_list"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn assert_one_line(output: &Output, status: i32, words: &[&str]) {
    let text = String::from_utf8_lossy(&output.stderr);
    let is_right = text.lines().count() == 1 && words.iter().all(|word| text.contains(word));
    assert!(output.status.code() == Some(status) && is_right, "{words:?}: {text}");
}

fn on_disk(files: Vec<(impl AsRef<str>, Vec<u8>)>) -> Folder {
    let folder = Folder::new();
    files.into_iter().for_each(|(name, bytes)| drop(folder.write(name.as_ref(), bytes)));
    folder
}

#[test]
fn pvs_fetches_the_finest_tiles_in_sight_and_info_fetches_none() {
    let server = Server::of(town(|_| {}));
    let info = answer(&run(&format!("info {} --json", server.url())));
    assert_eq!((&info["streamed"], &info["credit"]), (&json!(true), &json!("The town")));
    assert!((info["bounds"][3].as_f64().unwrap() - 350.0).abs() < 0.1 && server.times_of("").len() == 1);

    assert_eq!(names(&run(&format!("pvs {} {PVS}", server.url()))), ["kiosk", "wall", "tower"]);
    assert!(server.times_of("coarse").is_empty() && server.times_of("house").len() <= 4);
    assert_eq!(names(&run_in(&on_disk(town(|_| {})), &format!("pvs . --stream {PVS}"))), ["kiosk", "wall", "tower"]);
}

#[test]
fn an_implicit_tileset_streams_as_it_loads() {
    for (refine, objects) in [("REPLACE", 1), ("ADD", 3)] {
        let mut files = quadtree(refine);
        let mut document: Value = serde_json::from_slice(&files[0].1).unwrap();
        document["root"]["boundingVolume"] = volume([0.0, 2.0, 0.0], [8.0, 4.0, 8.0]);
        files[0].1 = document.to_string().into();
        let server = Server::of(files.into_iter().map(|(name, bytes)| (name.into(), bytes)).collect());
        let found = answer(&run(&format!("pvs {} --cell=20,1,20,21,2,21 --backend cpu --json", server.url())));
        assert_eq!((&found["objects"], &found["pvs_objects"]), (&json!(objects), &json!(1)));
    }
}

#[test]
fn keys_and_headers_go_to_their_own_origin_alone() {
    let (other, files) = (Server::of(town(|_| {})), BTreeMap::from_iter(town(|_| {})));
    let server =
        Server::of(town(|root| root["children"][0]["content"]["uri"] = format!("{}/kiosk.glb", other.origin).into()));
    server.set("south/more.json", [Reply::Status(302, format!("Location: {}/south/more.json\r\n", other.origin))]);
    server.set("wall.glb", [Reply::Packed(files["wall.glb"].clone())]);
    let output = run(&format!("pvs {} {PVS} --header Token:{KEY}", server.url()));
    assert_eq!(names(&output), ["kiosk", "wall", "tower"]);
    let (own, foreign) = (server.requests.lock().unwrap(), other.requests.lock().unwrap());
    assert!(
        own.iter().all(|it| it.head.contains(&format!("?key={KEY} ")) && it.head.contains(&format!("token: {KEY}")))
    );
    assert!(foreign.len() == 3 && foreign.iter().all(|it| !it.head.contains(KEY)));
}

#[test]
fn a_remote_tileset_reads_no_local_file() {
    let folder = on_disk(town(|_| {}));
    let path = folder.path("kiosk.glb").display().to_string();
    for uri in [format!("file://{path}"), path, "../kiosk.glb".into()] {
        let server = Server::of(town(|root| root["children"][0]["content"]["uri"] = uri.into()));
        server.set("kiosk.glb", [Reply::Status(404, String::new())]);
        assert_eq!(run_in(&folder, &format!("pvs {} {PVS} --root /", server.url())).status.code(), Some(1));
    }
}

#[test]
fn a_busy_server_is_asked_again_but_not_before_the_time_that_it_names() {
    let (server, files) = (Server::of(town(|_| {})), BTreeMap::from_iter(town(|_| {})));
    let (busy, faulty) = (Reply::Status(429, "Retry-After: 2\r\n".into()), Reply::Status(503, String::new()));
    server.set("wall.glb", [busy, faulty, Reply::Body(files["wall.glb"].clone())]);
    assert_eq!(names(&run(&format!("pvs {} {PVS}", server.url()))), ["kiosk", "wall", "tower"]);
    let [first, second, third] = server.times_of("wall")[..] else { panic!("it was not asked for three times") };
    assert!((second - first).as_millis() >= 2000 && (third - second).as_millis() >= 500);
}

fn faults() -> [(Reply, &'static str); 8] {
    [
        (Reply::Status(404, String::new()), "404"),
        (Reply::Status(503, "Retry-After: 9999\r\n".into()), "pause"),
        (Reply::Status(302, "Location: kiosk.glb\r\n".into()), "redirected"),
        (Reply::Body(b"glTF, but broken".into()), "kiosk.glb"),
        (Reply::Cut, "kiosk.glb"),
        (Reply::Endless, "larger than"),
        (Reply::Body(vec![0; 300_000]), "larger than"),
        (Reply::Packed(vec![0; 300_000]), "larger than"),
    ]
}

#[test]
fn pvs_fails_if_a_tile_does() {
    for (reply, word) in faults() {
        let server = Server::of(town(|_| {}));
        server.set("kiosk.glb", [reply]);
        assert_one_line(&run(&format!("pvs {} {PVS} --memory-mb 1", server.url())), 1, &["error", word]);
    }
}

#[test]
fn gpu_a_bad_tile_costs_a_flight_that_tile_and_one_warning() {
    for (reply, word) in faults().into_iter().filter(|(_, word)| *word != "pause") {
        let server = Server::of(town(|_| {}));
        server.set("kiosk.glb", [reply]);
        let output = run(&format!("fly {} {FLY} --memory-mb 1", server.url()));
        assert_one_line(&output, 0, &["warning", "kiosk.glb", word]);
        let figures = answer(&output);
        assert_eq!((&figures["complete_ms"], &figures["drawn_triangles_median"]), (&Value::Null, &json!(12)));
    }
}

#[test]
fn gpu_a_flight_recovers_when_the_server_does() {
    let (server, files) = (Server::of(town(|_| {})), BTreeMap::from_iter(town(|_| {})));
    server.set("kiosk.glb", [Reply::Cut, Reply::Body(files["kiosk.glb"].clone())]);
    let output = run(&format!("fly {} {}", server.url(), FLY.replace("--frames 20", "--frames 300")));
    assert_one_line(&output, 0, &["warning", "kiosk.glb"]);
    assert!(answer(&output)["complete_ms"].is_number());
}

#[test]
fn gpu_a_flight_fetches_less_than_the_frustum_for_the_same_picture() {
    let (server, folder) = (Server::of(town(|_| {})), Folder::new());
    let mut kiosk = Gltf::new();
    kiosk.textured("sign", json!({"uri": data_uri(&png())}));
    kiosk.json["nodes"][0]["translation"] = json!([-0.5, 1.5, -2]);
    server.set("kiosk.glb", [Reply::Body(kiosk.glb())]);
    let [pvs, frustum] = ["pvs", "frustum"].map(|culling| {
        answer(&run_in(
            &folder,
            &format!("fly {} {FLY} --verify --culling {culling} --screenshot {culling}.png", server.url()),
        ))
    });
    assert_eq!((&pvs["wrong_pixels"], &pvs["incomplete_frames"]), (&json!(0), &json!(0)));
    assert_eq!(
        (&pvs["drawn_triangles_median"], &frustum["drawn_triangles_median"]),
        (&json!(13), &json!(13 + 12 * HIDDEN))
    );
    assert!(pvs["fetched_bytes"].as_u64() < frustum["fetched_bytes"].as_u64());
    let [pvs, frustum] = ["pvs.png", "frustum.png"].map(|name| image::open(folder.path(name)).unwrap().into_rgb8());
    assert!(pvs == frustum);
    assert!(pvs.pixels().any(|it| u32::from(it[0]) > 2 * u32::from(it[1]) + 20), "the sign has its texture's red");
}

#[test]
fn what_cannot_be_streamed_says_so() {
    let server = Server::of(town(|_| {}));
    let (url, folder) =
        (server.url(), on_disk(vec![("a.glb", cube(1.0).glb()), ("bare.json", tileset(tile("a.glb", 0.0)).into())]));
    for (arguments, status, word) in [
        (format!("export {url} out.glb"), 1, "whole scene"),
        (format!("bake {url} out.pvs"), 1, "whole scene"),
        (format!("info {url} a.glb"), 1, "joined"),
        (format!("info {url} --header {KEY}"), 1, "NAME: VALUE"),
        (format!("info {url} --at 48,11"), 1, "no place on the earth"),
        (format!("info {url} --geometric-error 2"), 2, "--screen-error"),
        (format!("info {}/none.json?key={KEY}", server.origin), 1, "404"),
        (format!("info {}", url.replace("//", &format!("//me:{KEY}@"))), 1, "--header"),
        ("info a.glb --stream".into(), 1, "3D Tiles"),
        ("info bare.json --stream".into(), 1, "no box"),
        ("info city --memory-mb 9".into(), 2, "one tileset"),
    ] {
        assert_one_line(&run_in(&folder, &arguments), status, &[word]);
    }
}
