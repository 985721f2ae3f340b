//! The real API server.
