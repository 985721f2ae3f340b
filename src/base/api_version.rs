//! The names of API versions, such as `v1beta2`.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Maturity {
    Alpha,
    Beta,
    Stable,
}

/// Whether a folder or package is named like a version. Projects also use names outside
/// Kubernetes' pattern, such as `v1alpha` and `v1api20210601`.
pub fn is_version_name(name: &str) -> bool {
    let Some(rest) = name.strip_prefix('v') else { return false };
    rest.starts_with(|first: char| first.is_ascii_digit())
        && rest.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl Maturity {
    /// Also for names outside Kubernetes' pattern, such as `v1alpha`.
    pub fn of(version: &str) -> Self {
        if version.contains("alpha") {
            Self::Alpha
        } else if version.contains("beta") {
            Self::Beta
        } else {
            Self::Stable
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_told_from_other_folders() {
        assert!(["v1", "v1beta2", "v1alpha", "v1api20210601"].into_iter().all(is_version_name));
        assert!(!["vendor", "v", "v1.2", "1"].into_iter().any(is_version_name));
        assert_eq!(
            ["v1alpha", "v2beta1", "v1"].map(Maturity::of),
            [Maturity::Alpha, Maturity::Beta, Maturity::Stable]
        );
    }
}
