//! The elements of a JMT file, with errors that name the node they are in.

use core::ops::Range;

use roxmltree::{Document, Node};

use crate::queueing::file::build::size::{MAX_NODES, too_many_nodes};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Fault, Origin};

/// JMT nests about a dozen deep. The parser recurses, so this must be checked before it runs.
const MAX_DEPTH: usize = 100;

const REPAIR: &str = "open the model in JSIM and save it again";

pub fn parse(text: &str) -> Checked<Document<'_>> {
    refuse_excess(text)?;
    // The parser takes no blank line before the declaration.
    Document::parse(text.trim_start()).map_err(|error| {
        let at = error.pos();
        let lines = text.trim_start().split_inclusive('\n');
        let mut offset = text.len() - text.trim_start().len();
        offset += lines.take(at.row as usize - 1).map(str::len).sum::<usize>();
        let columns = text[offset..].chars().take(at.col as usize - 1);
        offset += columns.map(char::len_utf8).sum::<usize>();
        use roxmltree::Error::{DtdDetected, UnclosedRootNode, UnexpectedEndOfStream};
        let (offset, help) = match error {
            UnclosedRootNode | UnexpectedEndOfStream => {
                (text.len(), "the file is cut short: copy or save it again")
            }
            DtdDetected => {
                let offset = text.find("<!DOCTYPE").unwrap_or(0);
                (offset, "JMT writes no DOCTYPE: remove it")
            }
            _ => (offset, "correct it, or save the model again from JSIM"),
        };
        let reason = error.to_string().replace(&format!(" at {at}"), "");
        Origin::from(offset..offset).fault(format!("this is not valid XML: {reason}"), help)
    })
}

/// Refuses too deep a nesting or too many nodes, before the parser spends stack or memory on them.
fn refuse_excess(text: &str) -> Checked<()> {
    const UNNESTED: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let mut depth = 0_usize;
    let mut nodes = 0;
    let mut at = 0;
    while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
        let rest = &text[start..];
        let length = match UNNESTED.iter().find(|marks| rest.starts_with(marks.0)) {
            Some((open, close)) => rest[open.len()..].find(close).map(|at| open.len() + at),
            None => tag_length(rest).inspect(|&length| match &rest[..length] {
                tag if tag.starts_with("</") => depth = depth.saturating_sub(1),
                tag if tag.ends_with("/>") => {}
                _ => depth += 1,
            }),
        };
        if depth > MAX_DEPTH {
            let message = format!("elements are nested over the limit of {MAX_DEPTH} deep");
            return Err(Origin::from(start..start).fault(message, "check that this is a JMT file"));
        }
        let after_name = rest.strip_prefix("<node");
        nodes += usize::from(after_name.is_some_and(|it| it.starts_with(char::is_whitespace)));
        if nodes > MAX_NODES {
            return Err(too_many_nodes(Origin::from(start..start)));
        }
        at = length.map_or(text.len(), |length| start + length);
    }
    Ok(())
}

