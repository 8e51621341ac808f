//! Clang's syntax tree, as `-ast-dump=json` writes it.

use serde::Deserialize;

use crate::bind::Literal;

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Node {
    pub id: String,
    pub kind: String,
    pub name: String,
    #[serde(rename = "type")]
    pub of_type: Type,
    pub inner: Vec<Node>,
    value: serde_json::Value,
    pub opcode: String,
    pub cast_kind: String,
    pub access: String,
    pub tag_used: String,
    pub storage_class: String,
    pub previous_decl: String,
    text: String,
    pub referenced_decl: Option<Box<Node>>,
    pub owned_tag_decl: Option<Box<Node>>,
    pub bases: Vec<Node>,
    pub is_implicit: bool,
    pub complete_definition: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Type {
    pub qual_type: String,
}

impl Node {
    pub(super) fn parse(text: &str) -> serde_json::Result<Self> {
        let mut reader = serde_json::Deserializer::from_str(text);
        reader.disable_recursion_limit();
        Self::deserialize(&mut reader)
    }

    pub(super) fn children<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Self> {
        self.inner.iter().filter(move |child| child.kind == kind)
    }

    /// Itself and all below it, but not what lies within nodes of the kind `closed`.
    pub(super) fn descendants(&self, closed: &str) -> Vec<&Self> {
        let (mut found, mut waiting) = (Vec::new(), vec![self]);
        while let Some(node) = waiting.pop() {
            found.push(node);
            waiting.extend(node.inner.iter().rev().filter(|child| child.kind != closed));
        }
        found
    }

    pub(super) fn has_body(&self) -> bool {
        let mut kinds = self.inner.iter().map(|child| child.kind.as_str());
        kinds.any(|kind| matches!(kind, "CompoundStmt" | "CXXTryStmt"))
    }

    pub(super) fn comment(&self) -> String {
        let nodes = self
            .children("FullComment")
            .flat_map(|comment| comment.descendants(""));
        nodes.map(|node| node.text.as_str()).collect()
    }

    /// A declaration's default, or a variable's first value.
    pub(super) fn initialiser(&self) -> Option<&Self> {
        let is_value =
            |child: &&Self| !child.kind.ends_with("Comment") && !child.kind.ends_with("Attr");
        self.inner.iter().find(is_value)
    }

    /// The expression within casts, temporaries and parentheses.
    pub(super) fn core(&self) -> &Self {
        const WRAPPERS: [&str; 7] = [
            "Cast",
            "Temporary",
            "Cleanups",
            "Paren",
            "Constant",
            "Construct",
            "Rewritten",
        ];
        let mut given = self
            .inner
            .iter()
            .filter(|child| child.kind != "CXXDefaultArgExpr");
        match (given.next(), given.next()) {
            (Some(only), None) if WRAPPERS.iter().any(|part| self.kind.contains(part)) => {
                only.core()
            }
            _ => self,
        }
    }

    /// That of the variable, field or function that it refers to.
    pub(super) fn referred(&self) -> Option<&str> {
        match self.kind.as_str() {
            "DeclRefExpr" => Some(&self.referenced_decl.as_ref()?.name),
            "MemberExpr" | "UnresolvedLookupExpr" => Some(&self.name),
            _ => None,
        }
    }

    /// Its value, if that is written out. A constant is given by its bare name.
    pub(super) fn literal(&self) -> Option<Literal> {
        let node = self.core();
        let text = node.value.as_str().unwrap_or_default();
        Some(match node.kind.as_str() {
            "IntegerLiteral" => Literal::Integer(text.parse().ok()?),
            "FloatingLiteral" => {
                Literal::Number(text.parse().ok().filter(|x: &f64| x.is_finite())?)
            }
            "CXXBoolLiteralExpr" => Literal::Bool(node.value.as_bool()?),
            "CharacterLiteral" => Literal::Char(u8::try_from(node.value.as_u64()?).ok()?.into()),
            "StringLiteral" => Literal::Text(serde_json::from_str(text).ok()?),
            "UnaryOperator" if node.opcode == "-" => match node.inner.first()?.literal()? {
                Literal::Integer(value) => Literal::Integer(-value),
                Literal::Number(value) => Literal::Number(-value),
                _ => return None,
            },
            _ => return None,
        })
    }
}
