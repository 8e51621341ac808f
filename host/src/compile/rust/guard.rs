//! Refuses source that could make the compiler read a file or a variable, where it cannot be confined.
//!
//! Stable Rust cannot build a name from parts, so a macro is out of reach if its name appears nowhere,
//! not even behind `use ... as`. An attribute can be built from parts, but only by a macro that takes
//! a token tree or puts a fragment in an attribute's name; both are refused.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};

use super::Sources;
use crate::compile::Rejection;
use crate::plain;

const MAX_DEPTH: usize = 256;
/// Any other, or none, makes the compiler take a token tree.
const FRAGMENTS: [&str; 12] = [
    "block", "expr", "ident", "item", "lifetime", "literal", "meta", "pat", "path", "stmt", "ty",
    "vis",
];
const READERS: [&str; 8] = [
    "include",
    "include_str",
    "include_bytes",
    "env",
    "option_env",
    "asm",
    "global_asm",
    "naked_asm",
];

const HARMLESS_ATTRIBUTES: [&str; 24] = [
    "allow",
    "cfg",
    "clippy",
    "cold",
    "default",
    "deny",
    "deprecated",
    "derive",
    "doc",
    "expect",
    "forbid",
    "ignore",
    "inline",
    "macro_export",
    "macro_use",
    "must_use",
    "non_exhaustive",
    "repr",
    "rustfmt",
    "should_panic",
    "target_feature",
    "test",
    "track_caller",
    "warn",
];

/// Why a file is refused, and where.
#[derive(Debug)]
struct Objection {
    line: usize,
    reason: String,
    /// Whether the compiler would refuse it too.
    is_syntax: bool,
}

fn object<T>(span: Span, reason: String) -> Result<T, Objection> {
    Err(Objection {
        line: span.start().line,
        reason,
        is_syntax: false,
    })
}

fn name(ident: &Ident) -> String {
    ident.to_string().trim_start_matches("r#").to_owned()
}

pub(super) fn screen(sources: &Sources) -> Result<(), Rejection> {
    sources.0.iter().try_for_each(|(path, text)| {
        inspect(text).map_err(
            |Objection {
                 line,
                 reason,
                 is_syntax,
             }| {
                let shown = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
                let (path, shown) = (path.display(), plain::line(shown, 200));
                let details = format!("error: {reason}\n --> {path}:{line}\n  | {shown}");
                match is_syntax {
                    true => Rejection::failed("The source does not compile.", &details),
                    false => Rejection {
                        code: "source-refused",
                        ..Rejection::failed("The source was refused, and not compiled.", &details)
                    },
                }
            },
        )
    })
}

fn inspect(source: &str) -> Result<(), Objection> {
    let outcome = inspect_tokens(source);
    // The lexer would otherwise keep every source for as long as the thread lives.
    proc_macro2::extra::invalidate_current_thread_spans();
    outcome
}

