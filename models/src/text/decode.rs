//! Finds a file's encoding from what the file itself marks, and decodes it.

use std::format;
use std::string::String;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::Problem;

pub(super) struct Decoded {
    pub text: String,
    /// Nothing in the file said which code page it is in.
    pub guessed: bool,
    /// Some bytes became the replacement character.
    pub damaged: bool,
}

/// How files that are often mistaken for text begin, and what they are.
const CONTAINERS: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "a spreadsheet, document or zip archive"),
    (b"\xD0\xCF\x11\xE0", "an old Excel or Word file"),
    (b"\x1F\x8B", "compressed with gzip"),
    (b"{\\rtf", "rich text"),
];

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded, Problem> {
    if let Some((_, what)) = CONTAINERS.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        return Err(Problem::new(format!("the file is {what}, not plain text"))
            .with_help("unpack it, or save it as plain text (a spreadsheet as CSV)"));
    }
    // Without a mark, the zero bytes of an ASCII first character tell the wide encodings apart.
    let marked = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => {
            return Ok(utf_32(bytes, u32::from_le_bytes));
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => {
            return Ok(utf_32(bytes, u32::from_be_bytes));
        }
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => Some(UTF_16BE),
        [0xEF, 0xBB, 0xBF, ..] => Some(UTF_8),
        // Valid UTF-8 outranks a declaration, which editors leave as it was when they re-encode.
        _ if str::from_utf8(bytes).is_ok() => Some(UTF_8),
        _ => declared(bytes).or_else(|| mostly_utf_8(bytes).then_some(UTF_8)),
    };
    let encoding = marked.unwrap_or(WINDOWS_1252);
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    Ok(Decoded {
        text: text.into_owned(),
        guessed: marked.is_none(),
        damaged,
    })
}

/// The code page that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let end = start.iter().position(|&byte| byte == b'>')?;
    let (_, rest) = str::from_utf8(&start[..end]).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    // A file that got this far is in no Unicode encoding, whatever it claims.
    Encoding::for_label(label.as_bytes()).filter(|found| found.output_encoding() != UTF_8)
}

/// Whether this is UTF-8 with a few foreign bytes, which a code page would garble throughout.
fn mostly_utf_8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    good >= bad
}

fn utf_32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Decoded {
    let characters = bytes.chunks(4).map(|chunk| {
        let character = chunk.try_into().ok().map(unit).and_then(char::from_u32);
        character.unwrap_or(char::REPLACEMENT_CHARACTER)
    });
    let text: String = characters.collect();
    Decoded {
        damaged: text.contains(char::REPLACEMENT_CHARACTER),
        guessed: false,
        text,
    }
}

/// Makes every line end `\n`, drops byte-order marks and the end-of-file mark of DOS, and joins
/// accents to their letters, so that names which look the same are the same.
pub(super) fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        // Two carriage returns are what a second conversion to Windows line ends leaves.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
        text = text.replace('\r', "\n");
    }
    // Joining files leaves marks in the middle too.
    if text.contains('\u{FEFF}') {
        text = text.replace('\u{FEFF}', "");
    }
    if !text.is_ascii() && !is_nfc(&text) {
        text = text.nfc().collect();
    }
    text.truncate(text.trim_end_matches('\u{1A}').len());
    text
}
