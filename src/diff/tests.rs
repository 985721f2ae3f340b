//! Diffs of small projects in memory.
