fn main() -> std::process::ExitCode {
    // Outside a desktop session, Mesa's layer for ordering adapters prints errors about Wayland. We order them ourselves.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: there is no other thread yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    viewcell::run_cli()
}
