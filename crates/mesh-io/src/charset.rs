//! UTF-16 and Windows-1252, in which Windows programs save text.

/// The characters of bytes 0x80 to 0x9F. Every other byte is its own code point.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}',
    '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

fn letter_of(byte: u8) -> char {
    WINDOWS_1252.get(usize::from(byte.wrapping_sub(0x80))).copied().unwrap_or(char::from(byte))
}

pub(crate) fn from_windows_1252(bytes: &[u8]) -> String {
    bytes.iter().copied().map(letter_of).collect()
}

/// `None` if the text has a character that Windows-1252 lacks.
pub(crate) fn to_windows_1252(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|letter| (0..=u8::MAX).find(|&byte| letter_of(byte) == letter)).collect()
}

/// What is malformed becomes U+FFFD.
pub(crate) fn from_utf16(bytes: &[u8], is_big_endian: bool) -> String {
    let (pairs, odd) = bytes.as_chunks();
    let unit = |&pair| if is_big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
    let mut text = String::with_capacity(pairs.len());
    text.extend(
        char::decode_utf16(pairs.iter().map(unit))
            .map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)),
    );
    text.extend(odd.first().map(|_| char::REPLACEMENT_CHARACTER));
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_1252_is_read_and_written() {
        assert_eq!(from_windows_1252(b"\x7f\x80 \x8c\x96\x9f\xa0\xe4"), "\u{7f}€ Œ–Ÿ\u{a0}ä");
        let all: Vec<u8> = (0..=u8::MAX).collect();
        assert_eq!(to_windows_1252(&from_windows_1252(&all)), Some(all));
        assert_eq!(to_windows_1252("aΩ"), None);
    }

    #[test]
    fn malformed_utf16_is_marked() {
        assert_eq!(from_utf16(b"\xd8\x35\xdc\x65\xd8\x00\x00a\x00", true), "𝑥\u{fffd}a\u{fffd}");
    }
}
