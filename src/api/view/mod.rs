//! The one view of a Go declaration.
