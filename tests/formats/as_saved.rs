//! Files as editors and other systems really save them give the same scene as clean ones.

use serde_json::Value;
use viewcell::{Error, Job, LoadOptions, Scene};

use crate::loaded::{Folder, assert_refused, load};
use crate::write::samples::{self, MTL};
use crate::write::{citygml, gzip};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn spellings(text: &str) -> [(&'static str, Vec<u8>); 8] {
    [
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("blank lines", text.replace('\n', " \t\n\n\t").into()),
        ("no last line end", text.trim_end().into()),
        ("control-Z", format!("{text}\u{1a}").into()),
        ("UTF-16", utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        ("UTF-16, big end first", utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
    ]
}

#[test]
fn encodings_line_ends_and_names_change_nothing() {
    let folder = Folder::new();
    samples::write_companions(&folder, "Mein Köln");
    for (extension, text) in samples::texts() {
        let clean = folder.load(&format!("Mein Köln/Café.{extension}"), &text);
        clean.assert_warns(&[]);
        assert!(clean.names().iter().any(|name| name.contains("Café")), "{extension}");
        for (spelling, bytes) in spellings(&text).into_iter().chain([("gzip", gzip(text.as_bytes()))]) {
            let saved = folder.load(&format!("Mein Köln/Café.東京 (1).{}.txt", extension.to_uppercase()), bytes);
            assert!(saved.export == clean.export && saved.scene.warnings().is_empty(), "{extension}: {spelling}");
        }
    }
    let clean = folder.load("Mein Köln/a.obj", samples::OBJ);
    for (spelling, bytes) in spellings(&MTL.replace(' ', "\t").replace("0.", "0,")) {
        folder.write("Mein Köln/town.mtl", bytes);
        let saved = folder.load("Mein Köln/a.obj", samples::OBJ.replace(' ', "\t ").replace("1.5", "1,5"));
        assert!(saved.export == clean.export, "MTL: {spelling}");
    }
}

#[test]
fn another_encoding_is_declared_or_named_as_the_cause() {
    let latin_1 = |text: &str| Vec::from_iter(text.chars().map(|letter| letter as u8));
    let declared = load(latin_1(&citygml::town().replace("UTF-8", "ISO-8859-1")));
    assert!(declared.export == load(citygml::town()).export && declared.scene.warnings().is_empty());
    for text in [citygml::town(), samples::geojson()] {
        let saved = load(latin_1(&text));
        assert_eq!(saved.area(""), load(&text).area(""));
        saved.assert_warns(&[&["not UTF-8"]]);
        assert_refused(utf16(&text, u16::to_le_bytes), &["UTF-16 without a byte-order mark"]);
    }
    let folder = Folder::new();
    folder.write("a.mtl", latin_1("newmtl pé\nd 0.5\nnewmtl pè\n"));
    let error = Scene::load(folder.write("a.obj", latin_1("v 0 0 0\nusemtl pé\nf 1 1 1"))).unwrap_err().to_string();
    assert!(error.contains("a.mtl: line 3: is not UTF-8"), "{error}");
}

#[test]
fn numbers_may_have_a_point_or_quotes() {
    fn respell(value: &mut Value, spell: fn(f64) -> Value) {
        match value {
            Value::Number(number) => *value = spell(number.as_f64().unwrap()),
            Value::Array(values) => values.iter_mut().for_each(|value| respell(value, spell)),
            Value::Object(values) => values.values_mut().for_each(|value| respell(value, spell)),
            _ => {}
        }
    }
    let [pointed, quoted]: [fn(f64) -> Value; 2] = [Value::from, |it| it.to_string().into()];
    let (gltf, city) = (samples::gltf().text(), samples::city().text());
    for (text, spell) in [(&gltf, pointed), (&city, pointed), (&city, quoted), (&samples::geojson(), quoted)] {
        let mut json = serde_json::from_str(text).unwrap();
        respell(&mut json, spell);
        assert!(load(json.to_string()).export == load(text).export, "{json}");
    }
}

#[test]
fn what_is_no_scene_is_told_what_it_is() {
    assert_refused("", &["is empty"]);
    assert_refused(" \r\n", &["is empty"]);
    assert_refused("Dear reader,\nv is a letter.\n", &["not a scene", "OBJ"]);
    assert_refused("{\"name\": \"a package\"}", &["JSON", "not a scene"]);
    assert_refused("{\"asset\": {\n\"version\" 2", &["line 2"]);
    assert_refused("<!DOCTYPE html>\n<html></html>", &["XML", "\"html\""]);
    assert_refused("[{}]", &["JSON array"]);
    assert_refused("// by hand\n{}", &["comment"]);
    assert_refused(b"PK\x03\x04...", &["zip"]);
    assert_refused("version https://git-lfs.github.com/spec/v1\n", &["Git LFS"]);
}

#[test]
fn names_cannot_drive_a_terminal() {
    let mut file = samples::gltf();
    file.json["nodes"][0]["name"] = "a\u{1b}[2J\nb\u{9b}\"".into();
    file.json["images"][0]["uri"] = "%1b]0;title%07.png".into();
    let loaded = load(file.glb());
    assert_eq!(loaded.names()[0], "a [2J b \"");
    loaded.assert_warns(&[&["image 0: ]0;title .png"]]);
    assert_refused(file.requiring("\u{1b}[31mEXT_red").glb(), &["EXT_red"]);
}

#[test]
fn a_load_shows_progress_and_can_be_cancelled() {
    let folder = Folder::new();
    samples::write_companions(&folder, ".");
    for (extension, text) in samples::texts() {
        let (path, job) = (folder.write(extension, text), Job::default());
        Scene::load_with(&path, &LoadOptions::default(), &job).unwrap();
        assert!(!job.progress().0.is_empty() && job.progress().1 == 1.0, "{extension}");
        job.cancel();
        assert!(matches!(Scene::load_with(&path, &LoadOptions::default(), &job), Err(Error::Cancelled)));
    }
}
