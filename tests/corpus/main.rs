//! Prints how many mutants the paper's protocol catches, and how many the full one does.

mod by_table;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "mod.rs"]
mod corpus;

use std::process::ExitCode;

use clap::Parser;
use corpus::one_strike::OneStrike;
use corpus::{Expected, Specimen};
use ridge_host::{Options, Pricer, Profile, Report, Verdict, validate};

#[derive(Parser)]
struct Arguments {
    /// Only the pricers whose name holds this
    #[arg(default_value = "")]
    filter: String,
    /// How many seeds each mutant must fail on
    #[arg(long, default_value_t = 20)]
    seeds: u64,
    /// On how many of those its cause must be right
    #[arg(long, default_value_t = 1)]
    cause_seeds: u64,
    /// How many seeds each sound pricer must pass on
    #[arg(long, default_value_t = 200)]
    sound_seeds: u64,
    #[arg(long, default_value_t = 0)]
    first_seed: u64,
    /// Take the pricers of other products and of Greeks, in place of those of European prices
    #[arg(long)]
    products: bool,
    /// Ask for one strike a call
    #[arg(long)]
    one_strike: bool,
    /// Judge each by a table of its answers to `ridge-host cases`
    #[arg(long, conflicts_with = "products")]
    table: bool,
    /// Print each diagnosis
    #[arg(long)]
    verbose: bool,
}

fn run(pricer: &dyn Pricer, profile: Profile, seed: u64, fail_fast: bool) -> Report {
    let mut options = Options::default();
    (options.profile, options.seed, options.fail_fast) = (profile, seed, fail_fast);
    options.offers = false;
    validate(pricer, None, &options).expect("every specimen names a built-in model")
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let seeds = |count: u64| arguments.first_seed..arguments.first_seed + count;
    let chosen = |mut all: Vec<Specimen>| {
        all.retain(|specimen| specimen.name.contains(&arguments.filter));
        all
    };
    let run = |specimen: &Specimen, profile, seed, fail_fast| match arguments.one_strike {
        true => run(
            &OneStrike(specimen.pricer.as_ref()),
            profile,
            seed,
            fail_fast,
        ),
        false => run(specimen.pricer.as_ref(), profile, seed, fail_fast),
    };
    let (mutants, sound) = match arguments.products {
        true => (corpus::products::mutants(), corpus::products::sound()),
        false => (corpus::mutants(), corpus::sound()),
    };
    let (mutants, sound) = (chosen(mutants), chosen(sound));
    if arguments.table {
        by_table::report(&mutants, &sound);
        return ExitCode::SUCCESS;
    }
    let (mut by_paper, mut by_all_seeds, mut diagnosed, mut passed) = (0, 0, 0, 0);
    for mutant in &mutants {
        let fails = |profile, seed| run(mutant, profile, seed, true).verdict == Verdict::Fail;
        let paper = fails(Profile::Paper, 0);
        let caught = seeds(arguments.seeds)
            .filter(|&seed| fails(Profile::Full, seed))
            .count() as u64;
        let reports =
            seeds(arguments.cause_seeds).map(|seed| run(mutant, Profile::Full, seed, false));
        let reports = reports.inspect(|report| {
            print!(
                "{}",
                if arguments.verbose {
                    report.to_string()
                } else {
                    String::new()
                }
            )
        });
        let complaints: Vec<String> = reports
            .filter_map(|report| mutant.misdiagnosis(&report))
            .collect();
        let cause = match mutant.expected {
            _ if !complaints.is_empty() => "WRONG".to_owned(),
            Expected::Cause(inputs) => inputs.join(", "),
            Expected::NoCause => "none".to_owned(),
            Expected::Says(words) => format!("\"{words}\""),
        };
        let by = if paper { "caught" } else { "missed" };
        println!(
            "{:<48} paper {by}   full {caught}/{}   cause {cause}",
            mutant.name, arguments.seeds
        );
        complaints
            .iter()
            .for_each(|complaint| println!("{complaint}"));
        by_paper += usize::from(paper);
        by_all_seeds += usize::from(caught == arguments.seeds);
        diagnosed += usize::from(complaints.is_empty());
    }
    for pricer in &sound {
        let passes = |&seed: &u64| run(pricer, Profile::Full, seed, true).verdict == Verdict::Pass;
        let count = seeds(arguments.sound_seeds).filter(passes).count() as u64;
        println!(
            "{:<48} sound, passed {count}/{}",
            pricer.name, arguments.sound_seeds
        );
        passed += usize::from(count == arguments.sound_seeds);
    }
    let total = mutants.len();
    println!(
        "\nOf {total} mutants, the paper's protocol caught {by_paper}, and the full one {by_all_seeds} on every seed."
    );
    println!(
        "{diagnosed} got the right cause, or rightly none. {passed} of {} sound pricers passed on every seed.",
        sound.len()
    );
    ExitCode::from(u8::from(
        (by_all_seeds, diagnosed, passed) != (total, total, sound.len()),
    ))
}
