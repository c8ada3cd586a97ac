//! Storage in a stepper, whose room is fixed.

use std::mem::MaybeUninit;

use causeway_platform::storage::{self, Block, Heap, Map, Queue, Sequence, Slab, Stored};
use causeway_platform::{
    Capacities, Capacity, Cause, Failure, Needs, Setup, StaticSimulation, Stepper,
};

use crate::{FIRST, Once};

const ITEMS: u32 = 70;

#[derive(Stored)]
struct Growing(Slab<u64>, Queue<u8>, Map<u32>, Heap<u32, ()>, Sequence<u32>);

static HOARDER: Once = Once {
    needs: Needs::NOTHING.storage::<Growing>(2).storage::<Block<u8>>(5),
    handler: |lens, cx| {
        let storage = cx.storage();
        for item in 0..ITEMS {
            for Growing(slab, queue, map, heap, sequence) in storage.all() {
                slab.insert(0, cx);
                queue.push_back(0, cx);
                map.insert(item.into(), 0, cx);
                heap.push(item, (), cx);
                sequence.insert(0, item, cx);
            }
        }
        let Growing(slab, queue, map, heap, sequence) = &storage.all()[1];
        let all = [
            slab.len(),
            queue.len(),
            map.len(),
            heap.len(),
            sequence.len(),
        ];
        lens.extend(all.map(|len| len as u64));
    },
};

const DECLARED: u32 = storage::bytes::<Growing>(2) + storage::bytes::<Block<u8>>(5);
const EACH: u32 = Slab::<u64>::bytes(ITEMS)
    + Queue::<u8>::bytes(ITEMS)
    + Map::<u32>::bytes(ITEMS)
    + Heap::<u32, ()>::bytes(ITEMS)
    + Sequence::<u32>::bytes(ITEMS);
const ONE_EVENT: Capacities = Capacities::NONE.processes(1).events(1);
const ROOM: Capacities = ONE_EVENT.storage(DECLARED).stored(2 * EACH);

/// Runs in just the stated bytes, which start at `offset`. Returns the peak.
fn step(model: &Once, room: &Capacities, offset: usize) -> Result<Capacities, Failure> {
    let mut storage = vec![MaybeUninit::uninit(); offset + room.bytes::<Once>()];
    let mut stepper = Stepper::new(model, &mut storage[offset..], room, &Setup::new(1), &mut ())?;
    assert!(stepper.step(&mut ())?.is_some());
    Ok(stepper.peak())
}

#[test]
fn a_static_simulation_holds_what_its_capacities_state() {
    static RUN: StaticSimulation<Once, { ROOM.bytes::<Once>() }> = StaticSimulation::new();
    let mut stepper = RUN.start(&HOARDER, &ROOM, &Setup::new(1), &mut ()).unwrap();
    stepper.step(&mut ()).unwrap();
    assert_eq!(stepper.view().state(FIRST), &[ITEMS.into(); 5]);
}

#[test]
fn the_peak_suffices_wherever_the_storage_starts() {
    let peak = step(&HOARDER, &ROOM, 0).unwrap();
    assert!(peak.get(Capacity::Stored) < 2 * EACH);
    for offset in 0..128 {
        assert_eq!(step(&HOARDER, &peak, offset), Ok(peak));
    }
}

#[test]
fn too_little_room_is_an_error_that_names_the_capacity() {
    let declared = Capacities::declared_by(&HOARDER);
    assert_eq!(declared.get(Capacity::Storage), DECLARED);
    let failure = step(&HOARDER, &ROOM.storage(DECLARED - 1), 0).unwrap_err();
    assert_eq!(failure.cause, Cause::Capacity(Capacity::Storage, DECLARED));
    assert_eq!(
        step(&HOARDER, &ROOM.stored(999), 0)
            .unwrap_err()
            .to_string(),
        "process 0 at tick 1: the capacity `stored` must be at least 1000"
    );
}

#[test]
fn a_small_container_takes_no_room_from_lines_of_large_items() {
    let model = Once {
        needs: Needs::NOTHING.lines(1).storage::<Queue<u8>>(1),
        handler: |_, cx| {
            cx.storage().one::<Queue<u8>>().push_back(0, cx);
            (0..3).for_each(|_| cx.line(0).push_back([0; _]));
        },
    };
    let room = Capacities::declared_by(&model).events(1).waiting(3);
    let peak = step(&model, &room.stored(Queue::<u8>::bytes(1)), 0).unwrap();
    assert_eq!(step(&model, &peak, 0), Ok(peak));
}
