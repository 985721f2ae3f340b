//! Go source as declarations with spans, and where its imports are.
