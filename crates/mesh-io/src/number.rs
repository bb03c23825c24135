//! Numbers as files spell them: in text, and in binary of any width and byte order.

/// An integer in text.
pub(crate) fn parse_integer(word: &[u8]) -> Option<i64> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

/// A real number in text, with Fortran's `1.5D+00` too, and the `np.float64(1.5)` that meshio writes
/// under NumPy 2.
pub(crate) fn parse_real(word: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(word).ok()?;
    let fortran = || text.replace(['d', 'D'], "e").parse().ok();
    let numpy = || text.strip_prefix("np.")?.split_once('(')?.1.strip_suffix(')')?.parse().ok();
    text.parse().ok().or_else(fortran).or_else(numpy)
}

/// The value as an index, if it is a whole number and not negative.
pub(crate) fn as_index(value: f64) -> Option<usize> {
    let index = value as usize;
    (index as f64 == value && value < 9e15).then_some(index)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The order in which these four bytes spell the integer 1.
    pub(crate) fn of_one(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [1, 0, 0, 0] => Some(Self::Little),
            [0, 0, 0, 1] => Some(Self::Big),
            _ => None,
        }
    }

    /// The integer in 1 to 8 bytes.
    #[inline]
    pub(crate) fn unsigned(self, bytes: &[u8]) -> u64 {
        let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        match (self, bytes) {
            (Self::Little, &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
            (Self::Little, &[a, b, c, d, e, f, g, h]) => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            (Self::Little, _) => bytes.iter().rev().fold(0, push),
            (Self::Big, _) => bytes.iter().fold(0, push),
        }
    }

    #[inline]
    pub(crate) fn signed(self, bytes: &[u8]) -> i64 {
        let spare = 64 - 8 * bytes.len();
        (self.unsigned(bytes) << spare) as i64 >> spare
    }

    /// The real number in 4 or 8 bytes.
    #[inline]
    pub(crate) fn real(self, bytes: &[u8]) -> f64 {
        let bits = self.unsigned(bytes);
        if bytes.len() == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }
}
