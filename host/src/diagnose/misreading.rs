//! Puts a cause into words.

use super::{Category, Finding};
use crate::investigate::Cause;
use crate::investigate::cause::pattern::Pattern;
use crate::investigate::cause::{Misreading, Mistake};
use crate::plain::{self, number};

impl Finding {
    pub(super) fn misread(&mut self, misreading: &Misreading) {
        self.category = Category::Bug;
        let quoted = |name: &String| format!("`{}`", plain::line(name, 60));
        match &misreading.mistake {
            Mistake::Inputs { causes, patterns } => {
                let values: Vec<String> = (causes.iter())
                    .map(|cause| {
                        format!(
                            "asked {} = {}, behaves as {}",
                            plain::line(&cause.input, 60),
                            number(cause.asked),
                            number(cause.behaves_as)
                        )
                    })
                    .collect();
                let names: Vec<String> = causes.iter().map(|cause| quoted(&cause.input)).collect();
                let pattern = patterns.as_ref().map(|patterns| in_words(causes, patterns));
                let in_short = pattern
                    .as_ref()
                    .map_or(String::new(), |pattern| format!(" {pattern}."));
                self.lines
                    .push(format!("Cause: {}.{in_short}", values.join("; ")));
                let (them, subject) = (
                    plain::list(&names),
                    if causes.len() == 1 {
                        "it is"
                    } else {
                        "they are"
                    },
                );
                self.suggestion = match &pattern {
                    Some(_) => format!("Use {them} as given, wherever {subject} read."),
                    None => format!(
                        "Check every formula that holds {them}, and any branch that is taken at \
                         the witness."
                    ),
                };

                if keeps_the_forward(causes) {
                    self.suggestion = "Together these leave the forward right, so correct the \
                                       discount factor."
                        .to_owned();
                }
                self.cause.clone_from(causes);
            }
            Mistake::Forward {
                factor,
                vanishes_without,
            } => {
                let names: Vec<String> = vanishes_without.iter().map(quoted).collect();
                let mut line = format!(
                    "The prices are exactly those of a forward {} times the true one.",
                    number(*factor)
                );
                if !names.is_empty() {
                    line += &format!(
                        " The error vanishes at zero {}.",
                        names.join(", and at zero ")
                    );
                }
                self.lines.push(line);
                self.suggestion = "Correct the drift: the mean of the asset at maturity must be the forward. Check the \
                                   jump compensator and the term of minus half the variance."
                    .to_owned();
            }
        }
        self.lines.extend(misreading.side.map(|side| {
            format!("That holds for the {side}s; the other side follows from them by parity.")
        }));
    }
}

fn keeps_the_forward(causes: &[Cause]) -> bool {
    let shift = |input: &str| {
        let cause = causes.iter().find(|cause| cause.input == input)?;
        Some(cause.behaves_as - cause.asked)
    };
    let shifts = shift("rate").zip(shift("dividend_yield"));
    shifts.is_some_and(|(rate, carry)| (rate - carry).abs() < 0.01 * rate.abs())
}

fn in_words(causes: &[Cause], patterns: &[Pattern]) -> String {
    let name = |index: usize| plain::line(&causes[index].input, 60);
    if let [Pattern::Follows(first), Pattern::Follows(second)] = patterns
        && [second, first] == [&causes[0].input, &causes[1].input]
    {
        return format!("`{}` and `{}` are swapped", name(0), name(1));
    }
    let clauses = patterns
        .iter()
        .enumerate()
        .map(|(index, pattern)| format!("`{}` {pattern}", name(index)));
    plain::list(&clauses.collect::<Vec<_>>())
}
