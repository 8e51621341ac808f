//! The usual spellings of each input, for a pricer's arguments, a table's columns and "did you mean".

mod matching;

pub use matching::{Name, matched};

/// How surely a name means an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// Some people mean it, and others mean something else, as with `delta` or `eta`.
    Possible,
    /// It is what the name usually means.
    Usual,
}

/// An input, its usual spellings, and its possible ones. Letter case and separators do not count.
/// Leave out plurals such as `vols`: that argument wants a list, and would be given one number.
const SPELLINGS: [(&str, &str, &str); 28] = [
    (
        "spot",
        "S S0 St s_init spot0 spot_price spot_px stock stock_price underlying underlying_price \
         underlying_spot asset asset_price share_price current_price current_stock_price initial_price \
         initial_stock_price initial_spot und_px und_price underlying_px underlying_last \
         start_price",
        "x0 price0 px und",
    ),
    (
        "strike",
        "K strk strike_price strike_px exercise_price strikes Ks K_list K_array K_arr K_vec K_grid \
         K_values strike_prices strike_array strike_list strike_grid strike_vector",
        "X E",
    ),
    (
        "maturity",
        "T tau ttm tte texp t_exp t_mat t_years expiry expiration years tenor time_to_maturity \
         time_to_expiry time_to_expiration time_to_exp years_to_expiry years_to_maturity \
         years_to_expiration maturity_years expiry_years time_years time_in_years tenor_years \
         time_to_expiry_years time_to_maturity_years year_fraction expiry_time maturity_time",
        "time term mat horizon",
    ),
    (
        "rate",
        "r r0 rd rfr intr risk_free risk_free_rate riskless_rate interest interest_rate \
         risk_free_interest_rate rf_rate short_rate discount_rate domestic_rate r_dom int_rate",
        "rf ir",
    ),
    (
        "dividend_yield",
        "q div divr div_yield div_yld div_rate dividend dividend_rate yield yld q_yield foreign_rate \
         r_for continuous_dividend_yield",
        "d y dy delta rf dividends",
    ),
    ("carry", "cost_of_carry carry_rate", "b"),
    (
        "sigma",
        "vol volatility sig σ implied_vol implied_volatility annual_vol annual_volatility \
         diffusion_vol diffusion_volatility diffusive_vol diff_vol sigma_diff sigma_diffusion",
        "v iv sigma_n vol_n normal_vol normal_volatility normal_sigma sigma_normal vol_normal \
         sigma_abs abs_vol bachelier_vol black_vol ivol imp_vol impl_vol",
    ),
    (
        "v0",
        "var0 variance0 v_init init_var init_variance initial_var initial_variance spot_variance \
         current_variance nu0",
        "v u0 var variance vt",
    ),
    (
        "kappa",
        "κ kappa_v mr mean_reversion mean_rev mean_reversion_speed mean_reversion_rate \
         mean_rev_speed reversion reversion_speed reversion_rate speed_of_reversion \
         speed_of_mean_reversion",
        "k kap speed lambda lam lambd lamda",
    ),
    (
        "theta",
        "θ theta_v v_bar v_inf v_long v_mean long_var long_variance long_run_var long_run_variance \
         long_term_var long_term_variance mean_variance",
        "th u_bar",
    ),
    (
        "sigma_v",
        "xi ξ sig_v vov vol_vol vol_of_vol vol_of_var vol_of_variance volatility_of_volatility \
         volatility_of_variance variance_vol",
        "sigma sig σ eta nu epsilon eps gamma omega zeta",
    ),
    ("rho", "ρ corr correl correlation rho_sv", ""),
    (
        "jump_intensity",
        "lambda_j lam_j lambd_j lamb_j lambda_jump jump_lambda jump_rate jump_freq jump_frequency \
         jumps_per_year intensity xiP",
        "lambda lam lamb lambd lamda lmbda lmbd lmb lbd λ",
    ),
    (
        "jump_mean",
        "mu_j m_j mu_jump jump_mu mean_jump log_jump_mean jump_log_mean mean_log_jump \
         jump_mean_log jump_size_mean mean_jump_size",
        "mu m μ nu alpha a",
    ),
    (
        "jump_vol",
        "sigma_j sig_j delta_j vol_j s_j sigma_jump jump_sigma jump_std jump_sd jump_stdev \
         jump_stddev jump_std_dev jump_volatility std_jump log_jump_std log_jump_vol log_jump_sd \
         jump_log_std jump_log_vol std_log_jump jump_size_std jump_size_vol",
        "delta δ v b",
    ),
    ("hurst", "H hurst_exponent hurst_index hurst_parameter", ""),
    ("rate_reversion", "kappa_r lambda_r a_r", "a lambda lambd"),
    ("rate_mean", "theta_r r_bar r_mean long_run_rate", "b"),
    ("rate_vol", "sigma_r eta_r vol_r", "eta"),
    ("rho_rate", "rho_r rho_sr rho_xr", ""),
    ("power", "elasticity", "gamma p"),
    (
        "forward",
        "F F0 Ft fwd fwd_price forward_price forward_rate fut future futures future_price \
         futures_price fut_price",
        "",
    ),
    ("discount", "df disc discount_factor disc_factor P0T", "D"),
    (
        "barrier",
        "barrier_level barrier_price barrier_value knock_level knockout_level knockin_level \
         ko_level ki_level",
        "H B Hb Sb L U bar barr level trigger lower upper",
    ),
    (
        "rebate",
        "cash_rebate rebate_amount rebate_value reb",
        "R K",
    ),
    (
        "fixings",
        "n_fixings num_fixings n_fix num_fix n_obs num_obs n_observations num_observations \
         observations n_avg num_avg n_averaging",
        "n m steps n_steps num_steps time_steps periods n_periods num_periods n_dates num_dates",
    ),
    (
        "fixing_times",
        "observation_times obs_times averaging_times monitoring_times",
        "fixings times",
    ),
    (
        "payout",
        "cash cash_amount cash_payout cash_payoff payout_amount payoff_amount payment",
        "Q K payoff amount notional rebate coupon",
    ),
];

