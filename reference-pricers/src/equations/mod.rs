//! A model from its equations: what they define, and which reference follows from that.

mod audit;
mod described;
mod factor;
mod functions;
mod local_vol;
mod program;
mod routine;
mod singular;
mod smile;
mod syntax;
mod transform;
mod value;
mod wide;

use std::sync::Arc;

pub(crate) use described::Described;
use functions::Function;
use program::{GIVEN, MARKET_INPUTS, Program, Step, on};
use routine::Routine;
pub use syntax::{Expression, Mistake};

const FACTOR: [&str; 5] = ["start", "drift", "diffusion", "variance", "correlation"];
const JUMPS: [&str; 3] = ["jump_intensity", "jump_mean", "jump_vol"];

/// A way to state a model. Where there are several, the first of these gives the prices.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Transform,
    Call,
    Smile,
    Factor,
    LocalVol,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Transform => "`log_cf`",
            Self::Call => "`call`",
            Self::Smile => "`implied_vol`",
            Self::Factor => "the dynamics",
            Self::LocalVol => "`local_vol`",
        }
    }

    fn is_solved(self) -> bool {
        matches!(self, Self::Factor | Self::LocalVol)
    }

    fn is_a_formula(self) -> bool {
        matches!(self, Self::Call | Self::Smile)
    }
}

#[derive(Debug)]
struct Statement {
    kind: Kind,
    routine: Routine,
}

#[derive(Debug)]
struct Compiled {
    parameters: Vec<String>,
    /// Never empty.
    statements: Vec<Statement>,
}

/// A model's equations, compiled. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Equations(Arc<Compiled>);

impl Equations {
    /// Compiles lines of `name = formula`, which may use these parameters.
    pub fn parse(text: &str, parameters: &[&str]) -> Result<Self, Mistake> {
        let text = program::without_comments(text)?;
        let mut program = Program::compile(&text, parameters)?;
        let single = |kind, name, needed, allowed| -> Result<Option<Statement>, Mistake> {
            let step = result(&program, name, needed, needed | allowed)?;
            Ok(step.map(|step| Statement {
                kind,
                routine: Routine::new(&program, &[step]),
            }))
        };
        let found = [
            single(Kind::Transform, "log_cf", on::FREQUENCY, on::IMAGINARY)?,
            single(Kind::Call, "call", on::STRIKE, on::IMAGINARY)?,
            single(Kind::Smile, "implied_vol", 0, on::STRIKE | on::IMAGINARY)?,
        ];
        let local_vol = single(Kind::LocalVol, "local_vol", 0, on::PRICE | on::TIME)?;
        let found = found
            .into_iter()
            .chain([one_factor(&mut program)?, local_vol]);
        let statements: Vec<Statement> = found.flatten().collect();
        if statements.is_empty() {
            let message = "they define no model: define `log_cf`, `local_vol`, `call` or `implied_vol`, \
                           or all of `start`, `drift`, `diffusion`, `variance` and `correlation`";
            return Err(Mistake::new(None, message));
        }
        Ok(Self(Arc::new(Compiled {
            parameters: parameters.iter().map(|&name| name.to_owned()).collect(),
            statements,
        })))
    }

