//! The shader's text. Its constants, and the structs that the host fills, are written from their Rust definitions.

use std::mem::offset_of;

use glam::Vec3;

use super::super::bands::{UNSURE, UPRIGHT};
use super::super::beams::{LEAST_RUN, LEAST_SLOPE, MIDDLE};
use super::super::lanes::FAR;
use super::super::tape::{Blocker, Edge, Occludee};
use super::super::tile::{Beam, Cuts, Span};
use super::super::umbrae::{LAG, SLOTS};
use super::super::vantage::{Margin, ROUNDING, SLANT};
use super::layout::{HEAD, MERGES, PARTS, PAUSES, RECEIPTS, RESUMES, Run, SUMMARISES, SUMMARY_WORDS, Step};
use crate::Umbra;

/// What a device may be off by in the end, as a share of the coordinates that it starts from. It may round each operation
/// either way, in any order, and a division by 2.5 last places. From a corner to a slope that is at most 28 roundings.
const DEVICE_ROUNDING: f32 = 32.0 * ROUNDING;

const FILES: [&str; 4] = [
    include_str!("../../../../shaders/rayspace/beams.wgsl"),
    include_str!("../../../../shaders/rayspace/umbrae.wgsl"),
    include_str!("../../../../shaders/rayspace/bands.wgsl"),
    include_str!("../../../../shaders/rayspace/replay.wgsl"),
];

/// A type of four-byte words, which both languages lay out alike.
trait Shared {
    fn name() -> String;
}

impl Shared for f32 {
    fn name() -> String {
        "f32".into()
    }
}

impl Shared for u32 {
    fn name() -> String {
        "u32".into()
    }
}

impl<T: Shared, const N: usize> Shared for [T; N] {
    fn name() -> String {
        format!("array<{}, {N}>", T::name())
    }
}

fn type_of<S, T: Shared>(_field: fn(&S) -> &T) -> String {
    T::name()
}

/// WGSL reserves `from`.
fn unreserved(field: &str) -> &str {
    match field {
        "from" => "start",
        "to" => "end",
        _ => field,
    }
}

/// A field that is left out does not compile.
macro_rules! shared_structs {
    ($($name:ident { $($field:ident)* })*) => {
        $(impl Shared for $name {
            fn name() -> String {
                stringify!($name).into()
            }
        })*

        fn structs() -> Vec<String> {
            vec![$({
                let _ = |$name { $($field: _),* }: $name| ();
                let mut fields = [$((offset_of!($name, $field), stringify!($field), type_of(|it: &$name| &it.$field))),*];
                fields.sort();
                let fields = fields.map(|(_, name, of)| format!("{}: {of}", unreserved(name)));
                format!("struct {} {{ {} }}", stringify!($name), fields.join(", "))
            }),*]
        }
    };
}

shared_structs! {
    Vec3 { x y z }
    Margin { across up position tube }
    Edge { from to margin }
    Blocker { far far_on_probes low high first_overhead first_edge end passed object }
    Occludee { corners normal level margin }
    Span { from to }
    Beam { offsets directions heights quadrant }
    Cuts { offsets directions heights }
    Step { record most_umbrae }
    Run {
        whole cuts half_size floor mode lane first_step end_step first_blocker first_edge first_occludee result first_bit
        memory flags receipt
    }
}

macro_rules! constants {
    ($($name:ident)*) => { [$(format!("const {}: {} = {:?};", stringify!($name), type_of_value($name), $name)),*] };
}

fn type_of_value<T: Shared>(_value: T) -> String {
    T::name()
}

pub(crate) fn source() -> String {
    const HALF: u32 = Umbra::Half as u32;
    const FULL: u32 = Umbra::Full as u32;
    const MULTI: u32 = Umbra::Multi as u32;
    let constants = constants![
        FAR MIDDLE LEAST_SLOPE LEAST_RUN SLANT UNSURE UPRIGHT LAG DEVICE_ROUNDING HALF FULL MULTI PARTS RESUMES PAUSES
        SUMMARISES RECEIPTS MERGES HEAD SUMMARY_WORDS
    ];
    let slots = format!("const SLOTS: u32 = {SLOTS};");
    [constants.join("\n"), slots, structs().join("\n"), FILES.join("\n")].join("\n")
}
