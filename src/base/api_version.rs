//! The names of API versions, such as `v1beta2`.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Maturity {
    Alpha,
    Beta,
    Stable,
}

/// Ordered as the API server prefers versions: by maturity, then by number. This mirrors
/// apimachinery's `CompareKubeAwareVersionStrings`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ApiVersion {
    pub maturity: Maturity,
    pub major: u32,
    /// The number after `alpha` or `beta`, or 0.
    pub revision: u32,
}

impl ApiVersion {
    /// `None` for a name that does not follow Kubernetes' pattern.
    pub fn parse(name: &str) -> Option<Self> {
        let rest = name.strip_prefix('v')?;
        for (word, maturity) in [("alpha", Maturity::Alpha), ("beta", Maturity::Beta)] {
            if let Some((major, revision)) = rest.split_once(word) {
                return Some(Self { maturity, major: number(major)?, revision: number(revision)? });
            }
        }
        Some(Self { maturity: Maturity::Stable, major: number(rest)?, revision: 0 })
    }

    /// Whether a folder or package is named like a version. Projects also use names outside the
    /// pattern, such as `v1alpha` and `v1api20210601`.
    pub fn is_name(name: &str) -> bool {
        let Some(rest) = name.strip_prefix('v') else { return false };
        rest.starts_with(|first: char| first.is_ascii_digit())
            && rest.bytes().all(|byte| byte.is_ascii_alphanumeric())
    }
}

impl Maturity {
    /// Also for names outside the pattern, such as `v1alpha`.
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

fn number(digits: &str) -> Option<u32> {
    if digits.starts_with('+') {
        return None;
    }
    digits.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_are_ordered_as_the_server_prefers_them() {
        let names = ["v1alpha", "v2alpha1", "v1beta2", "v1beta10", "v1", "v2"];
        assert!(names.map(ApiVersion::parse).is_sorted_by(|a, b| a < b));
        assert!(names.into_iter().all(ApiVersion::is_name));
        assert!(!["vendor", "v", "v1.2", "1"].into_iter().any(ApiVersion::is_name));
    }
}
