//! Drops the findings that another rule says better.
