//! Files in a git revision.
