//! Bounds on the work that one input can cause. `docs/limits.md` lists them for users.

/// Bytes in one file. The largest real bundles of CRDs are about 30 MiB.
pub const FILE_BYTES: usize = 128 << 20;

/// Levels of nesting in a document, a Go type or a schema. Real CRDs reach about 50.
pub const NESTING: usize = 200;

/// Nodes that YAML aliases may add to one document; 64 bytes of text count as one.
pub const ALIAS_EXPANSION: usize = 1_000_000;

/// Bytes in the automaton of one pattern, whether it matches values or is compared with another.
pub const PATTERN_BYTES: usize = 16 << 20;

/// Steps to infer the types of one CEL expression. A short one can have a type of exponential size;
/// no real one takes a thousandth of this.
pub const CEL_TYPING_STEPS: usize = 5_000_000;

/// Items that one evaluation of a CEL expression may handle. The server's own cost limit is not
/// enough: it charges 1 for some steps of any size, such as joining two lists.
pub const CEL_ITEMS: usize = 10_000_000;

/// Nodes in the schema that one Go type expands to. The largest real ones have about 20,000.
pub const SCHEMA_NODES: usize = 500_000;

/// Pairs of states explored to tell whether one pattern accepts all that another does.
pub const PATTERN_STATES: usize = 50_000;

/// Cases looked at in one proof that a change loses nothing.
pub const PROOF_STEPS: usize = 2_000;

/// Objects tried in one search for a witness.
pub const WITNESS_DRAFTS: usize = 200;

/// Bytes in a witness. `kubectl apply` copies the object into an annotation, which holds 256 KiB.
pub const WITNESS_BYTES: usize = 240 << 10;

/// Stack for each thread, enough for the deepest recursion that [`NESTING`] allows.
pub const STACK_BYTES: usize = 64 << 20;

/// Objects guessed for one CEL rule, once steering has found no witness.
pub const WITNESS_GUESSES: usize = 1_000;

/// Entries in one chart archive, with those of the archives in it.
pub const ARCHIVE_ENTRIES: usize = 50_000;

/// Archives within archives.
pub const ARCHIVE_LEVELS: usize = 8;
