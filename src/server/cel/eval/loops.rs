//! Runs macros. The charges are for the steps of the fold that the server expands each to.

use std::rc::Rc;

use super::collection::Entries;
use super::{Evaluator, Fault, Map, Outcome, Val, decide};
use crate::server::cel::library::{self, Cost};
use crate::server::cel::syntax::{Loop, LoopKind};

/// The key and the variable for one round.
type Round<'a> = (Val<'a>, Outcome<'a>);

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn each(&mut self, each: &'a Loop) -> Outcome<'a> {
        let range = self.expr(&each.range)?;
        self.meter.charge(1)?;
        match (&range, each.kind) {
            (Val::Optional(None), LoopKind::OptMap | LoopKind::OptFlatMap) => Ok(range),
            (Val::Optional(Some(value)), LoopKind::OptMap | LoopKind::OptFlatMap) => {
                let result = self.round(each, (Val::Null, Ok(Val::clone(value))), 3)?;
                if each.kind == LoopKind::OptMap {
                    Ok(Val::optional(result))
                } else {
                    result.ok_or_else(Fault::no_overload)
                }
            }
            (_, LoopKind::OptMap | LoopKind::OptFlatMap) => Err(Fault::no_overload()),
            (Val::List(list), _) => self
                .fold(each, list.iter().enumerate().map(|(index, item)| (Val::count(index), item))),
            (Val::Map(map), _) => {
                let round = |key: Val<'a>| {
                    let value = each.key.as_ref().and_then(|_| map.get(&key));
                    (key.clone(), value.unwrap_or(Ok(key)))
                };
                self.fold(each, map.keys(self.meter)?.into_iter().map(round))
            }
            _ => Err(Fault::error(format!("got '{}', expected iterable type", range.type_name()))),
        }
    }

    /// The body's value, unless the filter leaves it out.
    fn round(
        &mut self,
        each: &'a Loop,
        (key, variable): Round<'a>,
        cost: u64,
    ) -> Result<Option<Val<'a>>, Fault> {
        let outside = self.locals.len();
        self.locals.extend(each.key.as_ref().map(|name| (name.as_str(), Ok(key))));
        self.locals.push((&each.variable, variable));
        let is_kept = each.filter.as_ref().map_or(Ok(true), |filter| self.condition(filter));
        let outcome = match is_kept {
            Ok(true) => self.meter.charge(cost).and_then(|()| self.expr(&each.body)).map(Some),
            Ok(false) => Ok(None),
            Err(fault) => Err(fault),
        };
        self.locals.truncate(outside);
        outcome
    }

    fn fold(&mut self, each: &'a Loop, rounds: impl Iterator<Item = Round<'a>>) -> Outcome<'a> {
        let meter = self.meter;
        let cost = match each.kind {
            LoopKind::All | LoopKind::ToMap => 3,
            LoopKind::Exists => 4,
            LoopKind::ExistsOne => 0,
            LoopKind::ToEntries => 2,
            // Each round makes a list of one item, unless that list is a constant.
            _ if each.body.is_constant() => 2,
            _ => 12,
        };
        let results = rounds.filter_map(|round| {
            let body = self.round(each, round.clone(), cost).transpose()?;
            Some(body.map(|body| (round, body)))
        });
        let body = |result: Result<(Round<'a>, Val<'a>), Fault>| result.map(|(_, body)| body);
        match each.kind {
            LoopKind::All | LoopKind::Exists => {
                decide(each.kind == LoopKind::Exists, results.map(body))
            }
            LoopKind::ExistsOne => {
                let holds = |result| {
                    if let Val::Bool(holds) = body(result)? {
                        Ok(u64::from(holds))
                    } else {
                        Err(Fault::no_overload())
                    }
                };
                let count = results.map(holds).sum::<Result<u64, Fault>>()?;
                meter.charge(2 * count + 1).map(|()| Val::Bool(count == 1))
            }
            LoopKind::SortBy => {
                let keyed =
                    results.map(|result| result.and_then(|((_, item), key)| Ok((key, item?))));
                let keyed = keyed.collect::<Result<Vec<_>, _>>()?;
                let keys = Val::list(keyed.iter().map(|(key, _)| key.clone()));
                let is_text = matches!(keyed.first(), Some((Val::String(_) | Val::Bytes(_), _)));
                meter.charge(Cost::Sort { is_text }.upfront(&[keys], meter)?)?;
                library::sort_by_keys(keyed)
            }
            LoopKind::ToMap | LoopKind::ToEntries => {
                let mut entries = Entries::new();
                for result in results {
                    let added = match (result?, each.kind) {
                        (((key, _), value), LoopKind::ToMap) => vec![(key, value)],
                        ((_, Val::Map(map)), _) => map.entries(meter)?,
                        _ => return Err(Fault::no_overload()),
                    };
                    for (key, value) in added {
                        if !Map::insert(&mut entries, key, value, meter)? {
                            return Err(Fault::error("insert failed: key already exists"));
                        }
                    }
                }
                Ok(Val::Map(Map::Built(Rc::new(entries))))
            }
            _ => results.map(body).collect::<Result<Vec<_>, _>>().map(Val::list),
        }
    }
}
