//! Both HTTP generators, against loopback servers that speak the services' wire formats.

use serde_json::{Value, json};

use super::server::{
    AT_ONCE, KEY, Request, Server, chat, chunk, completion, error, events, message, response,
    stalling, stream,
};
use super::{RUN, build_the_sdk, codes, right};
use crate::support::{Desk, Output};

const HANG: &str = "";
const ONCE: &str = "--max-iterations 1";

struct Exchange {
    desk: Desk,
    output: Output,
    requests: Vec<Request>,
}

fn exchange(kind: &str, flags: &str, responses: Vec<String>) -> Exchange {
    let (server, desk) = (Server::new(responses), Desk::new());
    let words = format!(
        "{RUN} --generator {kind}:some-model --base-url {} {flags}",
        server.url()
    );
    let variable = format!(
        "{}_API_KEY",
        kind.trim_end_matches("-responses").to_uppercase()
    );
    let output = Output::of(desk.host(words.trim()).env(variable, KEY));
    assert!(!desk.holds("", KEY) && !output.stdout.contains(KEY) && !output.stderr.contains(KEY));
    Exchange {
        desk,
        output,
        requests: server.requests(),
    }
}

fn tokens(desk: &Desk) -> u64 {
    desk.json("r/summary.json")["tokens"].as_u64().unwrap()
}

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
    // The two streams that broke off were billed too.
    assert_eq!(tokens(&desk), 127 + 2 * 123);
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
        [
            "max_tokens",
            "messages",
            "model",
            "stream",
            "stream_options"
        ]
    );
    assert_eq!(tokens(&desk), 107);
}

