//! The signature that a binding rests on.

use std::collections::BTreeMap;

use ridge_repository::Case;

use super::Observer;
use super::binding::{Invocation, Output, Value};
use super::outline::{
    Argument, Form, Kind, Language, Literal, Outline, Part, Passing, Record, Routine, Step,
};
use crate::signature::{Declaration, Declared, Signature};

/// The parts of each routine's result, by its label, where a type or a call has shown them.
pub(super) type Results = BTreeMap<String, Vec<Part>>;

pub(super) struct Reader<'a> {
    pub outline: &'a Outline,
    pub language: Language,
    pub results: Results,
    /// One on which to try arrays, where that is wanted.
    pub example: Option<Case>,
    pub observe: Observer<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn read(mut self, prices: &[Invocation], greeks: &[Invocation]) -> Signature {
        let mut called = Vec::new();
        let all = Vec::from_iter(prices.iter().chain(greeks));
        for invocation in &all {
            let Some(routine) = self.routine_of(invocation) else {
                continue;
            };
            let is_new = called
                .iter()
                .all(|it: &Declaration| it.name != routine.label());
            let index = declare(&mut called, routine.label(), &routine.call);
            if is_new {
                called[index].shown = self.shown(routine, invocation);
            }
            for conduct in self.conduct(routine, invocation) {
                let known = &mut called[index].conduct;
                known.extend((!known.contains(&conduct)).then_some(conduct));
            }
            if let Some(owner) = &routine.owner {
                declare(&mut called, owner.name.clone(), owner);
            }
        }
        let public = (self.outline.routines.iter()).filter(|it| !it.call.name.starts_with('_'));
        Signature {
            called,
            defined: public.map(|it| declaration(it.label(), &it.call)).collect(),
            returns: self.returns(prices, &all),
        }
    }

    fn conduct(&self, routine: &Routine, invocation: &Invocation) -> Vec<String> {
        let records = routine.owner.iter().chain([&routine.call]);
        let arguments = Vec::from_iter(records.flat_map(leaves));
        let mut conduct = vec![match routine.call.form {
            Form::Attribute => "gives its value without a call".to_owned(),
            _ => "takes a call".to_owned(),
        }];
        for argument in &arguments {
            conduct.extend(
                self.manner(argument)
                    .map(|how| format!("takes `{}` {how}", argument.name)),
            );
        }
        for given in invocation.leaves() {
            let name = &given.name;
            conduct.extend(meaning(&given.value).map(|what| format!("takes {what} as `{name}`")));
            let default = arguments
                .iter()
                .find(|it| it.name == *name)
                .and_then(|it| it.default.as_ref());
            conduct.extend(
                default
                    .filter(|_| !is_a_control(&given.value))
                    .map(|default| {
                        // 0 and 0.0 are one default.
                        let default = default
                            .number()
                            .map_or_else(|| default.to_string(), |it| it.to_string());
                        format!("has the default {default} for `{name}`")
                    }),
            );
        }
        conduct.extend(invocation.outputs.iter().map(|(output, path)| {
            format!(
                "gives its {} as `{}`",
                output.name().replace('_', " "),
                place(path)
            )
        }));
        conduct
    }

    /// Python's kinds are only inferred, and change with the body.
    fn manner(&self, argument: &Argument) -> Option<&'static str> {
        match (self.language, argument.passing, &argument.kind) {
            (Language::Python, Passing::Name, _) => Some("by name"),
            (Language::Python, ..) => None,
            (_, Passing::Pointer, _) => Some("as a pointer"),
            (_, _, Kind::Integer) => Some("as a whole number"),
            (_, _, Kind::Bool) => Some("as a truth value"),
            (_, _, Kind::Text) => Some("as text"),
            (_, _, Kind::Out | Kind::OutRecord(_)) => Some("as a reference"),
            _ => None,
        }
    }

    /// A dict may gain keys. Any other result can be taken apart by position, so it must stay as it is.
    fn shown(&mut self, routine: &Routine, invocation: &Invocation) -> Option<Vec<String>> {
        let parts = self.results.get(&routine.label())?;
        let has_a_key = |part: &&Part| part.path.iter().any(|step| matches!(step, Step::Key(_)));
        let (keyed, others): (Vec<&Part>, Vec<&Part>) = parts.iter().partition(has_a_key);
        let others = Vec::from_iter(others.iter().map(|part| format!("`{}`", place(&part.path))));
        let mut shown = Vec::from_iter(
            keyed
                .iter()
                .map(|part| format!("returns `{}`", place(&part.path))),
        );
        shown.extend((!others.is_empty()).then(|| format!("returns just {}", others.join(", "))));
        let count = parts.len();
        let arrays = self.arguments_that_take_arrays(invocation, count);
        shown.extend(
            arrays
                .iter()
                .map(|name| format!("works with an array as `{name}`")),
        );
        Some(shown)
    }

    /// NumPy code often does so by nature, and stops when a revision turns to `math` for speed.
    fn arguments_that_take_arrays(&mut self, invocation: &Invocation, parts: usize) -> Vec<String> {
        let Some(mut case) = self.example.clone() else {
            return Vec::new();
        };
        case.strikes = [0.9, 1.0, 1.1].map(|share| share * case.market.spot).into();
        let mut names = Vec::new();
        for (index, given) in invocation.call.arguments.iter().enumerate() {
            let is_the_spot = matches!(&given.value, Value::Input(input) if input == "spot");
            if invocation.one_strike && (is_the_spot || matches!(given.value, Value::Strike)) {
                let mut with_array = invocation.clone();
                with_array.call.arguments[index].value = Value::Strikes;
                let found = (self.observe)(&case, &with_array);
                names.extend(
                    found
                        .filter(|found| found.len() > parts)
                        .map(|_| given.name.clone()),
                );
            }
        }
        names
    }

    fn returns(&self, prices: &[Invocation], all: &[&Invocation]) -> Option<String> {
        let label = self.routine_of(prices.first()?)?.label();
        let is_its = |invocation: &Invocation| {
            self.routine_of(invocation)
                .is_some_and(|it| it.label() == label)
        };
        let parts = self
            .results
            .get(&label)
            .filter(|parts| parts.len() > 1 && prices.iter().all(is_its))?;
        let outputs = all
            .iter()
            .filter(|it| is_its(it))
            .flat_map(|it| &it.outputs);
        let word = |part: &Part| {
            let there = outputs
                .clone()
                .filter(|(_, path)| place(path) == place(&part.path));
            match Vec::from_iter(there.map(|(output, _)| *output))[..] {
                [] => "_".to_owned(),
                [Output::StandardErrors, ..] => "standard_error".to_owned(),
                [Output::Calls] => "call".to_owned(),
                [Output::Puts] => "put".to_owned(),
                [greek @ Output::Greek { .. }] => greek.name(),
                [Output::Greek { greek, .. }, ..] => greek.name().to_owned(),
                _ => "price".to_owned(),
            }
        };
        Some(Vec::from_iter(parts.iter().map(word)).join(","))
    }

    /// C++ may have several functions of one name, so the arguments count too.
    fn routine_of(&self, invocation: &Invocation) -> Option<&'a Routine> {
        self.outline.routines.iter().find(|routine| {
            let (call, arguments) = (&invocation.call, &routine.call.arguments);
            routine.call.name == call.name
                && routine.owner.as_ref().map(|it| &it.name)
                    == invocation.owner.as_ref().map(|it| &it.name)
                && (call.arguments.iter())
                    .all(|given| arguments.iter().any(|it| it.name == given.name))
        })
    }
}

