//! The paper's own figures, to set beside the measured ones.

/// Its total score at each Heston iteration, out of 100.
pub const SCORES: [u8; 10] = [31, 37, 50, 64, 78, 78, 86, 91, 93, 97];

/// A parameter set of its ablation table, with the rows of experiments 1 and 2.
pub struct Set {
    pub name: &'static str,
    pub changes: &'static [(&'static str, f64)],
    /// In the order of `ablation::Row::figures`.
    pub unguided: [f64; 6],
    pub guided: [f64; 6],
}

pub const ABLATION: [Set; 7] = [
    Set {
        name: "default",
        changes: &[],
        unguided: [8.8, 2.0, 8.8e-5, 5.7e-2, 0.106, 0.3],
        guided: [0.0, 0.0, 8.8e-5, 5.0e-7, 5.9e-7, 0.6],
    },
    Set {
        name: "kappa 0.1",
        changes: &[("kappa", 0.1)],
        unguided: [9.2, 1.0, 3.3e-3, 5.1e-2, 0.107, 0.2],
        guided: [0.0, 0.0, 2.7e-3, 3.8e-4, 1.6e-3, 1.4],
    },
    Set {
        name: "theta 0.01",
        changes: &[("theta", 0.01)],
        unguided: [9.3, 2.1, 3.6e-4, 5.9e-2, 0.112, 0.3],
        guided: [0.0, 0.0, 3.6e-4, 1.9e-10, 4.2e-9, 1.3],
    },
    Set {
        name: "sigma_v 1",
        changes: &[("sigma_v", 1.0)],
        unguided: [9.4, 2.1, 4.3e-3, 6.0e-2, 0.108, 0.3],
        guided: [0.0, 0.0, 4.3e-3, 7.0e-7, 1.7e-6, 1.4],
    },
    Set {
        name: "rho -0.95",
        changes: &[("rho", -0.95)],
        unguided: [9.2, 2.1, 1.8e-4, 5.9e-2, 0.11, 0.3],
        guided: [0.0, 0.0, 1.8e-4, 1.8e-6, 2.3e-6, 0.6],
    },
    Set {
        name: "v0 0.01",
        changes: &[("v0", 0.01)],
        unguided: [13.2, 1.2, 1.4e-4, 0.124, 0.18, 0.3],
        guided: [0.0, 0.0, 1.4e-4, 1.9e-6, 1.7e-6, 0.8],
    },
    Set {
        name: "abnormal",
        changes: &[("kappa", 0.2), ("theta", 0.004), ("sigma_v", 0.9)],
        unguided: [14.1, 11.1, 1.33, 0.127, 0.178, 0.3],
        guided: [3.6, 0.0, 3.7e-2, 7.4e-3, 1.5e-2, 1.5],
    },
];
