//! What may be declared and opened, and what is said when something may not.

use causeway_platform::storage::{Block, Heap, Item, Map, Queue, Stored};
use causeway_platform::{Context, Error, Needs, Protocol, Simulation, Time};

use crate::{FIRST, Once};

fn run(needs: Needs, handler: fn(&mut Vec<u64>, &mut Context<Once>)) -> Result<Vec<u64>, Error> {
    let simulation = Simulation::new(Once { needs, handler }).protocol(Protocol::Sequential);
    let outcome = simulation.until(Time::from_ticks(2)).run()?;
    Ok(outcome.state(FIRST).clone())
}

#[track_caller]
fn fails(result: Result<Vec<u64>, Error>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|it| message.contains(it)), "{message}");
}

#[derive(Stored)]
struct Pair<K: Item + Ord, T, const N: usize>(Heap<K, T>, Block<[u8; N]>);

#[derive(Stored)]
struct Nothing;

#[derive(Stored)]
struct Nested<S> {
    nothing: Nothing,
    inner: S,
    names: Map<u64>,
}

#[test]
fn generic_nested_tuple_and_empty_structs_can_be_stored() {
    type All = Nested<Pair<u8, u64, 2>>;
    let needs = Needs::NOTHING.storage::<Nothing>(2).storage::<All>(3);
    let seen = run(needs, |seen, cx| {
        let storage = cx.storage();
        for (number, all) in (1..).zip(storage.all::<All>()) {
            all.inner.0.push(9, 10 * number, cx);
            all.inner.1.write(cx)[1] = number as u8;
            all.names.insert(7, 100 * number, cx);
        }
        for Nested { inner, names, .. } in storage.all::<All>() {
            let (first, name) = (inner.0.first().unwrap().1, names.get(7).unwrap());
            seen.push(name + first + u64::from(inner.1.read()[1]));
        }
        seen.push(storage.all::<Nothing>().len() as u64);
        seen.push(storage.all::<Queue<u8>>().len() as u64);
    });
    assert_eq!(seen.unwrap(), [111, 222, 333, 2, 0]);
}

#[test]
fn storage_that_was_not_declared_is_named() {
    for needs in [Needs::NOTHING, Needs::NOTHING.storage::<Queue<u16>>(1)] {
        let result = run(needs, |_, cx| _ = cx.storage().one::<Queue<u8>>());
        let words = ["Queue<u8>` was not declared", "Needs::storage", file!()];
        fails(result, &words);
    }
}

#[test]
fn storage_opens_again_only_after_it_has_been_dropped() {
    let needs = Needs::NOTHING.storage::<Block<u8>>(1);
    let in_turn = run(needs.clone(), |seen, cx| {
        *cx.storage().one::<Block<u8>>().write(cx) = 5;
        seen.push((*cx.storage().one::<Block<u8>>().read()).into());
    });
    assert_eq!(in_turn.unwrap(), [5]);
    let at_once = run(needs, |_, cx| {
        let _first = cx.storage();
        cx.aside(|cx| _ = cx.storage());
    });
    fails(at_once, &["open already", file!()]);
}

#[test]
fn thirty_two_types_may_be_declared_and_no_more() {
    type Of<const N: usize> = Block<[u64; N]>;
    macro_rules! declare {
        ($($size:literal)*) => { Needs::NOTHING$(.storage::<Of<$size>>(1))* };
    }
    let most = declare!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
    let seen = run(most.clone(), |seen, cx| {
        seen.extend(*cx.storage().one::<Of<32>>().read());
    });
    assert_eq!(seen.unwrap(), [0; 32]);
    let too_many = run(most.storage::<Nothing>(1), |_, _| {});
    fails(too_many, &["`0`", "more than 32 types"]);
}

#[test]
fn a_type_that_is_declared_twice_is_refused() {
    let needs = Needs::NOTHING.storage::<Nothing>(1).storage::<Map<u8>>(1);
    let result = run(needs.storage::<Nothing>(2), |_, _| {});
    fails(result, &["`0`", "one type of storage twice"]);
}
