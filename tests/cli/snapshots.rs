//! Snapshots as sides of a diff.
