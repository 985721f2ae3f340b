//! Two spellings of one meaning get one verdict.
