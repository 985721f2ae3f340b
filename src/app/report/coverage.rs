//! The closing lines that come from the ledger.
