//! Kubernetes' CEL library for URLs.

use std::rc::Rc;

use super::conversions::parsed;
use super::prelude::*;
use crate::server::cel::eval;
use crate::server::url::{Url, decoded};

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[&[
    function("isURL", &[STRING], BOOL, |args| Ok(Val::Bool(Url::parse_request(args.str(0)?).is_some()))),
    function("url", &[STRING], URL, |args| parsed(args, "URL", |text| Url::parse_request(text).and_then(|_| Url::parse(text)).map(|url| Val::Url(Rc::new(url))))).costs(Cost::Rewrite),
    method("getScheme", &[URL], STRING, |args| Ok(Val::text(&args.url(0)?.scheme))),
    method("getHost", &[URL], STRING, |args| Ok(Val::text(&args.url(0)?.host))),
    method("getHostname", &[URL], STRING, |args| Ok(Val::text(args.url(0)?.name_and_port().0))),
    method("getPort", &[URL], STRING, |args| Ok(Val::text(args.url(0)?.name_and_port().1))),
    method("getEscapedPath", &[URL], STRING, |args| Ok(Val::text(&args.url(0)?.path))),
    method("getQuery", &[URL], Of(Map, &[STRING, STRINGS]), query),
]];

/// Malformed pairs are dropped.
fn query<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let query = args.url(0)?.query.as_deref().unwrap_or_default().replace('+', " ");
    args.meter.work(query.len())?;
    let mut grouped = std::collections::BTreeMap::<String, Vec<Val<'a>>>::new();
    for pair in query.split('&').filter(|pair| !pair.is_empty() && !pair.contains(';')) {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        if let Some((key, value)) = decoded(key).zip(decoded(value)) {
            grouped.entry(key).or_default().push(Val::text(value));
        }
    }
    let entry = |(key, values): (String, _)| {
        (eval::Key::String(key.as_str().into()), (Val::text(key), Val::list(values)))
    };
    Ok(Val::Map(eval::Map::Built(Rc::new(grouped.into_iter().map(entry).collect()))))
}
