//! A model's reply: fenced blocks, with any prose around them.

use serde::{Deserialize, Serialize};

use crate::bind::Language;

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
        Self::of_lengths(prompt.len(), reply.len())
    }

    pub(super) fn of_lengths(prompt: usize, reply: usize) -> Self {
        let [input, output] = [prompt, reply].map(|bytes| bytes.div_ceil(4) as u64);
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

impl std::ops::Add for Tokens {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            input: self.input.saturating_add(other.input),
            output: self.output.saturating_add(other.output),
            estimated: self.estimated || other.estimated,
        }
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

impl Block {
    fn is_in(&self, language: Language) -> bool {
        language.tags().contains(&self.language.as_str())
    }

    fn may_be(&self, language: Language) -> bool {
        self.is_in(language) || self.language.is_empty()
    }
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
        let (mut open, mut indent): (Option<&str>, &str) = (None, "");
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
                    let code = line.strip_prefix(indent).unwrap_or(line);
                    block.code.extend([last.unwrap_or(code), "\n"]);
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
                    indent = &line[..line.len() - line.trim_start().len()];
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

    /// The last whole pricer, since earlier ones are drafts or quotations; else the longest block
    /// of the language. A whole one holds all `marks`, and is no short excerpt or example of use.
    pub(crate) fn source(&self, language: Language, marks: &[String]) -> Option<&str> {
        let blocks = self.blocks.iter();
        let closed = blocks.filter(|block| block.is_closed && !block.code.trim().is_empty());
        let marked = (closed.clone()).filter(|block| {
            block.may_be(language) && marks.iter().all(|mark| block.code.contains(mark))
        });
        let longest = marked.clone().map(|block| block.code.len()).max();
        let whole = (marked.clone()).rfind(|block| Some(3 * block.code.len()) > longest);
        let tagged = closed.filter(|block| block.is_in(language));
        let block = whole.or_else(|| tagged.max_by_key(|block| block.code.len()));
        block.map(|block| block.code.as_str())
    }

    /// Whether nothing is left of it once any reasoning is taken away.
    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.is_empty() && self.prose.trim().is_empty()
    }

    pub(crate) fn last(&self, language: &str) -> Option<&str> {
        let block = self
            .blocks
            .iter()
            .rfind(|block| block.is_closed && block.language == language);
        block.map(|block| block.code.as_str())
    }

    pub(crate) fn ends_inside_source(&self, language: Language) -> bool {
        (self.blocks.last()).is_some_and(|block| !block.is_closed && block.may_be(language))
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

    fn rust_in(parts: &Parts) -> Option<&str> {
        parts.source(
            Language::Rust,
            &["export_pricer!", "impl"].map(String::from),
        )
    }

    #[test]
    fn python_loses_the_indent_of_its_fence_and_is_told_from_an_example() {
        let text = "1. The file:\n   ```py\n   def price(strike):\n       return 2 * strike\n   ```\n\
                    ```python\nprice(1)\n```";
        assert_eq!(
            Parts::of(text).source(Language::Python, &["price".to_owned()]),
            Some("def price(strike):\n    return 2 * strike\n")
        );
    }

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
                (rust_in(&parts), parts.ends_inside_source(Language::Rust)),
                (Some(PRICER), false),
                "{text}"
            );
        }
    }

    #[test]
    fn a_longer_fence_holds_a_shorter_one() {
        assert_eq!(
            rust_in(&Parts::of("````rust\n```\nx\n```\n````")),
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
            assert_eq!(rust_in(&Parts::of(text)), None, "{text}");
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
                rust_in(&parts).is_none_or(|source| source.lines().all(|line| text.contains(line))),
                "{text:?}"
            );
        }
    }
}
