//! Text encodings that editors and shells save files in.

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16 { big_endian: bool, mark: bool },
}

/// Where a file stops being text.
#[derive(Debug, PartialEq, Eq)]
pub struct Undecodable {
    pub line: usize,
}

impl Encoding {
    /// Without a mark, UTF-16 shows in the zero byte beside an opening ASCII character.
    fn of(bytes: &[u8]) -> Self {
        let utf16 = |big_endian: bool, mark: bool| Self::Utf16 { big_endian, mark };
        match bytes {
            [0xef, 0xbb, 0xbf, ..] => Self::Utf8WithMark,
            [0xff, 0xfe, ..] => utf16(false, true),
            [0xfe, 0xff, ..] => utf16(true, true),
            [1..=0x7f, 0, ..] => utf16(false, false),
            [0, 1..=0x7f, ..] => utf16(true, false),
            _ => Self::Utf8,
        }
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.as_bytes().to_vec(),
            Self::Utf8WithMark => [BYTE_ORDER_MARK, text].concat().into_bytes(),
            Self::Utf16 { big_endian, mark } => {
                let lead = if mark { BYTE_ORDER_MARK } else { "" };
                let order = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                lead.encode_utf16().chain(text.encode_utf16()).flat_map(order).collect()
            }
        }
    }
}

pub fn decode(bytes: Vec<u8>) -> Result<(String, Encoding), Undecodable> {
    let encoding = Encoding::of(&bytes);
    let mut text = match encoding {
        Encoding::Utf8 | Encoding::Utf8WithMark => String::from_utf8(bytes).map_err(|error| {
            stopped_after(&error.as_bytes()[..error.utf8_error().valid_up_to()])
        })?,
        Encoding::Utf16 { big_endian, .. } => decode_utf16(&bytes, big_endian)?,
    };
    // Neither Go nor YAML allows a zero, and UTF-32 would otherwise pass for UTF-16.
    if let Some(zero) = memchr::memchr(0, text.as_bytes()) {
        return Err(stopped_after(&text.as_bytes()[..zero]));
    }
    if text.starts_with(BYTE_ORDER_MARK) {
        text.drain(..BYTE_ORDER_MARK.len());
    }
    Ok((text, encoding))
}

/// The ASCII in bytes of an unknown encoding, which is enough to tell what the file was meant as.
pub fn legible_part(bytes: &[u8]) -> String {
    bytes.iter().filter(|byte| matches!(byte, 1..=0x7f)).map(|&byte| char::from(byte)).collect()
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String, Undecodable> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let order = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(order)) {
        text.push(character.map_err(|_| stopped_after(text.as_bytes()))?);
    }
    if rest.is_empty() { Ok(text) } else { Err(stopped_after(text.as_bytes())) }
}

fn stopped_after(read: &[u8]) -> Undecodable {
    Undecodable { line: memchr::memchr_iter(b'\n', read).count() + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_round_trips() {
        let utf16 = |big_endian, mark| Encoding::Utf16 { big_endian, mark };
        for encoding in [
            Encoding::Utf8,
            Encoding::Utf8WithMark,
            utf16(false, true),
            utf16(true, true),
            utf16(false, false),
            utf16(true, false),
        ] {
            let text = "kind: Größe 🚀\n";
            assert_eq!(decode(encoding.encode(text)), Ok((text.to_owned(), encoding)));
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_at_its_line() {
        assert_eq!(decode(b"a: 1\nb: caf\xe9\n".to_vec()), Err(Undecodable { line: 2 }));
    }
}
