//! Write an option pricer that RIDGE can validate.
