//! The last line of an audit.
