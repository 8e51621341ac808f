//! Gives each argument of a routine its value.

use std::collections::{BTreeMap, BTreeSet};

use ridge_repository::spelling::{Likeness, Name, likeness, matched};

use super::binding::{Build, Given, Value};
use super::meanings::{self, can_be, is_opened, is_usual_for_some_model};
use super::outline::{Argument, Kind, Literal, Passing, Record, Routine};
use super::wishes::{Target, Wishes, literal};
use super::{marks, roles, selectors, words};

pub(super) struct Filler<'a, 'b> {
    routine: &'a Routine,
    target: &'b Target,
    wishes: &'b Wishes,
    meanings: BTreeMap<String, String>,
    pub taken: BTreeSet<String>,
    pub unknown: Vec<&'a Argument>,
    pub left_alone: Vec<&'a Argument>,
    pub is_on_forward: bool,
}

impl<'a, 'b> Filler<'a, 'b> {
    pub(super) fn new(routine: &'a Routine, target: &'b Target, wishes: &'b Wishes) -> Self {
        let mut filler = Self {
            routine,
            target,
            wishes,
            meanings: BTreeMap::new(),
            taken: BTreeSet::new(),
            unknown: Vec::new(),
            left_alone: Vec::new(),
            is_on_forward: false,
        };
        let inputs = filler.open_inputs();
        let mut names: Vec<Name> = Vec::new();
        for (argument, siblings) in meanings::arguments(routine) {
            let name = argument.name.as_str();
            // A count of fixings looks like a resolution.
            let role = filler.role(argument, siblings);
            let is_open = |input: &&&str| match role {
                None => true,
                Some(Value::Resolution(_)) => **input == "fixings",
                Some(_) => false,
            };
            if wishes.of(name).is_none() && names.iter().all(|known| known.name != name) {
                let open = inputs.iter().filter(is_open).copied();
                names.push(Name {
                    name,
                    is_required: argument.default.is_none(),
                    meanings: open.filter(|it| can_be(argument, it, routine)).collect(),
                });
            }
        }
        let found = matched(&names).into_iter();
        filler.meanings = found.map(|(a, b)| (a.to_owned(), b.to_owned())).collect();
        filler
    }

