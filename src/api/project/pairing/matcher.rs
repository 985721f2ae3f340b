//! Finds the Go kind, generator and options that a published CRD came from.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use rustc_hash::FxHashMap;

use super::Pairing;
use super::infer::{self, Evidence};
use crate::api::project::Project;
use crate::base::limits;
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::derive::dialect::{self, Channel};
use crate::schema::derive::{self, GoKind, Options, Truncation};
use crate::schema::{Crd, Distance, GENERATOR_ANNOTATION};

/// The last release with each of the older ways of laying out descriptions.
const OLDER_LAYOUTS: [GeneratorVersion; 2] =
    [GeneratorVersion::new(15, 0), GeneratorVersion::new(13, 0)];

pub struct Matcher<'a> {
    project: &'a Project,
    usual: Options,
    /// Of channel tags, where the project uses them.
    prefix: Option<String>,
    has_gates: bool,
    /// By length and generator, so that the copies of a CRD share their shortened schemas.
    truncations: Mutex<FxHashMap<(usize, GeneratorVersion), Truncation>>,
}

/// One way in which a CRD may have been generated.
#[derive(Clone, Copy)]
struct Recipe<'a> {
    kind: &'a GoKind,
    generator: GeneratorVersion,
    channel: Option<Channel>,
}

/// What a recipe gives, and how far that is from the published CRD.
struct Attempt<'a> {
    recipe: Recipe<'a>,
    pairing: Pairing,
    distance: Distance,
}

impl<'a> Matcher<'a> {
    pub fn new(project: &'a Project) -> Self {
        let prefix =
            project.generator.tag_prefix.clone().or_else(|| dialect::find_prefix(&project.graph));
        Self {
            project,
            usual: project.deriver().options(),
            prefix: prefix.filter(|prefix| !prefix.is_empty()),
            has_gates: dialect::has_gates(&project.graph),
            truncations: Mutex::default(),
        }
    }

    pub fn pairings(&self) -> Vec<Pairing> {
        let crds = &self.project.crds;
        let mut pairings = map_on_threads(crds, |published| {
            let pairing = self.best_for(published);
            let lone = Pairing { published: None, derived: None, deriver: None, unchecked: None };
            Pairing { published: Some(Arc::clone(published)), ..pairing.unwrap_or(lone) }
        });
        let candidates = crds.iter().flat_map(|crd| self.project.candidates_for(crd));
        let published: BTreeSet<_> = candidates.map(|kind| (&kind.group, &kind.kind)).collect();
        // A module that the project requires may have kinds that the project does not ship.
        let is_own = |kind: &&GoKind| {
            kind.versions.iter().any(|(_, root)| self.project.graph.package_of(*root).is_input)
        };
        let kinds = self.project.go_kinds().iter().filter(is_own);
        let unpublished: Vec<_> =
            kinds.filter(|kind| !published.contains(&(&kind.group, &kind.kind))).collect();
        let channel = self.project.generator.channel.or(Some(Channel::Experimental));
        let derive = |kind: &&GoKind| {
            self.follow(Recipe { kind, generator: self.usual.generator, channel }, None)
        };
        pairings.extend(map_on_threads(&unpublished, derive).into_iter().flatten());
        pairings
    }

    /// What today's generator gives with the channel and options that `model` shows.
    pub fn like(&self, model: &Crd) -> Option<Pairing> {
        let (kind, channel) = (*self.nearest_kinds(model).first()?, *self.channels(model).first()?);
        self.follow(Recipe { kind, generator: self.usual.generator, channel }, Some(model))
    }

    /// Where several recipes are possible, the one that leaves the fewest differences.
    fn best_for(&self, published: &Crd) -> Option<Pairing> {
        let (generators, channels) = (self.generators(published), self.channels(published));
        let mut recipes = Vec::new();
        for kind in self.nearest_kinds(published) {
            for &generator in &generators {
                recipes.extend(channels.iter().map(|&channel| Recipe { kind, generator, channel }));
            }
        }
        let is_stated =
            self.project.generator.version.or(infer::stated_version(published)).is_some();
        if is_stated && let [only] = recipes[..] {
            return self.follow(only, Some(published));
        }
        let mut best: Option<Attempt<'a>> = None;
        for recipe in recipes {
            let Some(attempt) = self.attempt(recipe, published) else { continue };
            if attempt.distance == Distance::default() {
                return Some(attempt.pairing);
            }
            if best.as_ref().is_none_or(|best| attempt.distance < best.distance) {
                best = Some(attempt);
            }
        }
        let mut best = best?;
        // Where nothing states the release, only the descriptions may argue for an old one. Otherwise
        // a new marker that was never generated would pass for one that the release ignores.
        for generator in OLDER_LAYOUTS {
            if !is_stated
                && best.distance.descriptions > 1
                && let Some(older) = self.attempt(Recipe { generator, ..best.recipe }, published)
                && older.distance.descriptions < best.distance.descriptions / 2
            {
                best = older;
            }
        }
        Some(best.pairing)
    }

