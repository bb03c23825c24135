//! Rust source as words and signs, which is enough to find the paths in it.

/// The identifiers, `::` and single signs of `text`, without comments and literal text.
pub fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        if let Some(length) = comment_or_literal(text) {
            text = &text[length..];
            continue;
        }
        let length = match text.find(|c: char| !c.is_alphanumeric() && c != '_') {
            _ if text.starts_with("::") || text.starts_with("..") => 2,
            Some(0) => first.len_utf8(),
            end => end.unwrap_or(text.len()),
        };
        let (token, rest) = text.split_at(length);
        tokens.extend((!first.is_whitespace()).then_some(token));
        text = rest;
    }
    tokens
}

/// The length of the comment, string or character that `text` starts with.
fn comment_or_literal(text: &str) -> Option<usize> {
    let past =
        |start: usize, end: &str| text[start..].find(end).map_or(text.len(), |at| start + at + end.len());
    if let Some(raw) = text.strip_prefix("br").or(text.strip_prefix('r')) {
        let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
        let inside = raw[hashes.len()..].strip_prefix('"')?;
        return Some(past(text.len() - inside.len(), &format!("\"{hashes}")));
    }
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(past(2, "\n")),
        [b'/', b'*', ..] => Some(past(2, "*/")),
        [b'\'', b'\\', ..] => Some(past(3, "'")),
        // Otherwise it is a lifetime.
        [b'\'', ..] => text.char_indices().nth(2).filter(|(_, c)| *c == '\'').map(|(at, _)| at + 1),
        bytes @ [b'"', ..] => {
            let mut at = 1;
            while bytes[at] != b'"' {
                at += if bytes[at] == b'\\' { 2 } else { 1 };
            }
            Some(at + 1)
        }
        _ => None,
    }
}

/// `tokens` without the `mod tests { … }` among them, which may use anything.
pub fn without_tests(mut tokens: Vec<&str>) -> Vec<&str> {
    if let Some(start) = tokens.windows(3).position(|three| three == ["mod", "tests", "{"]) {
        let mut depth = 0;
        let length = tokens[start..].iter().position(|&token| {
            depth += i32::from(token == "{") - i32::from(token == "}");
            token == "}" && depth == 0
        });
        tokens.drain(start..=start + length.unwrap());
    }
    tokens
}
