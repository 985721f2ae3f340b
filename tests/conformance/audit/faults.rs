//! Faults after the connection is made.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::installed::{services, valid_bundle};
use super::*;

const PAGED: &str = "paged.audit.test";
const WIDGETS: usize = 130;

/// Audits one gadget and more widgets than fit in a page, each of which the files refuse.
fn paged() -> Audit {
    static INSTALLED: OnceLock<()> = OnceLock::new();
    INSTALLED.get_or_init(|| {
        // In storage `a-b/` comes before `a/`, though `a` comes before `a-b`.
        let namespaces = ["a", "a-b", "a0"].iter().cycle();
        let names: Vec<_> = namespaces
            .zip(0..WIDGETS)
            .map(|(namespace, number)| format!("{namespace}/w{number}"))
            .collect();
        let objects = names.iter().map(|name| (name.as_str(), json!({"size": 5})));
        install(&crd("widgets", PAGED, &[("v1", "size: {type: integer}")]), objects);
        install(&crd("gadgets", PAGED, &[("v1", "")]), [("a/one", json!({}))]);
    });
    let tighter = crd("widgets", PAGED, &[("v1", "size: {type: integer, maximum: 1}")]);
    Audit::of(PAGED).against(&tighter).against(&crd("gadgets", PAGED, &[("v1", "")])).objects()
}

#[track_caller]
fn assert_whole(report: &Report) {
    let refused = hit(finding(report, "audit/object-refused")).0;
    assert_eq!(
        (report.summary.objects, refused, unchecked(report)),
        (WIDGETS + 1, WIDGETS, vec![])
    );
}

/// Answers the first `times` requests for a later page of widgets with `reply`.
fn on_later_pages(times: usize, reply: impl Fn(&str) -> Reply + Send + Sync + 'static) -> Proxy {
    let seen = AtomicUsize::new(0);
    proxy(move |request| match request.continue_token().filter(|_| request.lists("widgets")) {
        Some(token) if seen.fetch_add(1, Ordering::SeqCst) < times => reply(&token),
        _ => Reply::Forward,
    })
}

fn lists_of_widgets(proxy: &Proxy) -> Vec<Request> {
    proxy.requests().into_iter().filter(|request| request.lists("widgets")).collect()
}

fn throttle(header: &'static str) -> Reply {
    Reply::With {
        code: 429,
        header,
        body: json!({"kind": "Status", "message": "too many requests"}),
    }
}

#[test]
fn a_forbidden_resource_is_unchecked_and_the_rest_goes_on() {
    let proxy =
        proxy(
            |request| {
                if request.lists("widgets") { Reply::status(403, "no") } else { Reply::Forward }
            },
        );
    let report = paged().through(&proxy).unwrap();
    assert_eq!(
        unchecked(&report),
        [
            "the objects of widgets.paged.audit.test: forbidden: this needs the permission to list widgets.paged.audit.test; the server answered 403: no"
        ]
    );
    assert_eq!(report.summary.objects, 1);
    assert!(
        finding(&report, "change/maximum").objects.is_none(),
        "unread objects are not taken for none"
    );
}

#[test]
fn a_forbidden_service_is_unchecked_and_forbidden_crds_end_the_run() {
    let group = "forbidden.audit.test";
    install(
        &with(
            crd("widgets", group, &[("v1", "")]),
            "/spec/conversion",
            webhook("hook", Some(&valid_bundle())),
        ),
        [],
    );
    let forbid = |part: &'static str| {
        let proxy = proxy(move |request| {
            if request.path.contains(part) { Reply::status(403, "no") } else { services(request) }
        });
        Audit::of(group).through(&proxy)
    };
    assert_eq!(
        unchecked(&forbid("/services/").unwrap()),
        [
            "the Service system/hook: forbidden: this needs the permission to get services in the namespace system; the server answered 403: no"
        ]
    );
    assert_eq!(forbid("/version").unwrap().summary.crds, 1);
    let error = forbid("/customresourcedefinitions").unwrap_err().to_string();
    assert!(
        error.contains("the permission to list customresourcedefinitions.apiextensions.k8s.io"),
        "{error}"
    );
}

#[test]
fn retry_after_is_honoured() {
    let proxy = on_later_pages(1, |_| throttle("Retry-After: 1"));
    assert_whole(&paged().through(&proxy).unwrap());
    let [_, refused, retried] = &lists_of_widgets(&proxy)[..] else {
        panic!("{:?}", proxy.requests())
    };
    assert!(retried.path == refused.path && retried.at - refused.at >= Duration::from_secs(1));

    assert_whole(&paged().through(&on_later_pages(2, |_| throttle(""))).unwrap());
    assert_whole(&paged().through(&on_later_pages(1, |_| Reply::Drop)).unwrap());
}

