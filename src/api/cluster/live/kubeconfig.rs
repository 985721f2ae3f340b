//! Chooses a cluster and credentials as kubectl does.

use std::path::{Path, PathBuf};

use kube::config::{Kubeconfig, KubeconfigError};
use serde_json::json;

use super::target::Target;
use crate::api::cluster::{ClusterError, Connection, Pod};
use crate::base::wording::list;

const IN_CLUSTER: &str = "in-cluster";

/// What to call the cluster, and how to reach it.
pub fn resolve(
    connection: &Connection,
    context: Option<&str>,
) -> Result<(String, Target), ClusterError> {
    let files: Vec<&PathBuf> = match &connection.kubeconfig {
        Some(named) => vec![named],
        None => connection.search.iter().filter(|path| path.exists()).collect(),
    };
    let mut merged = Kubeconfig::default();
    for path in &files {
        let next = read(path).and_then(|next| merged.merge(next));
        merged = next.map_err(|error| unusable(&path.display().to_string(), &error))?;
    }
    let may_be_pod =
        connection.kubeconfig.is_none() && context.is_none() && merged.current_context.is_none();
    if may_be_pod && let Some(pod) = &connection.pod {
        return choose(&of_pod(pod)?, None, "the pod's service account", connection);
    }
    if files.is_empty() {
        let places = list(connection.search.iter().map(|path| path.display()), 4);
        let looked_at = if places.is_empty() { places } else { format!(" at {places}") };
        return Err(ClusterError::NoKubeconfig { looked_at });
    }
    choose(&merged, context, &list(files.iter().map(|path| path.display()), 4), connection)
}

fn read(path: &Path) -> Result<Kubeconfig, KubeconfigError> {
    // An exec plugin beside a kubeconfig is found only from an absolute path.
    let mut kubeconfig =
        Kubeconfig::read_from(std::path::absolute(path).as_deref().unwrap_or(path))?;
    kubeconfig.current_context.take_if(|name| name.is_empty());
    // kube would refuse to merge a file in which these are empty with one in which they are not.
    (kubeconfig.kind, kubeconfig.api_version) = (None, None);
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
    kubeconfig: &Kubeconfig,
    context: Option<&str>,
    file: &str,
    connection: &Connection,
) -> Result<(String, Target), ClusterError> {
    let fault = |problem: String| ClusterError::Kubeconfig { file: file.to_owned(), problem };
    let name = context.or(kubeconfig.current_context.as_deref());
    let Some(chosen) = kubeconfig.contexts.iter().find(|each| Some(each.name.as_str()) == name)
    else {
        let lack = match name {
            Some(name) => format!("has no context `{name}`"),
            None => "sets no current context".to_owned(),
        };
        let remedy = match list(kubeconfig.contexts.iter().map(|each| &each.name), 8) {
            known if known.is_empty() => {
                "add one, or name another file with --kubeconfig".to_owned()
            }
            known => format!("--context can name {known}"),
        };
        return Err(fault(format!("{lack}; {remedy}")));
    };
    let uses = chosen.context.clone().unwrap_or_default();
    let cluster = kubeconfig.clusters.iter().find(|each| each.name == uses.cluster);
    let cluster = cluster.and_then(|each| each.cluster.clone()).unwrap_or_default();
    let user = kubeconfig.auth_infos.iter().find(|each| Some(&each.name) == uses.user.as_ref());
    let user = user.and_then(|each| each.auth_info.clone()).unwrap_or_default();
    match Target::new(cluster, user, connection) {
        Ok(target) => Ok((format!("context {} at {}", chosen.name, target.address()), target)),
        Err(error) => Err(fault(format!(
            "the context `{}` cannot be used: {error}; correct that, or choose another",
            chosen.name
        ))),
    }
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
