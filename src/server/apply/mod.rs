//! Server-side apply and field managers.
