use std::fs;
use std::path::Path;
use std::time::Duration;

use causeway_kernel::internal::Inspect;
use causeway_kernel::{Capacities, Setup, Stepper, Time};
use causeway_platform::{Checkpoint, Error, Simulation};

use crate::{BEATER, Metronome, until};

fn saved_at(ticks: u64) -> Checkpoint {
    let mut last = None;
    let keep = |checkpoint| last = Some(checkpoint);
    until(ticks).checkpoints(Duration::MAX, keep).run().unwrap();
    last.unwrap()
}

fn usage<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    let error = result.unwrap_err();
    assert!(error.is_usage(), "{error}");
    error.to_string()
}

/// CRC-64/XZ, bit by bit.
fn crc(bytes: &[u8]) -> u64 {
    let shift = |crc: u64, _| (crc >> 1) ^ ((crc & 1) * 0xc96c_5795_d787_0f42);
    let add = |crc, &byte: &u8| (0..8).fold(crc ^ u64::from(byte), shift);
    !bytes.iter().fold(u64::MAX, add)
}

/// A file written from `docs/checkpoint-format.md` alone.
fn file(format: u64, words: &[u64]) -> Vec<u8> {
    let mut body = Vec::new();
    for &word in words {
        let digits = (u64::BITS - word.leading_zeros()).div_ceil(7);
        let digit = |place| (word >> (7 * place)) as u8 & 0x7f | u8::from(place + 1 < digits) << 7;
        body.extend((0..digits).map(digit));
        body.extend(if word == 0 { &[0, 0][..] } else { &[] });
    }
    let header = [
        format,
        48 + body.len() as u64,
        crc(&10_u64.to_le_bytes()),
        1,
    ];
    let header = header.map(u64::to_le_bytes).concat();
    let mut bytes = [b"\x89CWY\r\n\x1a\n", &header[..], &body].concat();
    bytes.extend(crc(&bytes).to_le_bytes());
    bytes
}

