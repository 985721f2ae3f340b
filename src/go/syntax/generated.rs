//! Tells generated Go files from written ones.

use crate::base::source::SourceFile;

/// By Go's convention: a "Code generated … DO NOT EDIT." line above the package clause.
pub fn is_generated(file: &SourceFile) -> bool {
    let mut header = file.text.lines().take_while(|line| !line.starts_with("package "));
    header.any(|line| {
        line.starts_with("// Code generated ") && line.trim_end().ends_with("DO NOT EDIT.")
    })
}
