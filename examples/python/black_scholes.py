import numpy as np
from scipy.special import ndtr


def black_scholes(S: float, K: np.ndarray, T: float, r: float, q: float, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    forward, discount = S * np.exp((r + q) * T), np.exp(-r * T)
    d1 = np.log(forward / K) / (sigma * np.sqrt(T)) + sigma * np.sqrt(T) / 2
    calls = discount * (forward * ndtr(d1) - K * ndtr(d1 - sigma * np.sqrt(T)))
    puts = calls - discount * (forward - K)
    return calls, puts
