//! Swagger and OpenAPI documents.
