//! One routine's arguments, held against one model's inputs.

use std::collections::{BTreeMap, BTreeSet};

use ridge_repository::spelling::{Likeness, likeness};

use super::binding::{Build, Given, Value};
use super::matching::{Name, matched};
use super::outline::{Argument, Kind, Literal, Passing, Record, Routine};
use super::wishes::{Target, Wishes, literal};
use super::{roles, words};

#[derive(Clone)]
pub(super) struct Fit<'a> {
    pub routine: &'a Routine,
    pub target: Target,
    pub owner: Option<Build>,
    pub call: Build,
    /// The inputs that it takes, and those that it does not.
    pub taken: BTreeSet<String>,
    pub missing: Vec<String>,
    /// The arguments that need the user's word.
    pub unknown: Vec<&'a Argument>,
    pub left_alone: Vec<&'a Argument>,
}

impl<'a> Fit<'a> {
    pub(super) fn new(routine: &'a Routine, target: &Target, wishes: &Wishes) -> Self {
        let mut filler = Filler::new(routine, target, wishes);
        let owner = routine.owner.as_ref().map(|owner| filler.build(owner));
        let mut call = filler.build(&routine.call);
        let (inputs, mut taken) = (target.inputs(), filler.taken);
        let mut missing: Vec<String> = (inputs.iter().map(|&input| input.to_owned()))
            .filter(|input| !taken.contains(input))
            .collect();
        let is_rest = |argument: &&Argument| {
            argument.passing == Passing::Rest && matches!(argument.kind, Kind::Unknown)
        };
        if let Some(rest) = routine.call.arguments.iter().find(is_rest)
            && (routine.call.name == "price" || wishes.entries.contains(&routine.label()))
            && has_only_our_names(&call)
        {
            let plural = |input: &String| input.replace("strike", "strikes");
            call.arguments.push(Given {
                name: rest.name.clone(),
                passing: Passing::Rest,
                wants_a_list: false,
                value: Value::Rest(missing.iter().map(plural).collect()),
            });
            taken.extend(missing.drain(..));
        }
        Self {
            routine,
            target: target.clone(),
            owner,
            call,
            taken,
            missing,
            unknown: filler.unknown,
            left_alone: filler.left_alone,
        }
    }

    pub(super) fn leaves(&self) -> Vec<&Given> {
        let builds = self.owner.iter().chain([&self.call]);
        builds.flat_map(Build::leaves).collect()
    }

    pub(super) fn has(&self, is_wanted: impl Fn(&Value) -> bool) -> bool {
        self.leaves().iter().any(|given| is_wanted(&given.value))
    }

    pub(super) fn takes_many_strikes(&self) -> bool {
        !self.has(|value| matches!(value, Value::Strike))
    }

    /// Whether it is `price` in the form that needs no guessing.
    pub(super) fn is_canonical(&self) -> bool {
        self.routine.label() == "price"
            && self.takes_many_strikes()
            && has_only_our_names(&self.call)
            && !self.has(|value| matches!(value, Value::Side(_)))
    }

    /// A pricer may do without a yield.
    pub(super) fn lacks(&self) -> impl Iterator<Item = &String> {
        let missing = self.missing.iter();
        missing.filter(|input| *input != "dividend_yield")
    }

    /// An argument that we cannot fill may be the very input that it seems to lack.
    pub(super) fn gaps(&self) -> usize {
        self.lacks().count().max(self.unknown.len())
    }

    pub(super) fn parameters_taken(&self) -> usize {
        let parameters = self.target.parameters.iter().flatten();
        parameters.filter(|name| self.taken.contains(*name)).count()
    }
}

fn has_only_our_names(call: &Build) -> bool {
    call.arguments.iter().all(|given| match &given.value {
        Value::Input(_) | Value::Strike | Value::Strikes => given.name == given.value.to_string(),
        Value::Build(_) => false,
        _ => true,
    })
}

/// Every argument that is no record, with the arguments beside it.
pub(super) fn leaves(record: &Record) -> Vec<(&Argument, &[Argument])> {
    let arguments = record.arguments.iter();
    let nested = arguments.flat_map(|argument| match &argument.kind {
        Kind::Record(inner) if is_opened(argument, inner) => leaves(inner),
        _ => vec![(argument, &record.arguments[..])],
    });
    nested.collect()
}

/// A record that has a default may be only a bag of settings.
fn is_opened(argument: &Argument, record: &Record) -> bool {
    let is_input = |(leaf, _): &(&Argument, _)| is_usual_for_some_model(&leaf.name);
    argument.default.is_none() || leaves(record).iter().any(is_input)
}

