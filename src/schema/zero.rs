//! Whether a Go field's zero value is valid.
