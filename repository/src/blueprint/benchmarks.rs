//! A blueprint's files of known prices, and where in them each case stands.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use ridge_reference_pricers::Model;

use super::{Contract, built_in, verify};
use crate::table::{Purpose, Wishes};
use crate::{Case, CaseFile, Error, store};

/// A name this few edits from a model's is taken for a misspelling.
const MAX_EDITS: usize = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct BenchmarkFile {
    /// As another blueprint can name it, and as messages do.
    path: String,
    shown: String,
    /// As they were written. The built-in file keeps none, since no user can mend it.
    cases: Vec<(Case, Vec<usize>)>,
    /// Each strike of those, under its case's id: the case's place, and the strike's place in it.
    index: HashMap<(String, u64), Vec<(usize, usize)>>,
    /// What was assumed in reading it.
    notes: Vec<String>,
    /// How many rows it holds of each other model or product, in words.
    skipped: BTreeMap<String, usize>,
}

impl Contract {
    /// The file and line of one strike of a benchmark, and that benchmark as it was written.
    #[doc(hidden)]
    pub fn benchmark_origin(&self, case: &Case, strike: f64) -> Option<(String, &Case)> {
        let has_its_inputs = |written: &Case| {
            (written.inputs()).all(|(name, value)| case.input(name) == Some(value))
        };
        self.benchmark_files.iter().find_map(|file| {
            let alike = file.index.get(&(case.id.clone(), strike.to_bits()))?;
            alike.iter().find_map(|&(place, index)| {
                let (written, lines) = file.cases.get(place)?;
                has_its_inputs(written)
                    .then(|| (format!("{}, line {}", file.shown, lines[index]), written))
            })
        })
    }

    /// Each file, and something that was assumed in reading it.
    #[doc(hidden)]
    pub fn benchmark_notes(&self) -> impl Iterator<Item = (&str, &str)> {
        let files = self.benchmark_files.iter();
        files.flat_map(|file| file.notes.iter().map(|note| (&*file.shown, &**note)))
    }

    /// Each file, another model or product that it holds, and the number of those rows.
    #[doc(hidden)]
    pub fn skipped_benchmarks(&self) -> impl Iterator<Item = (&str, &str, usize)> {
        self.benchmark_files.iter().flat_map(|file| {
            (file.skipped.iter()).map(|(model, &count)| (&*file.shown, &**model, count))
        })
    }

    /// For a contract that changes its product: the prices so far are those of another.
    pub(super) fn set_benchmarks_aside(&mut self) {
        self.benchmarks.clear();
        for file in &mut self.benchmark_files {
            for (case, lines) in std::mem::take(&mut file.cases) {
                file.skip(of_its_product(&case), &lines);
            }
        }
    }

    /// The files that judge, as another blueprint can name them.
    pub(super) fn benchmark_paths(&self) -> impl Iterator<Item = &str> {
        let is_used = |file: &&BenchmarkFile| match file.path == built_in::PUBLISHED_NAME {
            true => self.product().is_european(),
            false => !file.cases.is_empty(),
        };
        let used = self.benchmark_files.iter().filter(is_used);
        used.map(|file| file.path.as_str())
    }
}

impl BenchmarkFile {
    fn skip(&mut self, what: String, lines: &[usize]) {
        *self.skipped.entry(what).or_default() += lines.chunk_by(usize::eq).count();
    }
}

fn of_its_product(case: &Case) -> String {
    format!("the product `{}`", case.product.name())
}

pub(super) fn add(contract: &mut Contract, folder: &Path, name: &Path) -> Result<(), Error> {
    let (path, is_built_in) = (
        folder.join(name),
        name == Path::new(built_in::PUBLISHED_NAME),
    );
    let place = path.display().to_string();
    let wishes = Wishes {
        amounts: contract.amounts(),
        purpose: Purpose::Benchmark,
        model: Some(contract.model.clone()),
        parameters: Some(
            contract
                .defaults
                .parameters
                .iter()
                .map(|(name, _)| name.to_owned())
                .collect(),
        ),
        ..Wishes::default()
    };
    let read = match is_built_in {
        true => CaseFile::read(&place, built_in::PUBLISHED.as_bytes(), &wishes)?,
        false => CaseFile::read(&place, store::open(&path)?, &wishes)?,
    };
    let lines = Vec::from_iter((0..read.cases.len()).map(|index| read.lines(index)));
    let mut file = BenchmarkFile {
        path: store::absolute(&path),
        shown: name.display().to_string(),
        notes: read.table.map(|table| table.remarks()).unwrap_or_default(),
        ..BenchmarkFile::default()
    };
    for (case, lines) in read.cases.into_iter().zip(lines) {
        let at_its_line = |cause| match lines.first() {
            Some(&line) => Error::at_line(&place, line, cause),
            None => Error::new(format!("{place}, case {}", case.id), cause),
        };
        if case.model == contract.model && case.product.name() != contract.product().name() {
            file.skip(of_its_product(&case), &lines);
        } else if case.model == contract.model {
            verify::benchmark_prices(&case).map_err(at_its_line)?;
            contract.benchmarks.push(case.sorted());
            for (index, strike) in case.strikes.iter().enumerate() {
                let places = file.index.entry((case.id.clone(), strike.to_bits()));
                places.or_default().push((file.cases.len(), index));
            }
            file.cases.push((case, lines));
        } else if is_misspelt(contract, &case) {
            return Err(at_its_line(format!(
                "the model `{}` is neither built in nor the blueprint's, `{}`",
                case.model, contract.model
            )));
        } else {
            file.skip(format!("the model `{}`", case.model), &lines);
        }
    }
    if file.cases.is_empty() {
        let mut cause = format!("holds no case of `{}`", contract.model);
        if file.skipped.keys().any(|what| what.contains("product")) || contract.states_product() {
            cause += &format!(" and the product `{}`", contract.product().name());
        }
        return Err(Error::new(place, cause));
    }
    contract.benchmark_files.push(match is_built_in {
        true => BenchmarkFile {
            path: built_in::PUBLISHED_NAME.to_owned(),
            ..BenchmarkFile::default()
        },
        false => file,
    });
    Ok(())
}

/// A file may hold several models of the user's own. None of those is named like another, or has just a built-in
/// model's parameters.
fn is_misspelt(contract: &Contract, case: &Case) -> bool {
    let is_near = |known: &str| {
        strsim::osa_distance(known, &case.model.to_lowercase()) <= MAX_EDITS.min(known.len() / 3)
    };
    let names = || case.parameters.iter().map(|(name, _)| name);
    let has_the_built_in_parameters = contract.native_parameters().is_some_and(|known| {
        names().count() == known.len() && names().all(|name| known.contains(&name))
    });
    Model::parameter_names(&case.model).is_none()
        && (has_the_built_in_parameters || is_near(&contract.model) || Model::names().any(is_near))
}
