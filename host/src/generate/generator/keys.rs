//! Which address a key goes to, and how it is kept out of everything else.

use std::env;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, bail};

use super::address::Address;
use super::variable;

/// A shorter value is a placeholder for a local server, and removing it would spoil ordinary text.
const SHORTEST_KEY: usize = 8;
const SECRET_ENDINGS: [&str; 2] = ["_API_KEY", "_AUTH_TOKEN"];
const AZURE_KEY: &str = "AZURE_OPENAI_API_KEY";

/// The variables that the user has named as keys.
static NAMED: Mutex<Vec<String>> = Mutex::new(Vec::new());

#[derive(Debug, PartialEq)]
pub(super) struct Vendor {
    pub url: &'static str,
    /// Its regional hosts lie under this.
    pub domain: &'static str,
    pub url_variable: &'static str,
    pub key_variable: &'static str,
    /// One that holds a bearer token, which serves in place of a key.
    pub token_variable: Option<&'static str>,
    pub is_on_azure_too: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Generator,
    Reviewer,
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::Generator => "generator",
            Self::Reviewer => "reviewer",
        }
    }
}

#[derive(Default)]
pub(super) struct Key {
    pub key: Option<String>,
    pub token: Option<String>,
    /// Why it has none, though the vendor's variable is set.
    pub withheld: Option<String>,
}

/// A service that would like a key.
pub(super) struct Claim {
    vendor: &'static Vendor,
    pub address: Address,
    /// Where the vendor's service is, if `--base-url` or the vendor's variable has moved it.
    by_flag: Option<Address>,
    by_variable: Option<Address>,
    role: Role,
    own_variable: Option<String>,
}

impl Claim {
    /// The addresses are that after its `@`, and that of `--base-url`.
    pub(super) fn new(
        vendor: &'static Vendor,
        (own, flag): (Option<&str>, Option<&str>),
        role: Role,
        named: Option<&str>,
    ) -> anyhow::Result<Self> {
        let by_flag = flag.map(Address::parse).transpose()?;
        let stated = variable(vendor.url_variable).filter(|_| flag.is_none());
        let by_variable = stated.as_deref().map(Address::parse).transpose();
        let address = Address::parse(own.or(flag).or(stated.as_deref()).unwrap_or(vendor.url))?;
        let has_azure_key =
            vendor.is_on_azure_too && address.is_azure() && variable(AZURE_KEY).is_some();
        let mut secrets = NAMED.lock().unwrap_or_else(PoisonError::into_inner);
        secrets.extend(named.map(str::to_owned));
        Ok(Self {
            vendor,
            address,
            by_flag,
            by_variable: by_variable.context(vendor.url_variable)?,
            role,
            own_variable: named
                .or(has_azure_key.then_some(AZURE_KEY))
                .map(str::to_owned),
        })
    }

    pub(super) fn key(&self, all: &[&Self]) -> anyhow::Result<Key> {
        let (vendor, role) = (self.vendor, self.role.name());
        if let Some(name) = &self.own_variable {
            // The name stays out of the message, since it may be a key that was given by mistake.
            let advice = || {
                format!(
                    "--{role}-key takes the name of a variable that holds a key, and no such variable is set"
                )
            };
            return Ok(Key {
                key: Some(variable(name).with_context(advice)?),
                ..Key::default()
            });
        }
        let (key, token) = (
            variable(vendor.key_variable),
            vendor.token_variable.and_then(variable),
        );
        let name = match (&key, &token, vendor.token_variable) {
            (None, None, _) if self.is_at_the_vendor() => bail!(
                "set {}{}, or give --base-url for a server that needs no key",
                vendor.key_variable,
                vendor
                    .token_variable
                    .map(|name| format!(" or {name}"))
                    .unwrap_or_default()
            ),
            (None, None, _) => return Ok(Key::default()),
            (None, _, Some(name)) => name,
            _ => vendor.key_variable,
        };
        let home = self.home(all);
        let is_home = home.origin() == self.address.origin()
            || self.is_at_the_vendor() && home.is_within(vendor.domain);
        Ok(match is_home {
            true => Key {
                key,
                token,
                withheld: None,
            },
            false => Key {
                withheld: Some(format!(
                    "the {role} at {} gets no key, since {name} is for {}; if it needs one, name its variable with --{role}-key",
                    self.address.origin(),
                    home.origin()
                )),
                ..Key::default()
            },
        })
    }

    fn is_at_the_vendor(&self) -> bool {
        self.address.is_within(self.vendor.domain)
    }

    /// The one address that the vendor's variable is for.
    fn home<'a>(&'a self, all: &[&'a Self]) -> &'a Address {
        let mut sharers =
            (all.iter()).filter(|it| it.vendor == self.vendor && it.own_variable.is_none());
        let at_the_vendor = sharers.clone().find(|it| it.is_at_the_vendor());
        (self.by_variable.as_ref())
            .or(at_the_vendor.map(|it| &it.address))
            .or(self.by_flag.as_ref())
            .unwrap_or_else(|| &sharers.next().unwrap_or(&self).address)
    }
}

/// Services quote a rejected key, and commands may print their environment.
pub(crate) fn without_keys(text: &str) -> String {
    let named = NAMED.lock().unwrap_or_else(PoisonError::into_inner);
    let is_secret = |name: &str| {
        SECRET_ENDINGS.iter().any(|end| name.ends_with(end)) || named.iter().any(|it| it == name)
    };
    let variables = env::vars_os().filter(|(name, _)| is_secret(&name.to_string_lossy()));
    let keys = variables.map(|(_, key)| key.to_string_lossy().trim().to_owned());
    keys.filter(|key| key.len() >= SHORTEST_KEY)
        .fold(text.to_owned(), |text, key| text.replace(&key, "[key]"))
}
