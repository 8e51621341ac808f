//! A model's reply: fenced blocks, with any prose around them.

use serde::{Deserialize, Serialize};

/// Why a generator stopped writing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stop {
    Done,
    Truncated,
    Refused,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tokens {
    pub input: u64,
    pub output: u64,
    /// Whether they are reckoned from the length of the text, since the generator counts none.
    pub estimated: bool,
}

impl Tokens {
    pub(crate) fn estimate(prompt: &str, reply: &str) -> Self {
        let [input, output] = [prompt, reply].map(|text| text.len().div_ceil(4) as u64);
        Self {
            input,
            output,
            estimated: true,
        }
    }

    pub(crate) fn total(self) -> u64 {
        self.input.saturating_add(self.output)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub text: String,
    pub stop: Stop,
    pub tokens: Tokens,
}

struct Block {
    language: String,
    code: String,
    is_closed: bool,
}

/// A reply taken apart.
pub(crate) struct Parts {
    pub prose: String,
    blocks: Vec<Block>,
}

impl Parts {
    /// More forgiving than Markdown, which would see no fence inside a tag or a deep indent.
    pub(crate) fn of(text: &str) -> Self {
        let mut parts = Self {
            prose: String::new(),
            blocks: Vec::new(),
        };
        let mut open: Option<&str> = None;
        for line in without_reasoning(text).lines() {
            let trimmed = line.trim();
            match (open, parts.blocks.last_mut()) {
                (Some(fence), Some(block))
                    if fence_of(trimmed) == Some(trimmed) && trimmed.starts_with(fence) =>
                {
                    (block.is_closed, open) = (true, None);
                }
                (Some(fence), Some(block)) => {
                    // Some models close the block on its last line.
                    let last = trimmed
                        .strip_suffix(fence)
                        .filter(|code| code.ends_with([';', '}']));
                    block.code.extend([last.unwrap_or(line), "\n"]);
                    if last.is_some() {
                        (block.is_closed, open) = (true, None);
                    }
                }
                _ => {
                    open = fence_of(trimmed).filter(|fence| !trimmed[fence.len()..].contains('`'));
                    let Some(fence) = open else {
                        parts.prose.extend([trimmed, " "]);
                        continue;
                    };
                    let mut words = trimmed[fence.len()..]
                        .trim()
                        .split(|character: char| !character.is_alphanumeric());
                    let language = words.next().unwrap_or_default().to_lowercase();
                    parts.blocks.push(Block {
                        language,
                        code: String::new(),
                        is_closed: false,
                    });
                }
            }
        }
        parts
    }

    /// The last whole pricer, since earlier ones are drafts or quotations; else the longest Rust block.
    pub(crate) fn source(&self) -> Option<&str> {
        let is_rust = |block: &&Block| ["rust", "rs"].contains(&block.language.as_str());
        let closed = || {
            self.blocks
                .iter()
                .filter(|block| block.is_closed && !block.code.trim().is_empty())
        };
        let is_whole = |block: &&Block| {
            block.code.contains("export_pricer!")
                && block.code.contains("impl")
                && (is_rust(block) || block.language.is_empty())
        };
        let block = closed().rfind(is_whole).or_else(|| {
            closed()
                .filter(is_rust)
                .max_by_key(|block| block.code.len())
        });
        block.map(|block| block.code.as_str())
    }

    pub(crate) fn last(&self, language: &str) -> Option<&str> {
        let block = self
            .blocks
            .iter()
            .rfind(|block| block.is_closed && block.language == language);
        block.map(|block| block.code.as_str())
    }

    /// A block with no language may be source too.
    pub(crate) fn ends_inside_source(&self) -> bool {
        let may_be_source = |block: &Block| ["rust", "rs", ""].contains(&block.language.as_str());
        self.blocks
            .last()
            .is_some_and(|block| !block.is_closed && may_be_source(block))
    }
}

fn fence_of(line: &str) -> Option<&str> {
    let mark = line.chars().next().filter(|mark| "`~".contains(*mark))?;
    let length = line.len() - line.trim_start_matches(mark).len();
    (length >= 3).then(|| &line[..length])
}

/// Some servers leave the reasoning inline, with or without its opening tag.
fn without_reasoning(text: &str) -> &str {
    match text.split_once("</think>") {
        Some((_, answer)) => answer,
        None if text.trim_start().starts_with("<think>") => "",
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PRICER: &str = "impl Pricer for P {}\nexport_pricer!(P);\n";

    #[test]
    fn finds_the_source_among_prose_and_other_blocks() {
        for text in [
            format!("Here:\r\n```Rust\r\n{PRICER}```\r\nDone."),
            format!(
                "<think>\n```rust\nimpl draft export_pricer!\n```\n</think>\n<answer>\n~~~rs\n{PRICER}~~~\n</answer>"
            ),
            format!(
                "```rust\nimpl old export_pricer!\n```\n```rust,ignore\n{PRICER}```\n```rust\nexport_pricer!(P);\n```"
            ),
            format!("```toml\nx = 1\n```\n```\n{PRICER}```"),
            format!("```rust\n{}```\nDone.", PRICER.trim_end()),
            format!("```rust\n{PRICER}```\n```sh\ncargo build"),
        ] {
            let parts = Parts::of(&text);
            assert_eq!(
                (parts.source(), parts.ends_inside_source()),
                (Some(PRICER), false),
                "{text}"
            );
        }
    }

    #[test]
    fn a_longer_fence_holds_a_shorter_one() {
        assert_eq!(
            Parts::of("````rust\n```\nx\n```\n````").source(),
            Some("```\nx\n```\n")
        );
    }

    #[test]
    fn an_unfinished_block_is_no_source() {
        for text in [
            "",
            "I cannot.",
            "```rust\nfn price(",
            "<think>\n```rust\nfn a() {}\n```",
        ] {
            assert_eq!(Parts::of(text).source(), None, "{text}");
        }
    }

    #[test]
    fn any_text_is_taken_apart() {
        use rand::seq::IndexedRandom;
        use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
        let pieces = [
            "```", "````", "~~~", "rust", "\n", "\r\n", " ", "é", "</think>", "<think>", "#", "!",
            "[", "]", "(", ")", "\"", "r#", "'", "/*", "*/", "//", "path", "$",
        ];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..20_000 {
            let text: String = (0..24)
                .filter_map(|_| pieces.choose(&mut random).copied())
                .collect();
            let parts = Parts::of(&text);
            assert!(
                parts
                    .source()
                    .is_none_or(|source| source.lines().all(|line| text.contains(line))),
                "{text:?}"
            );
        }
    }
}
