//! The `+k8s:` tags of declarative validation.
