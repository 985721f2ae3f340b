//! Turns the Go types of an API into the `packages` of a snapshot.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::format::{FieldRecord, PackageRecord, Packages, TombstoneRecord, TypeRecord};
use crate::api::revision::types::{ApiTypes, GoType, Member, TypeUse};
use crate::go::graph::{FieldId, Package, TypeId};
use crate::go::markers::Marker;
use crate::schema::Name;

pub fn record(types: &ApiTypes) -> Packages {
    let packages = types.packages().map(|each| (Arc::clone(&each.path), package_record(each)));
    let mut recorder = Recorder { packages: packages.collect(), anonymous: FxHashMap::default() };
    for ty in types.all() {
        let record = recorder.type_record(ty);
        recorder.package(ty).types.insert(ty.name().into(), record);
    }
    recorder.packages
}

struct Recorder<'a> {
    packages: Packages,
    /// The name given to each anonymous struct.
    anonymous: FxHashMap<(TypeId, Option<&'a [FieldId]>), String>,
}

struct TypeText {
    plain: String,
    /// `None` where it is the same.
    exact: Option<String>,
}

impl<'a> Recorder<'a> {
    fn package(&mut self, ty: GoType<'_>) -> &mut PackageRecord {
        self.packages.entry(Arc::clone(&ty.package().path)).or_default()
    }

    fn type_record(&mut self, ty: GoType<'a>) -> TypeRecord {
        let text = ty.definition().map(|definition| self.text(definition));
        let constants = ty.constants().into_iter();
        let tombstones = ty.tombstones().into_iter();
        TypeRecord {
            definition: text.as_ref().map(|text| text.plain.clone()),
            exact_type: text.and_then(|text| text.exact),
            alias: ty.is_alias(),
            kind: ty.is_kind(),
            marshals: ty.marshals(),
            deprecated: ty.is_deprecated(),
            gap: ty.gap_reason(),
            markers: texts(ty.markers()),
            constants: constants
                .map(|(name, constant)| (name.into(), constant.value.clone().unwrap_or_default()))
                .collect(),
            fields: ty.fields().map(|member| self.field_record(member)).collect(),
            tombstones: tombstones
                .map(|each| TombstoneRecord { protobuf: each.number, json: each.name })
                .collect(),
        }
    }

    fn field_record(&mut self, member: Member<'a>) -> FieldRecord {
        let text = self.text(member.ty());
        let tag = member.field.json().unwrap_or_default();
        FieldRecord {
            name: member.field.name.clone(),
            ty: text.plain,
            exact_type: text.exact,
            json: member.property().map(Name::from),
            untagged: member.property().is_some() && !member.field.has_name_in_tag(),
            omit_empty: tag.omit_empty,
            omit_zero: tag.omit_zero,
            quoted: tag.as_string,
            protobuf: member.protobuf_number(),
            deprecated: member.is_deprecated(),
            markers: texts(member.markers()),
        }
    }

    fn text(&mut self, ty: TypeUse<'a>) -> TypeText {
        let plain = ty.spell(false, &mut |named| self.name_of(named));
        let exact = ty.spell(true, &mut |named| self.name_of(named));
        TypeText { exact: if exact == plain { None } else { Some(exact) }, plain }
    }

    /// An anonymous struct is recorded when it is first named. Colons tell namesakes apart.
    fn name_of(&mut self, ty: GoType<'a>) -> String {
        let mut name = ty.full_name();
        if !ty.is_anonymous() {
            return name;
        }
        if let Some(known) = self.anonymous.get(&ty.key()) {
            return known.clone();
        }
        let record = self.type_record(ty);
        let after_path = ty.path().len() + 1;
        let types = &mut self.package(ty).types;
        while types.contains_key(&name[after_path..]) {
            name.push(':');
        }
        types.insert(name[after_path..].into(), record);
        self.anonymous.insert(ty.key(), name.clone());
        name
    }
}

fn package_record(package: &Package) -> PackageRecord {
    PackageRecord {
        input: package.is_input,
        dependency: package.is_dependency,
        module: package.module.as_ref().map(|module| Arc::clone(&module.path)),
        module_version: package.module.as_ref().and_then(|module| module.version.clone()),
        group: package.group().map(str::to_owned),
        version: package.version().to_owned(),
        markers: texts(&package.markers),
        types: Default::default(),
    }
}

fn texts(markers: &[Marker]) -> Vec<Arc<str>> {
    markers.iter().map(|marker| Arc::clone(&marker.text)).collect()
}
