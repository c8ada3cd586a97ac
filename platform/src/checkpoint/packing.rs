//! Words as bytes: each in LEB128, and a run of zeros as a zero and the number that follow it.
//!
//! Most words of a run are small, and most of a histogram is zeros.

pub(super) struct Packer {
    bytes: Vec<u8>,
    zeros: u64,
}

impl Packer {
    pub fn after(bytes: Vec<u8>) -> Self {
        Self { bytes, zeros: 0 }
    }

    pub fn put(&mut self, word: u64) {
        if word == 0 {
            self.zeros += 1;
        } else {
            self.end_zeros();
            self.number(word);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.end_zeros();
        self.bytes
    }

    fn end_zeros(&mut self) {
        if let Some(more) = std::mem::take(&mut self.zeros).checked_sub(1) {
            self.number(0);
            self.number(more);
        }
    }

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }
}

/// It ends at the first number that is cut off or too long.
pub(super) struct Unpacker<'a> {
    bytes: &'a [u8],
    zeros: u64,
}

impl<'a> Unpacker<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, zeros: 0 }
    }

    fn number(&mut self) -> Option<u64> {
        let last = self.bytes.iter().take(10).position(|&byte| byte < 0x80)?;
        let (digits, rest) = self.bytes.split_at(last + 1);
        let add = |number: u128, &digit: &u8| number << 7 | u128::from(digit & 0x7f);
        let number = digits.iter().rev().fold(0, add).try_into().ok()?;
        self.bytes = rest;
        Some(number)
    }
}

impl Iterator for Unpacker<'_> {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        if self.zeros > 0 {
            self.zeros -= 1;
            return Some(0);
        }
        let word = self.number()?;
        if word == 0 {
            self.zeros = self.number()?;
        }
        Some(word)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_packed_as_the_format_specifies() {
        // 624,485 is the usual worked example of LEB128.
        let words = [0, 624_485, 0, 0, 0, u64::MAX, 0];
        let bytes = [&[0, 0, 0xe5, 0x8e, 0x26, 0, 2][..], &[0xff; 9], &[1, 0, 0]].concat();
        let mut packer = Packer::after(Vec::new());
        words.into_iter().for_each(|word| packer.put(word));
        assert_eq!(packer.finish(), bytes);
        assert_eq!(Vec::from_iter(Unpacker::new(&bytes)), words);
    }
}
