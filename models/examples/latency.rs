//! Measures the time of a step, and the lateness of a loop at 1 kHz. `ci/campaigns/latency` runs it.

use std::error::Error;
use std::time::{Duration, Instant};

use causeway_kernel::{Capacities, Model, Setup, Stepper, Time};
use causeway_models::Phold;
use causeway_models::{CentralServer, Queueing};
use causeway_platform::{Pacer, Privileges, RealTime};

type Outcome = Result<(), Box<dyn Error>>;

const STEPS: usize = 2_000_000;
const DEADLINES: usize = 20_000;
const JOBS: u32 = 10;
static CENTRAL_SERVER: CentralServer = CentralServer::new(JOBS, 4);

/// Prints a row of a table. The samples' room is touched first, so that it causes no page fault.
fn row(
    name: &str,
    count: usize,
    mut sample: impl FnMut() -> Result<Duration, Box<dyn Error>>,
) -> Outcome {
    let mut samples = vec![Duration::MAX; count];
    for place in &mut samples {
        *place = sample()?;
    }
    samples.sort_unstable();
    let [median, rare, worst] = [500, 999, 1_000]
        .map(|per_mille| samples[(count * per_mille).div_ceil(1_000) - 1].as_secs_f64() * 1e6);
    println!("| {name} | {median:.2} | {rare:.2} | {worst:.1} |");
    Ok(())
}

fn heading(what: &str) {
    println!(
        "\n| {what} | Median (µs) | 99.9% (µs) | Maximum (µs) |\n| --- | ---: | ---: | ---: |"
    );
}

fn take_privileges(settings: &RealTime, storage: &mut [std::mem::MaybeUninit<u8>]) -> Privileges {
    let privileges = Privileges::take(settings, storage);
    for denial in privileges.denied() {
        eprintln!("warning: {denial}");
    }
    privileges
}

fn step_time<M: Model>(name: &str, model: &M, room: Capacities) -> Outcome {
    let mut storage = Box::new_uninit_slice(room.bytes::<M>());
    let mut settings = RealTime::new(1.0);
    settings.lock_memory = true;
    let _privileges = take_privileges(&settings, &mut storage);
    let mut stepper = Stepper::new(model, &mut storage, &room, &Setup::new(1), &mut ())?;
    row(name, STEPS, || {
        let start = Instant::now();
        stepper
            .step(&mut ())?
            .ok_or("the model ran out of events")?;
        Ok(start.elapsed())
    })
}

/// At each millisecond, the central server advances by one unit of its time.
fn lateness(name: &str, settings: &RealTime) -> Outcome {
    let (model, room) = (CENTRAL_SERVER.model(), CENTRAL_SERVER.capacities(JOBS));
    let mut storage = Box::new_uninit_slice(room.bytes::<Queueing<false>>());
    let _privileges = take_privileges(settings, &mut storage);
    let mut stepper = Stepper::new(&model, &mut storage, &room, &Setup::new(1), &mut ())?;
    let unit = model.ticks_per_unit();
    let (mut pacer, mut ticks) = (None, 0);
    row(name, DEADLINES, || {
        // The clock starts only once the samples have their room.
        let pacer = match &mut pacer {
            Some(pacer) => pacer,
            none => none.insert(Pacer::start(settings, unit, Time::ZERO)?),
        };
        ticks += unit as u64;
        let lateness = pacer.wait_for(Time::from_ticks(ticks))?;
        stepper.run_until(Time::from_ticks(ticks), u32::MAX, &mut ())?;
        Ok(lateness)
    })
}

fn main() -> Outcome {
    heading("Step time");
    row("No step, only the clock", STEPS, || {
        Ok(Instant::now().elapsed())
    })?;
    let room = CENTRAL_SERVER.capacities(JOBS);
    step_time("Central server, 10 events", &CENTRAL_SERVER.model(), room)?;
    let room = Capacities::declared_by(&Phold::STANDARD).events(16_384);
    step_time("PHOLD, 16,384 events", &Phold::STANDARD, room)?;

    heading("Lateness at 1 kHz");
    let mut settings = RealTime::new(1_000.0);
    lateness("Defaults", &settings)?;
    (settings.lock_memory, settings.priority) = (true, Some(80));
    lateness("Locked memory, priority 80", &settings)?;
    settings.spin = Duration::from_micros(200);
    lateness("The same, spinning for the last 200 µs", &settings)
}
