//! Damages a generated model's checkpoint, mends its checksum, and resumes from it.

use std::sync::OnceLock;
use std::time::Duration;

use causeway_kernel::{Cause, Resumable, Time};
use causeway_platform::{Checkpoint, Protocol, Simulation};

use crate::chaos::Chaos;
use crate::choices::Choices;

const MODELS: usize = 64;
/// Where docs/checkpoint-format.md puts the length and the body, and the size of the checksum.
const LENGTH: std::ops::Range<usize> = 16..24;
const BODY: usize = 40;
const CHECKSUM: usize = 8;

impl Resumable for Chaos {
    fn fingerprint(&self, _: &mut impl FnMut(u64)) {}
}

fn simulation(model: &Chaos, until: u64) -> Simulation<'_, Chaos> {
    let simulation = Simulation::borrowing(model).protocol(Protocol::Sequential);
    simulation.memory(1 << 20).until(Time::from_ticks(until))
}

fn saved(number: usize) -> &'static (Chaos, Vec<u8>) {
    static SAVED: [OnceLock<(Chaos, Vec<u8>)>; MODELS] = [const { OnceLock::new() }; MODELS];
    SAVED[number].get_or_init(|| {
        let model = Chaos::new(&mut Choices::new(number as u64, &[]), None);
        let mut bytes = Vec::new();
        let keep = |checkpoint: Checkpoint| bytes = checkpoint.as_bytes().to_vec();
        let first_half = simulation(&model, model.until / 2);
        first_half.checkpoints(Duration::MAX, keep).run().unwrap();
        (model, bytes)
    })
}

/// The first byte picks the model, and each four after it make one change. The run may be refused
/// and the model's handlers may fail, but the engine must not panic.
pub fn resume_damaged(bytes: &[u8]) {
    let _ = Checkpoint::from_bytes(bytes.to_vec());
    let Some((&number, changes)) = bytes.split_first() else {
        return;
    };
    let (model, file) = saved(usize::from(number) % MODELS);
    let mut file = file[..file.len() - CHECKSUM].to_vec();
    for &[low, high, kind, byte] in changes.as_chunks().0 {
        let place = BODY + usize::from(u16::from_le_bytes([low, high])) % (file.len() - BODY);
        match kind % 8 {
            0 => file.insert(place, byte),
            1 if file.len() > BODY + 1 => drop(file.remove(place)),
            2..5 => file[place] ^= 1 << (byte % 8),
            _ => file[place] = byte,
        }
    }
    let length = (file.len() + CHECKSUM) as u64;
    file[LENGTH].copy_from_slice(&length.to_le_bytes());
    let checksum = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(&file);
    file.extend(checksum.to_le_bytes());
    let resumed = Checkpoint::from_bytes(file)
        .and_then(|checkpoint| simulation(model, model.until).resume(&checkpoint).run());
    if let Err(error) = resumed {
        assert!(
            changes.len() >= 4,
            "an intact checkpoint is refused: {error}"
        );
        let is_in_kernel = match error.failure().map(|failure| &failure.cause) {
            Some(Cause::Panic(note)) => note.as_str().contains("kernel/src"),
            _ => error.to_string().contains("panic"),
        };
        assert!(!is_in_kernel, "{error}");
    }
}