#[test]
fn endless_throttling_ends_with_a_partial_count() {
    for header in ["Retry-After: 0", "Retry-After: 86400"] {
        let report =
            paged().through(&on_later_pages(usize::MAX, move |_| throttle(header))).unwrap();
        finding(&report, "would refuse at least 100 Widget objects");
        assert!(unchecked(&report)[0].contains("kept asking to wait: too many requests"));
    }
}

#[test]
fn an_expired_list_neither_loses_nor_doubles_objects() {
    use base64::Engine;
    use base64::engine::general_purpose::URL_SAFE_NO_PAD;

    // After a compaction the server offers the same position at resource version -1, the latest.
    let offering = on_later_pages(1, |token| {
        let position: Value =
            serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token).unwrap()).unwrap();
        let offer = URL_SAFE_NO_PAD.encode(with(position, "/rv", json!(-1)).to_string());
        Reply::With {
            code: 410,
            header: "",
            body: json!({"kind": "Status", "metadata": {"continue": offer}}),
        }
    });
    let starts = |proxy| {
        lists_of_widgets(proxy).iter().filter(|request| request.continue_token().is_none()).count()
    };
    assert_whole(&paged().through(&offering).unwrap());
    assert_eq!(starts(&offering), 1);

    let bare = on_later_pages(1, |_| Reply::status(410, "too old"));
    assert_whole(&paged().through(&bare).unwrap());
    assert_eq!(starts(&bare), 2);
}

#[test]
fn a_list_that_always_expires_is_unchecked() {
    let always = proxy(|request| {
        if request.lists("widgets") { Reply::status(410, "too old") } else { Reply::Forward }
    });
    assert!(unchecked(&paged().through(&always).unwrap())[0].contains("the list expired"));
}

#[test]
fn a_crd_deleted_during_the_run_is_unchecked() {
    let group = "deleted.audit.test";
    let widgets = crd("widgets", group, &[("v1", "")]);
    install(&widgets, []);
    install(&crd("gadgets", group, &[("v1", "")]), [("a/one", json!({}))]);
    let proxy = proxy(move |request| {
        if request.lists("widgets") {
            server().request("DELETE", &path_of(&widgets), None);
            eventually("the CRD is gone", || {
                server().resource(&widgets, "v1").list().status == 404
            });
        }
        Reply::Forward
    });
    let report = Audit::of(group).objects().through(&proxy).unwrap();
    assert!(
        unchecked(&report)[0]
            .contains("widgets.deleted.audit.test: the server has no such resource")
    );
    assert_eq!((report.summary.objects, report.exit_status()), (1, 0));
}

#[test]
fn a_dead_webhook_is_a_finding_and_the_rest_goes_on() {
    let group = "dead.audit.test";
    let old = crd("widgets", group, &[("v1", "")]);
    install(&old, [("a/one", json!({}))]);
    install(&crd("gadgets", group, &[("v1", "")]), [("a/one", json!({}))]);
    let hooked = with(
        crd("widgets", group, &[("v2", ""), ("v1", "")]),
        "/spec/conversion",
        webhook("hook", Some(&valid_bundle())),
    );
    server()
        .request("PATCH", &path_of(&old), Some(&json!({"spec": hooked["spec"]})))
        .expect_accepted();
    eventually("lists fail", || server().resource(&hooked, "v2").list().status == 500);

    let report = Audit::of(group).objects().through(&proxy(services)).unwrap();
    assert!(finding(&report, "audit/conversion-failing").notes[0].contains("conversion webhook"));
    assert_eq!((report.summary.objects, unchecked(&report).len()), (1, 1));
}

#[test]
fn one_list_that_hangs_is_unchecked_and_a_server_that_does_ends_the_run() {
    let report = paged().timeout(5).through(&on_later_pages(1, |_| Reply::Hang)).unwrap();
    assert!(unchecked(&report)[0].contains("no answer within 5s"));

    let lists = AtomicUsize::new(0);
    let dying = proxy(move |request| {
        let before = lists.fetch_add(usize::from(request.lists("widgets")), Ordering::SeqCst);
        if before > 0 { Reply::Drop } else { Reply::Forward }
    });
    let error = paged().through(&dying).unwrap_err().to_string();
    assert!(
        error.contains("the server stopped answering") || error.contains("the connection broke"),
        "{error}"
    );
}

#[test]
fn credentials_that_expire_during_the_run_end_it() {
    let error = paged().through(&on_later_pages(1, |_| Reply::status(401, TOKEN))).unwrap_err();
    assert!(error.to_string().contains("may have expired"));
}
