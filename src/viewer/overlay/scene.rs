//! The scene's facts and files, and ways to open another.

use egui::{Label, RichText, TextEdit, Ui};

use super::files::Files;
use super::style::KEPT;
use super::widgets::{self, figures, geographic, note, rounded};
use super::{Panel, Scope};
use crate::scene::Source;
use crate::viewer::navigation::input::Command;

const GENERATED_TRIANGLES: u32 = 1_000_000;

#[derive(Default)]
pub(super) struct About {
    path: String,
    files: Files,
}

impl Panel for About {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let scene = scope.visit.world().scene();
        let metres = |vector: glam::DVec3| vector.to_array().map(rounded);
        figures(ui, "Size, m", "Along x, y and z", metres(scene.bounds().size()));
        figures(ui, "Camera", "Its x, y and z", metres(scope.visit.flight.view.pose.position));
        if let Some(place) = geographic(scene, scope.visit.flight.view.pose.position) {
            figures(ui, "Place", "The camera's latitude and longitude", [place]);
        }
        if let Some(origin) = &scene.origin {
            note(ui, format!("Origin: {origin}"));
        }
        for warning in scene.warnings() {
            ui.add(Label::new(RichText::new(warning).small().color(KEPT)).wrap());
        }
        ui.separator();
        if let Some(file) = scope.drawing.to_place {
            self.files.resume(scope, file);
        }
        self.files.show(ui, scope);
        let field =
            ui.add(TextEdit::singleline(&mut self.path).hint_text("Path to open or add").desired_width(f32::INFINITY));
        if widgets::is_entered(&field) && !self.path.trim().is_empty() {
            // File managers put quotes round a copied path.
            scope.order(Command::Drop(vec![self.path.trim().trim_matches('"').into()]));
        }
        ui.horizontal(|ui| {
            let (triangles, seed) = (GENERATED_TRIANGLES, 1);
            let (city, boxes) = (Source::City { triangles, seed }, Source::Boxes { triangles, seed });
            widgets::command(ui, scope, "Browse...", "In the system's dialog", Command::Browse);
            widgets::command(ui, scope, "Generate city", "Of a million triangles", Command::OpenScene(city));
            widgets::command(ui, scope, "Generate boxes", "Of a million triangles", Command::OpenScene(boxes));
        });
        note(ui, "Or drop a scene, a proposal, a tour or a case on the window.");
    }
}
