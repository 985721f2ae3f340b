//! The bodies of Go functions, parsed on demand.
