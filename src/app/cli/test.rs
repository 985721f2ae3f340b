//! The arguments of `crdcheck test`.

use std::path::PathBuf;

use super::output::Output;
use super::shared::ReportArgs;
use crate::Error;
use crate::app::commands::test::{self, Options, Tested};
use crate::app::report::{Command, cases};
use crate::base::KubernetesVersion;
use crate::base::source::write_atomically;
use crate::base::wording::count;
use crate::rules::test::suggest;

#[derive(clap::Args)]
pub struct Args {
    /// Files or directories of test suites, CRDs and Go types [default: search here]
    paths: Vec<PathBuf>,
    /// Run only the cases whose name or file contains TEXT
    #[arg(long, value_name = "TEXT")]
    run: Option<String>,
    /// Test the schema that the Go types give, in place of the committed CRD
    #[arg(long)]
    from_go: bool,
    /// Answer as this Kubernetes release does, and in its words, such as 1.33
    #[arg(long, value_name = "VERSION")]
    kubernetes_version: Option<KubernetesVersion>,
    #[command(flatten)]
    coverage: CoverageArgs,
    #[command(flatten)]
    report: ReportArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Coverage")]
struct CoverageArgs {
    /// List each validation that no test both meets and violates
    #[arg(long)]
    coverage: bool,
    /// Fail if the tests cover less than PERCENT of the validations
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    min_coverage: Option<f64>,
    /// Write the coverage to FILE in LCOV format
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
    /// Print new cases for the validations that are not covered, in place of the report
    #[arg(long, conflicts_with_all = ["coverage", "min_coverage", "output"])]
    suggest: bool,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number
        .filter(|number| (0.0..=100.0).contains(number))
        .ok_or("it must be a number from 0 to 100")
}

pub fn run(mut args: Args) -> Result<Output, Error> {
    let session = args.report.open(Command::Test, args.paths)?;
    let CoverageArgs { coverage: lists_uncovered, min_coverage, lcov, suggest: suggests } =
        args.coverage;
    let in_settings = Some(session.config.kubernetes_version)
        .filter(|&release| release != KubernetesVersion::NEWEST);
    let options = Options {
        filter: args.run,
        from_go: args.from_go,
        release: args.kubernetes_version.or(in_settings),
        measures_coverage: lists_uncovered || suggests || min_coverage.is_some() || lcov.is_some(),
        lists_uncovered,
        least_coverage: min_coverage,
        may_be_empty: suggests,
    };
    let Tested { report, coverage } = test::run(&session, &options);
    if let Some(path) = lcov {
        write_atomically(&path, coverage.lcov().as_bytes())
            .map_err(|cause| Error::writing(&path.to_string_lossy(), cause))?;
    }
    if suggests {
        let suggestions = suggest(&coverage);
        let uncovered =
            count(coverage.validations.len() - coverage.covered(), "uncovered validation");
        let mut log = vec![format!("Found {} for {uncovered}.", count(suggestions.len(), "case"))];
        if report.exit_status() == 1 {
            log.push("Some of the present tests fail; `crdcheck test` shows them.".to_owned());
        }
        let stdout = cases::suites(&suggestions);
        return Ok(Output { stdout, log, errors: report.errors(), status: report.exit_status() });
    }
    args.report.all |= lists_uncovered;
    Ok(args.report.show(report))
}
