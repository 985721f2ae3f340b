//! Finds the CRDs that a folder or a file of copies lacks.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::wanted::{Merge, has_description};
use super::writer::Writer;
use super::{document_of, is_helm_template};
use crate::api::project::Copies;
use crate::base::document;
use crate::base::source::FileTree;
use crate::schema::Crd;

pub struct MissingCopy {
    pub crd: String,
    /// The folder or file that holds its siblings.
    pub place: PathBuf,
    /// Only a plain folder shows how the copy is to be named and written.
    pub file: Option<NewFile>,
}

pub struct NewFile {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

/// A copy, and the generator's output that it was made from.
#[derive(Clone, Copy)]
struct Pair<'a> {
    generated: &'a Crd,
    copy: &'a Crd,
}

pub fn missing_copies(tree: &dyn FileTree, all: &[Copies<'_>]) -> Vec<MissingCopy> {
    let mut per_file: BTreeMap<&Path, usize> = BTreeMap::new();
    for path in all.iter().flat_map(|each| &each.others).filter_map(|copy| copy.crd.path()) {
        *per_file.entry(path).or_default() += 1;
    }
    let place_of = |crd: &Crd| {
        let (&path, &crds) = per_file.get_key_value(crd.path()?)?;
        if crds > 1 { Some(path) } else { path.parent() }
    };
    let mut by_place: BTreeMap<&Path, Vec<Pair<'_>>> = BTreeMap::new();
    for copies in all {
        let Some(generated) = copies.generated else { continue };
        for copy in &copies.others {
            if let Some(place) = place_of(copy.crd) {
                by_place
                    .entry(place)
                    .or_default()
                    .push(Pair { generated: generated.crd, copy: copy.crd });
            }
        }
    }
    let mut missing = Vec::new();
    for (place, pairs) in &by_place {
        let held: BTreeSet<&str> = pairs.iter().map(|pair| pair.generated.name.as_str()).collect();
        // A project that splits its CRDs over several charts has each in one of them.
        let is_held_apart = |copies: &Copies<'_>| {
            let mut others =
                copies.others.iter().filter_map(|copy| by_place.get(place_of(copy.crd)?));
            others
                .any(|other| other.iter().all(|pair| !held.contains(pair.generated.name.as_str())))
        };
        let mut lacking = Vec::new();
        for copies in all {
            let Some(generated) = copies.generated.map(|copy| &**copy.crd) else { continue };
            let sibling = pairs.iter().find(|pair| {
                pair.generated.group == generated.group
                    && pair.generated.folder() == generated.folder()
            });
            if let Some(sibling) = sibling
                && generated.folder() != Some(place)
                && !held.contains(generated.name.as_str())
                && !is_held_apart(copies)
            {
                lacking.push((generated, *sibling));
            }
        }
        // A folder with only a few of the CRDs has chosen them.
        if lacking.is_empty() || lacking.len() > held.len() {
            continue;
        }
        let is_plain = is_plain_folder(tree, place, pairs);
        for (crd, sibling) in lacking {
            let file = if is_plain { like(sibling, crd) } else { None };
            let file = file.filter(|new| tree.kind(&new.path).is_none());
            missing.push(MissingCopy { crd: crd.name.clone(), place: place.to_path_buf(), file });
        }
    }
    missing
}

/// It has a file for each CRD, and is neither a chart's templates nor an OLM bundle.
fn is_plain_folder(tree: &dyn FileTree, folder: &Path, pairs: &[Pair<'_>]) -> bool {
    let files: Vec<_> = pairs.iter().filter_map(|pair| pair.copy.places.span.file()).collect();
    let paths: BTreeSet<&PathBuf> = files.iter().map(|file| &file.path).collect();
    let is_bundle = tree.list(folder).is_ok_and(|entries| {
        entries.iter().any(|entry| entry.path.to_string_lossy().contains("clusterserviceversion"))
    });
    paths.len() == pairs.len()
        && !is_bundle
        && !pairs.iter().any(|pair| pair.copy.templated || pair.copy.legacy)
        && !files.iter().any(|file| is_helm_template(tree, file))
}

/// A copy of `crd` that is named and trimmed as `sibling` is.
fn like(sibling: Pair<'_>, crd: &Crd) -> Option<NewFile> {
    let sibling_file = sibling.copy.places.span.file()?;
    let path = sibling_file.path.with_file_name(file_name(sibling, crd)?);
    let source = document_of(crd)?;
    let file = source.file.as_ref()?;
    let is_described = |crd: &Crd| crd.schemas().any(|(_, root)| has_description(&root.to_json()));
    let is_alone = document::read(file).is_ok_and(|documents| documents.len() == 1);
    if is_alone && is_described(sibling.copy) == is_described(sibling.generated) {
        return Some(NewFile { path, bytes: file.edited(&[]) });
    }
    let mut whole = source.root.to_json();
    if !is_described(sibling.copy) {
        // A copy with no versions has no descriptions either.
        let merge = Merge { generated: None, copy: None, kept: &[] };
        whole["spec"] = merge.spec(whole["spec"].take(), &Value::Null);
    }
    let writer = Writer::new(&document_of(sibling.copy)?, &source, false);
    let members = whole.as_object()?.iter();
    let text: String = members.map(|(key, value)| writer.member(key, value, 0) + "\n").collect();
    Some(NewFile { path, bytes: text.into_bytes() })
}

/// `None` where the sibling's file is not named after its CRD, as `install.yaml` is not.
fn file_name(sibling: Pair<'_>, crd: &Crd) -> Option<String> {
    let name = sibling.copy.places.span.file()?.path.file_name()?.to_str()?;
    let spellings = |crd: &Crd| {
        [crd.names.plural.clone(), crd.names.kind.to_lowercase(), crd.names.kind.clone()]
    };
    let group = &crd.group;
    // The group may hold the same word, so it is set aside.
    let parts: Vec<&str> = name.split(group.as_str()).collect();
    for (old, new) in spellings(sibling.generated).into_iter().zip(spellings(crd)) {
        let is_safe = new.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        if is_safe && !old.is_empty() && parts.iter().any(|part| part.contains(&old)) {
            let renamed: Vec<String> = parts.iter().map(|part| part.replace(&old, &new)).collect();
            return Some(renamed.join(group));
        }
    }
    None
}
