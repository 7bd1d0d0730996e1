//! Several files as one scene, in one frame.
//!
//! The first file that has a reference system fixes the frame. The others then load side by side and project each
//! vertex straight into it, so that tiles which share an edge still share it, and adding a file moves nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::files::{self, Access, Files};
use super::footprints::Ground;
use super::{Budget, Damage, Draft, Fault, Loader, Notes, Parsed, Placement, Progress, SceneFile, format, limits};
use crate::geometry::Aabb;
use crate::scene::{Georeference, LoadedFile, SceneBuilder};
use crate::{Error, Job, Result, Scene};

/// By [`Heights`](super::Heights).
const ZEROS: [&str; 3] = ["the ground", "sea level", "the ellipsoid"];

/// A file to read, and which of those asked for it is or lies in.
struct Entry {
    path: PathBuf,
    source: usize,
    placement: Option<Placement>,
    /// It was found in a folder or an archive, under an ending that other things than scenes have too.
    may_be_foreign: bool,
}

type Outcome = Parsed<(Draft, Notes)>;

struct Joining<'a> {
    sources: &'a [SceneFile],
    files: &'a Files<'a>,
    budget: &'a Budget,
    job: &'a Job,
    frame: Option<Georeference>,
    notes: Notes,
}

/// Adds the files to what `scene` holds already.
pub(in crate::scene) fn load_into(mut scene: SceneBuilder, sources: &[SceneFile], job: &Job) -> Result<Scene> {
    let budget = Budget::default();
    let files = Files::new(&budget);
    let mut joining = Joining { sources, files: &files, budget: &budget, job, frame: None, notes: Notes::default() };
    let entries = joining.entries();
    let entries = job.check().and(entries)?;
    let outcomes = joining.load_all(&entries);
    job.check()?;
    let (draft, mut loaded) = joining.join(&entries, outcomes)?;

    let (first_object, triangles) = (scene.so_far().object_count(), u64::from(scene.so_far().triangle_count()));
    limits::TRIANGLES.check(triangles + draft.triangles).map_err(|it| Error::Invalid(it.to_string()))?;
    loaded.iter_mut().for_each(|it| it.objects = first_object + it.objects.start..first_object + it.objects.end);
    let (Joining { frame, notes, .. }, is_empty) = (joining, draft.triangles == 0);
    scene.inputs(files.into_inputs());
    let mut scene = draft.into_scene(scene, notes, frame, loaded);
    let holders = if entries.len() > 1 { "files hold" } else { "file holds" };
    scene.warnings.extend(is_empty.then(|| format!("the {holders} no triangles")));
    Ok(scene)
}

