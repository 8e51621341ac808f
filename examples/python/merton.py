import numpy as np
from scipy.special import factorial, ndtr


def merton(
    S: float,
    K: np.ndarray,
    T: float,
    r: float,
    q: float,
    sigma: float,
    lam: float,
    mu_j: float,
    sigma_j: float,
    n_terms: int = 10,
) -> tuple[np.ndarray, np.ndarray]:
    """A Poisson-weighted sum of Black prices, one for each number of jumps."""
    jump_variance = sigma_j
    growth = np.exp(mu_j + jump_variance / 2)
    forward, discount = S * np.exp((r - q) * T), np.exp(-r * T)
    n = np.arange(n_terms)[:, None]
    weights = np.exp(-lam * T) * (lam * T) ** n / factorial(n)
    forwards = forward * growth**n * np.exp(-lam * (growth - 1) * T)
    deviations = np.sqrt(sigma**2 * T + n * jump_variance)
    d1 = np.log(forwards / K) / deviations + deviations / 2
    puts = discount * np.sum(weights * (K * ndtr(deviations - d1) - forwards * ndtr(-d1)), axis=0)
    calls = puts + discount * (forward - K)
    return calls, puts
