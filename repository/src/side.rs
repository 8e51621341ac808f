//! A call or a put.

use std::fmt;

use serde::Serialize;

use crate::{Greeks, SideGreeks, Sides};

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Call,
    Put,
}

impl Side {
    pub fn other(self) -> Self {
        match self {
            Self::Call => Self::Put,
            Self::Put => Self::Call,
        }
    }

    pub fn of(self, greeks: &Greeks) -> &SideGreeks {
        match self {
            Self::Call => &greeks.calls,
            Self::Put => &greeks.puts,
        }
    }

    pub fn is_among(self, sides: Sides) -> bool {
        !matches!(
            (self, sides),
            (Self::Call, Sides::Puts) | (Self::Put, Sides::Calls)
        )
    }
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Call => "call",
            Self::Put => "put",
        })
    }
}
