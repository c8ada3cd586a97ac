//! The set of a node's ranks or classes that have jobs, so that no event looks at the others.
//!
//! It has a bit for each. The first 64 are in the node's counters, and any more in further words.

use causeway_kernel::storage::StorageContext;

use super::storage::{At, Counters, Nodes, SetWord};

impl<'s, const FULL: bool> Nodes<'s, FULL> {
    fn further_words(&self, at: &At) -> &'s [SetWord] {
        at.node.stored.set_words.of(self.storage.all())
    }

    #[inline(always)]
    pub fn set_occupied(
        &self,
        at: &At,
        counters: &mut Counters,
        member: u32,
        is_occupied: bool,
        cx: &mut impl StorageContext,
    ) {
        let bit = 1 << (member % 64);
        let changed = |word: u64| if is_occupied { word | bit } else { word & !bit };
        if member < 64 {
            counters.occupied = changed(counters.occupied);
        } else {
            self.change_further_word(at, member / 64 - 1, &changed, cx);
        }
    }

    #[cold]
    fn change_further_word(
        &self,
        at: &At,
        position: u32,
        changed: &dyn Fn(u64) -> u64,
        cx: &mut impl StorageContext,
    ) {
        let mut word = self.further_words(at)[position as usize].write(cx);
        *word = changed(*word);
    }

    /// The members, from the least. One may be taken out once it has been shown.
    #[inline(always)]
    pub fn occupied(&self, at: &At, counters: &Counters) -> Members<'s> {
        Members {
            bits: counters.occupied,
            first: 0,
            further: match at.node.stored.set_words.count {
                0 => &[],
                _ => self.further_words(at),
            },
        }
    }
}

#[derive(Clone)]
pub struct Members<'s> {
    /// What is left of one word, and the member that its lowest bit stands for.
    bits: u64,
    first: u32,
    further: &'s [SetWord],
}

impl Iterator for Members<'_> {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        while self.bits == 0 {
            self.bits = *self.further.split_off_first()?.read();
            self.first += 64;
        }
        let member = self.first + self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        Some(member)
    }
}
