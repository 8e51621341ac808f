//! The way to a service: keys, addresses, proxies and certificates.

use std::net::TcpListener;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::json;

use super::server::{KEY, Server, chat, error, message};
use super::{RUN, build_the_sdk};
use crate::support::{Desk, Output};

const OTHER_KEY: &str = "another-secret-9876543210";

/// One iteration, whose reply has no source.
fn ask(flags: &str, variables: &[(&str, &str)]) -> Output {
    // That may need this machine's own proxy and certificates.
    build_the_sdk();
    let desk = Desk::new();
    desk.write("paper.txt", "The asset is lognormal.");
    let words = format!("{RUN} --max-iterations 1 --retries 0 {flags}");
    let mut host = desk.host(&words);
    for name in [
        "http_proxy",
        "https_proxy",
        "all_proxy",
        "no_proxy",
        "ssl_cert_file",
        "ssl_cert_dir",
    ] {
        host.env_remove(name).env_remove(name.to_uppercase());
    }
    let output = Output::of(host.envs(variables.iter().copied()));
    for key in [KEY, OTHER_KEY] {
        assert!(
            !desk.holds("", key) && !output.stdout.contains(key) && !output.stderr.contains(key)
        );
    }
    output
}

fn answering() -> Server {
    Server::new(vec![chat(&format!("I know {KEY}."))])
}

#[track_caller]
fn head(server: &Server) -> String {
    server.requests().remove(0).0
}

#[test]
fn a_key_goes_to_one_address() {
    let with_a_reviewer = |generator: &str, flags: &str, variables: &[(&str, &str)]| {
        let (own, other) = (answering(), answering());
        let generator = generator.replace("URL", &own.url());
        let flags = format!(
            "--generator {generator} --source paper.txt --reviewer openai:b@{}{flags}",
            other.url()
        );
        let (url, mut variables) = (other.url(), Vec::from(variables));
        variables
            .iter_mut()
            .for_each(|it| it.1 = if it.1 == "REVIEWER" { &url } else { it.1 });
        variables.push(("OPENAI_API_KEY", KEY));
        let output = ask(&flags, &variables).expect(1, "no-source");
        (head(&own), head(&other), output.stderr)
    };
    for generator in ["openai:a@URL", "openai:a --base-url URL"] {
        let (own, other, warning) = with_a_reviewer(generator, "", &[]);
        assert!(
            own.contains(KEY) && !other.contains("authorization"),
            "{other}"
        );
        assert!(warning.contains("the reviewer at") && warning.contains("--reviewer-key"));
    }
    let (own, other, _) = with_a_reviewer(
        "openai:a@URL",
        " --reviewer-key SECOND",
        &[("SECOND", OTHER_KEY)],
    );
    assert!(own.contains(KEY) && other.contains(OTHER_KEY) && !other.contains(KEY));
    let (own, other, _) = with_a_reviewer("openai:a@URL", "", &[("OPENAI_BASE_URL", "REVIEWER")]);
    assert!(!own.contains(KEY) && other.contains(KEY));
}

#[test]
fn a_named_key_and_a_token_are_sent_and_kept_out_of_everything() {
    let rejection = error(401, "", json!({"message": format!("Bad: {OTHER_KEY}")}));
    let server = Server::new(vec![
        message(&format!("I know {OTHER_KEY}."), "end_turn"),
        rejection,
    ]);
    let generator = format!("--generator anthropic:m@{}", server.url());
    ask(&generator, &[("ANTHROPIC_AUTH_TOKEN", OTHER_KEY)]).expect(1, "no-source");
    assert!(head(&server).contains(&format!("authorization: bearer {OTHER_KEY}")));
    assert!(!head(&server).contains("x-api-key"));
    let named = format!("{generator} --generator-key MINE");
    ask(&named, &[("MINE", OTHER_KEY)]).assert_one_line_error("Bad: [key]");
    ask(&format!("{generator} --generator-key {KEY}"), &[])
        .assert_one_line_error("the name of a variable");
}

