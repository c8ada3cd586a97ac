//! Regions of limited capacity: the count of the jobs inside, and the lines at the entrance.

use causeway_kernel::Context;

use super::record::{Record, Records};
use super::{At, ClassWord, Word};
use crate::queueing::Queueing;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place, Role};
use crate::queueing::tally::Change;

impl<const FULL: bool> Queueing<'_, FULL> {
    fn entrance(&self, region: At, class: u32) -> &Place {
        self.place(region.index * self.classes + class)
    }

    /// Counts a job that comes to rest at a place, or leaves it. One that only moves within the
    /// region is counted again before the entrance is next looked at.
    pub(super) fn count_in_region(&self, place: &Place, change: i64, cx: &mut Context<Self>) {
        let region = self.rule(place).counts_in;
        if region == NONE {
            return;
        }
        let (region, class) = (self.at(region), place.class.into());
        let weight = self.rule(self.entrance(region, class)).weight as i64;
        region.add(Word::Jobs, change * weight, cx);
        let word = region.class_word(class, ClassWord::Count);
        let count = cx.word(word).wrapping_add_signed(change);
        cx.set_word(word, count);
        if change < 0 && region.get(Word::Waiting, cx) > 0 {
            let admit = self.reminder(Purpose::Admit, region, 0);
            cx.line(super::AGENDA).push_back(admit);
        }
    }

    fn fits(&self, region: At, capacity: u32, class: u32, cx: &mut Context<Self>) -> bool {
        let rule = self.rule(self.entrance(region, class));
        let total = region.get(Word::Jobs, cx) + rule.weight as u64;
        (capacity == NONE || total <= capacity.into())
            && cx.word(region.class_word(class, ClassWord::Count)) < rule.limit.into()
    }

    /// A job comes from outside to a node in a region.
    pub(super) fn ask_region(&self, at: At, job: Job, cx: &mut Context<Self>) {
        let region = self.at(at.node.region);
        let Role::Region { capacity } = region.node.role else {
            return;
        };
        let class = self.place(job.place).class.into();
        let entrance = self.entrance(region, class);
        let line = Records(region.line(class));
        let fits = line.len(cx) == 0 && self.fits(region, capacity, class, cx);
        if !fits && !self.rule(entrance).waits {
            cx.observe(Change::Drop.of(entrance.cell));
            return self.lose(job, cx);
        }
        cx.observe(Change::Arrive.of(entrance.cell));
        let mut record = Record::new(job, cx.now().ticks());
        if fits {
            Self::let_in(entrance, record, cx);
        } else {
            record.serial = region.add(Word::Serial, 1, cx);
            region.add(Word::Waiting, 1, cx);
            line.push(record, cx);
        }
    }

    pub(super) fn admit_next(&self, region: At, capacity: u32, cx: &mut Context<Self>) {
        let claims = (0..self.classes).filter_map(|class| {
            let first = Records(region.line(class)).front(cx)?;
            let level = self.rule(self.entrance(region, class)).level;
            self.fits(region, capacity, class, cx)
                .then_some((level, first.serial, class))
        });
        if let Some((_, _, class)) = claims.min()
            && let Some(record) = Records(region.line(class)).pop(cx)
        {
            region.add(Word::Waiting, -1, cx);
            Self::plan(self.reminder(Purpose::Admit, region, 0), cx);
            Self::let_in(self.entrance(region, class), record, cx);
        }
    }

    fn let_in(entrance: &Place, record: Record, cx: &mut Context<Self>) {
        let wait = cx.now().ticks() - record.arrival;
        let response = wait;
        cx.observe(Change::Leave { response, wait }.of(entrance.cell));
        Self::plan(record.job.to(Purpose::Enter), cx);
    }
}
