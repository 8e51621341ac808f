//! Carries lines between the client and the server, and answers those that are not JSON.
//!
//! The MCP library drops such a line, and the client would then wait for ever.

use std::io;

use serde::de::IgnoredAny;
use serde_json::json;
use tokio::io::{
    AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader,
    DuplexStream, Stdout,
};
use tokio::sync::Mutex;

const PARSE_ERROR: i32 = -32700;
const MAX_LINE_BYTES: u64 = 16 << 20;

/// Ends when the server has closed its side of `server`.
pub(super) async fn carry(server: DuplexStream) -> io::Result<()> {
    let (from_server, to_server) = tokio::io::split(server);
    let output = Mutex::new(tokio::io::stdout());
    let outward = async {
        let mut lines = BufReader::new(from_server).lines();
        while let Some(line) = lines.next_line().await? {
            send(&output, line).await?;
        }
        Ok(())
    };
    let inward = async {
        // Whatever ends the input, the server still has answers to give.
        let _ = screen(to_server, &output).await;
        std::future::pending().await
    };
    tokio::select! {
        ended = outward => ended,
        ended = inward => ended,
    }
}

async fn screen(mut server: impl AsyncWrite + Unpin, output: &Mutex<Stdout>) -> io::Result<()> {
    let mut input = BufReader::new(tokio::io::stdin());
    while let Ok(Some(line)) = next_line(&mut input).await {
        let line = line
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(&line)
            .trim_ascii();
        let parsed = str::from_utf8(line)
            .map_err(|error| error.to_string())
            .and_then(|text| {
                serde_json::from_str::<IgnoredAny>(text).map_err(|error| error.to_string())
            });
        match parsed {
            _ if line.is_empty() => {}
            Ok(_) => server.write_all(&[line, b"\n"].concat()).await?,
            Err(cause) => {
                let error =
                    json!({"code": PARSE_ERROR, "message": format!("Parse error: {cause}")});
                send(
                    output,
                    json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string(),
                )
                .await?;
            }
        }
    }
    server.shutdown().await
}

/// Of a line that is too long, only the start is kept, which is then not JSON.
async fn next_line(input: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    let mut length = input
        .take(MAX_LINE_BYTES)
        .read_until(b'\n', &mut line)
        .await?;
    let mut has_ended = line.ends_with(b"\n");
    while length as u64 == MAX_LINE_BYTES && !has_ended {
        let mut rest = Vec::new();
        length = input
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut rest)
            .await?;
        has_ended = rest.ends_with(b"\n");
    }
    Ok((!line.is_empty()).then_some(line))
}

async fn send(output: &Mutex<Stdout>, line: String) -> io::Result<()> {
    let mut output = output.lock().await;
    output.write_all((line + "\n").as_bytes()).await?;
    output.flush().await
}
