//! Messages and the progress of loading, at the top of the window. Files that are dropped on it are opened.

use std::path::PathBuf;

use egui::{Align2, Area, Color32, Id, Label, ProgressBar, RichText, Ui, vec2};

use super::style::{self, FAILURE, GAP, TEXT};
use crate::Error;
use crate::scene::Source;
use crate::scene::load::SceneFile;
use crate::viewer::app::opening::Loading;
use crate::viewer::navigation::input::{Command, Input};

const WIDTH: f32 = 420.0;

pub(in crate::viewer) struct Notice {
    pub text: String,
    color: Color32,
    /// `None` stays until it is dismissed.
    seconds: Option<f64>,
    since: Option<f64>,
}

impl Notice {
    pub fn brief(text: String) -> Self {
        Self { text, color: TEXT, seconds: Some(1.0), since: None }
    }

    pub fn news(text: String) -> Self {
        Self { seconds: Some(8.0), ..Self::brief(text) }
    }

    pub fn failure(error: &Error) -> Self {
        Self { text: error.to_string(), color: FAILURE, seconds: None, since: None }
    }
}

/// Loading can be cancelled if there is a scene to stay in.
pub(in crate::viewer) fn announce(
    ui: &Ui,
    notice: &mut Option<Notice>,
    loading: Option<&Loading>,
    has_scene: bool,
    input: &mut Input,
) {
    let (now, hovering) = ui.input(|raw| {
        let dropped: Vec<_> = raw.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect();
        input.commands.extend((!dropped.is_empty()).then_some(Command::Drop(dropped)));
        (raw.time, !raw.raw.hovered_files.is_empty())
    });
    let left = notice.as_mut().and_then(|it| Some(*it.since.get_or_insert(now) + it.seconds? - now));
    match left {
        Some(..=0.0) => *notice = None,
        Some(left) => ui.ctx().request_repaint_after_secs(left as f32),
        None => {}
    }
    if hovering {
        banner(ui, "drop", Align2::CENTER_CENTER, |ui| drop(ui.heading("Drop a scene, a proposal, a tour or a case")));
    } else if let Some(loading) = loading {
        banner(ui, "loading", Align2::CENTER_CENTER, |ui| {
            let (stage, share) = loading.progress();
            ui.heading(format!("Opening {}", loading.opening.source.name()));
            ui.add(ProgressBar::new(share).desired_width(0.7 * WIDTH).text(stage));
            if has_scene && ui.button("Cancel").clicked() {
                input.commands.push(Command::CancelOpening);
            }
        });
    }
    let mut dismissed = false;
    if let Some(notice) = notice {
        banner(ui, &notice.text, Align2::CENTER_TOP, |ui| {
            ui.add(Label::new(RichText::new(&notice.text).color(notice.color)).wrap());
            dismissed = notice.seconds.is_none() && ui.button("Dismiss").clicked();
        });
    }
    notice.take_if(|_| dismissed);
}

/// Asks whether dropped files replace the scene or join it, until the user has said.
pub(in crate::viewer) fn ask_about_drop(ui: &Ui, dropped: &mut Vec<PathBuf>, input: &mut Input) {
    let name = match &dropped[..] {
        [] => return,
        [path] => super::files::name_of(path),
        paths => format!("{} files", paths.len()),
    };
    banner(ui, "dropped", Align2::CENTER_CENTER, |ui| {
        ui.heading(&name);
        ui.horizontal(|ui| {
            if ui.button("Open instead").clicked() {
                let files = dropped.drain(..).map(SceneFile::new).collect();
                input.commands.push(Command::OpenScene(Source::of_files(files)));
            }
            if ui.button("Add to the scene").clicked() {
                input.commands.push(Command::AddFiles(std::mem::take(dropped)));
            }
            if name.to_lowercase().ends_with("json") && ui.button("Use in the viewshed").clicked() {
                input.commands.extend(dropped.drain(..).map(Command::TakePlace));
            }
            if ui.button("Cancel").clicked() {
                dropped.clear();
            }
        });
    });
}

fn banner(ui: &Ui, name: &str, align: Align2, contents: impl FnOnce(&mut Ui)) {
    let area = Area::new(Id::unique(("banner", name))).anchor(align, vec2(0.0, GAP)).fade_in(false);
    area.default_width(WIDTH).show(ui.ctx(), |ui| style::plate().show(ui, contents));
}
