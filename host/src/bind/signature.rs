//! The signature that a binding rests on.

use super::binding::{Invocation, Value};
use super::outline::{Argument, Form, Kind, Literal, Outline, Passing, Record, Routine};
use crate::signature::{Declaration, Declared, Signature};

pub(super) fn of<'a>(
    outline: &Outline,
    invocations: impl Iterator<Item = &'a Invocation>,
) -> Signature {
    let mut called = Vec::new();
    for invocation in invocations {
        let is_it = |routine: &&Routine| is_made_by(routine, invocation);
        let Some(routine) = outline.routines.iter().find(is_it) else {
            continue;
        };
        let index = declare(&mut called, routine.label(), &routine.call);
        for conduct in conduct(invocation)
            .into_iter()
            .chain(defaults(routine, invocation))
        {
            let known = &mut called[index].conduct;
            known.extend((!known.contains(&conduct)).then_some(conduct));
        }
        if let Some(owner) = &routine.owner {
            declare(&mut called, owner.name.clone(), owner);
        }
    }
    let defined = outline.routines.iter().map(Routine::label).collect();
    Signature { called, defined }
}

/// C++ may have several functions of one name, so the arguments count too.
fn is_made_by(routine: &Routine, invocation: &Invocation) -> bool {
    let (call, arguments) = (&invocation.call, &routine.call.arguments);
    routine.call.name == call.name
        && routine.owner.as_ref().map(|it| &it.name) == invocation.owner.as_ref().map(|it| &it.name)
        && (call.arguments.iter()).all(|given| arguments.iter().any(|it| it.name == given.name))
}

/// Adds `record` and the named records among its arguments, and returns its place.
fn declare(called: &mut Vec<Declaration>, name: String, record: &Record) -> usize {
    if let Some(index) = called.iter().position(|known| known.name == name) {
        return index;
    }
    let arguments = record.arguments.iter();
    let arguments = arguments.map(|argument| Declared {
        name: argument.name.clone(),
        is_optional: argument.default.is_some() || argument.passing == Passing::Rest,
        is_positional: !argument.is_keyword_only && argument.passing != Passing::Rest,
    });
    called.push(Declaration {
        name,
        arguments: arguments.collect(),
        conduct: Vec::new(),
    });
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

fn conduct(invocation: &Invocation) -> Vec<String> {
    let takes = invocation.leaves().into_iter().filter_map(|given| {
        let what = match &given.value {
            Value::Strike => "one strike".to_owned(),
            Value::Strikes => "a list of strikes".to_owned(),
            Value::Input(input) => format!("`{input}`"),
            side @ Value::Side(_) => side.to_string(),
            _ => return None,
        };
        Some(format!("takes {what} as `{}`", given.name))
    });
    let gives = invocation.outputs.iter().map(|(output, path)| {
        let place: String = path.iter().map(ToString::to_string).collect();
        format!(
            "gives its {} as `result{place}`",
            output.name().replace('_', " ")
        )
    });
    takes.chain(gives).collect()
}

/// A caller that leaves out an input or the side relies on its default. That of a numerical control may change.
fn defaults(routine: &Routine, invocation: &Invocation) -> Vec<String> {
    let records = routine.owner.iter().chain([&routine.call]);
    let arguments = Vec::from_iter(records.flat_map(leaves));
    let meaningful = invocation.leaves().into_iter().filter(|given| {
        !matches!(
            given.value,
            Value::Resolution(_)
                | Value::Refinement
                | Value::Seed
                | Value::Fixed(Literal::Integer(_) | Literal::Number(_))
        )
    });
    let stated = meaningful.filter_map(|given| {
        let default = arguments
            .iter()
            .find(|it| it.name == given.name)?
            .default
            .as_ref()?;
        // 0 and 0.0 are one default.
        let default = default
            .number()
            .map_or_else(|| default.to_string(), |it| it.to_string());
        Some(format!("has the default {default} for `{}`", given.name))
    });
    stated.collect()
}

fn leaves(record: &Record) -> Vec<&Argument> {
    let each = record
        .arguments
        .iter()
        .flat_map(|argument| match &argument.kind {
            Kind::Record(inner) => leaves(inner),
            _ => vec![argument],
        });
    each.collect()
}