fn is_usual_for_some_model(name: &str) -> bool {
    let is_usual = |input: &&str| likeness(name, input) == Some(Likeness::Usual);
    Target::built_in().any(|target| target.inputs().iter().any(is_usual))
}

struct Filler<'a, 'b> {
    target: &'b Target,
    wishes: &'b Wishes,
    meanings: BTreeMap<String, String>,
    taken: BTreeSet<String>,
    unknown: Vec<&'a Argument>,
    left_alone: Vec<&'a Argument>,
}

impl<'a, 'b> Filler<'a, 'b> {
    fn new(routine: &'a Routine, target: &'b Target, wishes: &'b Wishes) -> Self {
        let records = routine.owner.iter().chain([&routine.call]);
        let all: Vec<_> = records.flat_map(leaves).collect();
        let stated: Vec<&str> = (all.iter())
            .filter_map(|(argument, _)| wishes.of(&argument.name))
            .collect();
        let mut inputs = target.inputs();
        inputs.push("carry");
        inputs.retain(|input| {
            let is_given = |wish: &&str| likeness(wish, input) == Some(Likeness::Usual);
            !stated.iter().any(is_given)
        });
        let mut names: Vec<Name> = Vec::new();
        for &(argument, siblings) in &all {
            let name = argument.name.as_str();
            let is_open = wishes.of(name).is_none() && roles::role(argument, siblings).is_none();
            if is_open && names.iter().all(|known| known.name != name) {
                let meanings = inputs.iter().filter(|input| can_be(argument, input));
                names.push(Name {
                    name,
                    is_required: argument.default.is_none(),
                    meanings: meanings.copied().collect(),
                });
            }
        }
        let meanings = matched(&names).into_iter();
        Self {
            target,
            wishes,
            meanings: meanings
                .map(|(a, b)| (a.to_owned(), b.to_owned()))
                .collect(),
            taken: BTreeSet::new(),
            unknown: Vec::new(),
            left_alone: Vec::new(),
        }
    }

    fn build(&mut self, record: &'a Record) -> Build {
        let values: Vec<Option<Value>> = (record.arguments.iter())
            .map(|argument| self.value(argument, &record.arguments))
            .collect();
        let last_given = values.iter().rposition(Option::is_some);
        let mut arguments = Vec::new();
        for (index, (argument, value)) in record.arguments.iter().zip(values).enumerate() {
            let holds_a_place = !matches!(argument.passing, Passing::Name | Passing::Rest)
                && Some(index) < last_given;
            let value = match (value, &argument.default) {
                (Some(value), _) => value,
                (None, Some(Literal::Other)) if holds_a_place => Value::Unknown,
                (None, Some(default)) if holds_a_place => Value::Fixed(default.clone()),
                (None, _) => {
                    let is_an_argument = argument.passing != Passing::Rest;
                    self.left_alone.extend(is_an_argument.then_some(argument));
                    continue;
                }
            };
            self.note(argument, &value);
            arguments.push(Given {
                name: argument.name.clone(),
                passing: argument.passing,
                wants_a_list: argument.wants_a_list,
                value,
            });
        }
        Build {
            name: record.name.clone(),
            form: record.form,
            arguments,
        }
    }

    fn note(&mut self, argument: &'a Argument, value: &Value) {
        match value {
            Value::Input(input) => self.taken.extend([input.clone()]),
            Value::Strike | Value::Strikes => self.taken.extend(["strike".to_owned()]),
            Value::Carry => self.taken.extend(["dividend_yield".to_owned()]),
            Value::Unknown => self.unknown.push(argument),
            _ => {}
        }
    }

    /// `None` leaves the argument to its default.
    fn value(&mut self, argument: &'a Argument, siblings: &[Argument]) -> Option<Value> {
        if let Some(wish) = self.wishes.of(&argument.name) {
            let is_left_alone = wish == "default" && argument.default.is_some();
            return (!is_left_alone).then(|| self.wished(argument, wish).unwrap_or(Value::Unknown));
        }
        if let Kind::Record(record) = &argument.kind
            && is_opened(argument, record)
        {
            return Some(Value::Build(self.build(record)));
        }
        if argument.passing == Passing::Rest {
            return None;
        }
        let meaning = self.meaning(argument, siblings);
        (roles::role(argument, siblings))
            .or_else(|| Some(input(argument, meaning?)))
            .or_else(|| self.unmatched(argument))
    }

