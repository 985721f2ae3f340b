//! Tells the variants of one CRD apart.

use std::path::Path;

use super::Channel;
use crate::schema::Crd;

pub const FEATURE_SET: &str = "release.openshift.io/feature-set";
pub const CLUSTER_PROFILE: &str = "include.release.openshift.io/";
pub const FEATURE_GATE: &str = "feature-gate.release.openshift.io/";

impl Crd {
    /// Which variant of its CRD this is: a release channel, or an OpenShift feature set, feature
    /// gate and cluster profile. Copies that differ in this are not meant to be equal.
    pub fn variant(&self) -> Option<String> {
        if let Some(channel) = self.channel() {
            return Some(channel.name().to_owned());
        }
        let suffixes = |prefix: &'static str| {
            self.annotations.keys().filter_map(move |key| key.strip_prefix(prefix))
        };
        let gates =
            suffixes(FEATURE_GATE).map(|gate| if gate.is_empty() { "ungated" } else { gate });
        let mut parts: Vec<&str> = self
            .annotations
            .get(FEATURE_SET)
            .map(String::as_str)
            .into_iter()
            .chain(gates)
            .collect();
        // A CRD that is the same in every profile lists them all.
        if let [profile] = suffixes(CLUSTER_PROFILE).collect::<Vec<_>>()[..] {
            parts.push(profile);
        }
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// Whether it is one feature gate's share of a CRD, which the generator merges with the others.
    pub fn is_gate_share(&self) -> bool {
        self.annotations.keys().any(|key| key.starts_with(FEATURE_GATE))
    }

    /// The release channel that an annotation states, or else the name of the folder it is in.
    pub fn channel(&self) -> Option<Channel> {
        let names_channel = |key: &str| key.ends_with("/channel") || key.ends_with("/generator");
        let stated = self
            .annotations
            .iter()
            .filter(|(key, _)| names_channel(key))
            .map(|(_, value)| value.as_str());
        let folder = Path::new(self.places.span.file_name())
            .parent()
            .and_then(|folder| folder.file_name()?.to_str());
        stated.chain(folder).find_map(Channel::parse)
    }
}