fn inspect_tokens(source: &str) -> Result<(), Objection> {
    // The compiler may skip such a first line, and would then read other tokens than we do.
    let start = source.trim_start_matches('\u{feff}');
    if start.starts_with("#!") && !start.starts_with("#![") {
        return Err(Objection {
            line: 1,
            reason: "a file may start with `#!` only as `#![`".to_owned(),
            is_syntax: false,
        });
    }
    let stream: TokenStream = source
        .parse()
        .map_err(|error: proc_macro2::LexError| Objection {
            line: error.span().start().line,
            reason: "this is not Rust: a bracket, quote or comment is not closed or does not \
                     match, or a character is out of place"
                .to_owned(),
            is_syntax: true,
        })?;
    require_shallow(stream.clone())?;
    // The compiler skips a header between lines of dashes, and would then read other tokens than we do.
    if let Some(TokenTree::Punct(first)) = stream
        .clone()
        .into_iter()
        .next()
        .filter(|first| first.to_string() == "-")
    {
        return object(first.span(), "a file may not start with `-`".to_owned());
    }
    let mut waiting = vec![stream];
    while let Some(stream) = waiting.pop() {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(group) => waiting.push(group.stream()),
                TokenTree::Ident(ident) if READERS.contains(&name(ident).as_str()) => {
                    let reason = format!(
                        "the name `{}` is refused, since its macro reads from outside the source; \
                         rename or remove it",
                        name(ident)
                    );
                    return object(ident.span(), reason);
                }
                TokenTree::Punct(mark) if mark.as_char() == '#' => {
                    attribute(mark.span(), &tokens[index + 1..])?
                }
                TokenTree::Ident(ident) if name(ident) == "macro_rules" => {
                    macro_definition(ident.span(), &tokens[index + 1..])?
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// Printing a group of tokens recurses into it, which would overflow our own stack.
fn require_shallow(stream: TokenStream) -> Result<(), Objection> {
    let mut waiting = vec![(stream, 0)];
    while let Some((stream, depth)) = waiting.pop() {
        for token in stream {
            match token {
                TokenTree::Group(group) if depth == MAX_DEPTH => {
                    return object(
                        group.span(),
                        format!("brackets may nest {MAX_DEPTH} deep at most"),
                    );
                }
                TokenTree::Group(group) => waiting.push((group.stream(), depth + 1)),
                _ => {}
            }
        }
    }
    Ok(())
}

/// `rest` follows `macro_rules`.
fn macro_definition(span: Span, rest: &[TokenTree]) -> Result<(), Objection> {
    let rules: Vec<TokenTree> = match rest {
        [mark, TokenTree::Ident(_), TokenTree::Group(rules), ..] if is_mark(mark, '!') => {
            rules.stream().into_iter().collect()
        }
        _ => return object(span, "a macro must be defined in full".to_owned()),
    };
    let is_sound = |rule: &[TokenTree]| match rule {
        [
            TokenTree::Group(pattern),
            equals,
            arrow,
            TokenTree::Group(body),
        ] => {
            is_mark(equals, '=')
                && is_mark(arrow, '>')
                && takes_known_fragments(pattern.stream())
                && !body.to_string().contains("macro_rules")
        }
        _ => rule.is_empty(),
    };
    match rules.split(|token| is_mark(token, ';')).all(is_sound) {
        true => Ok(()),
        false => {
            let known = FRAGMENTS.join(", ");
            object(
                span,
                format!("a macro may not define another, and its fragments must be one of {known}"),
            )
        }
    }
}

fn takes_known_fragments(pattern: TokenStream) -> bool {
    let mut waiting = vec![pattern];
    while let Some(stream) = waiting.pop() {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        for index in 0..tokens.len() {
            match &tokens[index..] {
                [TokenTree::Group(group), ..] => waiting.push(group.stream()),
                [first, ..] if !is_mark(first, '$') => {}
                [_, TokenTree::Group(group), ..] if group.delimiter() == Delimiter::Parenthesis => {
                }
                [_, TokenTree::Ident(_), colon, TokenTree::Ident(kind), ..]
                    if is_mark(colon, ':') && FRAGMENTS.contains(&kind.to_string().as_str()) => {}
                _ => return false,
            }
        }
    }
    true
}

fn is_mark(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(mark) if mark.as_char() == wanted)
}

/// `rest` follows a `#`.
fn attribute(span: Span, rest: &[TokenTree]) -> Result<(), Objection> {
    let rest = &rest[usize::from(rest.first().is_some_and(|token| is_mark(token, '!')))..];
    let first = match rest.first() {
        Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Bracket => {
            group.stream().into_iter().next()
        }
        _ => None,
    };
    match first {
        Some(TokenTree::Ident(ident)) if HARMLESS_ATTRIBUTES.contains(&name(&ident).as_str()) => {
            Ok(())
        }
        Some(TokenTree::Ident(ident)) => object(
            span,
            format!("the attribute `{ident}` is refused; a pricer needs none but the usual ones"),
        ),
        _ => object(
            span,
            "`#` must start an attribute that is written out in full".to_owned(),
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::inspect;

    #[test]
    fn refuses_every_way_to_read() {
        for source in [
            r#"const A: &str = include_str!("/x");"#,
            r#"const A: &[u8] = ::core::r#include_bytes /**/ ! ["/x"];"#,
            r#"use std::include as read; read!("/x");"#,
            r#"use core::{env as get}; const A: &str = get!("KEY");"#,
            r#"macro_rules! call { ($m:ident) => { $m!("KEY") } } const A: Option<&str> = call!(option_env);"#,
            r#"#![doc = include_str!("/x")]"#,
            r#"#[path = "/x"] mod a;"#,
            r#"# /**/ [ r#path = "/x"] mod a;"#,
            r#"#[cfg_attr(all(), path = "/x")] mod a;"#,
            r#"macro_rules! m { ($a:meta) => { #[$a] mod a; } } m!(path = "/x");"#,
            r#"macro_rules! m { ($h:tt $b:tt) => { $h [path = "/x"] mod a; } } m!(#[inline]);"#,
            r#"macro_rules! d { ($k:ident) => { macro_rules! m { ($h:$k $b:$k) => { $h [path = "/x"] mod a; } } } } d!(tt);"#,
            r#"#[link(name = "/x", kind = "static", modifiers = "+verbatim")] unsafe extern "C" {}"#,
            r#"#![debugger_visualizer(natvis_file = "/x")]"#,
            "#!/bin/sh /*\ninclude!(\"/x\");\n// */",
            "#!\u{a0}[allow(unused)] /*\ninclude!(\"/x\");\n// */",
            r#"macro_rules! m { ($h $b) => { $h [path = "/x"] mod a; } } m!(#[inline]);"#,
            r#"macro_rules! m { ($h:other $b:other) => { $h [path = "/x"] mod a; } } m!(#[inline]);"#,
            r#"macro_rules! m { ($($h)*) => {} }"#,
            r#"macro_rules! d { ($m:ident) => { $m! m { ($h $b) => {} } } } d!(macro_rules);"#,
            "---\n/*\n---\ninclude!(\"/x\");\n// */",
        ] {
            assert!(
                inspect(source).is_err_and(|objection| !objection.is_syntax),
                "{source}"
            );
        }
    }

    #[test]
    fn leaves_ordinary_code_alone() {
        let source = r##"
            //! Does not use include_str! or #[path].
            #![allow(dead_code)]
            #[derive(Clone, Default)]
            struct Link { path: f64 }
            macro_rules! square { ($x:expr) => { $x * $x } }
            #[inline]
            fn walk<'a>(path: &'a [f64]) -> &'static str { let link = '#'; r#"env!("A")"# }
        "##;
        inspect(source).unwrap();
        inspect("fn time(tt: f64) {}").unwrap();
    }

    #[test]
    fn names_the_line() {
        assert_eq!(inspect("\n\nlet env = 1;").unwrap_err().line, 3);
        assert!(inspect("fn f() {").unwrap_err().is_syntax);
    }

    #[test]
    fn no_text_after_a_theft_hides_it() {
        use rand::seq::IndexedRandom;
        use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
        let pieces = [
            "\n", " ", "é", "#", "!", "[", "]", "(", ")", "\"", "r#", "'", "/*", "*/", "//", "///",
            "a", "$", "\\", "-", "\r",
        ];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..20_000 {
            let text: String = (0..10)
                .filter_map(|_| pieces.choose(&mut random).copied())
                .collect();
            let _ = inspect(&text);
            assert!(
                inspect(&format!("include!(\"/x\"); {text}")).is_err(),
                "{text:?}"
            );
        }
    }
}