/// The length of the tag that `text` begins with.
fn tag_length(text: &str) -> Option<usize> {
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    });
    end.map(|end| end + 1)
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    /// The length of the blank start of the file, which the parser did not see.
    offset: usize,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, text: &str) -> Self {
        Self {
            node: document.root_element(),
            offset: text.len() - document.input_text().len(),
        }
    }

    pub fn origin(self) -> Origin {
        let Range { start, end } = self.node.range();
        Origin::from(start + self.offset..end + self.offset)
    }

    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn is(self, tag: &str) -> bool {
        self.tag().eq_ignore_ascii_case(tag)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let elements = self.node.children().filter(Node::is_element);
        elements.map(move |node| Self { node, ..self })
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        let elements = self.node.descendants().filter(Node::is_element);
        elements.map(move |node| Self { node, ..self })
    }

    pub fn all(self, tag: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(tag))
    }

    /// Refuses any child but those with these tags.
    pub fn only(self, tags: &[&str]) -> Checked<()> {
        match self
            .children()
            .find(|child| !tags.iter().any(|tag| child.is(tag)))
        {
            Some(child) => Err(child.unsupported(&format!("the element <{}>", child.tag()))),
            None => Ok(()),
        }
    }

    pub fn text(self) -> &'a str {
        let texts = self.node.children().filter(Node::is_text);
        let mut texts = texts.filter_map(|node| node.text().map(str::trim));
        texts.find(|text| !text.is_empty()).unwrap_or_default()
    }

    /// An attribute that is there and is not blank.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let mut attributes = self.node.attributes();
        let found = attributes.find(|attribute| attribute.name().eq_ignore_ascii_case(name))?;
        Some(found.value().trim()).filter(|value| !value.is_empty())
    }

    pub fn required(self, name: &str) -> Checked<&'a str> {
        self.attribute(name)
            .ok_or_else(|| self.malformed(&format!("has no `{name}`")))
    }

    pub fn flag(self, name: &str) -> bool {
        self.attribute(name)
            .is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub fn number_attribute(self, name: &str) -> Checked<Option<f64>> {
        self.attribute(name)
            .map(|text| self.parse_number(text))
            .transpose()
    }

    pub fn whole_attribute(self, name: &str) -> Checked<Option<i64>> {
        self.attribute(name)
            .map(|text| self.parse_whole(text))
            .transpose()
    }

    fn parse_number(self, text: &str) -> Checked<f64> {
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| {
            let message = format!("`{text}`{} is not a finite number", self.whereabouts());
            self.origin()
                .fault(message, "write it like 2.5, with a decimal point")
        })
    }

    fn parse_whole(self, text: &str) -> Checked<i64> {
        text.parse().or_else(|_| match self.parse_number(text)? {
            number if number.fract() == 0.0 => Ok(number as i64),
            _ => Err(self.malformed(&format!("has {text} where a whole number is needed"))),
        })
    }

    /// The Java class of a section or parameter, without its package.
    pub fn class(self) -> &'a str {
        let path = self.attribute("className").or(self.attribute("classPath"));
        path.and_then(|path| path.rsplit('.').next())
            .unwrap_or_default()
    }

    pub fn has_class(self, class: &str) -> bool {
        self.class().eq_ignore_ascii_case(class)
    }

    /// What this element's class stands for among `choices`.
    pub fn classify<T: Copy>(self, choices: &[(&str, T)]) -> Option<T> {
        let choice = choices.iter().find(|choice| self.has_class(choice.0));
        choice.map(|choice| choice.1)
    }

    /// A node's section of one of these classes.
    pub fn section(self, classes: &[&str]) -> Option<Self> {
        self.all("section")
            .find(|section| classes.iter().any(|class| section.has_class(class)))
    }

    pub fn name(self) -> &'a str {
        self.attribute("name").unwrap_or_default()
    }

    pub fn parameters(self) -> impl Iterator<Item = Self> {
        self.children()
            .filter(|child| child.is("parameter") || child.is("subParameter"))
    }

    /// The parameters, which JMT passes to a constructor by position, if there are `N`.
    pub fn arguments<const N: usize>(self) -> Checked<[Self; N]> {
        let parameters: Vec<Self> = self.parameters().collect();
        let wrong =
            |found: Vec<Self>| self.malformed(&format!("has {} parameters, not {N}", found.len()));
        parameters.try_into().map_err(wrong)
    }

    pub fn value_text(self) -> Option<&'a str> {
        self.all("value").next().map(Self::text)
    }

    fn value_element(self) -> Checked<Self> {
        self.all("value")
            .next()
            .ok_or_else(|| self.malformed("has no value"))
    }

    pub fn string(self) -> Checked<&'a str> {
        self.value_element().map(Self::text)
    }

    pub fn number(self) -> Checked<f64> {
        let value = self.value_element()?;
        value.parse_number(value.text())
    }

    pub fn whole(self) -> Checked<i64> {
        let value = self.value_element()?;
        value.parse_whole(value.text())
    }

    pub fn boolean(self) -> Checked<bool> {
        Ok(self.string()?.eq_ignore_ascii_case("true"))
    }

    /// Words such as " at `Queue 1`", if this is in a node or a region.
    pub fn whereabouts(self) -> String {
        let mut owners = self.node.ancestors().map(|node| Self { node, ..self });
        let owner = owners.find(|owner| owner.is("node") || owner.is("blockingRegion"));
        owner
            .map(|owner| format!(" at `{}`", owner.name()))
            .unwrap_or_default()
    }

    pub fn malformed(self, complaint: &str) -> Fault {
        let what = self.attribute("name").filter(|_| !self.is("node"));
        let what = what.map_or(format!("<{}>", self.tag()), |name| format!("`{name}`"));
        self.origin()
            .fault(format!("{what}{} {complaint}", self.whereabouts()), REPAIR)
    }

    pub fn unsupported(self, feature: &str) -> Fault {
        self.origin().fault(
            format!("Causeway cannot simulate {feature}{}", self.whereabouts()),
            "change that in JSIM, or run this model there",
        )
    }

    pub fn unknown_parameter(self) -> Fault {
        self.unsupported(&format!("the parameter `{}`", self.name()))
    }
}
