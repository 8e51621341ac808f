//! Both HTTP generators, against loopback servers that speak the services' wire formats.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{RUN, codes, right};
use crate::support::{Desk, Output};

const KEY: &str = "sk-test-0123456789abcdef";
const HANG: &str = "";

struct Exchange {
    desk: Desk,
    output: Output,
    /// The head, in lower case, and the body of each request.
    requests: Vec<(String, Value)>,
}

fn response(status: u16, headers: &str, body: impl ToString) -> String {
    let body = body.to_string();
    format!(
        "HTTP/1.1 {status} Status\r\nconnection: close\r\ncontent-length: {}\r\n{headers}\r\n{body}",
        body.len()
    )
}

fn exchange(kind: &str, flags: &str, responses: Vec<String>) -> Exchange {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let requests = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&requests);
    std::thread::spawn(move || {
        for (response, stream) in responses.iter().zip(listener.incoming()) {
            let mut reader = BufReader::new(stream.unwrap());
            let lines = reader
                .by_ref()
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty());
            let head = lines.collect::<Vec<_>>().join("\n").to_lowercase();
            let length = head
                .lines()
                .find_map(|line| line.strip_prefix("content-length: "))
                .unwrap();
            let mut body = vec![0; length.parse().unwrap()];
            reader.read_exact(&mut body).unwrap();
            seen.lock()
                .unwrap()
                .push((head, serde_json::from_slice(&body).unwrap()));
            reader.get_mut().write_all(response.as_bytes()).unwrap();
            let _ = reader.read(&mut [0]);
        }
    });
    let desk = Desk::new();
    let words =
        format!("{RUN} --generator {kind}:some-model --base-url http://{address}/v1 {flags}");
    let output = Output::of(
        desk.host(words.trim())
            .env(format!("{}_API_KEY", kind.to_uppercase()), KEY),
    );
    assert!(!desk.holds("", KEY) && !output.stdout.contains(KEY) && !output.stderr.contains(KEY));
    let requests = requests.lock().unwrap().clone();
    Exchange {
        desk,
        output,
        requests,
    }
}

fn stream(text: &str, ending: &[Value]) -> String {
    let (first, second) = text.split_at(text.len() / 2);
    let start = [
        json!({"type": "message_start", "message": {"content": [], "stop_reason": null, "usage": {"input_tokens": 100, "cache_read_input_tokens": 20, "output_tokens": 1}}}),
        json!({"type": "content_block_start", "index": 0, "content_block": {"type": "thinking", "thinking": ""}}),
        json!({"type": "content_block_delta", "index": 0, "delta": {"type": "thinking_delta", "thinking": "```rust\n"}}),
        json!({"type": "ping"}),
        json!({"type": "content_block_start", "index": 1, "content_block": {"type": "text", "text": ""}}),
        json!({"type": "content_block_delta", "index": 1, "delta": {"type": "text_delta", "text": first}}),
        json!({"type": "content_block_delta", "index": 1, "delta": {"type": "text_delta", "text": second}}),
    ];
    let events = start.iter().chain(ending).map(|event| {
        format!(
            "event: {}\ndata: {event}\n\n",
            event["type"].as_str().unwrap()
        )
    });
    response(
        200,
        "content-type: text/event-stream\r\n",
        events.collect::<String>(),
    )
}

fn message(text: &str, stop_reason: &str) -> String {
    stream(
        text,
        &[
            json!({"type": "message_delta", "delta": {"stop_reason": stop_reason}, "usage": {"output_tokens": 7}}),
            json!({"type": "message_stop"}),
        ],
    )
}

fn completion(message: Value, finish_reason: &str) -> String {
    let body = json!({"choices": [{"message": message, "finish_reason": finish_reason}], "usage": {"prompt_tokens": 100, "completion_tokens": 7}});
    response(200, "", format!("\n\n{body}"))
}

fn error(status: u16, headers: &str, error: Value) -> String {
    response(status, headers, json!({"error": error}))
}

const AT_ONCE: &str = "retry-after-ms: 1\r\n";

#[test]
fn anthropic_is_asked_as_it_documents_and_retried() {
    let overloaded = json!({"type": "overloaded_error", "message": "Overloaded"});
    let Exchange {
        desk,
        output,
        requests,
    } = exchange(
        "anthropic",
        "",
        vec![
            error(529, AT_ONCE, overloaded.clone()),
            stream("half", &[json!({"type": "error", "error": overloaded})]),
            stream("half", &[]),
            message(&format!("{KEY} {}", right()), "end_turn"),
        ],
    );
    output.expect(0, "Iteration 1: pass");
    let (head, body) = &requests[3];
    assert!(
        head.starts_with("post /v1/messages ")
            && head.contains(&format!("x-api-key: {KEY}"))
            && head.contains("anthropic-version: 2023-06-01")
    );
    assert_eq!(
        body.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["max_tokens", "messages", "model", "stream"]
    );
    assert_eq!(
        body["messages"][0]["content"],
        desk.read("r/iterations/001/prompt.md")
    );
    assert_eq!(desk.json("r/summary.json")["tokens"], 127);
}

