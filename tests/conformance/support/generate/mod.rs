//! Seeded schemas and objects.
