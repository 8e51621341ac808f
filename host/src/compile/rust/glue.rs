//! A binding as Rust.

use serde_json::json;

use crate::bind::{Binding, Build, Form, Given, Invocation, Literal, Output, Passing, Step, Value};
use crate::compile::reading::split_at_list;
use crate::pricer::Side;
use crate::templates;

/// A module to put at the end of the file.
pub(super) fn write(binding: &Binding) -> anyhow::Result<String> {
    let description = &binding.description;
    let texts = [&description.name, &description.model, &description.method];
    let [blocks, greeks] = [&binding.invocations, &binding.greeks]
        .map(|invocations| invocations.iter().map(block).collect::<Vec<_>>());
    let context = json!({
        "description": texts.map(|text| format!("{text:?}")),
        "product": format!("{:?}", binding.product),
        "blocks": blocks,
        "greeks": greeks,
    });
    templates::render("glue.rs", context)
}

fn block(invocation: &Invocation) -> String {
    let mut call = build(&invocation.call, invocation.side);
    if let Some(owner) = &invocation.owner {
        call = format!("({}).{call}", build(owner, invocation.side));
    }
    // A `Result` can be opened only once.
    let is_wrapped = invocation
        .outputs
        .iter()
        .all(|(_, path)| path.first() == Some(&Step::Unwrap));
    let call = pick(call, &[Step::Unwrap][..usize::from(is_wrapped)]);
    let pushes = invocation.outputs.iter().map(|(output, path)| {
        let push = |value: String| match *output {
            Output::Greek { side, greek, growths } => format!(
                "ridge_greeks[{}][{}].push({value} as f64 * (ridge.forward() / ridge.market.spot).powi({growths}));",
                side as usize, greek as usize
            ),
            _ => format!("ridge_{}.push({value} as f64);", output.name()),
        };
        let (list, item) = split_at_list(&path[usize::from(is_wrapped)..]);
        let list = pick("ridge_result".to_owned(), list);
        match item {
            Some(item) => format!(
                "for item in {list}.iter() {{ {} }}",
                push(pick("(*item)".to_owned(), item))
            ),
            None => push(list),
        }
    });
    let repeat = if invocation.one_strike {
        "for &ridge_strike in &ridge.strikes "
    } else {
        ""
    };
    format!(
        "{repeat}{{\nlet ridge_result = {call};\n{}\n}}",
        pushes.collect::<Vec<_>>().join("\n")
    )
}

fn build(build: &Build, side: Side) -> String {
    let arguments = build.arguments.iter().map(|given| match build.form {
        Form::Fields => format!("r#{}: {}", given.name, argument(given, side)),
        _ => argument(given, side),
    });
    let (name, arguments) = (&build.name, arguments.collect::<Vec<_>>().join(", "));
    match build.form {
        Form::Fields => format!("{name} {{ {arguments} }}"),
        Form::FallibleCall => format!("{name}({arguments}).ridge_content()?"),
        _ => format!("{name}({arguments})"),
    }
}

fn argument(given: &Given, side: Side) -> String {
    let value = match &given.value {
        Value::Input(input) => match input.as_str() {
            "spot" | "rate" | "dividend_yield" => format!("ridge.market.{input} as _"),
            "maturity" => "ridge.maturity as _".to_owned(),
            _ => format!("ridge_input(ridge, {input:?})? as _"),
        },
        Value::Carry => "(ridge.market.rate - ridge.market.dividend_yield) as _".to_owned(),
        Value::Forward => "ridge.forward() as _".to_owned(),
        Value::Discount => "ridge.discount() as _".to_owned(),
        Value::FixingTimes => "ridge_fixing_times(ridge)?".to_owned(),
        Value::Strike => "ridge_strike as _".to_owned(),
        Value::Strikes => "ridge.strikes.clone()".to_owned(),
        Value::Seed => "ridge.seed as _".to_owned(),
        Value::Refinement => "ridge.refinement as _".to_owned(),
        Value::Resolution(count) => format!(
            "({}_u64 * ridge.resolution({:?}) as u64 + {}) as _",
            count - count % 2,
            given.name,
            count % 2
        ),
        Value::Side(values) => literal(&values[usize::from(side == Side::Put)]),
        Value::Fixed(value) => literal(value),
        Value::Build(inner) => build(inner, side),
        Value::StrikeCount | Value::Out | Value::OutRecord(_) | Value::Rest(_) | Value::Unknown => {
            given.value.to_string()
        }
    };
    match given.passing {
        Passing::Reference => format!("&mut ({value})"),
        _ => value,
    }
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Bool(value) => value.to_string(),
        Literal::Integer(value) => format!("({value}_i64) as _"),
        Literal::Number(value) => format!("({value:?}_f64) as _"),
        Literal::Text(text) => format!("{text:?}.into()"),
        other => other.to_string(),
    }
}

fn pick(start: String, path: &[Step]) -> String {
    path.iter().fold(start, |value, step| match step {
        Step::Index(index) => format!("{value}.{index}"),
        Step::Field(name) | Step::Key(name) | Step::Out(name) => format!("{value}.r#{name}"),
        Step::Unwrap => format!("{value}.ridge_content()?"),
        Step::Each => format!("{value}[0]"),
    })
}
