//! Type-checks, costs and evaluates CEL rules.

#[derive(Clone, Copy, Debug, Default, serde::Deserialize, schemars::JsonSchema)]
pub struct KubernetesVersion;

impl std::str::FromStr for KubernetesVersion {
    type Err = String;

    fn from_str(_: &str) -> Result<Self, String> {
        Ok(Self)
    }
}