/// The same for parameters that mean nothing unless the model is known to have them.
const OF_ONE_MODEL: [(&str, &str, &str); 8] = [
    (
        "p_up",
        "prob_up up_prob up_probability probability_up p_jump_up p_plus pu",
        "p prob p1",
    ),
    (
        "eta_up",
        "eta1 eta_plus eta_p eta_u eta_pos η1",
        "lambda1 lambda_plus lambda_p lam_p lam_plus alpha1",
    ),
    (
        "eta_down",
        "eta2 eta_minus eta_m eta_d eta_dn eta_neg η2",
        "lambda2 lambda_minus lambda_m lam_m lam_minus alpha2",
    ),
    (
        "sigma0",
        "vol0 sig0 init_vol initial_vol initial_volatility σ0",
        "sigma vol v0",
    ),
    ("nu", "ν variance_rate", "v kappa vov vol_vol vol_of_vol xi"),
    ("alpha", "α", "sigma0 sigma"),
    ("beta", "β", "elasticity gamma"),
    ("delta", "δ", ""),
];
/// With a second factor, these are numbered.
const OF_A_FACTOR: [&str; 5] = ["v0", "kappa", "theta", "sigma_v", "rho"];

/// Longer names, by their words: one of each group, in any order, and no other but a filler.
const PHRASES: [(&str, &[&str]); 17] = [
    ("spot", &["spot underlying stock asset share"]),
    ("strike", &["strike strikes"]),
    ("maturity", &["maturity expiry expiration tenor"]),
    ("rate", &["interest riskless risk riskfree", "rate free"]),
    ("dividend_yield", &["yield dividend div"]),
    ("sigma", &["vol volatility sigma"]),
    (
        "v0",
        &[
            "initial init start starting current instantaneous",
            "var variance",
        ],
    ),
    ("kappa", &["reversion revert"]),
    ("theta", &["long", "var variance"]),
    ("rho", &["corr correlation"]),
    (
        "payout",
        &[
            "cash payout payoff payment",
            "amount value fixed cash payout",
        ],
    ),
    ("forward", &["forward fwd futures"]),
    ("barrier", &["barrier", "barrier lower upper down up"]),
    (
        "fixings",
        &[
            "n num number nb count dates points periods samples steps",
            "fixing fixings obs observation observations averaging average avg monitoring resets",
        ],
    ),
    (
        "jump_intensity",
        &["jump jumps poisson", "intensity rate lambda freq frequency"],
    ),
    (
        "jump_mean",
        &["jump jumps log", "mean mu avg average expected"],
    ),
    (
        "jump_vol",
        &[
            "jump jumps log",
            "vol volatility sigma std sd stdev stddev dev deviation",
        ],
    ),
];
const FILLERS: &str = "the of to in per annual annualized annualised continuous constant year years time \
    price level size speed run term current carry arrival standard";