    /// The target's inputs, and what can be worked out from them.
    fn all_inputs(&self) -> Vec<&'b str> {
        let (mut inputs, flat) = (self.target.inputs(), self.target.has_a_flat_rate());
        let derived = [
            ("carry", true),
            ("forward", flat),
            ("discount", flat),
            ("payout", self.target.payoff().pays_cash()),
            ("fixing_times", inputs.contains(&"fixings")),
        ];
        for (name, applies) in derived {
            inputs.extend((applies && !inputs.contains(&name)).then_some(name));
        }
        inputs
    }

    /// Those that the names are to share out.
    fn open_inputs(&self) -> Vec<&'b str> {
        let arguments = meanings::arguments(self.routine);
        let stands_in =
            |name: &str| self.target.is_black_76() && likeness(name, "dividend_yield").is_some();
        let is_wished = |input: &str| {
            let names = arguments.iter().map(|(argument, _)| &argument.name);
            let mut wishes =
                (names.filter(|name| !stands_in(name))).filter_map(|it| self.wishes.of(it));
            wishes.any(|wish| likeness(wish, input) == Some(Likeness::Usual))
        };
        let has_its_own = |input: &str| {
            is_wished(input) || (arguments.iter()).any(|it| can_be(it.0, input, self.routine))
        };
        let mut inputs = self.all_inputs();
        inputs.retain(|&input| match input {
            _ if is_wished(input) => false,
            _ if self.target.inputs().contains(&input) => true,
            "forward" => !has_its_own("spot"),
            "discount" => !has_its_own("rate"),
            _ => true,
        });
        inputs
    }

    fn role(&self, argument: &Argument, siblings: &[Argument]) -> Option<Value> {
        let product = marks::of_product(self.target.product);
        let selection = selectors::select(argument, product, &self.routine.texts);
        (selection.map(|selection| selection.value)).or_else(|| roles::role(argument, siblings))
    }

    pub(super) fn build(&mut self, record: &'a Record) -> Build {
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
        let inputs: &[&str] = match value {
            Value::Input(input) => &[input],
            Value::Strike | Value::Strikes => &["strike"],
            Value::Carry => &["dividend_yield"],
            Value::Forward => &["spot", "dividend_yield"],
            Value::Discount => &["rate"],
            Value::FixingTimes => &["fixings"],
            _ => &[],
        };
        self.taken
            .extend(inputs.iter().map(|&input| input.to_owned()));
        self.unknown
            .extend(matches!(value, Value::Unknown).then_some(argument));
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
        let meaning = self.meaning(argument, siblings).map(str::to_owned);
        match (self.role(argument, siblings), meaning.as_deref()) {
            (None, Some("dividend_yield")) if self.target.is_black_76() => {
                Some(self.yield_of_black_76(argument))
            }
            (None, Some(input)) | (Some(Value::Resolution(_)), Some(input @ "fixings")) => {
                Some(self.input(argument, input))
            }
            (role, _) => role.or_else(|| self.unmatched(argument)),
        }
    }

    fn meaning(&self, argument: &Argument, siblings: &[Argument]) -> Option<&str> {
        // A model may take `S0`, and its pricer `S` as well.
        let is_repeated = |input: &&String| {
            let is_here = |other: &Argument| self.meanings.get(&other.name) == Some(*input);
            likeness(&argument.name, input) == Some(Likeness::Usual)
                && can_be(argument, input, self.routine)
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
        // Beside another count of fixings, or as a list, it would be left at a value that is not the request's.
        let is_unread_term = (self.target.payoff().terms())
            .any(|(term, _)| likeness(name, term) == Some(Likeness::Usual))
            && !matches!(default, Literal::Bool(_) | Literal::Other);
        (is_foreign || is_unread_side || is_unread_term).then_some(Value::Unknown)
    }

    fn wished(&mut self, argument: &Argument, wish: &str) -> Option<Value> {
        if let Some((call, put)) = wish
            .strip_prefix("side:")
            .and_then(|pair| pair.split_once('/'))
        {
            return Some(Value::Side(
                [call, put].map(|text| as_typed(argument, text)),
            ));
        }
        if let Some(word) = wish.strip_prefix("text:")
            && let letter @ Literal::Char(_) = as_typed(argument, word)
        {
            return Some(Value::Fixed(letter));
        }
        if let Some(value) = literal(wish) {
            let count = roles::resolution(&argument.name, &value);
            return count.or(Some(Value::Fixed(value)));
        }
        let is_meant = |value: &&Literal| matches!(value, Literal::Symbol(name) if name == wish || super::outline::bare(name) == wish);
        if let Some(constant) = argument.values.iter().find(is_meant) {
            return Some(Value::Fixed(constant.clone()));
        }
        match (wish, &argument.default) {
            ("side", _) => roles::side(argument, true).map(Value::Side),
            ("seed", _) => Some(Value::Seed),
            ("refinement", _) => Some(Value::Refinement),
            ("strike", _) => Some(Value::Strike),
            ("strikes", _) => Some(Value::Strikes),
            ("resolution", &Some(Literal::Integer(count @ 1..))) => Some(Value::Resolution(count)),
            _ if self.target.parameters.is_none() => Some(self.input(argument, wish)),
            _ => {
                let mut inputs = self.all_inputs().into_iter();
                let found = inputs.find(|input| likeness(wish, input) == Some(Likeness::Usual));
                found.map(|found| self.input(argument, found))
            }
        }
    }

    fn input(&mut self, argument: &Argument, input: &str) -> Value {
        let is_plural = words::has(
            &argument.name,
            "strikes list array arr vec vector grid values",
        ) || words::is(&argument.name, "ks");
        let is_black_76 = self.target.is_black_76();
        let is_derived = !self.target.inputs().contains(&input);
        self.is_on_forward |= input == "forward" && is_derived;
        match (input, &argument.kind) {
            ("strike", Kind::Numbers | Kind::NumberOrNumbers) => Value::Strikes,
            ("strike", Kind::Unknown) if is_plural => Value::Strikes,
            ("strike", _) => Value::Strike,
            _ if !is_derived => Value::Input(input.to_owned()),
            ("carry", _) if is_black_76 => Value::Fixed(Literal::Number(0.0)),
            ("carry", _) => Value::Carry,
            ("forward", _) if is_black_76 => Value::Input("spot".to_owned()),
            ("forward", _) => Value::Forward,
            ("discount", _) => Value::Discount,
            ("payout", _) => Value::Fixed(Literal::Number(1.0)),
            ("fixing_times", _) => Value::FixingTimes,
            _ => Value::Input(input.to_owned()),
        }
    }

    /// Black-76 is Black-Scholes with a yield equal to the rate. What a yield does beside a forward is unclear.
    fn yield_of_black_76(&self, argument: &Argument) -> Value {
        let is_our_form = ["price", "greeks"].contains(&&*self.routine.label());
        match self.meanings.values().any(|input| input == "forward") {
            _ if is_our_form && argument.name == "dividend_yield" => {
                Value::Input(argument.name.clone())
            }
            true => Value::Unknown,
            false => Value::Input("rate".to_owned()),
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
