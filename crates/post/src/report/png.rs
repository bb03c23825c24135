//! PNG images with a palette.

use std::io::Write;

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};

/// `pixels` go row by row from the top, and index the RGB triples of `palette`. Colour 0 is transparent.
pub(super) fn encode(width: usize, pixels: &[u8], palette: &[u8]) -> Vec<u8> {
    const EIGHT_BITS_INDEXED: [u8; 5] = [8, 3, 0, 0, 0];
    const NO_FILTER: u8 = 0;
    let mut rows = Vec::new();
    for row in pixels.chunks(width) {
        rows.push(NO_FILTER);
        rows.extend_from_slice(row);
    }
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    let data = encoder.write_all(&rows).and_then(|()| encoder.finish()).expect("a vector takes any bytes");
    let size = [width, pixels.len() / width].map(|length| (length as u32).to_be_bytes());
    let header = [size.as_flattened(), &EIGHT_BITS_INDEXED].concat();

    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (kind, body) in
        [(b"IHDR", &header[..]), (b"PLTE", palette), (b"tRNS", &[0]), (b"IDAT", &data), (b"IEND", &[])]
    {
        let mut checksum = Crc::new();
        checksum.update(kind);
        checksum.update(body);
        file.extend([&(body.len() as u32).to_be_bytes(), kind, body, &checksum.sum().to_be_bytes()].concat());
    }
    file
}
