//! The arguments of `crdcheck audit`.

use std::path::PathBuf;
use std::time::Duration;

use globset::Glob;
use jiff::SignedDuration;

use super::output::Output;
use super::shared::ReportArgs;
use crate::Error;
use crate::api::cluster::{Connection, Scope};
use crate::app::commands::audit::{self, Origin};
use crate::app::report::Command;
use crate::base::KubernetesVersion;

#[derive(clap::Args)]
pub struct Args {
    /// CRDs, charts, Go types or custom resources that are to be applied; `-` is standard input [default: audit what is installed]
    paths: Vec<PathBuf>,
    /// Read the stored custom resources too, and check them against the installed and the new CRDs
    #[arg(long)]
    objects: bool,
    /// Print the offending values of objects, which may be secrets
    #[arg(long, requires = "objects")]
    show_values: bool,
    /// Write every object that a finding counts to FILE, as one line of JSON each
    #[arg(long, value_name = "FILE", requires = "objects")]
    list_objects: Option<PathBuf>,
    /// Only the CRDs of these API groups, such as '*.example.com'
    #[arg(long, value_name = "GLOB")]
    group: Vec<Glob>,
    /// Only the CRDs with these names, such as 'widgets.*'
    #[arg(long, value_name = "GLOB")]
    crd: Vec<Glob>,
    #[command(flatten)]
    cluster: ClusterArgs,
    #[command(flatten)]
    report: ReportArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
struct ClusterArgs {
    /// The kubeconfig [default: $KUBECONFIG, ~/.kube/config, or the pod's service account]
    #[arg(long, value_name = "FILE")]
    kubeconfig: Option<PathBuf>,
    /// A context of the kubeconfig; repeat it for a fleet [default: the current one]
    #[arg(long, value_name = "NAME")]
    context: Vec<String>,
    /// Act as this user, as kubectl does
    #[arg(long = "as", value_name = "USER")]
    as_user: Option<String>,
    /// Act as a member of this group; it can be repeated, and needs a user to act as
    #[arg(long, value_name = "GROUP")]
    as_group: Vec<String>,
    /// How long to wait for each request, such as 10s or 2m; 0 waits for ever
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = duration)]
    request_timeout: Duration,
    /// Audit the output of `kubectl get crd -o yaml`, with any objects and Services in it, in place of a cluster
    #[arg(long, value_name = "FILE", conflicts_with_all = ["kubeconfig", "context", "as_user", "as_group"])]
    from: Vec<PathBuf>,
    /// Check for this release of Kubernetes, such as 1.33 [default: the cluster's]
    #[arg(long, value_name = "VERSION")]
    kubernetes_version: Option<KubernetesVersion>,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let cluster = args.cluster;
    let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
    let dump_is_stdin = cluster.from.iter().any(is_stdin);
    if dump_is_stdin && args.paths.iter().any(is_stdin) {
        return Err(Error::new(audit::AuditError::StdinTwice));
    }
    let mut session = args.report.open(Command::Audit, args.paths)?;
    if dump_is_stdin {
        session.read_stdin()?;
    }
    let origin = if cluster.from.is_empty() {
        let timeout =
            if cluster.request_timeout.is_zero() { None } else { Some(cluster.request_timeout) };
        let connection = Connection {
            kubeconfig: cluster.kubeconfig,
            impersonated_user: cluster.as_user,
            impersonated_groups: cluster.as_group,
            timeout,
            progress: true,
            ..Connection::from_environment()
        };
        Origin::Live { connection: Box::new(connection), contexts: cluster.context }
    } else {
        Origin::Dump(cluster.from.iter().map(|path| session.path(path)).collect())
    };
    let options = audit::Options {
        scope: Scope::new(&args.group, &args.crd),
        objects: args.objects,
        show_values: args.show_values,
        list_objects: args.list_objects.map(|path| session.path(&path)),
        kubernetes_version: cluster.kubernetes_version,
    };
    Ok(args.report.show(audit::run(&session, &origin, &options)?))
}

/// As for kubectl, a bare number is seconds.
fn duration(text: &str) -> Result<Duration, &'static str> {
    const EXPECTED: &str = "write a duration such as 30s, 2m or 500ms";
    if let Ok(seconds) = text.parse() {
        return Ok(Duration::from_secs(seconds));
    }
    let signed: SignedDuration = text.parse().map_err(|_| EXPECTED)?;
    signed.try_into().map_err(|_| EXPECTED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_written_as_for_kubectl() {
        let millis = |text| duration(text).map(|duration| duration.as_millis()).ok();
        assert_eq!(
            ["0", "7", "250ms", "1m30s", "1.5s"].map(millis),
            [0, 7000, 250, 90_000, 1500].map(Some)
        );
        assert_eq!(["", "-1s", "soon"].map(millis), [None; 3]);
    }
}
