//! A file as people save it reads like a clean one.

use causeway_models::internal::queueing::file::read_bytes;

use crate::{assert_says, describe};

const MODEL: &str = "[source.in]\nrate = 1\nto = 'café €'\n[sink.'café €']\n";

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars()
        .map(|c| if c == '€' { 0x80 } else { c as u8 })
        .collect()
}

#[test]
fn every_marked_encoding_and_line_end_gives_the_clean_result() {
    let decomposed = MODEL.replacen('é', "e\u{301}", 1);
    for text in [
        MODEL,
        &MODEL.replace('\n', "\r\n"),
        &MODEL.replace('\n', "\r"),
        &decomposed,
    ] {
        for text in [text, &format!("\u{FEFF}{text}")] {
            let encodings: [Vec<u8>; 5] = [
                text.into(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars()
                    .map(u32::from)
                    .flat_map(u32::to_le_bytes)
                    .collect(),
                text.chars()
                    .map(u32::from)
                    .flat_map(u32::to_be_bytes)
                    .collect(),
            ];
            for bytes in encodings {
                let loaded = read_bytes("model.toml", &bytes, None, &[]).unwrap();
                assert_eq!(loaded.description, describe(MODEL));
                assert_eq!(loaded.warnings, []);
            }
        }
    }
}

#[test]
fn a_guess_at_the_code_page_is_announced() {
    let loaded = read_bytes("model.toml", &windows_1252(MODEL), None, &[]).unwrap();
    assert_eq!(loaded.description, describe(MODEL));
    assert_says(&loaded.warnings[0], &["Windows-1252", "model.toml:3:10"]);
}

#[test]
fn what_is_not_text_is_called_what_it_is() {
    for (bytes, piece) in [
        (b"PK\x03\x04".to_vec(), "spreadsheet"),
        (b"\x7FELF\x02\x01\x01\0\0".to_vec(), "not a text file"),
        ([MODEL.as_bytes(), b"# \xE9"].concat(), "model.toml:5:3"),
    ] {
        assert_says(
            &read_bytes("model.toml", &bytes, None, &[]).unwrap_err(),
            &[piece],
        );
    }
}
