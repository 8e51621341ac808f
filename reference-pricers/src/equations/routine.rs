//! The steps that some results need, and their evaluation on real and on complex numbers.
//!
//! Steps that depend on no variable come first, and are taken once for each slice.

use multiversion::multiversion;

use super::functions::{Function, Operator};
use super::program::{Program, Step, on};
use super::value::Value;
use super::wide::Wide;
use crate::fourier::ORDER;

#[derive(Debug)]
pub(super) struct Routine {
    steps: Vec<Step>,
    fixed: usize,
    results: Vec<usize>,
    /// What the results depend on.
    pub uses: u16,
}

impl Routine {
    pub fn new(program: &Program, results: &[usize]) -> Self {
        let mut is_needed = vec![false; program.steps.len()];
        results.iter().for_each(|&result| is_needed[result] = true);
        for (index, step) in program.steps.iter().enumerate().rev() {
            if is_needed[index] {
                step.arguments()
                    .for_each(|argument| is_needed[argument] = true);
            }
        }
        let needed = (0..program.steps.len()).filter(|&index| is_needed[index]);
        let (fixed, varying): (Vec<usize>, Vec<usize>) =
            needed.partition(|&index| program.uses[index] & on::VARIABLES == 0);
        let (mut places, mut steps) = (vec![0; program.steps.len()], Vec::new());
        for &index in fixed.iter().chain(&varying) {
            places[index] = steps.len();
            steps.push(match program.steps[index] {
                Step::Apply(function, argument) => Step::Apply(function, places[argument]),
                Step::Binary(operator, left, right) => {
                    Step::Binary(operator, places[left], places[right])
                }
                other => other,
            });
        }
        Self {
            steps,
            fixed: fixed.len(),
            results: results.iter().map(|&result| places[result]).collect(),
            uses: results
                .iter()
                .fold(0, |uses, &result| uses | program.uses[result]),
        }
    }

    pub fn reads(&self, input: usize) -> bool {
        self.steps.contains(&Step::Input(input))
    }

    pub fn on_reals(&self, inputs: &[f64]) -> OnReals<'_> {
        let mut values = vec![0.0; self.steps.len()];
        for (index, &step) in self.steps[..self.fixed].iter().enumerate() {
            values[index] = match step {
                Step::Input(input) => inputs[input],
                _ => real(step, &values),
            };
        }
        OnReals {
            routine: self,
            values,
        }
    }

    /// For a routine of one variable and one result.
    pub fn on_complex(&self, inputs: &[f64]) -> OnComplex<'_> {
        let mut constants: Vec<Value> = Vec::with_capacity(self.fixed);
        for &step in &self.steps[..self.fixed] {
            constants.push(match step {
                Step::Number(bits) => Value::real(f64::from_bits(bits)),
                Step::Input(input) => Value::real(inputs[input]),
                Step::Apply(function, argument) => constants[argument].apply(function),
                Step::Binary(operator, left, right) => {
                    constants[left].combine(operator, constants[right])
                }
                Step::Imaginary | Step::Variable(_) => Value::I,
            });
        }
        let mut registers = Vec::with_capacity(self.steps.len());
        registers.extend(constants.iter().map(|&value| Lanes::of(|_| value)));
        registers.resize(self.steps.len(), Lanes::of(|_| Value::I));
        OnComplex {
            routine: self,
            registers,
        }
    }
}

fn real(step: Step, values: &[f64]) -> f64 {
    match step {
        Step::Number(bits) => f64::from_bits(bits),
        Step::Apply(function, argument) => function.of_real(values[argument]),
        Step::Binary(operator, left, right) => operator.of_real(values[left], values[right]),
        _ => f64::NAN,
    }
}

pub(super) struct OnReals<'a> {
    routine: &'a Routine,
    values: Vec<f64>,
}

