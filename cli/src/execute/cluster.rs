//! `--mpi`: this process as one rank of a job, in which rank 0 alone prints and saves.
//!
//! A rank may fail alone, on a file that only it lacks. So work that needs every rank starts with a
//! [`muster`], which a failed rank attends from [`leave`]. The first that failed gives the message.

use std::cell::{Cell, RefCell};
use std::env;
use std::ffi::OsString;
use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use causeway_platform::Cluster;
use causeway_platform::internal::Collective;

use crate::failure::{Failure, INTERRUPTED};
use crate::subject::Subject;

/// Options that may differ between ranks, as their machines do.
const LOCAL_OPTIONS: [&str; 2] = ["--cores", "--memory"];

static IS_SILENT: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// Only the main thread has it, which is the only one that may call MPI.
    static CLUSTER: RefCell<Option<Rc<Cluster>>> = const { RefCell::new(None) };
    /// The rank that was missing at a muster, and its exit status.
    static MISSING: Cell<Option<(usize, u8)>> = const { Cell::new(None) };
}

/// The job, if this is the main thread of one of its ranks.
pub fn job() -> Option<Rc<Cluster>> {
    CLUSTER.with_borrow(Clone::clone)
}

/// Whether this is a rank other than 0.
pub fn is_silent() -> bool {
    IS_SILENT.load(Ordering::Relaxed)
}

/// Joins the job if the command line asks for it. It is not left to the parser, so that a mistyped
/// option too is reported only once.
pub fn enter() -> Result<(), Failure> {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    if !arguments.iter().any(|argument| argument == "--mpi") {
        return Ok(());
    }
    let cluster = Rc::new(Cluster::join()?);
    IS_SILENT.store(cluster.rank() != 0, Ordering::Relaxed);
    CLUSTER.set(Some(cluster));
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

/// A model as it was read, down to the numbers of the data files that it names.
struct Contents<'a>(&'a [&'a Subject]);

impl Hash for Contents<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        struct Feed<'a, H>(&'a mut H);

        impl<H: Hasher> Write for Feed<'_, H> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.write(text.as_bytes());
                Ok(())
            }
        }

        for subject in self.0 {
            (subject.seed, subject.until.ticks()).hash(hasher);
            // Hashing cannot fail.
            let _ = write!(Feed(hasher), "{:?}", subject.family);
        }
    }
}

/// Makes sure that every rank has got this far, and is about to do the same.
pub fn muster(cluster: &Cluster, subjects: &[&Subject]) -> Result<(), Failure> {
    if let Some(missing) = first_failed(cluster, 0) {
        MISSING.set(Some(missing));
        return Err(Failure::run(format!("rank {} has failed", missing.0)));
    }
    cluster.compare("versions of Causeway", env!("CARGO_PKG_VERSION"))?;
    cluster.compare("options", &shared_options())?;
    Ok(cluster.compare("models", &Contents(subjects))?)
}

/// Ends the command with the job's exit status. `report` is called on one rank at most, and is told
/// which if that is not rank 0.
pub fn leave(mut status: u8, report: impl FnOnce(Option<usize>)) -> u8 {
    let Some(cluster) = CLUSTER.take() else {
        report(None);
        return status;
    };
    if status == INTERRUPTED && cluster.rank() != 0 {
        // Only rank 0 knows whether the results are whole.
        status = 0;
    }
    let failed = MISSING.get().or_else(|| first_failed(&cluster, status));
    let (rank, status) = failed.unwrap_or((0, 0));
    if rank == cluster.rank() {
        IS_SILENT.store(false, Ordering::Relaxed);
        report((rank != 0).then_some(rank));
    }
    // The launcher may end every rank as soon as one has exited.
    cluster.poll(0);
    status
}