    fn attempt(&self, recipe: Recipe<'a>, published: &Crd) -> Option<Attempt<'a>> {
        let pairing = self.follow(recipe, Some(published))?;
        let distance = published.distance_to(pairing.derived.as_ref()?);
        Some(Attempt { recipe, pairing, distance })
    }

    /// Of the projects in the tree that define the kind, those nearest to the CRD's file.
    fn nearest_kinds(&self, published: &Crd) -> Vec<&'a GoKind> {
        let file = published.places.span.file().map(|file| &file.path);
        let nearness = |kind: &GoKind| {
            let folders = kind
                .versions
                .iter()
                .map(|(_, root)| &self.project.graph.package_of(*root).directory);
            folders
                .filter_map(|folder| {
                    Some(folder.iter().zip(file?).take_while(|(a, b)| a == b).count())
                })
                .max()
        };
        let candidates = self.project.candidates_for(published);
        let nearest = candidates.iter().map(nearness).max();
        candidates.iter().filter(|kind| Some(nearness(kind)) == nearest).collect()
    }

    /// The likeliest first.
    fn generators(&self, published: &Crd) -> Vec<GeneratorVersion> {
        let is_commit =
            published.annotations.get(GENERATOR_ANNOTATION).is_some_and(|text| text.contains('-'));
        let mut generators =
            match (self.project.generator.version, infer::stated_version(published)) {
                (Some(set), _) => vec![set],
                // A commit may have any of what the next release brought.
                (None, Some(stated)) if is_commit => vec![stated, stated.next()],
                (None, Some(stated)) => vec![stated],
                (None, None) => vec![self.usual.generator, GeneratorVersion::NEWEST],
            };
        generators.dedup();
        generators
    }

    /// `None` stands for plain controller-gen.
    fn channels(&self, published: &Crd) -> Vec<Option<Channel>> {
        match (&self.prefix, published.channel().or(self.project.generator.channel)) {
            (None, _) => vec![None],
            (Some(_), Some(channel)) => vec![Some(channel)],
            (Some(prefix), None) if dialect::has_raw_tags(published, prefix) => vec![None],
            (Some(_), None) => vec![Some(Channel::Experimental), Some(Channel::Standard), None],
        }
    }

    /// Derives a CRD, with the options that `published` shows. The caller fills in the pairing's
    /// published side.
    fn follow(&self, recipe: Recipe<'_>, published: Option<&Crd>) -> Option<Pairing> {
        let (graph, settings) = (&*self.project.graph, &self.project.generator);
        let derive = |options| {
            let deriver = self.project.deriver_for(options);
            let mut crd = deriver.crd(recipe.kind, published)?;
            if let Some((prefix, channel)) = self.prefix.as_ref().zip(recipe.channel) {
                dialect::apply_channel(graph, &mut crd, published, prefix, channel);
            }
            Some((deriver, crd))
        };
        let guessed = Options { generator: recipe.generator, ..self.usual };
        let (mut deriver, mut crd) = derive(guessed)?;
        let (mut length, mut unchecked) = (None, None);
        if let Some(published) = published {
            let evidence = Evidence::gather(graph, published, &crd);
            length = if infer::is_undescribed(published) {
                Some(0)
            } else {
                derive::infer_length(&evidence.descriptions, recipe.generator)
            };
            let embedded = settings.generate_embedded_object_meta.or(evidence.embedded_object_meta);
            let options = Options {
                embedded_object_meta: embedded.unwrap_or(guessed.embedded_object_meta),
                ignore_unexported_fields: guessed
                    .ignore_unexported_fields
                    .or(evidence.ignore_unexported_fields.filter(|ignores| *ignores)),
                ..guessed
            };
            if options != guessed {
                (deriver, crd) = derive(options)?;
            }
            if self.has_gates {
                unchecked = dialect::apply_gates(&mut crd, published);
            }
        }
        if let Some(length) = settings.max_desc_len.map_or(length, |set| usize::try_from(set).ok())
        {
            let mut truncations = self.truncations.lock().unwrap_or_else(PoisonError::into_inner);
            let truncation = truncations
                .entry((length, recipe.generator))
                .or_insert_with(|| Truncation::new(length, recipe.generator));
            for root in crd.versions.iter_mut().filter_map(|version| version.schema.as_mut()) {
                *root = truncation.apply(root);
            }
        }
        Some(Pairing {
            published: None,
            derived: Some(Arc::new(crd)),
            deriver: Some(deriver),
            unchecked,
        })
    }
}

/// Not rayon: this runs while rayon's threads wait for the pairings, and a thread that took up one
/// of their jobs in the meantime would wait for itself.
fn map_on_threads<T: Sync, R: Send>(items: &[T], map: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut results = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return results };
            results.push((index, map(item)));
        }
    };
    let mut results = thread::scope(|scope| {
        let spawn = |_| {
            thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, work).ok()
        };
        let helpers: Vec<_> =
            (1..rayon::current_num_threads().min(items.len() / 2)).filter_map(spawn).collect();
        let mut results = work();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}
