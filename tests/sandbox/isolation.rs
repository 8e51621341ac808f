//! Nothing leaks in. Each guest traps if it sees anything, and otherwise refuses as usual.

use super::guest::Guest;
use super::{assert_ends_in, failure, little_fuel};
use crate::support::{Desk, Output};

const TRAP_UNLESS_EMPTY: &str =
    "(call $look (i32.const 512)) (if (i32.load (i32.const 516)) (then unreachable))";

/// Through the command, which has variables, arguments and a folder of its own.
#[track_caller]
fn assert_sees_nothing(guest: &Guest) {
    let desk = Desk::new();
    desk.write("guest.wasm", guest.bytes());
    Output::of(desk.host("validate guest.wasm").env("SECRET", "1")).expect(1, "request-refused");
}

#[test]
fn no_variable_and_no_argument() {
    for imports in [
        r#"(import "wasi:cli/environment@0.2.0" "get-environment" (func $look (param i32)))"#,
        r#"(import "wasi:cli/environment@0.2.0" "get-arguments" (func $look (param i32)))"#,
    ] {
        assert_sees_nothing(&Guest {
            imports,
            world: "import wasi:cli/environment@0.2.0;",
            packages: "package wasi:cli@0.2.0 { interface environment {
                get-environment: func() -> list<tuple<string, string>>; get-arguments: func() -> list<string>; } }",
            ..Guest::pricing(TRAP_UNLESS_EMPTY)
        });
    }
}

#[test]
fn no_folder() {
    assert_sees_nothing(&Guest {
        imports: r#"(import "wasi:filesystem/preopens@0.2.0" "get-directories" (func $look (param i32)))"#,
        world: "import wasi:filesystem/preopens@0.2.0;",
        packages: "package wasi:filesystem@0.2.0 { interface types { resource descriptor; }
            interface preopens { use types.{descriptor}; get-directories: func() -> list<tuple<descriptor, string>>; } }",
        ..Guest::pricing(TRAP_UNLESS_EMPTY)
    });
}

#[test]
fn no_socket_can_even_be_made() {
    assert_sees_nothing(&Guest {
        imports: r#"(import "wasi:sockets/tcp-create-socket@0.2.0" "create-tcp-socket" (func $make (param i32 i32)))"#,
        world: "import wasi:sockets/tcp-create-socket@0.2.0;",
        packages: "package wasi:sockets@0.2.0 {
            interface network {
                enum ip-address-family { ipv4, ipv6 }
                enum error-code { unknown, access-denied, not-supported, invalid-argument, out-of-memory, timeout,
                    concurrency-conflict, not-in-progress, would-block, invalid-state, new-socket-limit,
                    address-not-bindable, address-in-use, remote-unreachable, connection-refused, connection-reset,
                    connection-aborted, datagram-too-large, name-unresolvable, temporary-resolver-failure,
                    permanent-resolver-failure } }
            interface tcp { resource tcp-socket; }
            interface tcp-create-socket { use network.{ip-address-family, error-code}; use tcp.{tcp-socket};
                create-tcp-socket: func(address-family: ip-address-family) -> result<tcp-socket, error-code>; } }",
        ..Guest::pricing("(call $make (i32.const 0) (i32.const 512)) (if (i32.eqz (i32.load8_u (i32.const 512))) (then unreachable))")
    });
}

#[test]
fn the_clock_starts_at_zero() {
    assert_sees_nothing(&Guest {
        imports: r#"(import "wasi:clocks/wall-clock@0.2.0" "now" (func $now (param i32)))"#,
        world: "import wasi:clocks/wall-clock@0.2.0;",
        packages: "package wasi:clocks@0.2.0 { interface wall-clock {
            record datetime { seconds: u64, nanoseconds: u32 } now: func() -> datetime; } }",
        ..Guest::pricing(
            "(call $now (i32.const 512)) (if (i32.load (i32.const 512)) (then unreachable))",
        )
    });
}

#[test]
fn random_numbers_repeat() {
    let guest = Guest {
        imports: r#"(import "wasi:random/random@0.2.0" "get-random-u64" (func $random (result i64)))"#,
        world: "import wasi:random/random@0.2.0;",
        packages: "package wasi:random@0.2.0 { interface random { get-random-u64: func() -> u64; } }",
        ..Guest::pricing(
            "(i64.store (i32.const 144) (i64.and (call $random) (i64.const 0x7f7f7f7f7f7f7f7f)))",
        )
    };
    let [first, second] = [(); 2].map(|()| failure(little_fuel(), &guest.bytes()).message);
    assert!(first == second && !first.contains("refused"), "{first}");
}

#[test]
fn a_log_of_hundreds_of_megabytes_is_no_fault() {
    let guest = Guest {
        imports: r#"(import "wasi:cli/stdout@0.2.0" "get-stdout" (func $stdout (result i32)))
                    (import "wasi:io/streams@0.2.0" "[method]output-stream.blocking-write-and-flush" (func $write (param i32 i32 i32 i32)))"#,
        world: "import wasi:cli/stdout@0.2.0;",
        packages: "package wasi:io@0.2.0 { interface error { resource error; }
                interface streams { use error.{error}; variant stream-error { last-operation-failed(error), closed }
                    resource output-stream { blocking-write-and-flush: func(contents: list<u8>) -> result<_, stream-error>; } } }
            package wasi:cli@0.2.0 { interface stdout { use wasi:io/streams@0.2.0.{output-stream}; get-stdout: func() -> output-stream; } }",
        ..Guest::pricing(
            "(local.set 3 (call $stdout)) (local.set 4 (i32.const 70000))
             (loop $again
                 (call $write (local.get 3) (i32.const 0) (i32.const 4096) (i32.const 512))
                 (if (i32.load8_u (i32.const 512)) (then unreachable))
                 (br_if $again (local.tee 4 (i32.sub (local.get 4) (i32.const 1)))))",
        )
    };
    assert_ends_in(&guest, "request-refused", "\"refused\"");
}
