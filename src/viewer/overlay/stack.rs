//! The column of open panels, the newest on top. Those that would reach below the window fold to their titles, and
//! go on drawing in the scene.

use egui::{Ui, UiBuilder};
use rustc_hash::FxHashMap;

use super::style::{self, GAP};
use super::{Panel, Scope, widgets};

/// A card with only its title, and the gap below it.
const FOLDED_HEIGHT: f32 = 36.0 + GAP;

pub(super) struct Card<'a> {
    pub name: &'static str,
    pub panel: &'a mut dyn Panel,
}

/// What was done to a card's title.
pub(super) enum Click {
    Close,
    Unfold,
}

#[derive(Default)]
pub(super) struct Stack {
    /// What each panel needed under its title in the last frame.
    heights: FxHashMap<&'static str, f32>,
    /// A panel that keeps its room although newer ones lie above it.
    favourite: Option<&'static str>,
}

impl Stack {
    /// Returns the name of a card that is to be closed.
    pub fn show(&mut self, ui: &mut Ui, height: f32, cards: Vec<Card>, scope: &mut Scope) -> Option<&'static str> {
        let names: Vec<_> = cards.iter().map(|card| card.name).collect();
        if names.iter().any(|name| !self.heights.contains_key(name)) {
            self.favourite = None;
        }
        self.heights.retain(|name, _| names.contains(name));
        let (unfolded, mut closed) = (self.that_fit(&names, height), None);
        for Card { name, panel } in cards {
            let is_folded = !unfolded.contains(&name);
            let contents = |ui: &mut Ui| {
                match widgets::title(ui, name, is_folded) {
                    Some(Click::Close) => closed = Some(name),
                    Some(Click::Unfold) => self.favourite = Some(name),
                    None => {}
                }
                let mut body = ui.new_child(if is_folded { UiBuilder::new().invisible() } else { UiBuilder::new() });
                panel.show(&mut body, scope);
                self.heights.insert(name, body.min_rect().height() + ui.spacing().item_spacing.y);
                if !is_folded {
                    ui.advance_cursor_after_rect(body.min_rect());
                }
            };
            ui.push_id(name, |ui| style::card(ui, contents));
        }
        if self.that_fit(&names, height) != unfolded {
            ui.ctx().request_repaint();
        }
        scope.drawing.folded = names.into_iter().filter(|name| !unfolded.contains(name)).collect();
        closed
    }

    /// The first always counts as fitting: in a tiny window it scrolls.
    fn that_fit(&self, names: &[&'static str], height: f32) -> Vec<&'static str> {
        let (mut room, mut fitting) = (height + GAP - FOLDED_HEIGHT * names.len() as f32, Vec::new());
        let (favourite, others): (Vec<_>, Vec<_>) = names.iter().partition(|&&name| self.favourite == Some(name));
        for name in favourite.into_iter().chain(others) {
            let needed = self.heights.get(name).copied().unwrap_or_default();
            if needed <= room || fitting.is_empty() {
                room -= needed;
                fitting.push(name);
            }
        }
        fitting
    }
}
