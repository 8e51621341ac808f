//! Puts a cause into words.

use super::{Category, Finding};
use crate::investigate::Cause;
use crate::investigate::cause::pattern::Pattern;
use crate::investigate::cause::slips::{FORMULA_SLIPS, Slip};
use crate::investigate::cause::{Misreading, Mistake, day_count};
use crate::plain::{self, number};

const SAME_TIME: &str =
    "The maturity is already in years. Use it as given, in the variance as in the discount.";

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
                    Some(_) if misreading.is_local => format!(
                        "Other inputs are priced rightly, so look for a branch that skips {them} here."
                    ),
                    Some(_) => format!("Use {them} as given, wherever {subject} read."),
                    None => format!(
                        "Check every formula that holds {them}, and any branch that is taken at \
                         the witness."
                    ),
                };

                if matches!(patterns.as_deref(), Some([Pattern::Timed(_)])) {
                    self.suggestion =
                        format!("Check the power of the maturity that multiplies {them}.");
                }
                if keeps_the_forward(causes) {
                    self.suggestion = "Together these leave the forward right, so correct the \
                                       discount factor."
                        .to_owned();
                }
                self.day_count(causes, patterns.as_deref());
                self.cause.clone_from(causes);
            }
            Mistake::Slip(slip) => {
                let (seen, remedy) = slip_in_words(*slip);
                self.say(format!("Cause: {seen}."));
                self.suggestion = remedy;
                if misreading.is_local {
                    self.say("At some other inputs it does not make this mistake.");
                    self.suggestion += " Change only what acts at these inputs, such as a branch, \
                                        a floor or a cap.";
                }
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
                self.suggestion =
                    "Correct the drift: the mean of the asset at maturity must be the forward."
                        .to_owned();
                if vanishes_without
                    .iter()
                    .any(|input| input == "jump_intensity")
                {
                    self.suggestion += " Check the jump compensator.";
                }
            }
        }
        self.lines.extend(misreading.side.map(|side| {
            format!("That holds for the {side}s; the other side follows from them by parity.")
        }));
    }

    /// A scaled `sigma` may be no fault in `sigma` at all.
    fn day_count(&mut self, causes: &[Cause], patterns: Option<&[Pattern]>) {
        let ([cause], Some(&[Pattern::Scaled(factor)])) = (causes, patterns) else {
            return;
        };
        let ratio = match cause.input.as_str() {
            // No day count is as far off as a percentage is.
            "sigma" if (0.02..50.0).contains(&factor) => factor * factor,
            "maturity" => factor,
            _ => return,
        };
        let name = day_count::name(ratio);
        if cause.input == "sigma" {
            self.say(format!(
                "Scaling the time in the variance by {} gives the same prices.",
                plain::exact(plain::rounded(ratio, 4))
            ));
            self.suggestion += " Check the day count of the time in the variance too.";
        }
        if let Some(name) = name {
            self.say(format!("That is {name}, so a wrong day count is likely."));
            SAME_TIME.clone_into(&mut self.suggestion);
        }
    }
}

/// What is wrong, and what to change.
fn slip_in_words(slip: Slip) -> (String, String) {
    let (seen, remedy) = match slip {
        Slip::OfProduct(slip) => (slip.seen, slip.remedy),
        Slip::Formula(index) => {
            let (wrong, right, _) = FORMULA_SLIPS[index];
            (wrong, &*format!("Use {right}."))
        }
        Slip::VarianceClock(ratio) => (
            &*format!(
                "the variance runs on {} times the maturity, which is a wrong day count. The \
                 forward and the discount are right",
                day_count::name(ratio).unwrap_or_default()
            ),
            SAME_TIME,
        ),
        Slip::Parity {
            side,
            yields,
            discounts,
        } => (
            &*format!(
                "the {}s are right, and the {side}s follow from them by a parity in which {} not \
                 discounted",
                side.other(),
                match (yields, discounts) {
                    (false, true) => "the spot is",
                    (true, false) => "the strike is",
                    _ => "the spot and the strike are",
                }
            ),
            "Use call - put = spot exp(-dividend_yield T) - strike exp(-rate T).",
        ),
        Slip::Floored { .. } => (
            "prices are held at today's intrinsic value, below which a European option may lie",
            "Remove the floor, or take it from the discounted forward and the discounted strike.",
        ),
        Slip::Mirrored => (
            "the smile is mirrored. Strike K has the implied volatility of strike F^2 / K",
            "Change the sign of log(strike / forward) in the transform's phase.",
        ),
    };
    (seen.to_owned(), remedy.to_owned())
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
