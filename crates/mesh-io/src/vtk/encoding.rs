//! The binary data of VTK's XML files: base64, size headers, and compressed blocks.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use crate::number::ByteOrder;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

const CUT_SHORT: &str = "holds less data than its header claims";

/// Decodes base64. A header and its data may have been encoded apart, which leaves padding between them.
pub(super) fn from_base64(text: &[u8]) -> Result<Vec<u8>, String> {
    let text = match memchr::memchr3(b'\n', b' ', b'\t', text.trim_ascii()) {
        Some(_) => Cow::Owned(text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect()),
        None => Cow::Borrowed(text.trim_ascii()),
    };
    let (mut bytes, mut start) = (Vec::new(), 0);
    for end in memchr::memchr_iter(b'=', &text).chain([text.len()]) {
        BASE64
            .decode_vec(&text[start..end], &mut bytes)
            .map_err(|error| format!("is not base64: {error}"))?;
        start = end + 1;
    }
    Ok(bytes)
}

#[derive(Clone, Copy)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// How a file lays out its binary arrays.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) order: ByteOrder,
    /// The bytes in each number of a header.
    pub(super) width: usize,
    pub(super) compressor: Option<Compressor>,
}

impl Layout {
    /// The number at this position in an array's header.
    fn header(self, data: &[u8], position: usize) -> Result<usize, String> {
        let bytes = data.chunks_exact(self.width).nth(position).ok_or(CUT_SHORT)?;
        Ok(usize::try_from(self.order.unsigned(bytes)).unwrap_or(usize::MAX))
    }

    /// The bytes that an array claims to unpack to.
    pub(super) fn size(self, data: &[u8]) -> Result<usize, String> {
        match (self.compressor, self.header(data, 0)?) {
            (None, size) | (_, size @ 0) => Ok(size),
            (Some(_), blocks) => {
                let (full, last) = (self.header(data, 1)?, self.header(data, 2)?);
                Ok(full.saturating_mul(blocks - 1).saturating_add(if last == 0 { full } else { last }))
            }
        }
    }

    /// The bytes of an array, whose [`size`](Self::size) the caller has found acceptable.
    pub(super) fn unpack(self, data: &[u8]) -> Result<Cow<'_, [u8]>, String> {
        let size = self.size(data)?;
        let Some(compressor) = self.compressor.filter(|_| size > 0) else {
            return Ok(data[self.width..].get(..size).ok_or(CUT_SHORT)?.into());
        };
        let (blocks, full) = (self.header(data, 0)?, self.header(data, 1)?);
        let mut rest = data.get(blocks.saturating_add(3).saturating_mul(self.width)..).ok_or(CUT_SHORT)?;
        let mut bytes = Vec::new();
        for block in 0..blocks {
            let (packed, after) = rest.split_at_checked(self.header(data, 3 + block)?).ok_or(CUT_SHORT)?;
            let end = if block + 1 == blocks { size } else { bytes.len() + full };
            compressor.expand(packed, end - bytes.len(), &mut bytes)?;
            if bytes.len() != end {
                return Err("has a block that does not expand to the size in its header".into());
            }
            rest = after;
        }
        Ok(bytes.into())
    }
}

impl Compressor {
    /// Appends a block to `bytes`, stopping once it is known to exceed `size`.
    fn expand(self, packed: &[u8], size: usize, bytes: &mut Vec<u8>) -> Result<(), String> {
        let corrupt = |error: &dyn std::fmt::Display| format!("has corrupt compressed data: {error}");
        match self {
            Self::Zlib => {
                let decoder = flate2::bufread::ZlibDecoder::new(packed);
                decoder.take(size as u64 + 1).read_to_end(bytes).map_err(|error| corrupt(&error))?;
            }
            Self::Lz4 => {
                // LZ4 expands at most 255 times.
                let start = bytes.len();
                bytes.resize(start + size.min(packed.len().saturating_mul(255)), 0);
                let written = lz4_flex::block::decompress_into(packed, &mut bytes[start..]);
                bytes.truncate(start + written.map_err(|error| corrupt(&error))?);
            }
            Self::Lzma if xz_size(packed) == Some(size) => {
                lzma_rs::xz_decompress(&mut &*packed, bytes).map_err(|error| corrupt(&error))?;
            }
            Self::Lzma => return Err(corrupt(&"not an xz block of the size in its header")),
        }
        Ok(())
    }
}

/// The size that an xz stream of one block expands to, from the headers of its LZMA2 chunks. The
/// decoder holds a whole block in memory and takes no limit, so the size must be known beforehand.
fn xz_size(stream: &[u8]) -> Option<usize> {
    const STREAM_HEADER: usize = 12;
    let byte = |at: usize| stream.get(at).copied().map(usize::from);
    let length = |at: usize| Some((byte(at)? << 8 | byte(at + 1)?) + 1);
    let (mut at, mut size) = (STREAM_HEADER + 4 * (byte(STREAM_HEADER)? + 1), 0);
    loop {
        match byte(at)? {
            0 => break,
            1 | 2 => (size, at) = (size + length(at + 1)?, at + 3 + length(at + 1)?),
            control @ 0x80.. => {
                size += ((control & 0x1f) << 16) + length(at + 1)?;
                at += 5 + usize::from(control >= 0xc0) + length(at + 3)?;
            }
            _ => return None,
        }
    }
    let checksum = match byte(7)? & 0xf {
        0 => 0,
        kind => 4 << ((kind - 1) / 3),
    };
    // A zero opens the index, which follows the last block.
    (byte((at + 1).next_multiple_of(4) + checksum)? == 0).then_some(size)
}
