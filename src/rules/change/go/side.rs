//! What the comparison asks of each side: its types, their view, and the CRD of a kind.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::consequence::{Purpose, Usage, is_internal};
use super::kinds::item_of;
use crate::api::revision::types::{ApiTypes, GoType, Member, TypeUse};
use crate::api::revision::{Api, Definition};
use crate::api::view::View;
use crate::base::{KubernetesVersion, limits};
use crate::go::graph::TypeId;
use crate::rules::finding::Site;
use crate::schema::Version;

pub struct Sides<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
}

pub struct Side<'a> {
    pub types: &'a ApiTypes,
    pub view: View<'a>,
    crds_by_kind: FxHashMap<&'a str, Vec<&'a Definition>>,
    /// By group and version, whether any CRD serves or stores it.
    live_versions: FxHashMap<(&'a str, &'a str), bool>,
    holders: OnceCell<FxHashMap<TypeId, Vec<Member<'a>>>>,
}

impl<'a> Sides<'a> {
    pub fn new(old: &'a Api, new: &'a Api) -> Self {
        Self { old: Side::new(old), new: Side::new(new) }
    }

    /// Whether both know their package markers, arrays and type arguments.
    pub fn are_exact(&self) -> bool {
        !self.old.types.is_approximate && !self.new.types.is_approximate
    }

    /// What a kind of `side` is used for. A list is used as its items are.
    pub fn usage(&self, side: &Side<'a>, kind: GoType<'_>) -> Usage {
        let kind = item_of(kind).unwrap_or(kind);
        Usage { purpose: self.purpose(side, kind), has_go_clients: !is_internal(kind.path()) }
    }

    fn purpose(&self, side: &Side<'a>, kind: GoType<'_>) -> Purpose {
        if let Some(version) = side.version_of(kind) {
            let is_published =
                |side: &Side<'a>| side.crd_of(kind).is_some_and(|crd| crd.is_published);
            return if !version.served && !version.storage {
                Purpose::Unserved
            } else if is_published(&self.old) && is_published(&self.new) {
                Purpose::PublishedCrd
            } else {
                Purpose::DerivedCrd
            };
        }
        let graph = &side.types.graph;
        let is_object = graph.embeds_meta(kind.declaration().id, "ObjectMeta");
        let has_crds = !self.old.crds_by_kind.is_empty() || !self.new.crds_by_kind.is_empty();
        if side.view.is_native(graph[kind.id].package) || (is_object && !has_crds) {
            Purpose::Native
        } else if side.is_retired(kind) || (is_object && is_internal(kind.path())) {
            // Projects keep the versions that they no longer serve under `internal`, for conversion.
            Purpose::Unserved
        } else {
            Purpose::Document { is_beside_crds: has_crds }
        }
    }
}

impl<'a> Side<'a> {
    fn new(api: &'a Api) -> Self {
        let mut crds_by_kind: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut live_versions: FxHashMap<_, bool> = FxHashMap::default();
        for definition in &api.crds {
            let crd = &*definition.crd;
            crds_by_kind.entry(crd.names.kind.as_str()).or_default().push(definition);
            for version in &crd.versions {
                let key = (crd.group.as_str(), version.name.as_str());
                *live_versions.entry(key).or_default() |= version.served || version.storage;
            }
        }
        let view = View::new(&api.project, KubernetesVersion::NEWEST);
        Self { types: &api.go, view, crds_by_kind, live_versions, holders: OnceCell::new() }
    }

    /// The CRD that has the version of a Go kind, which may be the other side's.
    pub fn crd_of(&self, kind: GoType<'_>) -> Option<&'a Definition> {
        let package = kind.package();
        self.crds_by_kind.get(kind.name())?.iter().copied().find(|Definition { crd, .. }| {
            package.group().is_none_or(|group| group == crd.group)
                && crd.version(package.version()).is_some()
        })
    }

    fn version_of(&self, kind: GoType<'_>) -> Option<&'a Version> {
        self.crd_of(kind)?.crd.version(kind.package().version())
    }

    /// Whether CRDs have the group and version of a type, and none of them serves or stores it.
    fn is_retired(&self, ty: GoType<'_>) -> bool {
        let Some(group) = ty.package().group() else { return false };
        self.live_versions.get(&(group, ty.package().version())) == Some(&false)
    }

    pub fn serves(&self, kind: GoType<'_>) -> bool {
        self.version_of(kind).is_some_and(|version| version.served)
    }

    pub fn site(&self, kind: GoType<'_>) -> Site {
        Site {
            crd: self.crd_of(kind).map(|definition| definition.crd.name.clone()),
            kind: Some(kind.name().to_owned()),
            version: Some(kind.package().version().to_owned()),
            ..Site::default()
        }
    }

    /// The fields of the input packages whose value or elements have the type.
    pub fn holders_of(&self, ty: GoType<'_>) -> &[Member<'a>] {
        let by_type = self.holders.get_or_init(|| {
            let mut by_type: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for member in self.types.inputs().flat_map(GoType::fields) {
                for held in named_types(member.ty()) {
                    by_type.entry(held.id).or_default().push(member);
                }
            }
            by_type
        });
        by_type.get(&ty.id).map_or(&[], Vec::as_slice)
    }
}

/// The named types of a value and of its elements, outermost first.
pub fn named_types(ty: TypeUse<'_>) -> Vec<GoType<'_>> {
    let values = std::iter::successors(Some(ty), |ty| ty.element().map(|(_, element)| element));
    let named = values.take(limits::NESTING).filter_map(TypeUse::value_type);
    named.filter(|ty| !ty.is_anonymous()).collect()
}
