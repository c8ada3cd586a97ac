//! An epidemic on a random contact graph. Each person is a process, who is susceptible, then
//! exposed, then infectious, and then immune.

use causeway_platform::{
    Context, Delay, Error, Link, Links, Model, ProcessId, Simulation, Stream, Time,
};

const DAY: Delay = Delay::from_ticks(86_400);
/// Nobody passes the infection on sooner than this, which is the model's lookahead.
const LATENT: Delay = Delay::from_ticks(2 * DAY.ticks());
const INFECTIOUS: Delay = Delay::from_ticks(4 * DAY.ticks());
/// The mean time until an infectious person passes it to one particular contact.
const MEAN_DAYS_TO_PASS: f64 = 14.0;
const MEAN_CONTACTS: u32 = 8;
const FIRST_CASES: u32 = 20;

struct Epidemic {
    contacts: Vec<Vec<ProcessId>>,
}

#[derive(Clone)]
struct Person {
    stream: Stream,
    is_susceptible: bool,
}

impl Epidemic {
    /// Joins pairs of people at random, as Erdős and Rényi do.
    fn new(people: u32, seed: u64) -> Self {
        let mut stream = Stream::named(seed, "contacts");
        let mut contacts = vec![Vec::new(); people as usize];
        for _ in 0..people * MEAN_CONTACTS / 2 {
            let [one, other] = [(); 2].map(|()| ProcessId::new(stream.below(people)));
            contacts[one.index()].push(other);
            contacts[other.index()].push(one);
        }
        Self { contacts }
    }
}

impl Model for Epidemic {
    type State = Person;
    /// An exposure.
    type Message = ();
    /// An infection.
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.contacts.len() as u32
    }

    fn state(&self, person: ProcessId, seed: u64) -> Person {
        Person {
            stream: Stream::new(seed, person.number().into()),
            is_susceptible: true,
        }
    }

    fn start(&self, _: &mut Person, cx: &mut Context<Self>) {
        if cx.id().number() < FIRST_CASES {
            cx.send(cx.id(), Delay::ZERO, ());
        }
    }

    fn handle(&self, person: &mut Person, (): (), cx: &mut Context<Self>) {
        if !std::mem::take(&mut person.is_susceptible) {
            return;
        }
        cx.observe(());
        let mean = MEAN_DAYS_TO_PASS * DAY.ticks() as f64;
        for &contact in &self.contacts[cx.id().index()] {
            let wait = person.stream.exponential(mean);
            if wait < INFECTIOUS {
                cx.send(contact, LATENT + wait, ());
            }
        }
    }

    fn links(&self, _: ProcessId, links: &mut Links) {
        // No division of a random graph keeps contacts together, so naming them would gain nothing.
        links.add(Link::to_all().lookahead(LATENT));
    }

    fn ticks_per_unit(&self) -> f64 {
        DAY.ticks() as f64
    }
}

fn main() -> Result<(), Error> {
    let mut weekly_cases = Vec::new();
    let count = |_, time: Time, ()| {
        let week = (time.ticks() / (DAY * 7).ticks()) as usize;
        weekly_cases.resize(week + 1, 0);
        weekly_cases[week] += 1;
    };
    // With no end given, the run lasts until the epidemic is over.
    let epidemic = Epidemic::new(100_000, 1);
    let outcome = Simulation::new(epidemic).output(count).run()?;
    for (week, cases) in weekly_cases.iter().enumerate() {
        println!("week {week:2}: {cases:5} cases");
    }
    let spared = outcome.states().iter().filter(|it| it.is_susceptible);
    println!("{} people were spared", spared.count());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_final_size_is_that_of_bond_percolation() {
        const PEOPLE: u32 = 40_000;
        let outcome = Simulation::new(Epidemic::new(PEOPLE, 1)).run().unwrap();
        let infected = outcome.states().iter().filter(|it| !it.is_susceptible);
        let share = infected.count() as f64 / f64::from(PEOPLE);

        // Each contact passes it on independently, so the share solves z = 1 - s exp(-R z).
        let days = INFECTIOUS.ticks() as f64 / DAY.ticks() as f64;
        let reproduction = f64::from(MEAN_CONTACTS) * (1.0 - (-days / MEAN_DAYS_TO_PASS).exp());
        let susceptible = 1.0 - f64::from(FIRST_CASES) / f64::from(PEOPLE);
        let expected = (0..100).fold(1.0, |z: f64, _| {
            1.0 - susceptible * (-reproduction * z).exp()
        });
        assert!(
            (share - expected).abs() < 0.015,
            "{share} is not {expected}"
        );
    }

    #[test]
    fn every_protocol_gives_one_result() {
        let simulation = || Simulation::new(Epidemic::new(300, 1));
        let agreement = causeway_platform::cross_check(10_000, simulation).unwrap();
        assert!(agreement.events > 300);
    }

    #[test]
    fn it_keeps_the_events_and_figures_of_the_first_release() {
        let outcome = Simulation::new(Epidemic::new(5_000, 1)).run().unwrap();
        let spared = outcome.states().iter().filter(|it| it.is_susceptible);
        let found = (outcome.events, outcome.digest, spared.count());
        assert_eq!(found, (8_383, 855_589_455_049_507_171, 1_015));
    }

    #[test]
    fn the_example_runs() {
        main().unwrap();
    }
}
