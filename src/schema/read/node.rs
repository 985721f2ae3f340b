//! Reads one schema.

use std::sync::Arc;

use super::Reader;
use crate::base::Gap;
use crate::base::document::{Content, Document, Member, Node};
use crate::base::source::{InputError, Span};
use crate::schema::{Additional, CelRule, Keyword, Schema, Type};

/// The schema that is the value of `member`.
pub fn read_schema(document: &Document, member: &Member) -> Result<Arc<Schema>, InputError> {
    Reader::new(document).child(member)
}

impl Reader<'_> {
    pub(super) fn child(&self, member: &Member) -> Result<Arc<Schema>, InputError> {
        self.schema(member, &member.value, self.document.span(&member.key_range))
    }

    /// `node` is the value of `holder`, or an item of it.
    fn schema(&self, holder: &Member, node: &Node, span: Span) -> Result<Arc<Schema>, InputError> {
        if !matches!(node.content, Content::Map(_) | Content::Null | Content::Templated) {
            return Err(self.mistyped(holder, "a schema"));
        }
        let mut schema = Schema::default();
        schema.origin.keywords.reserve_exact(node.members().len());
        let mut is_partial = node.partial || node.is_templated();
        for member in node.members().iter().filter(|member| !member.value.is_null()) {
            let Some(keyword) = Keyword::parse(&member.key) else {
                schema.other.insert(member.key.clone(), member.value.to_json());
                continue;
            };
            schema.origin.keywords.push((keyword, self.document.span_of(member)));
            match keyword {
                Keyword::Properties if member.value.is_templated() => is_partial = true,
                Keyword::Properties => {
                    is_partial |= member.value.partial;
                    let members = self.map(member)?;
                    let mut properties = Vec::with_capacity(members.len());
                    for property in members {
                        properties.push((property.key.clone(), self.child(property)?));
                    }
                    schema.properties.extend(properties);
                }
                Keyword::Items if !matches!(member.value.content, Content::List(_)) => {
                    schema.items = Some(self.child(member)?);
                }
                Keyword::AdditionalProperties => {
                    schema.additional_properties = Some(match member.value.content {
                        Content::Bool(allowed) => Additional::Allowed(allowed),
                        _ => Additional::Schema(self.child(member)?),
                    });
                }
                _ if self.document.templated && member.value.holds_template() => {
                    schema.unknown.insert(keyword)
                }
                _ => self.keyword(&mut schema, keyword, member)?,
            }
        }
        if is_partial {
            let what = format!("{}:{}", span.file_name(), span.line());
            schema.gap = Some(Arc::new(Gap {
                what,
                reason: "a template action writes part of this schema".into(),
            }));
        }
        schema.origin.span = span;
        Ok(Arc::new(schema))
    }

    fn keyword(
        &self,
        schema: &mut Schema,
        keyword: Keyword,
        member: &Member,
    ) -> Result<(), InputError> {
        match keyword {
            Keyword::Type => schema.ty = self.unless_empty(member)?.map(Type::parse),
            Keyword::Format => schema.format = self.unless_empty(member)?,
            Keyword::Title => schema.title = self.shared_text(member)?,
            Keyword::Description => schema.description = self.shared_text(member)?,
            Keyword::Default => schema.default = Some(member.value.to_json()),
            Keyword::Nullable => schema.nullable = self.flag(member)?,
            Keyword::Enum => {
                schema.enum_values = self.list(member)?.iter().map(Node::to_json).collect()
            }
            Keyword::Minimum => schema.minimum = Some(self.number(member)?),
            Keyword::Maximum => schema.maximum = Some(self.number(member)?),
            Keyword::ExclusiveMinimum => schema.exclusive_minimum = self.flag(member)?,
            Keyword::ExclusiveMaximum => schema.exclusive_maximum = self.flag(member)?,
            Keyword::MultipleOf => schema.multiple_of = Some(self.number(member)?),
            Keyword::MinLength => schema.min_length = Some(self.integer(member)?),
            Keyword::MaxLength => schema.max_length = Some(self.integer(member)?),
            Keyword::Pattern => schema.pattern = self.shared_text(member)?,
            Keyword::MinItems => schema.min_items = Some(self.integer(member)?),
            Keyword::MaxItems => schema.max_items = Some(self.integer(member)?),
            Keyword::UniqueItems => schema.unique_items = self.flag(member)?,
            Keyword::ListType => schema.list_type = Some(self.text(member)?),
            Keyword::ListMapKeys => schema.list_map_keys = self.texts(member)?,
            Keyword::Required => schema.required = self.texts(member)?,
            Keyword::MinProperties => schema.min_properties = Some(self.integer(member)?),
            Keyword::MaxProperties => schema.max_properties = Some(self.integer(member)?),
            Keyword::MapType => schema.map_type = Some(self.text(member)?),
            Keyword::PreserveUnknownFields => {
                schema.preserve_unknown_fields = Some(self.flag(member)?)
            }
            Keyword::EmbeddedResource => schema.embedded_resource = self.flag(member)?,
            Keyword::IntOrString => schema.int_or_string = self.flag(member)?,
            Keyword::Rules => {
                schema.rules = self
                    .list(member)?
                    .iter()
                    .map(|rule| self.rule(member, rule))
                    .collect::<Result<_, _>>()?;
            }
            Keyword::AllOf => schema.all_of = self.branches(member)?,
            Keyword::AnyOf => schema.any_of = self.branches(member)?,
            Keyword::OneOf => schema.one_of = self.branches(member)?,
            Keyword::Not => schema.not = Some(self.child(member)?),
            Keyword::Reference => schema.reference = Some(self.text(member)?),
            _ => {
                schema.other.insert(member.key.clone(), member.value.to_json());
            }
        }
        Ok(())
    }

    /// To the server, an empty string is an absent one.
    fn unless_empty<'m, T: From<&'m str>>(
        &self,
        member: &'m Member,
    ) -> Result<Option<T>, InputError> {
        let text: &str = self.text(member)?;
        Ok((!text.is_empty()).then(|| text.into()))
    }

    fn branches(&self, member: &Member) -> Result<Vec<Arc<Schema>>, InputError> {
        self.list(member)?
            .iter()
            .map(|branch| self.schema(member, branch, self.document.span(&branch.range)))
            .collect()
    }

    fn rule(&self, holder: &Member, node: &Node) -> Result<CelRule, InputError> {
        if !matches!(node.content, Content::Map(_)) {
            return Err(self.mistyped(holder, "a list of maps, each with a `rule`"));
        }
        let mut rule = CelRule { span: self.document.span(&node.range), ..CelRule::default() };
        for member in node.members().iter().filter(|member| !member.value.is_null()) {
            match member.key.as_str() {
                "rule" => {
                    rule.rule = self.shared_text(member)?.unwrap_or_default();
                    rule.span = self.document.span_of(member);
                }
                "message" => rule.message = self.shared_text(member)?,
                "messageExpression" => rule.message_expression = self.shared_text(member)?,
                "reason" => rule.reason = Some(self.text(member)?),
                "fieldPath" => rule.field_path = self.unless_empty(member)?,
                "optionalOldSelf" => rule.optional_old_self = Some(self.flag(member)?),
                _ => {}
            }
        }
        Ok(rule)
    }
}
