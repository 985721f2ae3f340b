//! Builds objects that show a break.
