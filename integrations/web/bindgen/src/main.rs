//! `viewcell-bindgen MODULE.wasm FOLDER` does what wasm-bindgen's own program would, which takes minutes to install.

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [module, folder] = arguments.as_slice() else { return Err("give a module and a folder".into()) };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name("core").web(true)?.typescript(true).remove_name_section(true);
    Ok(bindgen.generate(folder)?)
}
