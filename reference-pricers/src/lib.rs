//! European option prices with error bounds.
