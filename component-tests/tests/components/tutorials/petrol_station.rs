//! After SimPy's gas station: two pumps share a tank, which a lorry fills when it runs low.

use causeway_platform::component::prelude::*;

use super::Dice;
use crate::checks::assert_near;

#[derive(Clone, Default, Portable, Component)]
struct Station {
    pumps: Resource,
    tank: Level,
    dice: Dice,
    stays: Mean,
    lorries: Counter,
}

#[activities]
impl Station {
    #[start]
    async fn watch(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            if self.tank.amount(cx) < 50.0 {
                self.lorry(cx).await;
            }
            hold(units(10.0)).await;
        }
    }

    async fn lorry(&mut self, cx: &mut impl Cx<Self>) {
        hold(units(300.0)).await;
        self.tank
            .put(self.tank.capacity() - self.tank.amount(cx))
            .await;
        self.lorries.add(1, cx);
    }

    #[start]
    async fn road(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            hold(units(self.dice.between(30.0, 150.0))).await;
            let litres = self.dice.between(25.0, 45.0);
            cx.spawn(self.car(litres, cx));
        }
    }

    async fn car(&mut self, litres: f64, cx: &mut impl Cx<Self>) {
        let arrived = cx.now();
        let _pump = self.pumps.acquire().await;
        self.tank.take(litres).await;
        hold(units(litres / 2.0)).await;
        self.stays.record(cx.now() - arrived, cx);
    }
}

#[test]
fn the_petrol_station_agrees_with_simpy() {
    let station = Station {
        pumps: Resource::new(2),
        tank: Level::new(200.0, 200.0),
        ..Station::default()
    };
    let summary = crate::step(&station, Time::ZERO + units(100_000.0))
        .unwrap()
        .summary;
    assert_eq!(
        (summary["stays"].count, summary["lorries"].count),
        (1_118, 214)
    );
    assert_near(summary["stays"].mean(), 91_335.250_19 / 1_118.0, 1e-7);
}
