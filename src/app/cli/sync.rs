//! The arguments of `crdcheck sync`.

use std::path::PathBuf;

use super::output::Output;
use super::shared::InputArgs;
use crate::Error;
use crate::app::commands::sync::{self, Synced};
use crate::app::report::plain;
use crate::base::wording::thousands;

#[derive(clap::Args)]
pub struct Args {
    /// The Go types, the generator's output and the copies [default: search here]
    paths: Vec<PathBuf>,
    /// Print the edits as a patch and change nothing; the exit status is 1 if there are any
    #[arg(long)]
    diff: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let synced = sync::plan(&args.input.open_for_drift(args.paths)?)?;
    let mut output = if args.diff {
        Output::patch(synced.changes.diff())
    } else {
        synced.changes.save()?;
        Output::text(account(&synced))
    };
    for obstacle in &synced.obstacles {
        output.errors.push(format!(
            "{}:{}: still differs from the generator's output, since {}; edit it yourself",
            plain(obstacle.span.file_name()),
            obstacle.span.line(),
            obstacle.reason,
        ));
        output.status = output.status.max(1);
    }
    Ok(output.with_problems(&synced.problems))
}

fn account(synced: &Synced) -> String {
    let mut text = String::new();
    for (_, change) in synced.changes.iter() {
        let verb = if change.old.is_some() { "Updated" } else { "Added" };
        text += &format!("{verb} {}\n", plain(&change.name));
    }
    let copies = match synced.copies {
        0 => return text + "Found no copies of the generator's output.\n",
        1 => "1 copy".to_owned(),
        number => format!("{} copies", thousands(number as u64)),
    };
    let is_current = text.is_empty() && synced.obstacles.is_empty();
    let result = if is_current { ": nothing to change" } else { "" };
    text += &format!("Compared {copies} with the generator's output{result}.\n");
    for (place, crd) in &synced.not_added {
        let (place, crd) = (plain(place), plain(crd));
        text += &format!("{place} has no copy of {crd}; add one if it belongs there.\n");
    }
    text
}
