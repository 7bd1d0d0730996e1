//! The selected object: what it is, and what can be done with it.

use std::ops::Range;
use std::sync::Arc;

use egui::{Color32, Label, RichText, ScrollArea, Ui};

use super::background::Background;
use super::style::{CELL, FAINT};
use super::widgets::{self, count, figures, rounded};
use super::{Panel, Scope, VIEWSHED, WHY, tinted};
use crate::Scene;
use crate::render::{DrawList, Style};
use crate::viewer::World;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::case::Selection;
use crate::visibility::TriangleSet;

/// A longer list of attributes scrolls.
const ATTRIBUTES_HEIGHT: f32 = 120.0;

#[derive(Default)]
pub(super) struct Inspector {
    /// Whether it marks the object in the scene, which the Why panel does when that is there.
    pub marks: bool,
    mark: Background<Range<u32>, Arc<DrawList>>,
}

impl Panel for Inspector {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (scene, Some(Selection { object, triangle })) = (scope.visit.world().scene(), scope.visit.selection())
        else {
            return;
        };
        ui.add(Label::new(RichText::new(widgets::object_name(scene, object)).strong()).wrap());
        let (bounds, triangles) = (scene.bounds_of(object), scene.triangles_of(object));
        if !triangles.is_empty() {
            figures(ui, "Size, m", "Along x, y and z", bounds.size().to_array().map(rounded));
            figures(ui, "Centre", "Its x, y and z", bounds.centre().to_array().map(rounded));
        }
        let numbers = format!("{}, from number {}", count(triangles.len()), triangles.start);
        figures(ui, "Triangles", "Numbered as `viewcell pvs` does", [numbers]);
        if let Some(place) = widgets::geographic(scene, bounds.centre()) {
            figures(ui, "Place", "The latitude and longitude of its centre", [place]);
        }
        attributes(ui, scene, object);
        ui.horizontal(|ui| {
            widgets::command(ui, scope, "Zoom", "Fill the picture with it. Z does this too", Command::ZoomToSelection);
            if scope.visit.hiding.objects().contains(&object) {
                widgets::command(ui, scope, "Show", "It is hidden", Command::Switch(object..object + 1, true));
            } else {
                widgets::command(ui, scope, "Hide", "See what lies behind it. So does Delete", Command::HideSelection);
            }
            widgets::command(ui, scope, "Why?", "Why it is kept or culled", Command::Raise(WHY));
            if ui.button("Where is it seen?").on_hover_text("A heat map on the ground").clicked() {
                scope.form.iter_mut().for_each(|form| form.is_of_object = true);
                scope.order(Command::Raise(VIEWSHED));
            }
        });
        if self.marks {
            // A level that is one mesh would be painted all over.
            let is_the_level =
                bounds.contains(scope.visit.standpoint()) && 2 * triangles.len() > scene.triangle_count() as usize;
            let marked = triangle.filter(|_| is_the_level).map_or(triangles, |it| it..it + 1);
            let mark = self.mark.exactly(ui, scope.visit, marked.clone(), |world, _| Ok(mark_of(world, marked, CELL)));
            mark.into_iter().for_each(|mark| scope.drawing.layer(mark, Style::XRay));
        }
    }
}

fn attributes(ui: &mut Ui, scene: &Scene, object: u32) {
    if scene.attributes_of(object).next().is_none() {
        return;
    }
    ui.separator();
    ScrollArea::vertical().max_height(ATTRIBUTES_HEIGHT).min_scrolled_height(ATTRIBUTES_HEIGHT).show(ui, |ui| {
        for (name, value) in scene.attributes_of(object) {
            ui.columns_const(|[left, right]| {
                left.add(Label::new(RichText::new(name).color(FAINT)).truncate());
                right.add(Label::new(value).truncate());
            });
        }
    });
    ui.separator();
}

/// Some triangles of one object, in one colour.
pub(super) fn mark_of(world: &World, triangles: Range<u32>, color: Color32) -> Arc<DrawList> {
    let origin = triangles.clone().next().map(|first| world.scene().triangle(first).0[0]).unwrap_or_default();
    tinted(world.scene(), origin, [(&TriangleSet::from_runs([triangles]), color)])
}
