//! What a source file defines, in terms that all languages share.
//!
//! It comes from a process that has seen untrusted code, so it only ever decides how that code is called.

use std::path::Path;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Language {
    Python,
    C,
    Cpp,
    #[default]
    Rust,
}

impl Language {
    pub(crate) const ALL: [Self; 4] = [Self::Python, Self::C, Self::Cpp, Self::Rust];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Python => "Python",
            Self::C => "C",
            Self::Cpp => "C++",
            Self::Rust => "Rust",
        }
    }

    /// The usual ending of a file's name.
    pub(crate) fn ending(self) -> &'static str {
        match self {
            Self::Python => "py",
            Self::C => "c",
            Self::Cpp => "cpp",
            Self::Rust => "rs",
        }
    }

    /// The words that mark a fenced block of it, the usual one first.
    pub(crate) fn tags(self) -> &'static [&'static str] {
        match self {
            Self::Python => &["python", "py", "python3"],
            Self::C => &["c", "h"],
            // A tag ends at its first sign, so `c++` reads as `c`.
            Self::Cpp => &["cpp", "c", "cc", "cxx", "h", "hpp"],
            Self::Rust => &["rust", "rs"],
        }
    }
}

pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub language: Language,
}

impl Source<'_> {
    pub(super) fn stem(&self) -> String {
        let stem = self.path.file_stem().unwrap_or_default();
        stem.to_string_lossy().into_owned()
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Outline {
    /// The file's `MODEL`, `PRODUCT` and `METHOD`.
    pub model: Option<String>,
    pub product: Option<String>,
    pub method: Option<String>,
    pub routines: Vec<Routine>,
    /// What a report must say of how the file was read.
    pub notes: Vec<String>,
}

/// A function, or a method with the way to make its object.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Routine {
    pub call: Record,
    pub owner: Option<Record>,
    /// Every number in its result. None if it returns nothing.
    pub parts: Vec<Part>,
    pub doc: String,
    /// The bare names of the routines that it reaches, directly or not.
    pub uses: Vec<String>,
    pub is_random: bool,
    /// The file's short texts, among which may be the words that its arguments take.
    pub texts: Vec<String>,
}

impl Routine {
    /// As `--entry` takes it.
    pub(super) fn label(&self) -> String {
        match &self.owner {
            Some(owner) => format!("{}.{}", bare(&owner.name), self.call.name),
            None => self.call.name.clone(),
        }
    }

    pub(super) fn calls(&self, other: &Self) -> bool {
        let name = bare(&other.call.name);
        !std::ptr::eq(self, other) && self.uses.iter().any(|used| used == name)
    }

    pub(super) fn shares_its_class_with(&self, other: &Self) -> bool {
        let owners = self.owner.as_ref().zip(other.owner.as_ref());
        owners.is_some_and(|(a, b)| a.name == b.name)
    }
}

/// A name without its namespace or class.
pub(crate) fn bare(name: &str) -> &str {
    name.rsplit(['.', ':']).next().unwrap_or(name)
}

/// Something that is made from arguments: a call's result, an object, a struct, a dict or a tuple.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Record {
    pub name: String,
    pub form: Form,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Form {
    #[default]
    Call,
    /// A Rust constructor that returns a `Result` or an `Option`.
    FallibleCall,
    /// Read, and not called.
    Attribute,
    Fields,
    Dict,
    Tuple,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Argument {
    pub name: String,
    pub kind: Kind,
    pub passing: Passing,
    pub is_keyword_only: bool,
    /// In Python, a list and not an array.
    pub wants_a_list: bool,
    pub default: Option<Literal>,
    /// The constant by which the default is written, where `default` holds only its value.
    pub default_name: Option<Literal>,
    /// The values that its type allows, or that the code compares it with. A test of its truth counts as `true`.
    pub values: Vec<Literal>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    #[default]
    Unknown,
    Number,
    Numbers,
    NumberOrNumbers,
    Integer,
    Bool,
    Text,
    Record(Record),
    /// A place in which the routine leaves a result.
    Out,
    /// The same for a struct of results, with the name of its type.
    OutRecord(String),
    /// Nothing that we can make.
    Other,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Passing {
    #[default]
    Position,
    Name,
    /// Python's `**rest`.
    Rest,
    Reference,
    Pointer,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Literal {
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    Char(char),
    /// A constant or a member of an enum, by its full name.
    Symbol(String),
    Other,
}

impl Literal {
    pub(super) fn text(&self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.clone()),
            Self::Symbol(name) => Some(bare(name).to_owned()),
            Self::Char(letter) => Some(letter.to_string()),
            _ => None,
        }
    }

    pub(super) fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Number(value) => Some(value),
            _ => None,
        }
    }
}

/// One number in a result, or one for each strike.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Part {
    pub path: Vec<Step>,
    /// What the code calls it: its keys and fields, or else the variable that is returned.
    pub label: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Step {
    Index(usize),
    Key(String),
    Field(String),
    /// Each item of a list that has one for each strike.
    Each,
    /// The content of a `Result` or an `Option`.
    Unwrap,
    /// Starts from this argument, and not from what is returned.
    Out(String),
}
