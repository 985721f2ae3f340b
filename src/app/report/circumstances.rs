//! The closing lines that count errors by circumstance.
