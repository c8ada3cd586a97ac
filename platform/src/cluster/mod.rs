//! The ranks of an MPI job, and the few things that they do together outside an epoch.

mod encoding;
pub(crate) mod resources;

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::time::Duration;

use causeway_kernel::internal::{Share, Wire};

pub(crate) use encoding::{Words, put};
pub use encoding::{pack_outcome, unpack_outcome};

use crate::Error;
use crate::drive::Backoff;
use crate::transport::Transport;

/// A rank that waits for the others looks again at least this often.
const POLL_INTERVAL: Duration = Duration::from_micros(200);

/// The processes that `mpirun` or `srun` has started, as one of them sees them.
///
/// Every rank must make the same calls in the same order. MPI is shut down when this is dropped.
///
/// ```no_run
/// # use causeway_platform::{Cluster, Error, Model, Portable, Simulation, Time};
/// # fn run<M: Model<Tally: Portable, Observation: Portable>>(model: M) -> Result<(), Error> {
/// let cluster = Cluster::join()?;
/// let simulation = Simulation::new(model).until(Time::from_ticks(1_000));
/// let outcome = simulation.run_across(&cluster)?;
/// if cluster.rank() == 0 {
///     println!("{} events, digest {:016x}", outcome.events, outcome.digest);
/// }
/// # Ok(())
/// # }
/// ```
pub struct Cluster {
    transport: RefCell<Box<dyn Transport>>,
    rank: usize,
    ranks: usize,
}

impl Cluster {
    /// Joins the job, starting MPI unless the program has done so.
    ///
    /// # Errors
    /// If the build lacks the feature `mpi`, or MPI has been shut down already.
    pub fn join() -> Result<Self, Error> {
        #[cfg(feature = "mpi")]
        return Ok(Self::over(Box::new(crate::system::Mpi::start()?)));
        #[cfg(not(feature = "mpi"))]
        Err(Error::usage(
            "this build of Causeway has no MPI",
            "install an MPI library and libclang (on Debian: libopenmpi-dev openmpi-bin \
             libclang-dev), then install it again with `--features mpi`",
        ))
    }

    /// The same over another transport.
    pub(crate) fn over(transport: Box<dyn Transport>) -> Self {
        let (rank, ranks) = transport.place();
        Self {
            transport: RefCell::new(transport),
            rank: rank as usize,
            ranks: ranks as usize,
        }
    }

    /// This rank's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// How many ranks there are.
    pub fn ranks(&self) -> usize {
        self.ranks
    }

    /// Makes sure that every rank has the same value. A run compares its settings and all that the
    /// model declares; use this for the model's parameters, which it cannot see.
    ///
    /// # Errors
    /// On every rank, if some differ. The message says "different", and then `what`.
    pub fn compare(&self, what: &str, value: &(impl Hash + ?Sized)) -> Result<(), Error> {
        let all = self.poll(fingerprint(value));
        let Some(odd) = all.iter().position(|&other| other != all[0]) else {
            return Ok(());
        };
        Err(Error::usage(
            format!("ranks 0 and {odd} have different {what}"),
            "start every rank with the same program, files and options",
        ))
    }

    /// Every rank's word.
    pub(crate) fn poll(&self, word: u64) -> Vec<u64> {
        self.poll_many([word]).iter().map(|[word]| *word).collect()
    }

    /// Every rank's words.
    pub(crate) fn poll_many<const N: usize>(&self, words: [u64; N]) -> Vec<[u64; N]> {
        let mut share = Share::default();
        share[..N].copy_from_slice(&words);
        let mut transport = self.transport.borrow_mut();
        transport.contribute(share);
        // MPI's own waiting would spin, for as long as the slowest rank's replications take.
        let mut backoff = Backoff::new(false);
        loop {
            if let Some(shares) = transport.shares() {
                let front = |share: &Share| std::array::from_fn(|place| share[place]);
                return shares.iter().map(front).collect();
            }
            backoff.wait(POLL_INTERVAL);
        }
    }

    /// The words of the rank `from`, on every rank.
    pub(crate) fn broadcast(&self, from: usize, mut words: Vec<u64>) -> Vec<u64> {
        words.resize(self.poll(words.len() as u64)[from] as usize, 0);
        let is_involved = |&to: &usize| to != from && [from, to].contains(&self.rank);
        for to in (0..self.ranks).filter(is_involved) {
            self.carry(from, to, &mut words);
        }
        words
    }

    /// On rank 0, every rank's words. On the others, nothing.
    pub(crate) fn gather(&self, mut words: Vec<u64>) -> Vec<Vec<u64>> {
        let lengths = self.poll(words.len() as u64);
        if self.rank != 0 {
            self.carry(self.rank, 0, &mut words);
            return Vec::new();
        }
        let receive = |from: usize| {
            let mut words = vec![0; lengths[from] as usize];
            self.carry(from, 0, &mut words);
            words
        };
        let others = (1..self.ranks).map(receive);
        [words].into_iter().chain(others).collect()
    }

    fn carry(&self, from: usize, to: usize, words: &mut [u64]) {
        let mut transport = self.transport.borrow_mut();
        transport.carry(from as u32, to as u32, words);
    }

    pub(crate) fn with_wire<T>(&self, work: impl FnOnce(&mut dyn Wire) -> T) -> T {
        work(&mut **self.transport.borrow_mut())
    }

    /// The rank whose failure comes first, if any has failed. `precedence` orders this rank's.
    pub(crate) fn first_failed(&self, precedence: Option<[u64; 6]>) -> Option<usize> {
        let mut words = [u64::from(precedence.is_none()); 7];
        words[1..].copy_from_slice(&precedence.unwrap_or_default());
        let all = self.poll_many(words);
        let first = (0..self.ranks).min_by_key(|&rank| all[rank])?;
        (all[first][0] == 0).then_some(first)
    }

    /// The error of the rank `from`, on every rank.
    pub(crate) fn spread_error(&self, from: usize, error: Option<Error>) -> Error {
        let mut words = Vec::new();
        if let Some(error) = error {
            error.pack(&mut words);
        }
        Error::unpack(&mut Words::new(&self.broadcast(from, words)))
    }

    /// Fails on every rank if it has failed on any, with the error of the first.
    pub(crate) fn all_succeed<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        // Processes start in the order of their ids, and the first that fails ends the run.
        let precedence = result.as_ref().err().map(|error| {
            let process = error.failure().and_then(|failure| failure.process);
            [process.map_or(0, |id| 1 + id.index() as u64), 0, 0, 0, 0, 0]
        });
        match self.first_failed(precedence) {
            Some(rank) => Err(self.spread_error(rank, result.err())),
            None => result,
        }
    }
}

/// A hash that does not depend on the build, as the standard one may.
pub fn fingerprint(value: &(impl Hash + ?Sized)) -> u64 {
    struct Fingerprint(u64);

    impl Hasher for Fingerprint {
        fn write(&mut self, bytes: &[u8]) {
            bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
        }

        fn write_u64(&mut self, word: u64) {
            self.0 = (self.0.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }

        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut hasher = Fingerprint(1);
    value.hash(&mut hasher);
    hasher.finish()
}
