//! Turns bytes, as people save them, into text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::diagnostic::Diagnostic;
use super::source::Source;
use crate::limits::MAX_FILE_BYTES;

pub fn decode(name: &str, bytes: &[u8]) -> Result<Source, Diagnostic> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Diagnostic::new(format!("{name} is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    match text.or_else(|| (encoding == UTF_8).then(|| mended(&bytes[mark..]).into())) {
        Some(text) if !text.contains('\0') => Ok(Source::new(name, &text)),
        _ => Err(Diagnostic::new(format!("{name} is not text in UTF-8, UTF-16 or Windows-1252"))),
    }
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |start: usize| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(1) * 4 > bytes.len() {
        UTF_16LE
    } else if zeros(0) * 4 > bytes.len() {
        UTF_16BE
    } else if bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count() as i64 - chunk.invalid().len() as i64)
        .sum::<i64>()
        >= 0
    {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// UTF-8 into which a few characters were pasted from Windows-1252.
fn mended(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
        .collect()
}
