//! How to reach a cluster.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

const SERVICE_ACCOUNT: &str = "/var/run/secrets/kubernetes.io/serviceaccount";

/// All that decides which cluster is reached. The default names none, so only
/// [`Connection::from_environment`] can lead to the user's own.
#[derive(Clone, Debug, Default)]
pub struct Connection {
    /// `--kubeconfig`. It must exist, and nothing else is then looked at.
    pub kubeconfig: Option<PathBuf>,
    /// Kubeconfigs to merge, the first winning. Those that do not exist are passed over.
    pub search: Vec<PathBuf>,
    /// Used where there is no kubeconfig.
    pub pod: Option<Pod>,
    /// `--as`, which overrides the kubeconfig.
    pub impersonated_user: Option<String>,
    /// `--as-group`, likewise.
    pub impersonated_groups: Vec<String>,
    /// Used where the kubeconfig names no proxy.
    pub proxies: ProxyVariables,
    /// For each request; `None` waits for ever.
    pub timeout: Option<Duration>,
    /// Draw a progress bar on standard error, if that is a terminal.
    pub progress: bool,
}

/// `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`.
#[derive(Clone, Debug, Default)]
pub struct ProxyVariables {
    pub http: Option<String>,
    pub https: Option<String>,
    pub exceptions: Option<String>,
}

/// What Kubernetes tells a pod about its cluster.
#[derive(Clone, Debug)]
pub struct Pod {
    pub host: String,
    pub port: String,
    /// The folder that holds `token` and `ca.crt`.
    pub service_account: PathBuf,
}

impl Connection {
    /// Looks where kubectl does.
    pub fn from_environment() -> Self {
        Self::from_variables(|name| std::env::var_os(name), std::env::home_dir())
    }

    fn from_variables(variable: impl Fn(&str) -> Option<OsString>, home: Option<PathBuf>) -> Self {
        let variable = |name: &str| variable(name).filter(|value| !value.is_empty());
        let search = match variable("KUBECONFIG") {
            Some(list) => {
                std::env::split_paths(&list).filter(|path| !path.as_os_str().is_empty()).collect()
            }
            None => home.map(|home| home.join(".kube").join("config")).into_iter().collect(),
        };
        let text = |name: &str| variable(name)?.into_string().ok();
        let pod = match (text("KUBERNETES_SERVICE_HOST"), text("KUBERNETES_SERVICE_PORT")) {
            (Some(host), Some(port)) => {
                Some(Pod { host, port, service_account: SERVICE_ACCOUNT.into() })
            }
            _ => None,
        };
        let in_either_case = |name: &str| text(name).or_else(|| text(&name.to_lowercase()));
        let proxies = ProxyVariables {
            http: in_either_case("HTTP_PROXY"),
            https: in_either_case("HTTPS_PROXY"),
            exceptions: in_either_case("NO_PROXY"),
        };
        Self { search, pod, proxies, timeout: Some(DEFAULT_TIMEOUT), ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(variables: &[(&str, &str)]) -> Connection {
        let variable = |name: &str| {
            variables.iter().find(|(each, _)| *each == name).map(|(_, value)| value.into())
        };
        Connection::from_variables(variable, Some("home".into()))
    }

    #[test]
    fn the_variable_replaces_the_file_at_home() {
        let list = std::env::join_paths(["a", "", "b"]).unwrap();
        assert_eq!(
            with(&[("KUBECONFIG", list.to_str().unwrap())]).search,
            ["a", "b"].map(PathBuf::from)
        );
        assert_eq!(with(&[("KUBECONFIG", "")]).search, [PathBuf::from("home/.kube/config")]);
    }

    #[test]
    fn a_pod_has_both_a_host_and_a_port() {
        let (host, port) =
            (("KUBERNETES_SERVICE_HOST", "127.0.0.1"), ("KUBERNETES_SERVICE_PORT", "6443"));
        assert!(with(&[host]).pod.is_none());
        assert_eq!(with(&[host, port]).pod.unwrap().port, "6443");
    }
}
