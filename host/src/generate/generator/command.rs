//! A shell command, with the prompt on its standard input and the reply on its standard output.

use std::time::Duration;

use anyhow::bail;

use super::{MAX_REPLY_BYTES, Question, Source, excerpt};
use crate::generate::reply::{Reply, Stop, Tokens};
use crate::launch::{Ending, Launcher, Trust};
use crate::plain;

const SHELL: [&str; 2] = if cfg!(windows) {
    ["cmd", "/C"]
} else {
    ["sh", "-c"]
};

pub(super) struct Shell {
    line: String,
    timeout: Duration,
}

impl Shell {
    pub(super) fn new(line: &str, timeout: Duration) -> Self {
        Self {
            line: line.to_owned(),
            timeout,
        }
    }
}

impl Source for Shell {
    fn ask(&self, question: &Question) -> anyhow::Result<Option<Reply>> {
        let (prompt, (timeout, flag)) = (question.prompt, question.time_allowed(self.timeout));
        let scratch = tempfile::tempdir()?;
        let [prompt_file, reply_file] =
            ["prompt.md", "reply.md"].map(|name| scratch.path().join(name));
        std::fs::write(&prompt_file, prompt)?;
        let launcher = Launcher {
            input: Some(&prompt_file),
            timeout,
            max_output_bytes: MAX_REPLY_BYTES,
            trust: Trust::Full,
        };
        let finished = launcher.run(SHELL[0], |shell| {
            shell
                .args([SHELL[1], &self.line])
                .env("RIDGE_TURN", (question.turn + 1).to_string());
            shell
                .env("RIDGE_PROMPT_FILE", &prompt_file)
                .env("RIDGE_REPLY_FILE", &reply_file);
        })?;
        let text = match finished.ending {
            _ if finished.succeeded() && reply_file.exists() => {
                ridge_repository::store::read_text(&reply_file)?
            }
            _ if finished.succeeded() => finished.stdout,
            Ending::Exited(status) => {
                let last_words = finished
                    .stderr
                    .lines()
                    .rfind(|line| !line.trim().is_empty());
                bail!(
                    "it failed ({status}): {}",
                    excerpt(last_words.unwrap_or("no message on standard error"))
                )
            }
            Ending::TimedOut => bail!(
                "gave no reply within {} s ({flag})",
                plain::size(timeout.as_secs_f64())
            ),
            Ending::Exceeded(excess) => bail!("{excess}"),
            Ending::TooMuchOutput => bail!("printed more than {} MiB", MAX_REPLY_BYTES >> 20),
        };
        Ok(Some(Reply {
            tokens: Tokens::estimate(prompt, &text),
            text,
            stop: Stop::Done,
        }))
    }
}