impl OnReals<'_> {
    /// The first `N` results, where the factor or the price is `state`.
    pub fn at<const N: usize>(&mut self, state: f64, time: f64) -> [f64; N] {
        let routine = self.routine;
        for index in routine.fixed..routine.steps.len() {
            self.values[index] = match routine.steps[index] {
                Step::Variable(on::TIME) => time,
                Step::Variable(_) => state,
                step => real(step, &self.values),
            };
        }
        std::array::from_fn(|result| self.values[routine.results[result]])
    }
}

/// One value for each node of a panel, laid out so that the compiler vectorises.
#[derive(Clone, Copy)]
pub(super) struct Lanes([[f64; ORDER]; 3]);

impl Lanes {
    #[inline(always)]
    pub fn of(lane: impl Fn(usize) -> Value) -> Self {
        let mut lanes = Self([[0.0; ORDER]; 3]);
        for k in 0..ORDER {
            lanes.set(k, lane(k));
        }
        lanes
    }

    #[inline(always)]
    pub fn get(&self, k: usize) -> Value {
        Value::new(self.0[0][k], self.0[1][k], self.0[2][k])
    }

    #[inline(always)]
    fn set(&mut self, k: usize, value: Value) {
        (self.0[0][k], self.0[1][k], self.0[2][k]) = (value.re, value.im, value.error);
    }
}

pub(super) struct OnComplex<'a> {
    routine: &'a Routine,
    registers: Vec<Lanes>,
}

impl OnComplex<'_> {
    pub fn at(&mut self, variable: &Lanes) -> Lanes {
        run(self.routine, &mut self.registers, variable);
        let mut results = self.registers[self.routine.results[0]];
        for k in 0..ORDER {
            if !results.get(k).is_finite() {
                results.set(k, self.without_overflow(variable.get(k)));
            }
        }
        results
    }

    /// Many times slower.
    fn without_overflow(&self, variable: Value) -> Value {
        let (routine, constants) = (self.routine, &self.registers[..self.routine.fixed]);
        let mut values = Vec::from_iter(constants.iter().map(|lanes| Wide::from(lanes.get(0))));
        for &step in &routine.steps[routine.fixed..] {
            values.push(match step {
                Step::Apply(function, argument) => values[argument].apply(function),
                Step::Binary(operator, left, right) => {
                    values[left].combine(operator, values[right])
                }
                _ => variable.into(),
            });
        }
        values[routine.results[0]].narrow()
    }

    pub fn at_one(&mut self, variable: Value) -> Value {
        run(self.routine, &mut self.registers, &Lanes::of(|_| variable));
        let result = self.registers[self.routine.results[0]].get(0);
        if result.is_finite() {
            result
        } else {
            self.without_overflow(variable)
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn run(routine: &Routine, registers: &mut [Lanes], variable: &Lanes) {
    for index in routine.fixed..routine.steps.len() {
        let (earlier, rest) = registers.split_at_mut(index);
        let result = &mut rest[0];
        // A closure would not always be inlined, and would then keep the baseline's instructions.
        macro_rules! each {
            ($value:expr, $($name:ident),+) => {{
                let [$($name),+] = [$(&earlier[$name]),+];
                for k in 0..ORDER {
                    $(let $name = $name.get(k);)+
                    result.set(k, $value);
                }
            }};
        }
        match routine.steps[index] {
            Step::Binary(Operator::Add, a, b) => each!(a + b, a, b),
            Step::Binary(Operator::Subtract, a, b) => each!(a - b, a, b),
            Step::Binary(Operator::Multiply, a, b) => each!(a * b, a, b),
            Step::Binary(Operator::Divide, a, b) => each!(a / b, a, b),
            Step::Binary(Operator::Power, a, b) => each!(a.power(b), a, b),
            Step::Binary(operator, a, b) => each!(a.combine(operator, b), a, b),
            Step::Apply(Function::Negate, a) => each!(-a, a),
            Step::Apply(Function::Exp, a) => each!(a.exp(), a),
            Step::Apply(Function::Log, a) => each!(a.ln(), a),
            Step::Apply(Function::Sqrt, a) => each!(a.sqrt(), a),
            Step::Apply(function, a) => each!(a.apply(function), a),
            _ => *result = *variable,
        }
    }
}
