//! Finds the top-level declaration that a name stands for, in its own package or an imported one.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use compact_str::CompactString;

use super::file::{Declaration, File};
use super::program::{Address, Contents, Package, Program, Source};
use super::tree::{Node, Tree};
use super::types::Type;

/// A file of a package that has been read.
#[derive(Clone)]
pub struct Origin {
    pub package: Arc<Package>,
    pub file: usize,
}

impl Origin {
    pub fn file(&self) -> &File {
        &self.package.files()[self.file]
    }
}

/// A parsed declaration, with what its names are resolved in.
pub struct Place {
    pub origin: Origin,
    pub tree: Arc<Tree>,
    /// What its type parameters stand for, as far as that is known.
    pub arguments: Vec<Type>,
}

impl Place {
    pub fn new(origin: Origin, declaration: &Declaration) -> Rc<Self> {
        let tree = Arc::clone(origin.file().tree(declaration));
        Rc::new(Self { origin, tree, arguments: Vec::new() })
    }
}

/// A node that keeps its declaration alive.
#[derive(Clone)]
pub struct Syntax {
    pub place: Rc<Place>,
    index: u32,
}

impl Syntax {
    pub fn new(place: &Rc<Place>, node: Node<'_>) -> Self {
        Self { place: Rc::clone(place), index: node.index }
    }

    pub fn node(&self) -> Node<'_> {
        self.place.tree.node(self.index)
    }

    pub fn with_arguments(self, arguments: Vec<Type>) -> Self {
        if arguments.is_empty() {
            return self;
        }
        let origin = self.place.origin.clone();
        let place = Place { origin, tree: Arc::clone(&self.place.tree), arguments };
        Self { place: Rc::new(place), index: self.index }
    }
}

/// A name at the top level of a package.
pub struct Global {
    pub package: Arc<Package>,
    pub name: CompactString,
    /// `None` if the package was not read, or does not declare the name.
    pub address: Option<Address>,
}

impl Global {
    pub fn file(&self) -> Option<&File> {
        self.package.files().get(self.address?.file)
    }

    pub fn declaration(&self) -> Option<&Declaration> {
        self.file()?.declarations.get(self.address?.declaration)
    }

    /// The identifier that declares it.
    pub fn definition(&self) -> Option<Syntax> {
        let origin = Origin { package: Arc::clone(&self.package), file: self.address?.file };
        let place = Place::new(origin, self.declaration()?);
        let name = self.name.rsplit('.').next()?;
        let declaration = place.tree.root().first()?;
        if let Some(function) = declaration.field("name") {
            return Some(Syntax::new(&place, function));
        }
        let list = declaration.children().find(|child| child.kind() == "var_spec_list");
        let mut names = list.unwrap_or(declaration).children().flat_map(|spec| spec.fields("name"));
        let found = names.find(|each| each.text() == name)?;
        Some(Syntax::new(&place, found))
    }
}

/// Answers questions about names and types, for one thread.
pub struct Resolver<'a> {
    program: &'a Program<'a>,
    /// Packages that are further away than this are not read.
    furthest: Source,
    /// What is left of the steps that one question may take.
    pub steps: Cell<usize>,
}

impl<'a> Resolver<'a> {
    pub fn new(program: &'a Program<'a>, furthest: Source) -> Self {
        Self { program, furthest, steps: Cell::new(0) }
    }

    pub fn open<'p>(&self, package: &'p Package) -> Option<&'p Contents> {
        if package.source > self.furthest { None } else { self.program.open(package) }
    }

    /// The name in its package clause, or else the one that its path suggests.
    pub fn package_name<'p>(&self, package: &'p Package) -> &'p str {
        self.open(package).map_or(package.likely_name(), |contents| contents.name.as_str())
    }

    pub fn member_of(&self, package: &Arc<Package>, name: &str, is_external: bool) -> Global {
        let address = self.open(package).and_then(|contents| contents.find(name, is_external));
        Global { package: Arc::clone(package), name: name.into(), address }
    }

    /// What `name` or `qualifier.name` stands for, where no local declaration hides it.
    pub fn lookup(&self, origin: &Origin, qualifier: Option<&str>, name: &str) -> Option<Global> {
        let is_external = origin.file().is_external_test();
        let own = self.member_of(&origin.package, qualifier.unwrap_or(name), is_external);
        match qualifier {
            Some(_) if own.address.is_some() => None,
            Some(qualifier) => Some(self.member_of(&self.import(origin, qualifier)?, name, false)),
            None if own.address.is_some() => Some(own),
            None if !name.starts_with(char::is_uppercase) => None,
            None => {
                let packages = self.dot_imports(origin);
                let mut members = packages.iter().map(|each| self.member_of(each, name, false));
                members.find(|member| member.address.is_some())
            }
        }
    }

    /// What an identifier or a selector stands for, if it is a top-level name.
    pub fn global(&self, origin: &Origin, node: Node<'_>) -> Option<Global> {
        let (qualifier, name) = match node.kind() {
            "identifier" | "type_identifier" => (None, node),
            "qualified_type" => (Some(node.field("package")?), node.field("name")?),
            "selector_expression" => (Some(node.field("operand")?), node.field("field")?),
            _ => return None,
        };
        let first = qualifier.unwrap_or(name);
        if !first.kind().ends_with("identifier") || first.definition().is_some() {
            return None;
        }
        self.lookup(origin, qualifier.map(Node::text), name.text())
    }

    pub fn dot_imports(&self, origin: &Origin) -> Vec<Arc<Package>> {
        let imports = origin.file().imports.iter();
        let dotted = imports.filter(|import| import.alias.as_deref() == Some("."));
        dotted.map(|import| self.program.package(&import.path)).collect()
    }

    /// The likeliest imports are tried first, so that the others need not be read.
    fn import(&self, origin: &Origin, name: &str) -> Option<Arc<Package>> {
        let imports = &origin.file().imports;
        let plain = || imports.iter().filter(|import| import.alias.is_none());
        let likely = imports
            .iter()
            .find(|import| import.alias.as_deref() == Some(name))
            .or_else(|| plain().find(|import| import.path.rsplit('/').next() == Some(name)));
        if let Some(import) = likely {
            return Some(self.program.package(&import.path));
        }
        for import in plain().filter(|import| import.suggests(name)) {
            let package = self.program.package(&import.path);
            if self.open(&package).is_none_or(|contents| contents.name == name) {
                return Some(package);
            }
        }
        let mut packages = plain().map(|import| self.program.package(&import.path));
        packages.find(|each| each.source != Source::Standard && self.package_name(each) == name)
    }
}
