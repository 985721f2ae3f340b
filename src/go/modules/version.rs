//! Module paths and versions.

use super::Module;

impl Module {
    /// The version, if it and the path are well formed, and so safe in a file name or an argument.
    pub(super) fn exact_version(&self) -> Option<&str> {
        let version = self.version.as_deref()?;
        let is_exact = matches!(version.as_bytes(), [b'v', b'0'..=b'9', ..])
            && version.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-+".contains(&byte));
        if is_exact && is_import_path(&self.path) { Some(version) } else { None }
    }
}

pub fn is_import_path(path: &str) -> bool {
    let is_element = |element: &str| {
        !element.is_empty()
            && !element.ends_with('.')
            && element.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~+".contains(&byte))
    };
    !path.starts_with(['-', '.']) && path.split('/').all(is_element)
}

/// Sorts versions from oldest to newest.
pub fn precedence(version: &str) -> impl Ord + use<> {
    let version = version.trim_start_matches('v').split('+').next().unwrap_or_default();
    let (release, preview) = version.split_once('-').unwrap_or((version, ""));
    let parts = |text: &str| -> Vec<Result<u64, String>> {
        text.split('.').map(|part| part.parse().map_err(|_| part.to_owned())).collect()
    };
    (parts(release), preview.is_empty(), parts(preview))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_sort_semantically() {
        let versions = [
            "v0.0.0-20200101000000-ab",
            "v0.9.0",
            "v0.10.0-rc.2",
            "v0.10.0-rc.10",
            "v0.10.0",
            "v2.0.0+incompatible",
        ];
        assert!(versions.is_sorted_by_key(|version| precedence(version)));
    }

    #[test]
    fn only_well_formed_modules_have_an_exact_version() {
        let exact = |path: &str, version: &str| {
            Module { path: path.into(), version: Some(version.into()) }.exact_version().is_some()
        };
        assert!(exact("github.com/Azure/go-sdk/v2", "v2.0.0-rc.1+incompatible"));
        assert!(
            !exact("-x", "v1.0.0") && !exact("a.io/../b", "v1.0.0") && !exact("a.io/...", "v1.0.0")
        );
        assert!(!exact("a.io/b", "latest") && !exact("a.io/b", "v1/../x"));
    }
}
