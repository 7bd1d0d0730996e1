//! The core as a WebAssembly module. It runs in the package's worker, whose TypeScript is its only caller.

mod stream;
mod world;

use viewcell::Viewcell;
use wasm_bindgen::JsError;

type Result<T> = std::result::Result<T, JsError>;

/// The numbers in rows of `N`.
fn rows<'a, T, const N: usize>(numbers: &'a [T], name: &str) -> Result<&'a [[T; N]]> {
    match numbers.as_chunks() {
        (rows, []) => Ok(rows),
        _ => Err(JsError::new(&format!("{name} must have {N} numbers each, but there are {}", numbers.len()))),
    }
}

fn exactly<const N: usize>(numbers: &[f64], name: &str) -> Result<[f64; N]> {
    numbers.try_into().map_err(|_| JsError::new(&format!("{name} must have {N} numbers, not {}", numbers.len())))
}

fn corners([x0, y0, z0, x1, y1, z1]: [f64; 6]) -> ([f64; 3], [f64; 3]) {
    ([x0, y0, z0], [x1, y1, z1])
}

fn numbers_of(cell: Viewcell) -> Vec<f64> {
    [cell.min(), cell.max()].concat()
}

/// Every id has come from JavaScript in 32 bits.
fn narrowed(ids: impl IntoIterator<Item = u64>) -> Vec<u32> {
    ids.into_iter().map(|id| id as u32).collect()
}
