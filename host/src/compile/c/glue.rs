//! A binding as C or C++.

use serde_json::json;

use crate::bind::{
    Binding, Build, Form, Given, Invocation, Language, Literal, Output, Passing, Step, Value, bare,
};
use crate::compile::reading::split_at_list;
use crate::pricer::{REFINE, Side};
use crate::templates;

struct Writer {
    is_c: bool,
    side: Side,
}

pub(super) fn write(binding: &Binding, file: &str, language: Language) -> anyhow::Result<String> {
    let block = |invocation: &Invocation| {
        let (is_c, side) = (language == Language::C, invocation.side);
        Writer { is_c, side }.block(invocation)
    };
    let [blocks, greeks] = [&binding.invocations, &binding.greeks]
        .map(|invocations| invocations.iter().map(block).collect::<Vec<_>>());
    let description = &binding.description;
    let texts = [&description.name, &description.model, &description.method];
    let context = json!({
        "file": file,
        "description": texts.map(|text| string(text)),
        "product": string(binding.product),
        "blocks": blocks,
        "greeks": greeks,
    });
    templates::render("glue.c", context)
}

fn string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b' ' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
            char::from(byte).to_string()
        }
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

impl Writer {
    fn block(&self, invocation: &Invocation) -> String {
        let mut lines = Vec::new();
        for given in invocation.leaves() {
            let (name, empty) = (&given.name, if self.is_c { "{0}" } else { "{}" });
            match &given.value {
                Value::Out => lines.push(format!("double *ridge_out_{name} = ridge_zeros();")),
                Value::OutRecord(kind) => lines.push(format!("{kind} ridge_out_{name} = {empty};")),
                _ => {}
            }
        }
        let mut call = self.build(&invocation.call);
        if let Some(owner) = &invocation.owner {
            call = format!("{}.{call}", self.build(owner));
        }
        let is_returned = |(_, path): &(_, Vec<Step>)| !matches!(path.first(), Some(Step::Out(_)));
        lines.push(match invocation.outputs.iter().any(is_returned) {
            true => format!("__auto_type ridge_result = {call};"),
            false => format!("{call};"),
        });
        for (output, path) in &invocation.outputs {
            let push = |value: String| match *output {
                Output::Greek {
                    side,
                    greek,
                    growths,
                } => format!(
                    "ridge_push(&ridge_answer.ridge_greeks[{}][{}].ridge_values, \
                     {value} * __builtin_pow(ridge_growth, {growths}));",
                    side as usize, greek as usize
                ),
                _ => format!("ridge_push(&ridge_{}, {value});", output.name()),
            };
            let (list, item) = split_at_list(path);
            let (list, is_pointer) = (
                pick("ridge_result".to_owned(), list),
                matches!(list, [Step::Out(_)]),
            );
            lines.push(match item {
                None if is_pointer => push(format!("*{list}")),
                None => push(list),
                Some(item) => {
                    let count = if is_pointer {
                        "ridge_count".to_owned()
                    } else {
                        format!("{list}.size()")
                    };
                    let value = push(pick(format!("{list}[ridge_item]"), item));
                    format!(
                        "for (size_t ridge_item = 0; ridge_item < {count}; ++ridge_item) {value}"
                    )
                }
            });
        }
        let repeat = match invocation.one_strike {
            true => "for (size_t ridge_at = 0; ridge_at < ridge_count; ++ridge_at) ",
            false => "",
        };
        format!("{repeat}{{\n{}\n}}", lines.join("\n"))
    }

    fn build(&self, build: &Build) -> String {
        let arguments = build.arguments.iter().map(|given| match build.form {
            Form::Fields => format!(".{} = {}", given.name, self.argument(given)),
            _ => self.argument(given),
        });
        let (name, arguments) = (&build.name, arguments.collect::<Vec<_>>().join(", "));
        match build.form {
            Form::Fields if self.is_c => format!("({name}){{{arguments}}}"),
            Form::Fields => format!("{name}{{{arguments}}}"),
            _ => format!("{name}({arguments})"),
        }
    }

    fn argument(&self, given: &Given) -> String {
        let value = match &given.value {
            Value::Strikes if given.passing == Passing::Pointer => {
                return "ridge_strikes".to_owned();
            }
            Value::Out if given.passing == Passing::Pointer => {
                return format!("ridge_out_{}", given.name);
            }
            Value::Out => return format!("*ridge_out_{}", given.name),
            Value::OutRecord(_) if given.passing == Passing::Pointer => {
                return format!("&ridge_out_{}", given.name);
            }
            Value::OutRecord(_) => return format!("ridge_out_{}", given.name),
            Value::Input(input) if is_common(input) => format!("ridge_{input}"),
            Value::Input(input) => format!("ridge_parameter({})", string(input)),
            Value::Carry => "(ridge_rate - ridge_dividend_yield)".to_owned(),
            Value::Forward => "(ridge_spot * ridge_growth)".to_owned(),
            Value::Discount => "__builtin_exp(-ridge_rate * ridge_maturity)".to_owned(),
            Value::FixingTimes => {
                "ridge_fixing_times<std::vector<double>>(ridge_maturity)".to_owned()
            }
            Value::Strike => "ridge_strikes[ridge_at]".to_owned(),
            Value::Strikes => {
                "std::vector<double>(ridge_strikes, ridge_strikes + ridge_count)".to_owned()
            }
            Value::StrikeCount => "ridge_count".to_owned(),
            Value::Seed => "ridge_seed".to_owned(),
            Value::Refinement => "ridge_refinement".to_owned(),
            Value::Resolution(count) => format!(
                "(({} << (ridge_refinement + 1 + !!ridge_find({}))) + {})",
                count / 2,
                string(&format!("{REFINE}{}", given.name)),
                count % 2
            ),
            Value::Side(values) => self.literal(&values[usize::from(self.side == Side::Put)]),
            Value::Fixed(value) => self.literal(value),
            Value::Build(inner) => self.build(inner),
            Value::Rest(_) | Value::Unknown => given.value.to_string(),
        };
        match given.passing {
            Passing::Pointer if self.is_c => format!("&{value}"),
            Passing::Pointer => format!("&ridge_kept({value})"),
            Passing::Reference => format!("ridge_kept({value})"),
            Passing::Position | Passing::Name | Passing::Rest => value,
        }
    }

    fn literal(&self, literal: &Literal) -> String {
        match literal {
            Literal::Bool(value) if self.is_c => u8::from(*value).to_string(),
            Literal::Bool(value) => value.to_string(),
            Literal::Text(text) => string(text),
            Literal::Symbol(name) if self.is_c => bare(name).to_owned(),
            other => other.to_string(),
        }
    }
}

fn is_common(input: &str) -> bool {
    ["spot", "rate", "dividend_yield", "maturity"].contains(&input)
}

fn pick(start: String, path: &[Step]) -> String {
    path.iter().fold(start, |value, step| match step {
        Step::Index(index) => format!("std::get<{index}>({value})"),
        Step::Field(name) | Step::Key(name) => format!("{value}.{name}"),
        Step::Unwrap => format!("{value}.value()"),
        Step::Out(name) => format!("ridge_out_{name}"),
        Step::Each => format!("{value}[0]"),
    })
}