    /// How prices follow from them, and how far the bound can be trusted, as a report words it.
    pub fn method(&self) -> &'static str {
        match self.first().kind {
            Kind::Transform => "Fourier inversion of `log_cf`, with an estimated error bound",
            Kind::Call => "the formula `call`, with a bound on its rounding",
            Kind::Smile => "Black's formula at `implied_vol`, with a bound on its rounding",
            Kind::Factor => {
                "a PDE in the factor `v` and Fourier inversion, with an estimated error bound"
            }
            Kind::LocalVol => {
                "Dupire's equation for `local_vol` on a grid, with an estimated error bound"
            }
        }
    }

    /// Whether prices need no differential equation solved.
    pub fn is_quick(&self) -> bool {
        !self.first().kind.is_solved()
    }

    /// Whether prices come from a law of the asset. Those of a formula may allow arbitrage.
    pub fn is_a_law(&self) -> bool {
        !self.first().kind.is_a_formula()
    }

    /// Whether their form alone shows that prices scale with spot and strikes.
    pub fn is_scale_invariant(&self) -> bool {
        self.first().routine.uses & (on::SPOT | on::FORWARD | on::STRIKE | on::PRICE) == 0
    }

    /// Whether their form alone shows that rate and yield act only through the forward and the discount.
    pub fn is_carry_invariant(&self) -> bool {
        self.first().routine.uses & (on::SPOT | on::RATES | on::PRICE) == 0
    }

    /// The parameters that they were compiled with.
    pub fn parameters(&self) -> &[String] {
        &self.0.parameters
    }

    /// The parameters on which no price depends.
    pub fn unused_parameters(&self) -> impl Iterator<Item = &str> {
        let numbered = self.0.parameters.iter().zip(MARKET_INPUTS..);
        let unused = numbered.filter(|&(_, input)| !self.first().routine.reads(input));
        unused.map(|(name, _)| name.as_str())
    }

    fn first(&self) -> &Statement {
        &self.0.statements[0]
    }
}

/// The step of the definition `name`, which must use `needed`, and no variable but those `allowed`.
fn result(
    program: &Program,
    name: &str,
    needed: u16,
    allowed: u16,
) -> Result<Option<usize>, Mistake> {
    let Some(defined) = program.definition(name) else {
        return Ok(None);
    };
    let uses = program.uses[defined.step];
    let first_of = |set: u16| {
        GIVEN
            .iter()
            .find(|given| given.2 & set != 0)
            .map(|given| given.0)
    };
    let stray = first_of(uses & (on::VARIABLES | on::IMAGINARY) & !allowed);
    let message = match (stray, first_of(needed & !uses)) {
        (Some("S"), _) => format!("`{name}` cannot depend on `S`; today's price is `spot`"),
        (Some("t"), _) => format!("`{name}` cannot depend on `t`; the maturity is `T`"),
        (Some(stray), _) => format!("`{name}` cannot depend on `{stray}`"),
        (None, Some(lacking)) => format!("`{name}` must depend on the variable `{lacking}`"),
        (None, None) => return Ok(Some(defined.step)),
    };
    Err(Mistake::new(defined.offset, message))
}

/// Its results are those of [`FACTOR`], the asset's volatility, and those of [`JUMPS`].
fn one_factor(program: &mut Program) -> Result<Option<Statement>, Mistake> {
    let defined = FACTOR.map(|name| program.definition(name));
    if let Some(missing) = defined.iter().position(Option::is_none) {
        // A helper of another statement may well be called `drift`.
        let of_the_factor = defined
            .iter()
            .flatten()
            .find(|each| program.uses[each.step] & on::FACTOR != 0);
        return of_the_factor.map_or(Ok(None), |each| {
            let message = format!(
                "`{}` is part of a factor's dynamics, which also need `{}`",
                each.name, FACTOR[missing]
            );
            Err(Mistake::new(each.offset, message))
        });
    }
    let mut steps = Vec::new();
    for name in FACTOR {
        steps.extend(result(
            program,
            name,
            0,
            if name == "start" { 0 } else { on::FACTOR },
        )?);
    }
    let (variance, correlation) = (steps[3], steps[4]);
    // A correlation that depends on the factor has taken the sign upon itself.
    steps.push(match program.uses[correlation] & on::FACTOR {
        0 => program.signed_root(variance),
        _ => program.push(Step::Apply(Function::Sqrt, variance), 0),
    });
    let zero = program.push(Step::Number(0), 0);
    let has_jumps = JUMPS.iter().all(|name| program.own(name).is_some());
    for name in JUMPS {
        result(program, name, 0, 0)?;
        steps.push(program.own(name).filter(|_| has_jumps).unwrap_or(zero));
    }
    Ok(Some(Statement {
        kind: Kind::Factor,
        routine: Routine::new(program, &steps),
    }))
}
