//! Prunes, defaults and validates custom resources as the API server does.
