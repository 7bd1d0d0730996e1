//! An answer in a few sentences. With a proposal, what it changes comes first.

use super::Report;
use crate::Scene;
use crate::error::printable;
use crate::numbers::{count, rounded};

/// The name that people know an object by.
fn name_of(scene: &Scene, object: u32) -> String {
    scene.name_of(object).map_or_else(|| format!("Object {object}"), printable)
}

impl Report {
    pub(super) fn title(&self, scene: &Scene) -> String {
        let title = match self {
            Self::Sight(_) => "What is seen from the green place".into(),
            Self::HeatMap(map) => format!("From where {} is seen", name_of(scene, map.objects[0])),
        };
        if self.has_proposal() { title + ": the change that the proposal makes" } else { title }
    }

    pub fn has_proposal(&self) -> bool {
        match self {
            Self::Sight(sight) => sight.objects.iter().any(|it| it.share_without.is_some()),
            Self::HeatMap(map) => map.places.iter().any(|it| it.share_without.is_some()),
        }
    }

    pub fn sentences(&self, scene: &Scene) -> Vec<String> {
        let m2 = |area: f64| count(area.round() as u64);
        let (change, all) = match self {
            Self::Sight(sight) => {
                let change = sight.objects.first().and_then(|it| {
                    let (name, way) =
                        (name_of(scene, it.object), if it.change_m2()? < 0.0 { "falls" } else { "rises" });
                    Some(format!("{name} {way} from {} to {} m²", m2(it.seen_m2_without?), m2(it.seen_m2)))
                });
                let seen = sight.objects.iter().filter(|it| it.share > 0.0 || it.share_without <= Some(0.0)).count();
                let (objects, area) = (count(scene.object_count()), sight.objects.iter().map(|it| it.seen_m2).sum());
                (change, format!("{} of {objects} objects are seen, {} m² in all", count(seen), m2(area)))
            }
            Self::HeatMap(map) => {
                let places = |holds: fn(f64, f64) -> bool| {
                    map.places.iter().filter(|it| holds(it.share, it.share_without.unwrap_or(it.share))).count()
                };
                let [less, more] = [places(|now, before| now < before), places(|now, before| now > before)];
                let [now, before] = [places(|now, _| now > 0.0), places(|_, before| before > 0.0)].map(count);
                let change = format!(
                    "{} places see less of it and {} more. It was seen from {before}",
                    count(less),
                    count(more)
                );
                let (all, step) = (count(map.places.len()), rounded(map.grid.step_m));
                ((less + more > 0).then_some(change), format!("Seen from {now} of {all} places, {step} m apart"))
            }
        };
        let change = self.has_proposal().then(|| change.unwrap_or("The proposal changes nothing".into()));
        change.into_iter().chain([all]).collect()
    }
}
