//! The roles, webhooks, charts and bundles around an API.
