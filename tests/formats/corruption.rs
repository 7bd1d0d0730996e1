//! Damaged files load or are refused. None panics, and none hangs.

use std::time::Duration;

use fastrand::Rng;
use viewcell::Scene;

use crate::loaded::Folder;
use crate::write::gltf::{draco_house, meshopt_house};
use crate::write::samples::{self, MTL, OBJ};
use crate::write::{citygml, gzip, ply, png, tiles, zip};

/// Of each sample. `CORRUPTIONS` in the environment asks for a longer search.
const USUAL_CORRUPTIONS: u64 = 300;
const ODD_NUMBERS: [&str; 10] =
    ["0", "-1", "3", "1e999", "1e-320", "1e11", "4294967295", "18446744073709551615", "-9223372036854775808", "null"];

fn corrupted(sample: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len());
        let end = (at + random.usize(1..40)).min(bytes.len());
        let digit = (at..bytes.len()).find(|&at| bytes[at].is_ascii_digit()).unwrap_or(at);
        // A change of length only spoils the frame of a binary file, and nothing within it is reached.
        match random.usize(..if str::from_utf8(sample).is_ok() { 8 } else { 3 }) {
            0 => bytes[at] = random.u8(..),
            1 => bytes[at] ^= 1 << random.u8(..8),
            2 => bytes[digit] = random.u8(b'0'..=b'9'),
            3 => drop(bytes.drain(at.max(1)..end)),
            4 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            _ => {
                let length = bytes[digit..].iter().take_while(|byte| b"0123456789.".contains(byte)).count();
                bytes.splice(digit..digit + length, random.choice(ODD_NUMBERS).unwrap().bytes());
            }
        }
    }
    bytes
}

/// Damages the file `name` in each way, and each time loads `main` and prepares it. Returns the refusals.
fn torment(name: &str, sample: &[u8], main: &str) -> Vec<String> {
    let folder = Folder::new();
    let write = |(name, bytes): (&str, &[u8])| drop(folder.write(name, bytes));
    samples::write_companions(&folder, ".");
    write(("town.obj", OBJ.as_bytes()));
    tiles::quadtree("ADD").iter().for_each(|(name, bytes)| write((&format!("quadtree/{name}"), bytes)));
    let seeds = std::env::var("CORRUPTIONS").map_or(USUAL_CORRUPTIONS, |count| count.parse().unwrap());
    let cuts =
        (0..sample.len()).step_by(sample.len() / 200 + 1).map(|end| (format!("cut at {end}"), sample[..end].into()));
    let changes = (0..seeds).map(|seed| (format!("seed {seed}"), corrupted(sample, &mut Rng::with_seed(seed))));
    let mut refusals = Vec::new();
    for (case, bytes) in cuts.chain(changes) {
        write((name, &bytes));
        let outcome = std::panic::catch_unwind(|| match Scene::load(folder.path(main)) {
            Ok(scene) => viewcell::Visibility::new(scene).map(drop),
            Err(error) => Err(error),
        });
        if let Err(error) = outcome.unwrap_or_else(|_| panic!("{name}, {case}")) {
            assert!(error.to_string().contains(main) && !error.to_string().contains('\n'), "{name}, {case}: {error}");
            refusals.push(error.to_string());
        }
    }
    refusals
}

fn within_patience(work: impl FnOnce() + Send + 'static) {
    let (done, finished) = std::sync::mpsc::channel::<()>();
    let worker = std::thread::spawn(move || {
        let _done = done;
        work();
    });
    let waited = finished.recv_timeout(Duration::from_secs(900));
    assert_ne!(waited, Err(std::sync::mpsc::RecvTimeoutError::Timeout), "a load hangs");
    worker.join().unwrap();
}

#[test]
fn text_files() {
    within_patience(|| {
        for (extension, text) in samples::texts() {
            assert!(!torment(extension, text.as_bytes(), extension).is_empty(), "{extension}");
        }
    });
}

#[test]
fn binary_files() {
    within_patience(|| {
        let files = [
            ("plain.glb", samples::gltf().glb()),
            ("meshopt.glb", meshopt_house().glb()),
            ("raw.osm.pbf", samples::map().pbf(false)),
            ("zlib.osm.pbf", samples::map().pbf(true)),
            ("town.obj.gz", gzip(OBJ.as_bytes())),
            ("draco.glb", draco_house().glb()),
            ("tile.cmpt", tiles::composite()),
            ("wall.ply", ply::ply("binary_big_endian", "", &ply::notched_wall())),
            ("town.zip", zip(&[("a.gml", citygml::town().into()), ("b.zip", zip(&[("b.obj", OBJ.into())]))])),
        ];
        for (name, bytes) in files {
            assert!(!torment(name, &bytes, name).is_empty(), "{name}");
        }
    });
}

#[test]
fn implicit_tilesets_and_their_metadata() {
    within_patience(|| {
        let files = tiles::quadtree("ADD");
        for (name, bytes) in &files[..2] {
            assert!(!torment(&format!("quadtree/{name}"), bytes, "quadtree/tileset.json").is_empty(), "{name}");
        }
        let mut features = tiles::batched("_BATCHID");
        tiles::add_property_table(&mut features);
        // A broken tile is a warning. Only a limit ends the whole load.
        let refusals = torment("quadtree/0/0/0.glb", features.text().as_bytes(), "quadtree/tileset.json");
        assert!(refusals.iter().all(|it| it.contains("limit")), "{refusals:?}");
    });
}

#[test]
fn materials_and_textures_never_cost_the_model() {
    within_patience(|| {
        assert_eq!(torment("town.mtl", MTL.as_bytes(), "town.obj"), [""; 0]);
        assert_eq!(torment("wall.png", &png(), "town.obj"), [""; 0]);
    });
}

#[test]
fn draco_streams() {
    within_patience(|| {
        let (folder, sample) = (Folder::new(), draco_house());
        let loads = |seed: &u64| {
            let mut file = sample.clone();
            file.bin = corrupted(&sample.bin, &mut Rng::with_seed(*seed));
            Scene::load(folder.write("draco.glb", file.glb())).is_ok()
        };
        assert!((1..1000).contains(&(0..1000).filter(loads).count()));
    });
}