    fn meaning(&self, argument: &Argument, siblings: &[Argument]) -> Option<&str> {
        // A model may take `S0`, and its pricer `S` as well.
        let is_repeated = |input: &&String| {
            let is_here = |other: &Argument| self.meanings.get(&other.name) == Some(*input);
            likeness(&argument.name, input) == Some(Likeness::Usual)
                && can_be(argument, input)
                && !siblings.iter().any(is_here)
        };
        let repeated = || self.meanings.values().find(is_repeated);
        let input = self.meanings.get(&argument.name).or_else(repeated);
        input.map(String::as_str)
    }

    fn unmatched(&self, argument: &Argument) -> Option<Value> {
        let name = &argument.name;
        let Some(default) = &argument.default else {
            let is_number = matches!(argument.kind, Kind::Unknown | Kind::Number);
            let is_parameter = is_number && self.target.parameters.is_none();
            return Some(match is_parameter {
                true => Value::Input(name.clone()),
                false => Value::Unknown,
            });
        };
        // Left at its default, another model's parameter would change the prices unseen.
        let is_foreign = default.number().is_some_and(|value| value != 0.0)
            && (is_usual_for_some_model(name) || likeness(name, "jump_intensity").is_some());
        let is_unread_side = roles::is_named_as_side(argument)
            && matches!(default, Literal::Bool(_) | Literal::Integer(_));
        (is_foreign || is_unread_side).then_some(Value::Unknown)
    }

    fn wished(&self, argument: &Argument, wish: &str) -> Option<Value> {
        if let Some((call, put)) = wish
            .strip_prefix("side:")
            .and_then(|pair| pair.split_once('/'))
        {
            return Some(Value::Side(
                [call, put].map(|text| as_typed(argument, text)),
            ));
        }
        if let Some(value) = literal(wish) {
            let count = roles::resolution(&argument.name, &value);
            return count.or(Some(Value::Fixed(value)));
        }
        match (wish, &argument.default) {
            ("side", _) => roles::side(argument, true).map(Value::Side),
            ("seed", _) => Some(Value::Seed),
            ("refinement", _) => Some(Value::Refinement),
            ("strike", _) => Some(Value::Strike),
            ("strikes", _) => Some(Value::Strikes),
            ("resolution", &Some(Literal::Integer(count @ 1..))) => Some(Value::Resolution(count)),
            _ if self.target.parameters.is_none() => Some(input(argument, wish)),
            _ => {
                let mut inputs = self.target.inputs().into_iter().chain(["carry"]);
                let found = inputs.find(|input| likeness(wish, input) == Some(Likeness::Usual));
                found.map(|found| input(argument, found))
            }
        }
    }
}

/// A value of `side:CALL/PUT`, in the form that the argument's own values have.
fn as_typed(argument: &Argument, text: &str) -> Literal {
    let is_meant = |value: &&Literal| match value {
        Literal::Symbol(name) => super::outline::bare(name) == text,
        Literal::Char(letter) => letter.to_string() == text,
        _ => false,
    };
    let known = argument.values.iter().find(is_meant).cloned();
    known
        .or_else(|| literal(text))
        .unwrap_or_else(|| Literal::Text(text.to_owned()))
}

fn can_be(argument: &Argument, input: &str) -> bool {
    let is_number = match argument.kind {
        Kind::Unknown | Kind::Number | Kind::NumberOrNumbers => true,
        Kind::Numbers => input == "strike",
        _ => false,
    };
    let default = argument.default.as_ref();
    let is_word = matches!(default, Some(Literal::Text(_) | Literal::Bool(_)));
    match likeness(&argument.name, input) {
        _ if !is_number || is_word || argument.passing == Passing::Rest => false,
        // Nothing else would show that `d=0.01` is a step and no yield.
        Some(Likeness::Possible) if matches!(input, "dividend_yield" | "carry") => {
            default.is_none_or(|value| input != "carry" && value.number() == Some(0.0))
        }
        found => found.is_some(),
    }
}

fn input(argument: &Argument, input: &str) -> Value {
    let is_plural = words::has(
        &argument.name,
        "strikes list array arr vec vector grid values",
    ) || words::is(&argument.name, "ks");
    match (input, &argument.kind) {
        ("strike", Kind::Numbers | Kind::NumberOrNumbers) => Value::Strikes,
        ("strike", Kind::Unknown) if is_plural => Value::Strikes,
        ("strike", _) => Value::Strike,
        ("carry", _) => Value::Carry,
        _ => Value::Input(input.to_owned()),
    }
}
