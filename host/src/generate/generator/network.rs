//! Proxies and certificates, chosen from the environment by curl's rules.

use std::net::IpAddr;

use anyhow::{Context, bail};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use super::address::Address;
use super::variable;

const USUAL_PROXY_PORT: u16 = 1080;

/// The agent for `address`, and the name of the variable that gave it a proxy.
pub(super) fn agent(address: &Address) -> anyhow::Result<(Agent, Option<&'static str>)> {
    // An error only says that a provider is installed already.
    #[allow(
        deprecated,
        reason = "ring only lacks post-quantum key exchange, and its successor adds minutes to \
                  every build"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let chosen = proxy_for(address, variable);
    let proxy = chosen.as_ref().map(|(name, url)| {
        // The URL may hold a password.
        proxy(url).with_context(|| format!("{name} is not the address of a proxy"))
    });
    let mut config = Agent::config_builder()
        .http_status_as_error(false)
        // A redirect would carry the key to another host.
        .max_redirects(0)
        .proxy(proxy.transpose()?);
    if address.is_secure()
        || chosen
            .as_ref()
            .is_some_and(|(_, url)| url.starts_with("https:"))
    {
        config = config.tls_config(TlsConfig::builder().root_certs(roots()?).build());
    }
    Ok((config.build().into(), chosen.map(|(name, _)| name)))
}

/// Those of `SSL_CERT_FILE` and `SSL_CERT_DIR`, or else the system's, or else Mozilla's.
fn roots() -> anyhow::Result<RootCerts> {
    let found = rustls_native_certs::load_native_certs();
    let certificates = found
        .certs
        .iter()
        .map(|it| Certificate::from_der(it).to_owned());
    let certificates = Vec::from_iter(certificates);
    let mut variables = ["SSL_CERT_FILE", "SSL_CERT_DIR"].into_iter();
    match variables.find(|name| variable(name).is_some()) {
        _ if !certificates.is_empty() => Ok(RootCerts::new_with_certs(&certificates)),
        None => Ok(RootCerts::WebPki),
        Some(name) => match found.errors.first() {
            Some(error) => bail!("{name} gives no certificate: {error}"),
            None => bail!("{name} gives no certificate in PEM form"),
        },
    }
}

fn proxy(url: &str) -> Option<Proxy> {
    let (scheme, rest) = url.split_once("://").unwrap_or(("http", url));
    let authority = rest.split('/').next()?;
    let has_port = authority.rsplit(['@', ']']).next()?.contains(':');
    let port = match has_port || scheme == "https" {
        true => String::new(),
        false => format!(":{USUAL_PROXY_PORT}"),
    };
    Proxy::new(&format!("{scheme}://{authority}{port}")).ok()
}

/// The variable that applies, and its value. Unlike curl, this never sends loopback to a proxy,
/// whose own loopback is another machine's.
fn proxy_for(
    address: &Address,
    variable: impl Fn(&str) -> Option<String>,
) -> Option<(&'static str, String)> {
    let exempt = variable("no_proxy").or_else(|| variable("NO_PROXY"));
    if address.is_loopback() || exempt.is_some_and(|list| is_exempt(address, &list)) {
        return None;
    }
    // A web server would set `HTTP_PROXY` from a request's header, so only lower case counts.
    let own: &[&str] = match address.is_secure() {
        true => &["https_proxy", "HTTPS_PROXY"],
        false => &["http_proxy"],
    };
    let mut names = own.iter().chain(&["all_proxy", "ALL_PROXY"]);
    names.find_map(|&name| Some((name, variable(name)?)))
}

fn is_exempt(address: &Address, list: &str) -> bool {
    let mut entries = list
        .split([',', ' ', '\t'])
        .filter(|entry| !entry.is_empty());
    match address.host().parse() {
        _ if list == "*" => true,
        Ok(host) => entries.any(|entry| is_in_network(host, entry) == Some(true)),
        Err(_) => entries.any(|entry| address.is_within(&entry.trim_matches('.').to_lowercase())),
    }
}

/// `network` is an address, with or without a count of leading bits.
fn is_in_network(host: IpAddr, network: &str) -> Option<bool> {
    let (start, bits) = network
        .split_once('/')
        .map_or((network, None), |it| (it.0, Some(it.1)));
    let (difference, width) = match (host, start.parse().ok()?) {
        (IpAddr::V4(a), IpAddr::V4(b)) => (u128::from(a.to_bits() ^ b.to_bits()), 32),
        (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits(), 128),
        _ => return None,
    };
    let bits: u32 = bits.map_or(Ok(width), str::parse).ok()?;
    Some(
        difference
            .checked_shr(u32::checked_sub(width, bits)?)
            .unwrap_or(0)
            == 0,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &[(&str, &str)]) -> Option<&'static str> {
        let variable = |name: &str| Some(variables.iter().find(|it| it.0 == name)?.1.to_owned());
        proxy_for(&Address::parse(url).unwrap(), variable).map(|(name, _)| name)
    }

    #[test]
    fn each_scheme_has_its_own_variable() {
        let all = [
            "ALL_PROXY",
            "HTTP_PROXY",
            "HTTPS_PROXY",
            "https_proxy",
            "http_proxy",
        ]
        .map(|name| (name, "p"));
        assert_eq!(chosen("https://a.test", &all), Some("https_proxy"));
        assert_eq!(chosen("https://a.test", &all[..3]), Some("HTTPS_PROXY"));
        assert_eq!(chosen("https://a.test", &all[4..]), None);
        assert_eq!(chosen("http://a.test", &all), Some("http_proxy"));
        assert_eq!(chosen("http://a.test", &all[..4]), Some("ALL_PROXY"));
        assert_eq!(chosen("http://localhost:1", &all), None);
    }

    #[test]
    fn exemptions_cover_domains_and_networks() {
        for (url, list, is_exempt) in [
            ("https://api.corp.test", "corp.test", true),
            ("https://corp.test.", "other.test, .CORP.test", true),
            ("https://notcorp.test", "corp.test", false),
            ("https://a.test", "*", true),
            ("https://a.test", "*.test", false),
            ("https://10.1.2.3", "10.0.0.0/8", true),
            ("https://10.1.2.3", "10.0.0.0/16,2.3", false),
            ("https://[fd00::7]:8000", "fd00::/8", true),
        ] {
            let found = chosen(url, &[("https_proxy", "p"), ("NO_PROXY", list)]);
            assert_eq!(found.is_none(), is_exempt, "{url} under {list}");
        }
    }

    #[test]
    fn a_proxy_needs_no_scheme_or_port() {
        let ports = [
            "proxy.test",
            "http://me:secret@proxy.test/",
            "proxy.test:3128",
            "https://proxy.test",
        ];
        assert_eq!(
            ports.map(|url| proxy(url).unwrap().port()),
            [1080, 1080, 3128, 443]
        );
    }
}