#[test]
fn an_address_may_have_a_query() {
    for path in [
        "/openai/deployments/d",
        "/openai/deployments/d/chat/completions",
    ] {
        let server = answering();
        let url = format!("http://{}{path}?api-version=2024-10-21", server.address);
        let flags = format!("--generator openai:m --reply-tokens 9 --base-url {url}");
        ask(&flags, &[("OPENAI_API_KEY", KEY)]).expect(1, "no-source");
        let (head, body) = server.requests().remove(0);
        assert!(
            head.starts_with("post /openai/deployments/d/chat/completions?api-version=2024-10-21 ")
        );
        assert!(head.contains(&format!("api-key: {KEY}")) && body["max_completion_tokens"] == 9);
    }
}

/// The proxy answers for the far end, so no name is looked up.
#[test]
fn a_regional_host_is_asked_as_the_vendor_is() {
    let proxy = answering();
    let (flags, address) = (
        "--generator openai:m --reply-tokens 9 --base-url http://eu.api.openai.com/v1",
        proxy.address.to_string(),
    );
    ask(flags, &[("http_proxy", &address)]).assert_one_line_error("set OPENAI_API_KEY");
    ask(flags, &[("http_proxy", &address), ("OPENAI_API_KEY", KEY)]).expect(1, "no-source");
    assert_eq!(proxy.requests()[0].1["max_completion_tokens"], 9);
}

#[test]
fn a_proxy_is_used_as_the_variables_say() {
    let is_used = |name: &str, exempt: &str| {
        let (server, proxy) = (answering(), answering());
        // This spelling of loopback is not among those that never go to a proxy.
        let flags = format!(
            "--generator openai:m@http://127.1:{}",
            server.address.port()
        );
        let address = format!("me:secret@{}", proxy.address);
        ask(
            &flags,
            &[
                (name, &address),
                ("NO_PROXY", exempt),
                ("OPENAI_API_KEY", KEY),
            ],
        )
        .expect(1, "no-source");
        assert_eq!(server.requests().len() + proxy.requests().len(), 1);
        let mut heads = proxy.requests().into_iter().map(|(head, _)| head);
        heads.any(|head| head.contains("proxy-authorization: basic"))
    };
    assert!(is_used("http_proxy", "") && is_used("ALL_PROXY", "example.test"));
    assert!(!is_used("https_proxy", "") && !is_used("HTTP_PROXY", ""));
    assert!(!is_used("http_proxy", "example.test, 127.1") && !is_used("http_proxy", "*"));
}

#[test]
fn a_firms_own_authority_is_trusted_once_it_is_named() {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let names = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    let certificate = names.signed_by(&key, &authority).unwrap();
    #[allow(deprecated, reason = "the provider that the host is built with")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![certificate.der().clone()],
            PrivatePkcs8KeyDer::from(key.serialize_der()).into(),
        );
    let config = Arc::new(config.unwrap());
    let server = Server::behind(vec![chat("Words."); 3], move |stream| {
        StreamOwned::new(ServerConnection::new(Arc::clone(&config)).unwrap(), stream)
    });
    let (flags, files) = (
        format!("--generator openai:m@https://{}", server.address),
        Desk::new(),
    );
    files.write("trusted/firm.pem", authority.pem());
    let path = |name| files.path(name).display().to_string();
    ask(&flags, &[]).assert_one_line_error("is not trusted");
    ask(&flags, &[("SSL_CERT_FILE", &path("absent.pem"))])
        .assert_one_line_error("SSL_CERT_FILE gives no certificate");
    ask(&flags, &[("SSL_CERT_FILE", &path("trusted/firm.pem"))]).expect(1, "no-source");
    ask(&flags, &[("SSL_CERT_DIR", &path("trusted"))]).expect(1, "no-source");
}

#[test]
fn a_time_out_in_connecting_is_not_blamed_on_the_reply() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let flags = format!(
        "--generator openai:m@https://{} --reply-timeout 2",
        silent.local_addr().unwrap()
    );
    ask(&flags, &[]).assert_one_line_error("could not connect to https://127.0.0.1");
}
