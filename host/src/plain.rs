//! Foreign text and numbers, made short and safe to print.

/// `text` on one line of at most `max_chars`, with whatever could steer a terminal escaped.
pub(crate) fn line(text: &str, max_chars: usize) -> String {
    let mut plain = String::new();
    for (count, character) in text.trim().chars().enumerate() {
        if count == max_chars {
            plain.push_str("...");
            break;
        }
        // CI systems obey `##[` and `##vso[` wherever they stand in a log.
        if character == '#' && plain.ends_with('#') {
            plain.push(' ');
        }
        plain.extend(visible(character));
    }
    plain
}

/// The last lines that a pricer printed, where a panic's message or the end of a traceback stands.
pub(crate) fn last_words(printed: &str) -> String {
    const LINES: usize = 3;
    const LINE_CHARS: usize = 170;
    let mut lines: Vec<String> = (printed.lines().rev())
        .filter(|line| !line.trim().is_empty() && !line.contains("RUST_BACKTRACE"))
        .take(LINES)
        .map(|line| line.trim().chars().take(LINE_CHARS).collect())
        .collect();
    lines.reverse();
    line(&lines.join(" "), 530)
}

/// `value` rounded to `digits` significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let precision = digits.saturating_sub(1);
    format!("{value:.precision$e}").parse().unwrap_or(value)
}

/// A positive `value`, rounded up to one significant digit.
pub(crate) fn rounded_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    rounded((value / power).ceil() * power, 1)
}

/// The shortest text that reads back as exactly `value`.
pub(crate) fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// An input or a price, to seven digits.
pub(crate) fn number(value: f64) -> String {
    exact(rounded(value, 7))
}

/// An error or a ratio, to two digits.
pub(crate) fn size(value: f64) -> String {
    // A miss of "1 times the tolerance" would read as none.
    let hides_a_miss = value > 1.0 && rounded(value, 2) == 1.0;
    exact(rounded(value, if hides_a_miss { 4 } else { 2 }))
}

/// "a", "a and b", or "a, b and c".
pub(crate) fn list(items: &[String]) -> String {
    ridge_repository::table::listed(items.iter().cloned())
}

/// "1 case", or "2 cases".
pub(crate) fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `text` with its lines and indentation kept, cut after `max_chars`, and nothing left that could steer a terminal.
pub(crate) fn block(text: &str, max_chars: usize) -> String {
    let kept: String = text.chars().take(max_chars).collect();
    let lines = kept
        .trim_end()
        .lines()
        .map(|row| " ".repeat(row.len() - row.trim_start().len()) + &line(row, max_chars));
    let ending = (kept.len() < text.len()).then(|| "[cut short]".to_owned());
    lines.chain(ending).collect::<Vec<_>>().join("\n")
}

/// For a terminal or a CI log, where a line that starts with `::` is a command however it is indented.
pub(crate) fn quoted(text: &str, max_chars: usize) -> String {
    block(text, max_chars)
        .lines()
        .map(|row| format!("> {row}\n"))
        .collect()
}

/// A Markdown code block that nothing in `text` can close.
pub(crate) fn fenced(text: &str, language: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max();
    let fence = "`".repeat(longest.unwrap_or(0).max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}

/// One line in which Markdown and HTML find no markup, link or mention.
pub(crate) fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars().flat_map(visible) {
        match character {
            '<' | '>' | '&' | '@' | ':' | '|' => escaped += &format!("&#{};", u32::from(character)),
            '\\' | '`' | '*' | '_' | '[' | ']' | '#' | '!' | '~' | '$' => {
                escaped.extend(['\\', character])
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

pub(crate) fn path(path: &std::path::Path) -> String {
    line(&path.display().to_string(), 4096)
}

/// A TOML document in which no string can steer a terminal or a CI log. It reads back the same,
/// but for literal strings that held such characters.
pub(crate) fn toml(document: &str) -> String {
    let escaped = |character: char| match character {
        '\n' | '"' | '\'' | '\\' => character.to_string(),
        _ if character.escape_debug().len() > 1 => format!("\\U{:08x}", u32::from(character)),
        _ => character.to_string(),
    };
    let lines = document.lines().map(|row| {
        let row: String = row.chars().map(escaped).collect();
        let row = if row.trim_start().starts_with("::") {
            row.replacen(':', "\\u003a", 1)
        } else {
            row
        };
        row.replace("##", "#\\u0023") + "\n"
    });
    lines.collect()
}

/// One line of JSON, in which no string can steer a terminal or a CI log.
pub(crate) fn json(value: &impl serde::Serialize) -> serde_json::Result<String> {
    let mut text = serde_json::to_string(value)?;
    if !text.is_ascii() || text.contains('\x7f') {
        let escape = |character: char| match character {
            ..'\x7f' => character.to_string(),
            _ => character
                .encode_utf16(&mut [0; 2])
                .iter()
                .map(|unit| format!("\\u{unit:04x}"))
                .collect(),
        };
        text = text.chars().map(escape).collect();
    }
    if text.contains('#') {
        text = text.replace("##", "#\\u0023");
    }
    Ok(text + "\n")
}

/// Whether it steers a terminal, turns the text around, or takes no room. Accents, joiners and wide spaces do not.
fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}'
                | '\u{2028}'..='\u{202e}'
                | '\u{2060}'..='\u{206f}'
                | '\u{fdd0}'..='\u{fdef}'
                | '\u{fff0}'..='\u{fffb}'
                | '\u{fffe}' | '\u{ffff}'
                | '\u{e0000}'..='\u{e00ff}'
        )
}

fn visible(character: char) -> impl Iterator<Item = char> {
    let kept = match character {
        '\n' | '\t' => Some(' '),
        _ => (!is_hidden(character)).then_some(character),
    };
    let escaped = kept.is_none().then(|| character.escape_debug());
    kept.into_iter().chain(escaped.into_iter().flatten())
}

/// Sends plain names between backticks through `code`, and all else through `escape`.
pub(crate) fn with_code(
    text: &str,
    escape: impl Fn(&str) -> String,
    code: impl Fn(&str) -> String,
) -> String {
    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .chars()
                .all(|character| character.is_ascii_alphanumeric() || "_- ".contains(character))
    };
    let (mut marked, mut rest) = (String::new(), text);
    while let Some((before, (name, after))) = rest
        .split_once('`')
        .and_then(|(before, tail)| Some((before, tail.split_once('`')?)))
    {
        marked += &escape(before);
        marked += &if is_name(name) {
            code(name)
        } else {
            escape(&format!("`{name}`"))
        };
        rest = after;
    }
    marked + &escape(rest)
}
