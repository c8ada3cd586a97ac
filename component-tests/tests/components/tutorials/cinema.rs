//! After SimPy's movie renege: when a film sells out, all who queue for it leave.

use causeway_platform::component::prelude::*;

use super::Dice;
use crate::checks::assert_near;

#[derive(Clone, Default, Portable, Part)]
struct Film {
    seats: u32,
    sold_out: Condition,
    sold_out_at: Time,
    reneged: u32,
}

#[derive(Clone, Default, Portable, Component)]
struct Cinema {
    counter: Resource,
    films: [Film; 3],
    dice: Dice,
}

#[activities]
impl Cinema {
    #[start]
    async fn door(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            hold(units(self.dice.between(0.0, 1.0))).await;
            let film = self.dice.between(0.0, 3.0) as usize;
            let tickets = self.dice.between(1.0, 7.0) as u32;
            if self.films[film].seats > 0 {
                cx.spawn(self.viewer(film, tickets, cx));
            }
        }
    }

    async fn viewer(&mut self, film: usize, tickets: u32, cx: &mut impl Cx<Self>) {
        let turn = first((self.counter.acquire(), self.films[film].sold_out.wait())).await;
        let film = &mut self.films[film];
        if let Winner::B(()) = turn {
            film.reneged += 1;
        } else if film.seats < tickets {
            hold(units(0.5)).await;
        } else {
            film.seats -= tickets;
            if film.seats < 2 {
                (film.seats, film.sold_out_at) = (0, cx.now());
                film.sold_out.notify_all(cx);
            }
            hold(units(1.0)).await;
        }
    }
}

#[test]
fn the_cinema_agrees_with_simpy() {
    let mut cinema = Cinema::default();
    cinema.films.iter_mut().for_each(|film| film.seats = 50);
    let run = crate::step(&cinema, Time::ZERO + units(120.0)).unwrap();
    let expected = [
        (39.000_022_48, 16),
        (47.500_022_48, 10),
        (45.000_022_48, 13),
    ];
    for (film, (time, reneged)) in run.states[0].films.iter().zip(expected) {
        assert_near(film.sold_out_at.in_units(), time, 1e-7);
        assert_eq!(film.reneged, reneged);
    }
}
