//! The shaders as text: their structs against the host's, and their translations for the APIs that cannot run here.

use std::mem::offset_of;
use std::path::Path;

use naga::back::{hlsl, msl, pipeline_constants};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::super::super::beam::Beam;
use super::super::layout::{Entry, Header, Leak, Query, Stage, TRACE_BYTES};
use super::super::program::{Variant, source};

fn ray_space() -> String {
    source(Variant::CARD, &wgpu::Limits::default())
}

fn parse(text: &str) -> (naga::Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(text).unwrap_or_else(|error| panic!("{}", error.emit_to_string(text)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(text))))
}

#[test]
fn shared_structs_are_laid_out_alike() {
    let (module, _) = parse(&ray_space());
    let layout_of = |name: &str| {
        let (_, found) = module.types.iter().find(|(_, it)| it.name.as_deref() == Some(name)).expect(name);
        let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
        let members = members.iter().map(|it| (it.name.as_deref().unwrap(), it.offset as usize));
        (members.collect::<Vec<_>>(), *span as usize)
    };
    macro_rules! assert_alike {
        ($($name:ident { $($field:ident)* })*) => {$(
            let fields = vec![$((stringify!($field), offset_of!($name, $field))),*];
            assert_eq!(layout_of(stringify!($name)), (fields, size_of::<$name>()));
        )*};
    }
    assert_alike! {
        Query {
            whole ticket rest zero half_size floor lowest_eye farthest umbra_mode is_inside_a_shell patience texels
            objects most_beams most_leaks most_pieces parent occluders unburied charges presumed
        }
        Stage { kind round slice slices least_slice dispatches }
        Beam { left right middle rear front low high ceiling bed reach quadrant }
        Entry {
            beam first_leak leaks room parent part traces texel cuts work probe_clusters distance has_refused_merges listed
        }
        Leak { object child triangles placed near far top bottom leftmost rightmost }
        Header {
            ticket stages queued finished entries open first busiest patience clusters doubts kept given_up beams merges
            refused_merges overflows work chain longest
        }
    }
    assert_eq!(layout_of("Trace").1, TRACE_BYTES);
    assert_eq!(layout_of("Answer").0, [("header", 0), ("words", size_of::<Header>())]);
}

#[test]
fn every_kernel_fits_the_default_workgroup_memory() {
    let (module, info) = parse(&ray_space());
    for (number, kernel) in module.entry_points.iter().enumerate() {
        let used = module.global_variables.iter().filter(|(handle, variable)| {
            variable.space == naga::AddressSpace::WorkGroup && !info.get_entry_point(number)[*handle].is_empty()
        });
        let bytes: u32 = used.map(|(_, it)| module.types[it.ty].inner.size(module.to_ctx()).next_multiple_of(16)).sum();
        assert!(bytes <= wgpu::Limits::default().max_compute_workgroup_storage_size, "{}: {bytes}", kernel.name);
    }
}

/// A file in `shaders`, or all the files of a folder there.
fn text_at(path: &Path) -> String {
    match std::fs::read_dir(path) {
        _ if path.ends_with("rayspace") => ray_space(),
        Ok(files) => files.map(|file| text_at(&file.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

/// With `VIEWCELL_HLSL` set to a folder, the HLSL is written there for a compiler, as `NAME.ENTRY.hlsl`.
#[test]
fn every_shader_translates_to_hlsl_and_msl() {
    let mut translated = 0;
    for path in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap().map(|it| it.unwrap().path())
    {
        let (whole, info) = parse(&text_at(&path));
        let without_default = whole.overrides.iter().filter(|(_, it)| it.init.is_none());
        let overrides = without_default.map(|(_, it)| (it.name.clone().unwrap(), 1.0)).collect();
        for entry in &whole.entry_points {
            let name = format!("{}.{}", path.file_stem().unwrap().display(), entry.name);
            let (module, info) =
                pipeline_constants::process_overrides(&whole, &info, Some((entry.stage, &entry.name)), &overrides)
                    .unwrap();

            let (mut text, only) = (String::new(), hlsl::PipelineOptions::default());
            let options = hlsl::Options { zero_initialize_workgroup_memory: false, ..Default::default() };
            let written = hlsl::Writer::new(&mut text, &options, &only).write(&module, &info, None).expect(&name);
            assert!(matches!(&written.entry_point_names[..], [Ok(_)]), "{name}");
            if let Some(folder) = std::env::var_os("VIEWCELL_HLSL") {
                std::fs::write(Path::new(&folder).join(format!("{name}.hlsl")), text).unwrap();
            }

            let options = msl::Options { lang_version: (2, 1), ..Default::default() };
            let (_, written) = msl::write_string(&module, &info, &options, &Default::default()).expect(&name);
            assert!(matches!(&written.entry_point_names[..], [Ok(_)]), "{name}");
            translated += 1;
        }
    }
    assert!(translated > 10, "{translated}");
}
