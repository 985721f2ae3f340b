//! Which fields of an object a conversion function touches, through the helpers that it calls.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::go::bodies::{Function, Purpose, Use};

/// Calls followed from one function. A recursive type would otherwise lead on for ever.
const MOST_CALLS: usize = 200;
/// Fields that one name may stand for, as when every loop in a function calls its element `item`.
const MOST_MEANINGS: usize = 16;

/// Methods that an object has from its metadata, which touch nothing else.
const METADATA_METHODS: [&str; 11] = [
    "GetName",
    "GetNamespace",
    "GetAnnotations",
    "GetLabels",
    "GetUID",
    "GetGeneration",
    "GetResourceVersion",
    "GetObjectMeta",
    "GetObjectKind",
    "SetAnnotations",
    "GroupVersionKind",
];

/// An object, or a field of it at any depth. A list or a map stands for its elements too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Part(usize);

#[derive(Default)]
struct Mentions<'a> {
    /// It is copied, or given to something that may carry over all of it.
    is_whole: bool,
    /// That something is a function whose body is not read.
    is_handed_on: bool,
    /// It goes to one of conversion-gen's functions, which are each checked by themselves.
    is_converted: bool,
    fields: FxHashMap<&'a str, Part>,
}

pub struct Reads<'a, 'f> {
    parts: Vec<Mentions<'a>>,
    helpers: &'f FxHashMap<&'a str, &'a Function>,
    /// The names of the helpers that were followed.
    followed: Vec<&'a Span>,
}

impl<'a, 'f> Reads<'a, 'f> {
    pub const OBJECT: Part = Part(0);

    /// What `function` does with the object that it calls `variable`. `helpers` are the functions
    /// of its package, by name.
    pub fn of(
        function: &'a Function,
        variable: &'a str,
        helpers: &'f FxHashMap<&'a str, &'a Function>,
    ) -> Self {
        let mut reads = Self { parts: vec![Mentions::default()], helpers, followed: Vec::new() };
        reads.read(function, variable, Self::OBJECT);
        reads
    }

    pub fn is_whole(&self, part: Part) -> bool {
        self.parts[part.0].is_whole
    }

    pub fn is_handed_on(&self, part: Part) -> bool {
        self.parts[part.0].is_handed_on && !self.parts[part.0].is_converted
    }

    pub fn field(&self, part: Part, name: &str) -> Option<Part> {
        self.parts[part.0].fields.get(name).copied()
    }

    pub fn field_names(&self, part: Part) -> impl Iterator<Item = &'a str> {
        self.parts[part.0].fields.keys().copied()
    }

    pub fn has_followed(&self, function: &Function) -> bool {
        self.followed.contains(&&function.name)
    }

    /// Scopes are not tracked: a name that is declared twice stands for both from then on. That can
    /// only make more fields count as touched.
    fn read(&mut self, function: &'a Function, variable: &'a str, part: Part) {
        let mut meanings: FxHashMap<&str, Vec<Part>> = FxHashMap::default();
        meanings.insert(variable, vec![part]);
        for found in function.code().uses() {
            for base in meanings.get(found.variable).cloned().unwrap_or_default() {
                let part = self.select(base, &found.fields);
                let Purpose::Named(name) = found.purpose else {
                    self.note(part, &found);
                    continue;
                };
                let known = meanings.entry(name).or_default();
                if known.len() >= MOST_MEANINGS {
                    self.parts[part.0].is_whole = true;
                } else if !known.contains(&part) {
                    known.push(part);
                }
            }
        }
    }

    fn select(&mut self, mut part: Part, fields: &[&'a str]) -> Part {
        for field in fields {
            let next = Part(self.parts.len());
            part = *self.parts[part.0].fields.entry(field).or_insert(next);
            if part == next {
                self.parts.push(Mentions::default());
            }
        }
        part
    }

    fn note(&mut self, part: Part, found: &Use<'a>) {
        match found.purpose {
            Purpose::Tested | Purpose::Written | Purpose::Named(_) => {}
            Purpose::Receiver(method)
                if part == Self::OBJECT && METADATA_METHODS.contains(&method) =>
            {
                self.select(part, &["ObjectMeta"]);
            }
            Purpose::Receiver("DeepCopy" | "DeepCopyInto") | Purpose::Copied | Purpose::Other => {
                self.parts[part.0].is_whole = true;
            }
            Purpose::Argument { function: Some(name), position } => self.call(name, position, part),
            Purpose::Argument { function: None, .. } | Purpose::Receiver(_) => self.hand_on(part),
        }
    }

    fn call(&mut self, name: &str, position: usize, part: Part) {
        let is_converted = name.starts_with("Convert_");
        self.parts[part.0].is_converted |= is_converted;
        // A name that is no helper is that of a type or a built-in function.
        let helper = match self.helpers.get(name) {
            Some(&helper) if !is_converted => helper,
            _ => {
                self.parts[part.0].is_whole = true;
                return;
            }
        };
        match helper.parameters.get(position) {
            Some(parameter) if self.followed.len() < MOST_CALLS => {
                self.followed.push(&helper.name);
                self.read(helper, &parameter.name, part);
            }
            _ => self.hand_on(part),
        }
    }

    fn hand_on(&mut self, part: Part) {
        self.parts[part.0].is_whole = true;
        self.parts[part.0].is_handed_on = true;
    }
}
