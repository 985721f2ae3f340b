//! Chooses a cluster and credentials as kubectl does.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use kube::Config;
use kube::config::{Kubeconfig, KubeconfigError};
use serde_json::json;

use crate::api::cluster::{ClusterError, Connection, Pod};
use crate::base::wording::list;

const IN_CLUSTER: &str = "in-cluster";

/// What to call the cluster, and how to reach it.
pub fn resolve(
    connection: &Connection,
    context: Option<&str>,
) -> Result<(String, Config), ClusterError> {
    let files: Vec<&PathBuf> = match &connection.kubeconfig {
        Some(named) => vec![named],
        None => connection.search.iter().filter(|path| path.exists()).collect(),
    };
    let merged = files.iter().try_fold(Kubeconfig::default(), |merged, path| {
        read(path)
            .and_then(|next| merged.merge(next))
            .map_err(|error| unusable(&path.display().to_string(), &error))
    })?;
    let may_be_pod =
        connection.kubeconfig.is_none() && context.is_none() && merged.contexts.is_empty();
    match connection.pod.as_ref().filter(|_| may_be_pod) {
        Some(pod) => choose(of_pod(pod)?, None, "the pod's service account"),
        None if files.is_empty() => {
            let places = list(connection.search.iter().map(|path| path.display()), 4);
            let looked_at = if places.is_empty() { places } else { format!(" at {places}") };
            Err(ClusterError::NoKubeconfig { looked_at })
        }
        None => choose(merged, context, &list(files.iter().map(|path| path.display()), 4)),
    }
}

fn read(path: &Path) -> Result<Kubeconfig, KubeconfigError> {
    // An exec plugin beside a kubeconfig is found only from an absolute path.
    let mut kubeconfig =
        Kubeconfig::read_from(std::path::absolute(path).as_deref().unwrap_or(path))?;
    kubeconfig.current_context.take_if(|name| name.is_empty());
    Ok(kubeconfig)
}

fn of_pod(pod: &Pod) -> Result<Kubeconfig, ClusterError> {
    let host = if pod.host.contains(':') { format!("[{}]", pod.host) } else { pod.host.clone() };
    let file = |name: &str| pod.service_account.join(name).display().to_string();
    let cluster = json!({"server": format!("https://{host}:{}", pod.port), "certificate-authority": file("ca.crt")});
    let kubeconfig = json!({
        "current-context": IN_CLUSTER,
        "contexts": [{"name": IN_CLUSTER, "context": {"cluster": IN_CLUSTER, "user": IN_CLUSTER}}],
        "clusters": [{"name": IN_CLUSTER, "cluster": cluster}],
        "users": [{"name": IN_CLUSTER, "user": {"tokenFile": file("token")}}],
    });
    Kubeconfig::from_yaml(&kubeconfig.to_string()).map_err(|error| unusable(IN_CLUSTER, &error))
}

fn choose(
    mut kubeconfig: Kubeconfig,
    context: Option<&str>,
    file: &str,
) -> Result<(String, Config), ClusterError> {
    let name = context.map(str::to_owned).or(kubeconfig.current_context.take());
    let Some(chosen) =
        kubeconfig.contexts.iter().find(|each| Some(&each.name) == name.as_ref()).cloned()
    else {
        let lack = name.map_or_else(
            || "sets no current context".to_owned(),
            |name| format!("has no context `{name}`"),
        );
        let remedy = match list(kubeconfig.contexts.iter().map(|each| &each.name), 8) {
            known if known.is_empty() => {
                "add one, or name another file with --kubeconfig".to_owned()
            }
            known => format!("--context can name {known}"),
        };
        return Err(ClusterError::Kubeconfig {
            file: file.to_owned(),
            problem: format!("{lack}; {remedy}"),
        });
    };
    let cluster = kubeconfig
        .clusters
        .iter()
        .find(|each| chosen.context.iter().any(|used| used.cluster == each.name));
    let names_proxy = cluster.and_then(|each| each.cluster.as_ref()?.proxy_url.as_ref()).is_some();
    kubeconfig.current_context = Some(chosen.name.clone());
    let mut config = Config::try_from(kubeconfig).map_err(|error| unusable(file, &error))?;

    let host = config.cluster_url.host().unwrap_or_default();
    let port = config.cluster_url.port().map(|port| format!(":{port}")).unwrap_or_default();
    let name = format!("context {} at {host}{port}", chosen.name);
    if !names_proxy && is_loopback(host) {
        config.proxy_url = None;
    }
    Ok((name, config))
}

/// Go, and so kubectl, applies no proxy variable to these.
fn is_loopback(host: &str) -> bool {
    host == "localhost"
        || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

fn unusable(file: &str, error: &KubeconfigError) -> ClusterError {
    let problem = match error {
        KubeconfigError::ReadConfig(cause, _) => format!("cannot be read: {cause}; check the path"),
        // The parser's own text quotes the lines around the fault, which may hold a token.
        KubeconfigError::Parse(cause) => {
            let line = cause
                .location()
                .map(|place| format!(" at line {}", place.line()))
                .unwrap_or_default();
            format!("is not a valid kubeconfig{line}; `kubectl config view` says more")
        }
        other => format!("{other}; correct that, or choose another context"),
    };
    ClusterError::Kubeconfig { file: file.to_owned(), problem }
}
