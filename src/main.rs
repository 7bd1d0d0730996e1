fn main() -> std::process::ExitCode {
    viewcell::run_cli()
}
