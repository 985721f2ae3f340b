//! One list, a page at a time, with the next page in flight.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::client::{Client, Get, Pending, escape};
use super::explain;
use crate::api::cluster::Fault;

/// What a page should weigh, so that memory depends neither on the number nor on the size of the items.
const PAGE_BYTES: usize = 1 << 20;
/// As kubectl asks for.
const MOST_ITEMS: usize = 500;
/// Times that a list may expire without having got any further.
const EXPIRIES: usize = 3;

pub struct Pages<'c> {
    client: &'c Client,
    list: Get,
    limit: usize,
    pending: Option<Pending>,
    /// The token that the pending request carries.
    token: String,
    remaining: usize,
    /// The name of the last item given. A server lists in order of `namespace/name`, so this one
    /// name stands for all that were given.
    last: String,
    is_ordered: bool,
    /// The list began anew, and has not passed `last` yet.
    is_catching_up: bool,
    expiries: usize,
}

#[derive(Deserialize)]
struct Page<'b> {
    #[serde(default)]
    kind: String,
    #[serde(borrow)]
    items: Option<Vec<&'b RawValue>>,
    metadata: Option<ListMetadata>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ListMetadata {
    #[serde(default, rename = "continue")]
    token: String,
    #[serde(default)]
    remaining_item_count: usize,
}

/// Takes one item, and gives its `namespace/name`.
pub type Take<'t> = dyn FnMut(&RawValue) -> Result<String, Fault> + 't;

impl<'c> Pages<'c> {
    pub fn new(client: &'c Client, list: Get, limit: usize) -> Self {
        let mut pages = Self {
            client,
            list,
            limit,
            pending: None,
            token: String::new(),
            remaining: 0,
            last: String::new(),
            is_ordered: true,
            is_catching_up: false,
            expiries: 0,
        };
        pages.ask(String::new());
        pages
    }

    /// The server's estimate of the items in later pages.
    pub fn remaining(&self) -> usize {
        self.remaining
    }

    /// Gives the items of the next page to `take`. `None` after the last page, and after a fault.
    pub fn next(&mut self, take: &mut Take<'_>) -> Option<Result<(), Fault>> {
        let outcome = match self.client.finish(self.pending.take()?) {
            Ok(body) => self.read(&body, take),
            Err(Fault::Expired { resume }) => self.recover(resume),
            Err(fault) => Err(fault),
        };
        if outcome.is_err() {
            self.pending = None;
        }
        Some(outcome)
    }

    fn ask(&mut self, token: String) {
        let mut request = self.list.clone();
        request.path += &format!("?limit={}", self.limit);
        if !token.is_empty() {
            request.path += &format!("&continue={}", escape(&token));
        }
        (self.pending, self.token) = (Some(self.client.begin(request)), token);
    }

    fn read(&mut self, body: &[u8], take: &mut Take<'_>) -> Result<(), Fault> {
        let Page { kind, items, metadata } =
            serde_json::from_slice(body).map_err(explain::malformed)?;
        // Some gateways send a refusal with the code 200. It has metadata and no items too.
        if kind == "Status" {
            return Err(explain::status_in_body(body, &self.list.permission));
        }
        let is_list = items.is_some() || kind.ends_with("List");
        let (true, Some(metadata)) = (is_list, metadata) else {
            return Err(Fault::Malformed("it is not a list".to_owned()));
        };
        let mut items = items.as_deref().unwrap_or_default();
        self.remaining = metadata.remaining_item_count;
        if !metadata.token.is_empty() {
            if metadata.token == self.token {
                return Err(Fault::Malformed("its list does not advance".to_owned()));
            }
            self.limit =
                (items.len().max(1).saturating_mul(PAGE_BYTES) / body.len()).clamp(1, MOST_ITEMS);
            self.ask(metadata.token);
        }
        if self.is_catching_up {
            items = &items[items.partition_point(|item| name_of(item) <= self.last)..];
        }
        if !items.is_empty() {
            (self.is_catching_up, self.expiries) = (false, 0);
        }
        for item in items {
            let name = take(item)?;
            self.is_ordered &= name > self.last;
            self.last = name;
        }
        Ok(())
    }

    /// The server mostly offers a token that goes on from the same item in its present state.
    /// Without one the list begins anew, and what was already given is passed over.
    fn recover(&mut self, resume: Option<String>) -> Result<(), Fault> {
        self.expiries += 1;
        if self.expiries > EXPIRIES || (resume.is_none() && !self.is_ordered) {
            return Err(Fault::Expired { resume: None });
        }
        self.is_catching_up |= resume.is_none();
        self.ask(resume.unwrap_or_default());
        Ok(())
    }
}

fn name_of(item: &RawValue) -> String {
    #[derive(Default, Deserialize)]
    struct Item {
        metadata: Metadata,
    }
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Metadata {
        namespace: String,
        name: String,
    }
    let Item { metadata } = serde_json::from_str(item.get()).unwrap_or_default();
    if metadata.namespace.is_empty() {
        metadata.name
    } else {
        format!("{}/{}", metadata.namespace, metadata.name)
    }
}
