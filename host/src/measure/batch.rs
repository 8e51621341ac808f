//! One case under several seeds.

use rayon::prelude::*;
use ridge_repository::Case;

use super::Harness;
use crate::pricer::Answer;

/// Statistics of each price: the calls, then the puts.
#[derive(Debug)]
pub(crate) struct Batch {
    pub case: Case,
    pub seeds: usize,
    pub means: Vec<f64>,
    /// The standard deviation of one answer.
    pub noise: Vec<f64>,
    /// The mean of the stated standard errors, one per strike.
    pub stated: Option<Vec<f64>>,
    /// The mean cost of one answer.
    pub fuel: u64,
}

impl Batch {
    /// `None` unless every seed gets an answer.
    pub(crate) fn run(harness: &Harness, case: &Case, seeds: &[u64]) -> Option<Self> {
        let ask = |&seed: &u64| {
            let mut case = case.clone();
            case.seed = seed;
            let call = harness.price(&case);
            let fuel = call.fuel;
            Some((harness.checked(call, &case).ok()?, fuel))
        };
        let calls: Vec<(Answer, u64)> = seeds.par_iter().map(ask).collect::<Option<_>>()?;
        let rows: Vec<Vec<f64>> = calls
            .iter()
            .map(|(answer, _)| answer.prices().collect())
            .collect();
        let means = column_means(&rows);
        let count = seeds.len() as f64;
        let noise = means.iter().enumerate().map(|(column, mean)| {
            let squares: f64 = rows.iter().map(|row| (row[column] - mean).powi(2)).sum();
            (squares / (count - 1.0)).sqrt()
        });
        let stated: Option<Vec<Vec<f64>>> = calls
            .iter()
            .map(|(answer, _)| answer.standard_errors.clone())
            .collect();
        Some(Self {
            case: case.clone(),
            seeds: seeds.len(),
            noise: noise.collect(),
            means,
            stated: stated.as_deref().map(column_means),
            fuel: calls
                .iter()
                .map(|(_, fuel)| fuel / seeds.len() as u64)
                .sum(),
        })
    }

    /// The standard error of a mean.
    pub(crate) fn uncertainty(&self, column: usize) -> f64 {
        self.noise[column] / (self.seeds as f64).sqrt()
    }
}

fn column_means(rows: &[Vec<f64>]) -> Vec<f64> {
    let mean = |column: usize| rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
    (0..rows[0].len()).map(mean).collect()
}
