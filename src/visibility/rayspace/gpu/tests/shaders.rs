//! The shaders as text: their size, and their translations for the APIs that cannot run here.

use std::path::Path;

use naga::back::{hlsl, msl, pipeline_constants};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::super::source::source;

fn parse(text: &str) -> (naga::Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(text).unwrap_or_else(|error| panic!("{}", error.emit_to_string(text)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(text))))
}

#[test]
fn the_replay_has_no_barrier_and_no_workgroup_memory() {
    let (module, _) = parse(&source());
    assert!(module.global_variables.iter().all(|(_, it)| it.space != naga::AddressSpace::WorkGroup));
    assert!(!source().contains("Barrier"));
}

/// A file in `shaders`, or all the files of a folder there.
fn text_at(path: &Path) -> String {
    match std::fs::read_dir(path) {
        _ if path.ends_with("rayspace") => source(),
        Ok(files) => files.map(|file| text_at(&file.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

/// With `VIEWCELL_SHADERS` set to a folder, each is written there for other compilers, as `NAME.wgsl` and `NAME.ENTRY.hlsl`.
#[test]
fn every_shader_translates_to_hlsl_and_msl() {
    let write = |name: &str, text: &str| {
        std::env::var_os("VIEWCELL_SHADERS")
            .iter()
            .for_each(|folder| std::fs::write(Path::new(folder).join(name), text).unwrap())
    };
    let mut translated = 0;
    for path in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap().map(|it| it.unwrap().path())
    {
        let (whole, info) = parse(&text_at(&path));
        write(&format!("{}.wgsl", path.file_stem().unwrap().display()), &text_at(&path));
        let without_default = whole.overrides.iter().filter(|(_, it)| it.init.is_none());
        let overrides = without_default.map(|(_, it)| (it.name.clone().unwrap(), 1.0)).collect();
        for entry in &whole.entry_points {
            let name = format!("{}.{}", path.file_stem().unwrap().display(), entry.name);
            let (module, info) =
                pipeline_constants::process_overrides(&whole, &info, Some((entry.stage, &entry.name)), &overrides)
                    .unwrap();

            let (mut text, only) = (String::new(), hlsl::PipelineOptions::default());
            let options = hlsl::Options::default();
            let written = hlsl::Writer::new(&mut text, &options, &only).write(&module, &info, None).expect(&name);
            assert!(matches!(&written.entry_point_names[..], [Ok(_)]), "{name}");
            write(&format!("{name}.hlsl"), &text);

            let options = msl::Options { lang_version: (2, 1), ..Default::default() };
            let (_, written) = msl::write_string(&module, &info, &options, &Default::default()).expect(&name);
            assert!(matches!(&written.entry_point_names[..], [Ok(_)]), "{name}");
            translated += 1;
        }
    }
    assert!(translated > 5, "{translated}");
}
