//! The command line: a file a command.

mod args;
mod bake;
mod bench;
mod buried;
pub(crate) mod cells;
mod doctor;
mod export;
mod fly;
mod info;
mod interrupt;
mod output;
mod pvs;
mod scene_args;
mod stream_args;
mod view;
mod viewshed;

use std::process::ExitCode;

use clap::error::ContextKind;
use clap::{Parser, Subcommand};

use crate::error::printable;
use crate::terminal::tell;

const WRONG_USAGE: u8 = 2;

/// A walkthrough viewer with instant, conservative from-region visibility.
#[derive(Parser)]
#[command(name = "viewcell", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    view: view::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Print the potentially visible set of viewcells
    Pvs(pvs::Args),
    /// Fly a tour off-screen, through the viewer's own worker and renderer
    Fly(fly::Args),
    /// Print a scene's counts, bounds and warnings
    Info(info::Args),
    /// Write a scene, or the PVS of a cell, as GLB
    Export(export::Args),
    /// Compute the PVSs of many cells ahead of time, into one file
    Bake(bake::Args),
    /// Join the parts of a bake
    Merge(bake::MergeArgs),
    /// Print what is seen from a place, or from where an object is seen
    Viewshed(viewshed::Args),
    /// Measure the papers' tables and the speed comparisons
    Bench(bench::Args),
    /// Try each graphics adapter against the CPU, and print a report
    Doctor(doctor::Args),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let cli = match mistyped_command().map_or_else(Cli::try_parse, Err) {
        Ok(cli) => cli,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            tell(one_line(&error));
            return ExitCode::from(WRONG_USAGE);
        }
    };
    interrupt::clean_up_on_signals();
    let outcome = match cli.command {
        None => view::run(cli.view),
        Some(Command::Pvs(args)) => pvs::run(args),
        Some(Command::Fly(args)) => fly::run(args),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Export(args)) => export::run(args),
        Some(Command::Bake(args)) => bake::run(args),
        Some(Command::Merge(args)) => bake::merge(args),
        Some(Command::Viewshed(args)) => viewshed::run(args),
        Some(Command::Bench(args)) => bench::run(args),
        Some(Command::Doctor(args)) => doctor::run(args),
    };
    match outcome {
        Ok(()) => {
            if let Some(fault) = crate::visibility::FIRST_GPU_FAULT.get() {
                crate::terminal::warn(format_args!("a GPU failed during this run: {fault}"));
            }
            ExitCode::SUCCESS
        }
        Err(error) => {
            tell(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// The viewer takes any first word for a scene. One that names no file and resembles a command is more likely a slip.
fn mistyped_command() -> Option<clap::Error> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    let is_bare_word = word.chars().all(char::is_alphabetic) && !std::path::Path::new(&word).exists();
    if !is_bare_word || matches!(word.as_str(), "city" | "boxes") {
        return None;
    }
    let commands = Command::augment_subcommands(clap::Command::new("viewcell"));
    let error = commands.try_get_matches_from(["viewcell", &word]).err()?;
    error.get(ContextKind::SuggestedSubcommand).is_some().then_some(error)
}

/// What is wrong and any tip, without the usage summary that follows them.
fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let is_cause = |paragraph: &&str| !paragraph.starts_with("Usage:") && !paragraph.starts_with("For more");
    let causes: Vec<_> = text.split("\n\n").take_while(is_cause).map(printable).collect();
    format!("{} (see --help)", causes.join("; "))
}
