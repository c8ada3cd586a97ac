//! After Cimba's harbour: a ship comes in only when the tide, a berth and enough tugs all allow it.

use causeway_platform::component::prelude::*;

use super::Dice;
use crate::checks::assert_near;

#[derive(Clone, Default, Portable, Component)]
struct Harbour {
    depth: u32,
    tugs: Resource,
    /// For small ships and for large ones.
    berths: [Resource; 2],
    stays: [Mean; 2],
    change: Condition,
    dice: Dice,
}

#[activities]
impl Harbour {
    #[start]
    async fn tide(&mut self, cx: &mut impl Cx<Self>) {
        for hour in 0_u32.. {
            self.depth = 9 + (hour % 12).abs_diff(6);
            self.change.notify_all(cx);
            hold(units(1.0)).await;
        }
    }

    #[start]
    async fn sea(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            hold(units(self.dice.between(0.0, 5.0))).await;
            let size = usize::from(self.dice.between(0.0, 1.0) < 0.25);
            let unloading = units(self.dice.between(4.0, 12.0));
            cx.spawn(self.ship(size, unloading, cx));
        }
    }

    fn has_free(resource: Resource, count: u32, cx: &impl Cx<Self>) -> bool {
        resource.waiting(cx) == 0 && resource.in_use(cx) + count <= resource.capacity()
    }

    async fn ship(&mut self, size: usize, unloading: Delay, cx: &mut impl Cx<Self>) {
        let (arrived, berths) = (cx.now(), self.berths[size]);
        let (tugs, draught) = [(1, 10), (3, 13)][size];
        self.change
            .until(|| {
                self.depth >= draught
                    && Self::has_free(berths, 1, cx)
                    && Self::has_free(self.tugs, tugs, cx)
            })
            .await;
        let berth = berths.acquire().await;
        self.tow(tugs, units(0.37)).await;
        self.change.notify_all(cx);
        hold(unloading).await;
        self.tow(tugs, units(0.29)).await;
        berth.release(cx);
        self.change.notify_all(cx);
        self.stays[size].record(cx.now() - arrived, cx);
    }

    async fn tow(&mut self, tugs: u32, time: Delay) {
        let _tugs = self.tugs.acquire().count(tugs).await;
        hold(time).await;
    }
}

#[test]
fn the_harbour_agrees_with_simpy() {
    let harbour = Harbour {
        tugs: Resource::new(4),
        berths: [4, 2].map(Resource::new),
        ..Harbour::default()
    };
    let summary = crate::step(&harbour, Time::ZERO + units(5_000.0))
        .unwrap()
        .summary;
    for (name, count, mean) in [
        ("stays.0", 1_537, 9.283_105_711),
        ("stays.1", 488, 13.003_357_207),
    ] {
        assert_eq!(summary[name].count, count);
        assert_near(summary[name].mean(), mean, 1e-7);
    }
}
