//! Text from a file, made fit for a message.

use std::borrow::Cow;

/// The most characters that a message quotes.
const QUOTE: usize = 80;
/// A word may be longer than a quote, since it may be a path.
const WORD: usize = 300;
const MESSAGE: usize = 1200;

/// `text` with all that a terminal would obey spelled out, but for line breaks and tabs.
///
/// The spelling is JSON's, so JSON keeps its meaning.
pub fn printable(text: &str) -> Cow<'_, str> {
    spell_out(text, |c| is_control(c) && c != '\n' && c != '\t')
}

/// A name or value on one short line. The middle of a long one is left out.
pub fn short(text: &str) -> String {
    spell_out(&elide(text, QUOTE), is_control).into_owned()
}

/// A printable `message` of bounded length, in which each `` `quote` `` is [`short`].
pub fn brief(message: &str) -> String {
    let parts: Vec<&str> = message.split('`').collect();
    let is_quote = |index: usize| index % 2 == 1 && index + 1 < parts.len();
    let prose = |text: &str| -> String {
        let words = text.split_inclusive(' ');
        words.map(|word| elide(word, if word.chars().count() > WORD { QUOTE } else { WORD })).collect()
    };
    let parts =
        parts.iter().enumerate().map(|(index, part)| if is_quote(index) { short(part) } else { prose(part) });
    printable(&elide(&parts.collect::<Vec<_>>().join("`"), MESSAGE)).into_owned()
}

/// A short, printable piece of `line` about its byte `at`, in two parts that meet there.
pub fn around(line: &str, at: usize) -> [String; 2] {
    const REACH: usize = 60;
    const WHOLE: usize = 160;
    let (before, after) = line.split_at(line.floor_char_boundary(at));
    let reach = if line.chars().count() > WHOLE { REACH } else { WHOLE };
    let (kept_before, kept_after) = (tail(before, reach), head(after, reach));
    let gap = |kept: &str, whole: &str| if kept.len() < whole.len() { "…" } else { "" };
    [
        format!("{}{}", gap(kept_before, before), printable(kept_before)),
        format!("{}{}", printable(kept_after), gap(kept_after, after)),
    ]
}

/// The marks that reorder text can disguise a line as well as an escape sequence can.
fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn spell_out(text: &str, is_hidden: fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(is_hidden) {
        return text.into();
    }
    text.chars().map(|c| if is_hidden(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() }).collect()
}

fn elide(text: &str, most: usize) -> Cow<'_, str> {
    match text.chars().nth(most) {
        Some(_) => format!("{}…{}", head(text, most / 2), tail(text, most / 4)).into(),
        None => text.into(),
    }
}

fn head(text: &str, characters: usize) -> &str {
    text.char_indices().nth(characters).map_or(text, |(end, _)| &text[..end])
}

fn tail(text: &str, characters: usize) -> &str {
    text.char_indices().nth_back(characters - 1).map_or(text, |(start, _)| &text[start..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_keeps_its_cause_and_remedy() {
        for piece in ["é", "a b", "`", "` `", "\n", "\u{1b}"] {
            let message = brief(&format!("the set `{}` is empty. Fill it.", piece.repeat(100_000)));
            assert!(message.starts_with("the set `") && message.ends_with("` is empty. Fill it."));
            assert!(message.chars().count() <= MESSAGE && !message.contains(is_control), "{message}");
        }
    }

    #[test]
    fn a_sound_message_stays_as_it_is() {
        let message = format!("{}: remove the ``` lines, {}", "/folder".repeat(30), "and so on ".repeat(20));
        assert_eq!(brief(&message), message);
    }
}