impl Joining<'_> {
    /// A file that is asked for twice counts once, unless it is placed.
    fn entries(&mut self) -> Result<Vec<Entry>> {
        let (mut entries, mut seen) = (vec![], BTreeSet::new());
        for (source, SceneFile { path, options, placement }) in self.sources.iter().enumerate() {
            options.validate()?;
            placement.iter().try_for_each(|it| it.frame().map(drop)).map_err(|cause| Error::file(path, cause))?;
            let found = match self.files.scenes_in(path, Progress::new(self.job), &mut self.notes) {
                Err(cause) if self.sources.len() > 1 && path.exists() && !cause.is_fatal() => {
                    self.notes.add(Damage::BadFile, format_args!("{}: {cause}", path.display()));
                    continue;
                }
                found => found.map_err(|cause| Error::file(path, cause))?,
            };
            let is_new = |it: &PathBuf| placement.is_some() || seen.insert(it.canonicalize().unwrap_or(it.clone()));
            for file in found.into_iter().filter(is_new) {
                let may_be_foreign = file != *path && files::has_general_ending(&file);
                entries.push(Entry { path: file, source, placement: placement.clone(), may_be_foreign });
            }
        }
        Ok(entries)
    }

    fn load(&self, entry: &Entry, job: Progress) -> Outcome {
        let Self { budget, files, sources, .. } = *self;
        let (options, path, frame) = (&sources[entry.source].options, entry.path.clone(), self.frame.as_ref());
        let ((scene, notes), access) = (Default::default(), &Access::new(&path, options.root.as_deref()));
        let mut loader =
            Loader { options, is_alone: sources.len() == 1, frame, job, budget, files, access, path, scene, notes };
        job.advance(0).and(budget.check())?;
        format::read(&mut loader).and(budget.check())?;
        if loader.scene.has_lost_letters() {
            loader.notes.say("names or attributes are not UTF-8, so some letters are lost: save the file as UTF-8");
        }
        Ok((loader.scene, loader.notes))
    }

    fn load_all(&mut self, entries: &[Entry]) -> Vec<Outcome> {
        let job = Progress::new(self.job);
        let frame_of = |outcome: &Outcome| outcome.as_ref().ok()?.0.frame.clone();
        let mut outcomes = vec![];
        for entry in entries {
            outcomes.push(self.load(entry, job));
            if let Some(outcome @ Ok((draft, _))) = outcomes.last()
                && draft.object_count() > 0
            {
                self.frame = frame_of(outcome);
                break;
            }
        }
        let rest = &entries[outcomes.len()..];
        if rest.len() > 1 {
            job.begin("loading files", rest.len());
        }
        let load = |entry| self.load(entry, if rest.len() > 1 { job.silent() } else { job });
        outcomes.par_extend(rest.par_iter().map(|entry| (load(entry), job.advance(1)).0));
        // Where a model without a reference system came first, the others each had to choose a frame.
        if self.frame.is_none() {
            self.frame = outcomes.iter().find_map(frame_of);
            let strays = outcomes.par_iter_mut().zip(entries);
            let strays = strays.filter(|(outcome, _)| frame_of(outcome).is_some_and(|own| Some(own) != self.frame));
            strays.for_each(|(outcome, entry)| *outcome = self.load(entry, job.silent()));
        }
        let mut places = self.sources.iter().filter_map(|source| source.placement.as_ref()?.frame().ok()?);
        self.frame = self.frame.take().or_else(|| places.next());
        outcomes
    }

    fn join(&mut self, entries: &[Entry], outcomes: Vec<Outcome>) -> Result<(Draft, Vec<LoadedFile>)> {
        let mut drafts = self.usable(entries, outcomes)?;
        self.lay_ground(&mut drafts)?;
        let has_several = drafts.len() > 1;
        drafts.retain_mut(|(entry, draft)| {
            entry.placement.as_ref().is_some_and(|it| it.system.is_some()) || self.bring_into_frame(entry, draft)
        });
        let (mut whole, mut loaded, mut heights) = (Draft::default(), vec![], BTreeSet::new());
        for group in drafts.chunk_by_mut(|one, other| one.0.source == other.0.source) {
            let SceneFile { path, placement, .. } = &self.sources[group[0].0.source];
            let bounds =
                group.iter().filter(|it| it.1.frame.is_some()).map(|it| it.1.bounds()).fold(Aabb::EMPTY, Aabb::union);
            let foot = (!bounds.is_empty()).then(|| bounds.centre().with_y(bounds.min.y));
            let mut pivot = foot.unwrap_or_default();
            if let Some(placement) = placement {
                let moved =
                    placement.scene_from_model(foot, self.frame.as_ref()).map_err(|cause| Error::file(path, cause))?;
                pivot = moved.transform_point3(pivot);
                group.iter_mut().for_each(|(_, draft)| draft.transform(moved));
            }
            for (entry, draft) in group {
                heights.extend(draft.heights.filter(|_| placement.is_none()));
                let first = whole.object_count();
                let objects = first..first + draft.object_count() - u32::from(draft.ends_with_ground);
                whole.append(std::mem::take(draft)).map_err(|cause| Error::file(&entry.path, cause))?;
                let (path, source) = (entry.path.clone(), entry.source);
                loaded.push(LoadedFile { path, source, objects, pivot: pivot.into() });
            }
        }
        whole.origin.take_if(|_| has_several);
        if heights.len() > 1 {
            let zeros = Vec::from_iter(heights.iter().map(|&it| ZEROS[it as usize])).join(" and from ");
            self.notes.say(format!("the files measure heights from {zeros}: --place FILE@0,METRES,0 lifts one"));
        }
        Ok((whole, loaded))
    }

    /// The drafts of the files that could be read. It is an error only if none could, or the budget is spent.
    fn usable<'e>(&mut self, entries: &'e [Entry], outcomes: Vec<Outcome>) -> Result<Vec<(&'e Entry, Draft)>> {
        let (mut drafts, mut first_failure, mut has_any) = (vec![], None, false);
        for (entry, outcome) in entries.iter().zip(outcomes) {
            let name = name_of(&entry.path);
            match outcome {
                Ok((draft, notes)) => {
                    has_any = true;
                    self.notes.merge(if entries.len() > 1 { notes.within(&name) } else { notes });
                    match draft.object_count() {
                        0 if entries.len() > 1 => self.notes.add(Damage::EmptyFile, name),
                        _ => drafts.push((entry, draft)),
                    }
                }
                Err(cause) if cause.is_fatal() => return Err(Error::file(&entry.path, cause)),
                Err(Fault::Foreign(_)) if entry.may_be_foreign => {}
                Err(cause) => {
                    self.notes.add(Damage::BadFile, format_args!("{name}: {cause}"));
                    first_failure.get_or_insert(Error::file(&entry.path, cause));
                }
            }
        }
        let nothing = || match self.sources.first() {
            Some(source) => Error::file(&source.path, Fault::Foreign("holds no scene".into())),
            None => Error::Invalid("there is no file to load".into()),
        };
        if has_any { Ok(drafts) } else { Err(first_failure.unwrap_or_else(nothing)) }
    }

    /// The files of footprints that lie where their coordinates say share one ground, which is numbered after the last
    /// of them. Houses that are placed into such a town bring no ground of their own.
    fn lay_ground(&self, drafts: &mut [(&Entry, Draft)]) -> Result<()> {
        let is_in_place = |entry: &Entry, draft: &Draft| draft.frame == self.frame && entry.placement.is_none();
        let sharing = drafts.iter_mut().filter(|(entry, draft)| draft.ground.is_some() && is_in_place(entry, draft));
        let mut sharing = Vec::from_iter(sharing);
        let shared = sharing.iter_mut().filter_map(|(_, draft)| draft.ground.take()).reduce(Ground::join);
        let is_town = shared.is_some();
        if let Some((_, last)) = sharing.pop() {
            last.ground = shared;
        }
        for (entry, draft) in drafts {
            let ground = draft.ground.take().filter(|it| !(is_town && it.is_bare() && entry.placement.is_some()));
            let laid = ground.map_or(Ok(()), |ground| ground.lay(draft, self.budget, Progress::new(self.job)));
            self.job.check().and(laid.map_err(|cause| Error::file(&entry.path, cause)))?;
        }
        Ok(())
    }

    /// `false` if the draft belongs elsewhere on the earth.
    fn bring_into_frame(&mut self, entry: &Entry, draft: &mut Draft) -> bool {
        let Some(frame) = self.frame.as_ref().filter(|&frame| draft.frame.as_ref() != Some(frame)) else { return true };
        let (centre, name) = (draft.bounds().centre(), name_of(&entry.path));
        let scene_from_draft = match &draft.frame {
            Some(own) => frame.scene_from_other(own, centre),
            None if entry.placement.is_some() => return true,
            // A model whose numbers are those of the scene's grid is in that grid.
            None if frame.is_grid() => {
                Some(frame.scene_from_grid()).filter(|it| it.transform_point3(centre).length() < centre.length() / 10.0)
            }
            None => None,
        };
        let is_on_earth = |frame: &Georeference| frame.geographic_of([0.0; 3]).is_some();
        match scene_from_draft {
            Some(scene_from_draft) => draft.transform(scene_from_draft),
            None if draft.frame.as_ref().is_some_and(is_on_earth) && is_on_earth(frame) => {
                self.notes.add(Damage::FarFile, name);
                return false;
            }
            None => self.notes.add(Damage::Unplaced, name),
        }
        true
    }
}

/// The file's name, with that of its folder if many are called the same.
fn name_of(path: &Path) -> String {
    let steps = if path.ends_with("tileset.json") { 2 } else { 1 };
    let skipped = path.components().count().saturating_sub(steps);
    path.components().skip(skipped).collect::<PathBuf>().display().to_string()
}
