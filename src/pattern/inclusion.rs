//! Whether one pattern accepts all that another does.