/// `hestonMCPrice_v2` has the words `heston`, `mc`, `price` and `v2`.
pub fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let follows_lower = index > 0 && !letters[index - 1].is_uppercase();
        let leads_lower = letters
            .get(index + 1)
            .is_some_and(|next| next.is_lowercase());
        if !letter.is_alphanumeric() || letter.is_uppercase() && (follows_lower || leads_lower) {
            spaced.push(' ');
        }
        spaced.extend(
            letter
                .to_lowercase()
                .filter(|lower| lower.is_alphanumeric()),
        );
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn is_phrase_for(name: &str, input: &str) -> bool {
    let Some((_, groups)) = PHRASES.iter().find(|(known, _)| *known == input) else {
        return false;
    };
    let words = words(name);
    let is_in = |word: &String, group: &str| group.split_whitespace().any(|known| known == word);
    let is_explained = |word| {
        groups
            .iter()
            .chain([&FILLERS])
            .any(|group| is_in(word, group))
    };
    words.iter().all(is_explained)
        && groups
            .iter()
            .all(|group| words.iter().any(|word| is_in(word, group)))
}

/// Its letters and digits, in lower case.
pub(crate) fn bare(name: &str) -> String {
    bare_letters(name).collect()
}

fn bare_letters(name: &str) -> impl Iterator<Item = char> {
    let letters = name.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase)
}

/// How surely `name` means `input`, if it can at all. Any input may go by its own name.
pub fn likeness(name: &str, input: &str) -> Option<Likeness> {
    let (written, name) = (name, bare(name));
    let listed = SPELLINGS
        .iter()
        .chain(&OF_ONE_MODEL)
        .find(|(known, ..)| *known == input);
    let (_, usual, possible) = listed.unwrap_or(&("", "", ""));
    let is_it = |word: &str| bare_letters(word).eq(name.chars());
    let holds = |spellings: &str| spellings.split_whitespace().any(is_it);
    if is_it(input) || holds(usual) {
        Some(Likeness::Usual)
    } else {
        (holds(possible) || is_phrase_for(written, input) || is_numbered(&name, input))
            .then_some(Likeness::Possible)
    }
}

/// Whether `name` is a spelling of a factor's parameter with the factor's number after it, as `xi2` is of `sigma_v_2`.
fn is_numbered(name: &str, input: &str) -> bool {
    let (number, parameter) = input
        .strip_suffix("_2")
        .map_or(('1', input), |parameter| ('2', parameter));
    let stem = name
        .strip_suffix(number)
        .filter(|stem| !stem.ends_with(['1', '2']) && *stem != "k");
    OF_A_FACTOR.contains(&parameter) && stem.is_some_and(|stem| likeness(stem, parameter).is_some())
}

/// The input that `name` usually means, whatever the model.
pub(crate) fn usual_meaning(name: &str) -> Option<&'static str> {
    let mut inputs = SPELLINGS.iter().map(|(input, ..)| *input);
    inputs.find(|input| likeness(name, input) == Some(Likeness::Usual))
}

/// Whether `name` could mean any input at all.
pub(crate) fn is_known(name: &str) -> bool {
    (SPELLINGS.iter()).any(|(input, ..)| likeness(name, input).is_some())
}

/// The one of `inputs` that `name` most surely means, unless two are as likely.
pub(crate) fn meaning<'a>(name: &str, inputs: &[&'a str]) -> Option<&'a str> {
    let best = inputs
        .iter()
        .filter_map(|input| likeness(name, input))
        .max()?;
    let mut likeliest = inputs
        .iter()
        .filter(|input| likeness(name, input) == Some(best));
    likeliest
        .next()
        .filter(|_| likeliest.next().is_none())
        .copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_usual_for_two_inputs() {
        for (input, usual, _) in SPELLINGS {
            for name in usual.split_whitespace() {
                let meanings = SPELLINGS
                    .iter()
                    .filter(|(other, ..)| likeness(name, other) == Some(Likeness::Usual));
                assert_eq!(meanings.count(), 1, "`{name}` of `{input}`");
            }
        }
    }

    #[test]
    fn a_longer_name_counts_if_every_word_fits() {
        for (name, input) in [
            ("avg_log_jump", "jump_mean"),
            ("continuousYield", "dividend_yield"),
        ] {
            assert_eq!(likeness(name, input), Some(Likeness::Possible));
        }
        for (name, input) in [
            ("days_to_expiry", "maturity"),
            ("vol_percent", "sigma"),
            ("jump_vol", "sigma"),
        ] {
            assert_eq!(likeness(name, input), None);
        }
    }

    #[test]
    fn the_model_decides_among_meanings() {
        let heston = ["v0", "kappa", "theta", "sigma_v", "rho"];
        for (name, input) in [("volOfVol", "sigma_v"), ("eta", "sigma_v"), ("k", "kappa")] {
            assert_eq!(meaning(name, &heston), Some(input));
        }
        assert_eq!(meaning("delta", &["dividend_yield", "jump_vol"]), None);
    }
}
