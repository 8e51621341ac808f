//! A loopback server that gives scripted responses, and the wire formats of the services.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

pub(super) const KEY: &str = "sk-test-0123456789abcdef";
pub(super) const AT_ONCE: &str = "retry-after-ms: 1\r\n";

/// The head, in lower case, and the body.
pub(super) type Request = (String, Value);

pub(super) struct Server {
    pub address: SocketAddr,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    /// It keeps each connection open until the client closes it. As a proxy, it answers for the far end itself.
    pub(super) fn new(responses: Vec<String>) -> Self {
        Self::behind(responses, |stream| stream)
    }

    pub(super) fn behind<S: Read + Write>(
        responses: Vec<String>,
        wrap: impl Fn(std::net::TcpStream) -> S + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, requests) = (listener.local_addr().unwrap(), Arc::default());
        let seen: Arc<Mutex<Vec<Request>>> = Arc::clone(&requests);
        std::thread::spawn(move || {
            for (response, stream) in responses.iter().zip(listener.incoming()) {
                let mut reader = BufReader::new(wrap(stream.unwrap()));
                if let Some(request) = read_request(&mut reader) {
                    seen.lock().unwrap().push(request);
                    let _ = reader.get_mut().write_all(response.as_bytes());
                    let _ = reader.get_mut().flush();
                    let _ = reader.read(&mut [0]);
                }
            }
        });
        Self { address, requests }
    }

    pub(super) fn url(&self) -> String {
        format!("http://{}/v1", self.address)
    }

    pub(super) fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

fn read_request(reader: &mut BufReader<impl Read + Write>) -> Option<Request> {
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let head = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
    let head = head.join("\n").to_lowercase();
    if head.starts_with("connect ") {
        reader
            .get_mut()
            .write_all(b"HTTP/1.1 200 OK\r\n\r\n")
            .ok()?;
        let (inner, body) = read_request(reader)?;
        return Some((format!("{head}\n{inner}"), body));
    }
    let length = head
        .lines()
        .find_map(|line| line.strip_prefix("content-length: "))?;
    let mut body = vec![0; length.parse().unwrap()];
    reader.read_exact(&mut body).ok()?;
    Some((head, serde_json::from_slice(&body).unwrap()))
}

pub(super) fn response(status: u16, headers: &str, body: impl ToString) -> String {
    let body = body.to_string();
    format!(
        "HTTP/1.1 {status} Status\r\nconnection: close\r\ncontent-length: {}\r\n{headers}\r\n{body}",
        body.len()
    )
}

pub(super) fn error(status: u16, headers: &str, error: Value) -> String {
    response(status, headers, json!({"error": error}))
}

pub(super) fn events(events: &[Value]) -> String {
    let each = events.iter().map(|event| match event["type"].as_str() {
        Some(kind) => format!("event: {kind}\ndata: {event}\n\n"),
        None => format!(": keep-alive\n\ndata: {event}\n\n"),
    });
    response(
        200,
        "content-type: text/event-stream\r\n",
        String::from_iter(each),
    )
}

/// The same response, which promises more and never sends it.
pub(super) fn stalling(response: &str) -> String {
    response.replacen("content-length: ", "content-length: 9", 1)
}

/// Anthropic's stream, up to its `ending`.
pub(super) fn stream(text: &str, ending: &[Value]) -> String {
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
    events(&[&start, ending].concat())
}

pub(super) fn message(text: &str, stop_reason: &str) -> String {
    stream(
        text,
        &[
            json!({"type": "message_delta", "delta": {"stop_reason": stop_reason}, "usage": {"output_tokens": 7}}),
            json!({"type": "message_stop"}),
        ],
    )
}

/// A chat completion that does not stream.
pub(super) fn completion(message: Value, finish_reason: &str) -> String {
    let body = json!({"choices": [{"message": message, "finish_reason": finish_reason}], "usage": {"prompt_tokens": 100, "completion_tokens": 7}});
    response(200, "", format!("\n\n{body}"))
}

pub(super) fn chunk(delta: Value, finish_reason: Option<&str>) -> Value {
    json!({"choices": [{"delta": delta, "finish_reason": finish_reason}]})
}

/// A whole chat stream.
pub(super) fn chat(text: &str) -> String {
    let (first, second) = text.split_at(text.len() / 2);
    events(&[
        chunk(json!({"reasoning_content": "```rust\n"}), None),
        chunk(json!({"content": first}), None),
        chunk(json!({"content": second}), Some("stop")),
        json!({"choices": [], "usage": {"prompt_tokens": 100, "completion_tokens": 7}}),
    ])
}