/// The metronome at time 25, after beats at 10 and 20, worked out by hand but for one digest.
fn words_at_25(digest: u64) -> Vec<u64> {
    let run = [25, 2, 0, 2];
    let beater = [
        &[digest, 0, 20, 1, 55, 2][..], // generation, latest send and promise
        &[2],                           // state
        &[1, 20],                       // words
        &[1, 1, 20, 0],                 // timers
        &[1, 1, 0, 1, 0],               // children
        &[1, 66, 3, 1],                 // adjustable links
        &[1, 2, 7, 7],                  // lines
        &[1, 100],                      // tallies
    ];
    let unborn = [0, u64::MAX, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let birth = [1, 40, 0, 10, 1, 1, 2, 1, 9];
    let timer = [1, 30, 0, 20, 0, 0, 1, 0, 7];
    let booked = [1, 30, 0, 100];
    let beater = beater.concat();
    [
        &run,
        &beater[..],
        &unborn,
        &birth,
        &timer,
        &[0],
        &booked,
        &[0],
    ]
    .concat()
}

fn digest_at_25() -> u64 {
    let model = Metronome { period: 10 };
    let room = Capacities::declared_by(&model)
        .events(2)
        .waiting(2)
        .booked(1);
    let mut storage = Box::new_uninit_slice(room.bytes::<Metronome>());
    let mut stepper = Stepper::new(&model, &mut storage, &room, &Setup::new(1), &mut ()).unwrap();
    stepper.run_until(Time::from_ticks(25), 9, &mut ()).unwrap();
    stepper.view().process_digest(BEATER)
}

#[test]
fn a_file_written_from_the_specification_resumes_to_the_unbroken_result() {
    assert_eq!(crc(b"123456789"), 0x995d_c9bb_df19_39fa);
    let checkpoint = Checkpoint::from_bytes(file(1, &words_at_25(digest_at_25()))).unwrap();
    assert_eq!((checkpoint.time().ticks(), checkpoint.events()), (25, 2));
    let resumed = until(95).resume(&checkpoint).run().unwrap();
    assert_eq!(resumed.digest, until(95).run().unwrap().digest);
    assert_eq!((resumed.events, *resumed.state(BEATER)), (10, 9));
    assert_eq!(resumed.tallies(BEATER), [800]);

    // Saved again at once, it holds the same as that of the real run.
    let mut again = None;
    let run = until(25).resume(&checkpoint);
    let keep = |checkpoint| again = Some(checkpoint);
    run.checkpoints(Duration::MAX, keep).run().unwrap();
    assert_eq!(again.unwrap().as_bytes(), saved_at(25).as_bytes());
}

#[test]
fn every_truncation_and_every_changed_bit_is_refused() {
    let bytes = saved_at(25).as_bytes().to_vec();
    for length in 1..bytes.len() {
        let reason = usage(Checkpoint::from_bytes(bytes[..length].to_vec()));
        assert!(reason.contains("truncated"), "{reason}");
    }
    for bit in 0..8 * bytes.len() {
        let mut altered = bytes.clone();
        altered[bit / 8] ^= 1 << (bit % 8);
        let reason = usage(Checkpoint::from_bytes(altered));
        let expected = match bit / 8 {
            ..8 => "not a Causeway checkpoint",
            16..24 => "the checkpoint is",
            _ => "altered",
        };
        assert!(reason.contains(expected), "{reason}");
    }
    assert!(usage(Checkpoint::from_bytes([&bytes[..], b"\n"].concat())).contains("altered"));
    assert!(usage(Checkpoint::from_bytes(Vec::new())).contains("empty"));
    assert!(usage(Checkpoint::from_bytes(file(2, &[]))).contains("format 2"));
}

#[test]
fn wrong_words_under_a_right_checksum_give_an_error_or_a_result_but_no_panic() {
    let words = words_at_25(0);
    let mut refusals = 0;
    for place in 0..words.len() {
        for wrong in [0, 2, 3, 9_000, u32::MAX.into(), u64::MAX] {
            let mut words = words.clone();
            words[place] = wrong;
            let checkpoint = Checkpoint::from_bytes(file(1, &words)).unwrap();
            if let Err(error) = until(95).memory(1 << 20).resume(&checkpoint).run() {
                assert!(
                    !error.to_string().contains("outside any handler"),
                    "{error}"
                );
                refusals += u32::from(error.is_usage());
            }
        }
    }
    assert!(refusals > 100);
}

#[test]
fn another_model_another_seed_and_an_earlier_end_are_refused() {
    let checkpoint = saved_at(25);
    let other = Simulation::new(Metronome { period: 11 });
    assert!(usage(other.resume(&checkpoint).check()).contains("another model"));
    assert!(usage(until(95).seed(2).resume(&checkpoint).run()).contains("seed 1, not 2"));
    assert!(usage(until(24).resume(&checkpoint).run()).contains("at time 25, past the end at 24"));
}

#[test]
fn writing_replaces_a_file_whole_or_leaves_it_alone() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("checkpoints");
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    let (path, earlier) = (folder.join("run"), folder.join("earlier"));
    saved_at(25).write(&path).unwrap();
    // A second name for the same file shows whether it is ever written in place.
    fs::hard_link(&path, &earlier).unwrap();
    fs::write(folder.join("run.0.partial"), "left by a crash").unwrap();
    saved_at(45).write(&path).unwrap();
    assert_eq!(Checkpoint::read(&earlier).unwrap().time().ticks(), 25);
    assert_eq!(Checkpoint::read(&path).unwrap().time().ticks(), 45);

    assert!(saved_at(25).write(&folder).is_err());
    assert!(saved_at(25).write(folder.join("missing/run")).is_err());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    assert!(usage(Checkpoint::read(folder.join("none"))).contains("none"));
}

#[cfg(feature = "serde")]
#[test]
fn serde_carries_a_checkpoint_and_checks_it() {
    let json = serde_json::to_string(&saved_at(25)).unwrap();
    let checkpoint: Checkpoint = serde_json::from_str(&json).unwrap();
    let resumed = until(95).resume(&checkpoint).run().unwrap();
    assert_eq!(resumed.digest, until(95).run().unwrap().digest);
    let error = serde_json::from_str::<Checkpoint>(&json.replacen(",25,", ",26,", 1));
    assert!(error.unwrap_err().to_string().contains("altered"));
}
