//! What became of every file that discovery met.
