//! Where a service is.

use std::net::IpAddr;

use anyhow::Context;
use ureq::http::Uri;

/// A base URL. It may have a query, which goes after any path that is added.
#[derive(Clone, Debug)]
pub(super) struct Address(Uri);

impl Address {
    pub(super) fn parse(text: &str) -> anyhow::Result<Self> {
        let uri = text.trim().parse::<Uri>().ok();
        let is_of_the_web = |uri: &Uri| matches!(uri.scheme_str(), Some("http" | "https"));
        let uri = uri.filter(is_of_the_web);
        Ok(Self(uri.context(
            "the base URL must start with http:// or https://",
        )?))
    }

    pub(super) fn is_secure(&self) -> bool {
        self.0.scheme_str() == Some("https")
    }

    /// In lower case, and with no brackets or last dot.
    pub(super) fn host(&self) -> String {
        let host = self.0.host().unwrap_or_default();
        host.trim_matches(['[', ']'])
            .trim_end_matches('.')
            .to_lowercase()
    }

    /// Whether its host is `domain`, or lies under that.
    pub(super) fn is_within(&self, domain: &str) -> bool {
        let host = self.host();
        (host.strip_suffix(domain)).is_some_and(|start| start.is_empty() || start.ends_with('.'))
    }

    pub(super) fn is_azure(&self) -> bool {
        let domains = [
            "openai.azure.com",
            "cognitiveservices.azure.com",
            "services.ai.azure.com",
            "openai.azure.us",
            "openai.azure.cn",
        ];
        domains.iter().any(|domain| self.is_within(domain))
    }

    pub(super) fn is_loopback(&self) -> bool {
        let host = self.host();
        host == "localhost"
            || host
                .parse()
                .is_ok_and(|address: IpAddr| address.is_loopback())
    }

    /// The scheme, the host and the port. It holds no secret, as the rest may.
    pub(super) fn origin(&self) -> String {
        let (scheme, usual_port) = if self.is_secure() {
            ("https", 443)
        } else {
            ("http", 80)
        };
        let port = self.0.port_u16().filter(|port| *port != usual_port);
        let port = port.map(|port| format!(":{port}")).unwrap_or_default();
        format!(
            "{scheme}://{}{port}",
            self.0.host().unwrap_or_default().to_lowercase()
        )
    }

    pub(super) fn path(&self) -> &str {
        self.0.path().trim_end_matches('/')
    }

    pub(super) fn has_in_query(&self, key: &str) -> bool {
        let mut pairs = self.0.query().unwrap_or_default().split('&');
        pairs.any(|pair| pair.split('=').next() == Some(key))
    }

    /// The URL of `endpoint`. People paste whole URLs too, so any of `endings` comes off first.
    pub(super) fn join(&self, endings: &[&str], endpoint: &str) -> String {
        let path = self.path();
        let base = endings.iter().find_map(|ending| path.strip_suffix(ending));
        let query = self.0.query().map(|query| format!("?{query}"));
        format!(
            "{}://{}{}{endpoint}{}",
            self.0.scheme_str().unwrap_or_default(),
            self.0
                .authority()
                .map_or("", |authority| authority.as_str()),
            base.unwrap_or(path),
            query.unwrap_or_default()
        )
    }
}
