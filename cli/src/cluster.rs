//! `--mpi`: this process as one rank of a job, in which rank 0 alone prints and saves.
//!
//! A rank may fail alone, on a file that only it lacks. So work that needs every rank starts with
//! [`Job::check_in`], which a failed rank answers from [`leave`]. The first that failed gives the message.

use std::cell::{Cell, RefCell};
use std::env;
use std::ffi::OsString;
use std::rc::Rc;

use causeway_experiment::internal::{Failure, Job, Terms};
use causeway_platform::Cluster;
use causeway_platform::internal::Collective;

use crate::interrupt::INTERRUPTED;
use crate::output;

/// Options that may differ between ranks, as their machines do.
const LOCAL_OPTIONS: [&str; 2] = ["--cores", "--memory"];

thread_local! {
    /// Only the main thread has it, which is the only one that may call MPI.
    static CLUSTER: RefCell<Option<Rc<Ranks>>> = const { RefCell::new(None) };
    /// The rank that had failed when the others checked in, and its exit status.
    static FAILED: Cell<Option<(usize, u8)>> = const { Cell::new(None) };
}

/// The job, if this is the main thread of one of its ranks.
pub fn job() -> Option<Rc<dyn Job>> {
    Some(CLUSTER.with_borrow(Clone::clone)?)
}

/// Joins the job if the command line asks for it. It is not left to the parser, so that a mistyped
/// option too is reported only once.
pub fn enter() -> Result<(), Failure> {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    if !arguments.iter().any(|argument| argument == "--mpi") {
        return Ok(());
    }
    let cluster = Cluster::join().map_err(|error| Terms::Command.failure(&error))?;
    output::set_silent(cluster.rank() != 0);
    CLUSTER.set(Some(Rc::new(Ranks(cluster))));
    Ok(())
}

fn shared_options() -> Vec<OsString> {
    let (mut shared, mut arguments) = (Vec::new(), env::args_os().skip(1));
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        match text.split_once('=') {
            Some((option, _)) if LOCAL_OPTIONS.contains(&option) => {}
            None if LOCAL_OPTIONS.contains(&&*text) => drop(arguments.next()),
            _ => shared.push(argument),
        }
    }
    shared
}

fn first_failed(cluster: &Cluster, status: u8) -> Option<(usize, u8)> {
    let statuses = cluster.poll(status.into()).into_iter();
    let failed = statuses.enumerate().find(|&(_, status)| status != 0);
    failed.map(|(rank, status)| (rank, status as u8))
}

struct Ranks(Cluster);

impl Job for Ranks {
    fn cluster(&self) -> &Cluster {
        &self.0
    }

    fn check_in(&self, fingerprints: &[u64]) -> Result<(), Failure> {
        let cluster = &self.0;
        if let Some(missing) = first_failed(cluster, 0) {
            FAILED.set(Some(missing));
            return Err(Failure::run(format!("rank {} has failed", missing.0)));
        }
        cluster
            .compare("versions of Causeway", env!("CARGO_PKG_VERSION"))
            .and_then(|()| cluster.compare("options", &shared_options()))
            .and_then(|()| cluster.compare("models", fingerprints))
            .map_err(|error| Terms::Command.failure(&error))
    }
}

/// Ends the command with the job's exit status. `report` is called on one rank at most, and is told
/// which if that is not rank 0.
pub fn leave(mut status: u8, report: impl FnOnce(Option<usize>)) -> u8 {
    let Some(ranks) = CLUSTER.take() else {
        report(None);
        return status;
    };
    let cluster = ranks.cluster();
    if status == INTERRUPTED && cluster.rank() != 0 {
        // Only rank 0 knows whether the results are whole.
        status = 0;
    }
    let failed = FAILED.get().or_else(|| first_failed(cluster, status));
    let (rank, status) = failed.unwrap_or((0, 0));
    if rank == cluster.rank() {
        output::set_silent(false);
        report((rank != 0).then_some(rank));
    }
    // The launcher may end every rank as soon as one has exited.
    cluster.poll(0);
    status
}