fn declaration(name: String, record: &Record) -> Declaration {
    let arguments = record.arguments.iter().map(|argument| Declared {
        name: argument.name.clone(),
        is_optional: argument.default.is_some() || argument.passing == Passing::Rest,
        is_positional: !argument.is_keyword_only && argument.passing != Passing::Rest,
    });
    Declaration {
        name,
        arguments: arguments.collect(),
        ..Declaration::default()
    }
}

/// Adds `record` and the named records among its arguments, and returns its place.
fn declare(called: &mut Vec<Declaration>, name: String, record: &Record) -> usize {
    if let Some(index) = called.iter().position(|known| known.name == name) {
        return index;
    }
    called.push(declaration(name, record));
    let index = called.len() - 1;
    for argument in &record.arguments {
        if let Kind::Record(inner) = &argument.kind
            && !inner.name.is_empty()
            && !matches!(inner.form, Form::Dict | Form::Tuple)
        {
            declare(called, inner.name.clone(), inner);
        }
    }
    index
}

fn leaves(record: &Record) -> Vec<&Argument> {
    let each = record
        .arguments
        .iter()
        .flat_map(|argument| match &argument.kind {
            // Such an argument has no declared fields, only those that the body happens to read.
            Kind::Record(inner) if inner.name.is_empty() => Vec::new(),
            Kind::Record(inner) => leaves(inner),
            _ => vec![argument],
        });
    each.collect()
}

fn meaning(value: &Value) -> Option<String> {
    Some(match value {
        Value::Strike => "one strike".to_owned(),
        Value::Strikes => "a list of strikes".to_owned(),
        Value::Input(input) => format!("`{input}`"),
        Value::Side(_) => value.to_string(),
        _ => return None,
    })
}

/// The default of one may change. A caller that leaves out an input or the side relies on its default.
fn is_a_control(value: &Value) -> bool {
    matches!(
        value,
        Value::Resolution(_)
            | Value::Refinement
            | Value::Seed
            | Value::Fixed(Literal::Integer(_) | Literal::Number(_))
    )
}

/// A call and a reading of the source differ in whether they see a list of one.
fn place(path: &[Step]) -> String {
    let steps = path.iter().map(|step| match step {
        Step::Each => String::new(),
        Step::Unwrap => "?".to_owned(),
        step => step.to_string(),
    });
    format!("result{}", String::from_iter(steps))
}
