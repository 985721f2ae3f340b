//! Random upgrades, each audited and then really made. The audit must say go exactly when nothing
//! fails and nothing is lost. `CRDCHECK_UPGRADES=FROM..TO` runs other seeds.

mod generate;
mod rehearse;

use std::ops::Range;

use self::generate::Upgrade;
use super::*;

const SEEDS: Range<u64> = 0..500;
/// Much of an upgrade is waiting for the server.
const AT_ONCE: usize = 4;

struct Tried {
    is_safe: bool,
    /// Set where the verdict was wrong.
    mistake: Option<String>,
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("CRDCHECK_UPGRADES") else { return SEEDS };
    let (from, to) = range.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

fn try_upgrade(server: &Server, proxy: &Proxy, seed: u64) -> Tried {
    let upgrade = Upgrade::from_seed(seed);
    let before = rehearse::populate(server, &upgrade);
    let mut audit = Audit::of(&upgrade.group).against(&upgrade.new).objects();
    audit.session.strict = true;
    let report = audit.through(proxy).unwrap();
    let harm = rehearse::apply_and_use(server, &upgrade, &before).err();
    server.request("DELETE", &path_of(&upgrade.old), None).expect_accepted();

    let is_safe = report.summary.verdict.as_ref().unwrap().safe;
    let mistake = (is_safe != harm.is_none()).then(|| {
        let said = report::render(&report, Format::Concise, Style::default());
        format!(
            "seed {seed}: {:?}\nwrites: {:?}\nharm: {harm:?}\n{said}",
            upgrade.changes, upgrade.objects
        )
    });
    Tried { is_safe, mistake }
}

#[test]
fn the_verdict_is_go_exactly_when_nothing_fails_or_is_lost() {
    let server = Server::start();
    let proxy = Proxy::start(&server, |_| Reply::Forward);
    let (seeds, next) = (seeds(), std::sync::atomic::AtomicU64::new(0));
    let work = || {
        let take = || seeds.start + next.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        let taken = std::iter::repeat_with(take).take_while(|seed| seeds.contains(seed));
        taken.map(|seed| try_upgrade(&server, &proxy, seed)).collect::<Vec<_>>()
    };
    let tried: Vec<Tried> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..AT_ONCE).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    let mistakes: Vec<&str> = tried.iter().filter_map(|each| each.mistake.as_deref()).collect();
    let safe = tried.iter().filter(|each| each.is_safe).count();
    println!("{} upgrades: {safe} safe, {} wrong", tried.len(), mistakes.len());
    assert!(mistakes.is_empty(), "{}", mistakes[..mistakes.len().min(8)].join("\n"));
    assert!(safe.min(tried.len() - safe) * 4 >= tried.len(), "{safe} of {} are safe", tried.len());
}
