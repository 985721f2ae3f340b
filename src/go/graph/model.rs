//! What the graph holds: packages, named types and fields.

use std::path::PathBuf;
use std::sync::Arc;

use compact_str::CompactString;
use serde_json::Value;

use crate::base::source::{SourceFile, Span};
use crate::go::markers::Marker;
pub use crate::go::modules::Module;

pub type TypeId = petgraph::graph::NodeIndex;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PackageId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldId(pub u32);

#[derive(Debug, Default)]
pub struct Package {
    /// The import path.
    pub path: Arc<str>,
    pub name: CompactString,
    pub directory: PathBuf,
    pub module: Option<Module>,
    /// Among the paths being checked. All its types are in the graph; of any other package, only
    /// those that are reached.
    pub is_input: bool,
    /// It is no input, but was asked for by import path, so all its types are read.
    pub is_further: bool,
    /// In the module cache or a vendor folder, and so not the user's to edit.
    pub is_dependency: bool,
    pub markers: Vec<Marker>,
    /// The value of its `GroupName` constant, which is how native APIs state their group.
    pub group_constant: Option<CompactString>,
    /// Why `--download` could not bring its module.
    pub download_failure: Option<String>,
    /// Blocks that are in no type's or field's [`Comments`]: above a function, at the end of a
    /// struct, or cut off by another block. Those whose markers go to the package are among them.
    /// Kept for input packages only.
    pub loose_comments: Vec<LooseComment>,
    /// The files that declare its types.
    pub files: Vec<Arc<SourceFile>>,
    /// The Go files of an input that are no part of it, each with the reason.
    pub left_out: Vec<(PathBuf, &'static str)>,
    /// In order of declaration.
    pub types: Vec<TypeId>,
}

#[derive(Debug)]
pub struct NamedType {
    pub package: PackageId,
    pub name: CompactString,
    /// The name in the declaration.
    pub span: Span,
    /// `type A = B`.
    pub is_alias: bool,
    pub definition: TypeExpr,
    pub definition_span: Span,
    pub comments: Comments,
    /// Its own marshalling methods and those promoted from embedded types.
    pub marshalling: Marshalling,
    /// The constants of this type that its package declares, in order.
    pub constants: Vec<Constant>,
    /// Some of its fields do not parse and are left out.
    pub is_partial: bool,
    /// Its own `OpenAPI…` methods, by which it tells openapi-gen its schema.
    pub openapi_methods: Vec<Method>,
}

#[derive(Debug)]
pub struct Method {
    pub name: CompactString,
    /// The string literals in its body.
    pub strings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeExpr {
    Basic(Basic),
    Named(TypeId),
    Pointer(Box<TypeExpr>),
    Slice(Box<TypeExpr>),
    Array(Box<TypeExpr>),
    Map(Box<TypeExpr>, Box<TypeExpr>),
    Struct(Vec<FieldId>),
    /// A generic type and its arguments.
    Instance(TypeId, Vec<TypeExpr>),
    /// A generic type's parameter, by position.
    Parameter(usize),
    /// Including `any` and `error`.
    Interface,
    /// A function, a channel or a complex number: nothing that JSON can hold. Outside the input
    /// packages, also the type of a field that JSON never shows.
    Unencodable,
    /// The definition of a named type that could not be seen.
    Opaque(Opaque),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Opaque {
    /// Its module is not on disk.
    NotDownloaded,
    /// Nothing says where its package is, or the package does not declare it.
    Unresolved,
    /// Its declaration does not parse.
    Unparsed,
    /// It is in the standard library, and not one of the few types known without a toolchain.
    Standard,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basic {
    Bool,
    String,
    Int,
    Int8,
    Int16,
    Int32,
    Int64,
    Uint,
    Uint8,
    Uint16,
    Uint32,
    Uint64,
    Uintptr,
    /// Kept apart from `Uint8`, since controller-gen treats `[]byte` and `[]uint8` differently.
    Byte,
    Rune,
    Float32,
    Float64,
}

#[derive(Debug)]
pub struct Field {
    /// The named type whose declaration holds the field.
    pub owner: TypeId,
    /// For an embedded field, the name of its type.
    pub name: CompactString,
    /// The name, or an embedded field's type.
    pub span: Span,
    pub is_embedded: bool,
    pub ty: TypeExpr,
    pub type_span: Span,
    /// The struct tag's keys and unquoted values, in order.
    pub tags: Vec<(CompactString, CompactString)>,
    /// The struct tag with its quotes; nowhere if there is none.
    pub tag_span: Span,
    pub comments: Comments,
}

/// The comments that belong to a type or field.
#[derive(Debug, Default)]
pub struct Comments {
    /// The doc comment: one span a `//` line or `/* */` block, delimiters included.
    pub doc: Vec<Span>,
    /// The nearest block above that blank lines set apart, in the same form.
    pub detached: Vec<Span>,
    /// A comment after the declaration, on its line.
    pub trailing: Option<Span>,
    /// The markers that controller-gen attaches to this node, in source order.
    pub markers: Vec<Marker>,
}

#[derive(Debug)]
pub struct LooseComment {
    /// One span a `//` line or `/* */` block, delimiters included.
    pub lines: Vec<Span>,
    /// The struct that the block is inside.
    pub inside: Option<TypeId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marshalling {
    pub marshal_json: bool,
    pub unmarshal_json: bool,
    pub marshal_text: bool,
    pub unmarshal_text: bool,
}

#[derive(Debug)]
pub struct Constant {
    pub name: CompactString,
    pub span: Span,
    /// `None` where the expression could not be evaluated.
    pub value: Option<Value>,
    /// Written as a plain literal, the only form that `+k8s:enum` gathers.
    pub is_literal: bool,
    pub comments: Comments,
}