#[test]
fn anthropics_truncation_refusal_and_empty_reply_are_findings() {
    let whole = response(
        200,
        "",
        json!({"content": [], "stop_reason": "end_turn", "usage": {"input_tokens": 1, "output_tokens": 0}}),
    );
    let exchange = exchange(
        "anthropic",
        "--max-iterations 3",
        vec![
            message("I will", "max_tokens"),
            message(&right(), "refusal"),
            whole,
        ],
    );
    exchange.output.expect(1, "");
    assert_eq!(
        [1, 2, 3].map(|number| codes(&exchange.desk, number).concat()),
        ["reply-truncated", "reply-refused", "no-source"]
    );
}

#[test]
fn openai_is_asked_as_it_documents_and_retried() {
    let Exchange {
        desk,
        output,
        requests,
    } = exchange(
        "openai",
        "--retries 4 --reply-tokens 900",
        vec![
            error(
                429,
                "retry-after: Wed, 21 Oct 2015 07:28:00 GMT\r\n",
                json!({"type": "rate_limit_error"}),
            ),
            error(
                402,
                "retry-after: 0\r\n",
                json!({"code": 402, "message": "topping up"}),
            ),
            error(
                400,
                &format!("x-should-retry: true\r\n{AT_ONCE}"),
                json!("odd"),
            ),
            response(502, AT_ONCE, "<html>Bad gateway</html>"),
            completion(
                json!({"content": format!("<think>```rust\n</think>{}", right()), "reasoning_content": "hm"}),
                "stop",
            ),
        ],
    );
    output.expect(0, "Iteration 1: pass");
    let (head, body) = &requests[4];
    assert!(
        head.starts_with("post /v1/chat/completions ")
            && head.contains(&format!("authorization: bearer {KEY}"))
    );
    assert_eq!(
        body.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["max_tokens", "messages", "model"]
    );
    assert_eq!(desk.json("r/summary.json")["tokens"], 107);
}

#[test]
fn openais_odd_endings() {
    let exchange = exchange(
        "openai",
        "--max-iterations 3",
        vec![
            error(200, "", json!({"code": 502, "message": "provider down"})),
            completion(json!({"content": null}), "length"),
            completion(json!({"content": "half"}), "insufficient_system_resource"),
            completion(json!({"content": null, "refusal": "No."}), "stop"),
            completion(json!({"content": ""}), "content_filter"),
        ],
    );
    exchange.output.expect(1, "");
    assert_eq!(
        [1, 2, 3].map(|number| codes(&exchange.desk, number).concat()),
        ["reply-truncated", "reply-refused", "reply-refused"]
    );
}

#[test]
fn errors_that_will_not_pass_are_not_retried() {
    for (kind, first, words) in [
        (
            "openai",
            error(
                401,
                "",
                json!({"message": format!("Incorrect API key: {KEY}")}),
            ),
            "401: Incorrect API key: [key]",
        ),
        (
            "openai",
            error(
                429,
                AT_ONCE,
                json!({"type": "insufficient_quota", "message": "no credit"}),
            ),
            "no credit",
        ),
        (
            "openai",
            error(429, "retry-after: 3600\r\n", json!({"message": "later"})),
            "a wait of 3600 s",
        ),
        (
            "anthropic",
            error(
                429,
                AT_ONCE,
                json!({"message": "capped", "details": {"error_code": "enforced_spend_limit_reached"}}),
            ),
            "capped",
        ),
        (
            "anthropic",
            error(
                500,
                "x-should-retry: false\r\n",
                json!({"message": "\u{1b}[2Jbroken"}),
            ),
            "broken",
        ),
        (
            "anthropic",
            response(307, "location: /elsewhere\r\n", ""),
            "307",
        ),
    ] {
        let exchange = exchange(kind, "", vec![first.clone(), first]);
        exchange.output.assert_one_line_error(words);
        assert!(exchange.requests.len() == 1 && !exchange.output.stderr.contains('\u{1b}'));
    }
}

#[test]
fn a_silent_service_times_out_and_retries_end() {
    exchange(
        "openai",
        "--reply-timeout 0.3 --retries 0",
        vec![HANG.to_owned()],
    )
    .output
    .assert_one_line_error("--reply-timeout");
    exchange(
        "anthropic",
        "--retries 2",
        vec![response(503, AT_ONCE, ""); 5],
    )
    .output
    .assert_one_line_error("after 3 tries");
}

#[test]
fn a_missing_key_is_named_before_anything_is_made() {
    let desk = Desk::new();
    desk.run(&format!("{RUN} --generator anthropic:m"))
        .assert_one_line_error("ANTHROPIC_API_KEY");
    desk.run(&format!("{RUN} --generator openai:m"))
        .assert_one_line_error("OPENAI_API_KEY");
    assert!(!desk.path("r").exists());
}