#[test]
fn openais_odd_endings() {
    let exchange = exchange(
        "openai",
        "--max-iterations 3",
        vec![
            error(200, "", json!({"code": 502, "message": "provider down"})),
            completion(json!({"content": "I will"}), "length"),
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
fn retries_end() {
    exchange(
        "anthropic",
        "--retries 2",
        vec![response(503, AT_ONCE, ""); 5],
    )
    .output
    .assert_one_line_error("after 3 tries");
}

#[test]
fn a_chat_streams_unless_the_server_objects() {
    let objection = |words: &str| error(400, "", json!({"message": words}));
    let Exchange { desk, requests, .. } = exchange(
        "openai",
        "--max-iterations 3 --retries 0",
        vec![
            chat("One: two."),
            objection("Unrecognized request argument: stream_options"),
            objection("Your organization must be verified to stream this model."),
            completion(json!({"content": "Three."}), "stop"),
            chat("Four."),
        ],
    );
    let manners = requests
        .iter()
        .map(|(_, body)| (body["stream"] == true, body.get("stream_options").is_some()));
    assert_eq!(
        Vec::from_iter(manners),
        [
            (true, true),
            (true, true),
            (true, false),
            (false, false),
            (false, false)
        ]
    );
    assert_eq!(desk.read("r/iterations/001/reply.md"), "One: two.");
    assert_eq!(tokens(&desk), 3 * 107);
}

#[test]
fn a_slow_reply_is_asked_for_once_and_counted() {
    let slow = stalling(&events(&[chunk(
        json!({"reasoning": "x".repeat(40_000)}),
        None,
    )]));
    for (response, least) in [(slow, 10_000), (HANG.to_owned(), 1000)] {
        let exchange = exchange("openai", "--reply-timeout 2", vec![response; 4]);
        exchange
            .output
            .assert_one_line_error("raise --reply-timeout");
        assert_eq!(exchange.requests.len(), 1);
        assert!(tokens(&exchange.desk) > least);
        let again = format!("{RUN} --generator command:true --max-tokens {least}");
        exchange.desk.run(&again).expect(1, "raise --max-tokens");
    }
}

#[test]
fn no_reply_and_no_wait_outlasts_the_budgets() {
    let waiting = error(429, "retry-after: 110\r\n", json!("later"));
    let broken = events(&[chunk(json!({"content": "x".repeat(4000)}), None)]);
    // That must not use up the time.
    build_the_sdk();
    for (flags, response, status, words) in [
        ("--max-time 5", stalling(&broken), 1, "raise --max-time"),
        ("--max-time 100", waiting, 2, "--max-time leaves no room"),
        ("--max-tokens 500", broken.clone(), 1, "raise --max-tokens"),
    ] {
        let exchange = exchange("openai", flags, vec![response; 4]);
        exchange.output.expect(status, words);
        assert!(exchange.requests.len() <= 1, "{flags}");
    }
}

fn last_event(status: &str, rest: Value) -> Value {
    let mut response =
        json!({"status": status, "output": [], "usage": {"input_tokens": 100, "output_tokens": 7}});
    response
        .as_object_mut()
        .unwrap()
        .extend(rest.as_object().unwrap().clone());
    json!({"type": format!("response.{status}"), "response": response})
}

#[test]
fn a_model_with_only_the_responses_api_is_reached() {
    let text = json!({"type": "response.output_text.delta", "delta": "Words."});
    let thought = json!({"type": "response.reasoning_summary_text.delta", "delta": "Hm."});
    let refusal = json!({"output": [{"type": "message", "content": [{"type": "refusal", "refusal": "No."}]}]});
    let only_there = "This model is only supported in v1/responses and not in v1/chat/completions.";
    let Exchange { desk, requests, .. } = exchange(
        "openai",
        "--max-iterations 3 --reply-tokens 900",
        vec![
            error(
                404,
                "",
                json!({"message": only_there, "type": "invalid_request_error"}),
            ),
            events(&[last_event(
                "failed",
                json!({"error": {"code": "server_error", "message": "Oops."}}),
            )]),
            events(&[thought, text.clone(), last_event("completed", json!({}))]),
            events(&[
                text,
                last_event(
                    "incomplete",
                    json!({"incomplete_details": {"reason": "max_output_tokens"}}),
                ),
            ]),
            events(&[last_event("completed", refusal)]),
        ],
    );
    assert!(
        requests[1..]
            .iter()
            .all(|(head, _)| head.starts_with("post /v1/responses "))
    );
    let body = &requests[2].1;
    assert_eq!(
        (&body["max_output_tokens"], &body["store"]),
        (&json!(900), &json!(false))
    );
    assert_eq!(
        body["input"][0]["content"],
        desk.read("r/iterations/001/prompt.md")
    );
    assert_eq!(desk.read("r/iterations/001/reply.md"), "Words.");
    assert_eq!(
        [1, 2, 3].map(|number| codes(&desk, number).concat()),
        ["no-source", "reply-truncated", "reply-refused"]
    );

    let output = json!({"output": [{"type": "message", "content": [{"type": "output_text", "text": "Whole."}]}]});
    let whole = response(200, "", last_event("completed", output)["response"].clone());
    let direct = exchange("openai-responses", ONCE, vec![whole]);
    assert_eq!(direct.desk.read("r/iterations/001/reply.md"), "Whole.");
}

#[test]
fn a_reply_that_only_thinks_ends_the_run() {
    let thought = |delta| events(&[chunk(delta, Some("length"))]);
    for (kind, response) in [
        ("anthropic", message("", "max_tokens")),
        ("openai", thought(json!({"reasoning_content": "Hm."}))),
        ("openai", thought(json!({"content": "<think>Hm, ```rust"}))),
    ] {
        let exchange = exchange(kind, "", vec![response; 3]);
        let output = exchange.output.expect(1, "raise --reply-tokens");
        assert!(exchange.requests.len() == 1 && !output.stdout.contains("shorter code"));
        assert!(!exchange.desk.path("repository").exists());
    }
}

#[test]
fn each_failure_is_called_what_it_is() {
    let page = "<!DOCTYPE html>\n<html><head><TITLE>Sign in</TITLE></head></html>";
    let rejected = error(
        200,
        "",
        json!({"code": "invalid_api_key", "message": "No such key."}),
    );
    let of_vllm = json!({"object": "error", "code": 400, "message": "Too long."});
    let aborted = events(&[chunk(json!({"content": "half"}), Some("abort"))]);
    let deep = response(200, "", "[".repeat(100_000));
    for (kind, response, words, tries) in [
        ("openai", aborted, "gave up on its reply (`abort`)", 2),
        (
            "openai",
            rejected.clone(),
            "an error in place of a reply: No such key.",
            1,
        ),
        (
            "anthropic",
            rejected,
            "an error in place of a reply: No such key.",
            1,
        ),
        (
            "openai",
            response(200, "", of_vllm),
            "in place of a reply: Too long.",
            1,
        ),
        (
            "openai",
            response(200, "", page),
            "the web page \"Sign in\", and no reply",
            1,
        ),
        (
            "anthropic",
            response(200, "", page),
            "the web page \"Sign in\", and no reply",
            1,
        ),
        (
            "openai",
            response(200, "", json!({"status": "ok"})),
            "no reply of this API",
            1,
        ),
        ("openai", deep, "no reply of this API", 1),
    ] {
        let exchange = exchange(kind, "--retries 1", vec![response; 3]);
        exchange.output.assert_one_line_error(words);
        assert_eq!(exchange.requests.len(), tries, "{words}");
    }
}

#[test]
fn a_reply_with_deep_brackets_is_a_finding() {
    let deep = format!("{}{}", "(".repeat(100_000), ")".repeat(100_000));
    let sources = [
        deep.clone(),
        format!("macro_rules! m {{ () => {{ {deep} }} }}"),
    ];
    let replies = sources.map(|source| chat(&format!("```rust\n{source}\n```")));
    let exchange = exchange("openai", "--max-iterations 2 --unconfined", replies.into());
    exchange
        .output
        .expect(1, "Iteration 2: fail (source-refused)");
    exchange.desk.run("run r").expect(1, "Not passed yet");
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
