//! The transport over MPI: fixed buffers, non-blocking sends, and receives that stay posted.
//!
//! Sends are synchronous, so a buffer comes free only when its receiver has taken the packet, and
//! the library never has to store more than these buffers hold.

use std::ffi::c_int;

use causeway_kernel::internal::{Share, Wire};
use mpi::datatype::Equivalence;
use mpi::environment::{self, Threading, Universe};
use mpi::ffi::{self, MPI_Datatype, MPI_Request, MPI_Status};
use mpi::point_to_point::{Destination, Source, Status};
use mpi::raw::AsRaw;
use mpi::topology::{Communicator, SimpleCommunicator};

use crate::Error;
use crate::transport::Transport;

/// The words of a buffer.
const PACKET: usize = 8192;
const RECEIVE_BUFFERS: usize = 32;
/// There is one more for each rank.
const SEND_BUFFERS: usize = 32;
const PACKET_TAG: c_int = 1;
const BULK_TAG: c_int = 2;
/// MPI counts in 32 bits.
const BULK: usize = 1 << 24;

/// Memory that MPI may be using, until its request has completed.
struct Slot<T> {
    items: Vec<T>,
    request: Option<MPI_Request>,
}

impl<T: Clone + Default> Slot<T> {
    fn new(len: usize) -> Self {
        Self {
            items: vec![T::default(); len],
            request: None,
        }
    }

    /// Starts an operation, which `start` describes in the request that it is given.
    fn begin(&mut self, start: impl FnOnce(*mut T, *mut MPI_Request)) {
        assert!(self.request.is_none(), "the buffer is in use");
        // SAFETY: the library sets this constant before `main`.
        let mut request = unsafe { ffi::RSMPI_REQUEST_NULL };
        start(self.items.as_mut_ptr(), &raw mut request);
        self.request = Some(request);
    }

    /// The operation's status, if it has just completed.
    fn test(&mut self) -> Option<Status> {
        let request = self.request.as_mut()?;
        let mut is_done = 0;
        // SAFETY: a status is plain integers, and the request is live.
        let status = unsafe {
            let mut status: MPI_Status = std::mem::zeroed();
            ffi::MPI_Test(request, &raw mut is_done, &raw mut status);
            status
        };
        self.request.take_if(|_| is_done != 0)?;
        Some(Status::from_raw(status))
    }

    fn finish(&mut self) {
        while self.request.is_some() {
            self.test();
        }
    }
}

fn word() -> MPI_Datatype {
    u64::equivalent_datatype().as_raw()
}

/// A failure of any call here ends the job, by MPI's default handler.
pub(crate) struct Mpi {
    sends: Vec<Slot<u64>>,
    /// The send buffers that are known to be free.
    free: Vec<usize>,
    /// Posted in a ring. MPI matches them in that order, which keeps each sender's packets in order.
    receives: Vec<Slot<u64>>,
    next_receive: usize,
    /// Each rank's share of the collective, and then this rank's own.
    shares: Slot<Share>,
    /// A copy of the world, so that the program's own messages cannot mix with these.
    world: SimpleCommunicator,
    /// Shuts MPI down when it is dropped, which must be last. `None` if the program started MPI.
    _universe: Option<Universe>,
}

impl Mpi {
    pub fn start() -> Result<Self, Error> {
        if environment::is_finalized() {
            let help = "MPI starts only once in a process, so keep one `Cluster` for all runs";
            return Err(Error::failed("MPI has been shut down", help));
        }
        let universe = mpi::initialize_with_threading(Threading::Funneled);
        let world = SimpleCommunicator::world().duplicate();
        let ranks = world.size() as usize;
        let slots = |count| (0..count).map(|_| Slot::new(PACKET)).collect();
        let mut mpi = Self {
            sends: slots(SEND_BUFFERS + ranks),
            free: (0..SEND_BUFFERS + ranks).collect(),
            receives: slots(RECEIVE_BUFFERS),
            next_receive: 0,
            shares: Slot::new(ranks + 1),
            world,
            _universe: universe.map(|(universe, _)| universe),
        };
        (0..RECEIVE_BUFFERS).for_each(|slot| mpi.post_receive(slot));
        Ok(mpi)
    }

    fn post_receive(&mut self, slot: usize) {
        let world = self.world.as_raw();
        // SAFETY: the buffer has that many words, and is left alone until the request completes.
        self.receives[slot].begin(|words, request| unsafe {
            let (len, any) = (PACKET as c_int, ffi::RSMPI_ANY_SOURCE);
            ffi::MPI_Irecv(words.cast(), len, word(), any, PACKET_TAG, world, request);
        });
    }
}

impl Wire for Mpi {
    fn send(&mut self, to: u32, pack: &mut dyn FnMut(&mut [u64]) -> usize) -> bool {
        if self.free.is_empty() {
            let done = |&slot: &usize| self.sends[slot].test().is_some();
            self.free
                .extend((0..SEND_BUFFERS + self.world.size() as usize).filter(done));
        }
        let Some(slot) = self.free.pop() else {
            return false;
        };
        let (slot, world) = (&mut self.sends[slot], self.world.as_raw());
        let len = pack(&mut slot.items).min(PACKET) as c_int;
        // SAFETY: the buffer has that many words, and is left alone until the request completes.
        slot.begin(|words, request| unsafe {
            ffi::MPI_Issend(
                words.cast(),
                len,
                word(),
                to as c_int,
                PACKET_TAG,
                world,
                request,
            );
        });
        true
    }

    fn receive(&mut self, unpack: &mut dyn FnMut(u32, &[u64])) -> bool {
        let slot = self.next_receive;
        let Some(status) = self.receives[slot].test() else {
            return false;
        };
        let len = status.count(u64::equivalent_datatype()) as usize;
        unpack(
            status.source_rank() as u32,
            &self.receives[slot].items[..len],
        );
        self.post_receive(slot);
        self.next_receive = (slot + 1) % RECEIVE_BUFFERS;
        true
    }

    fn contribute(&mut self, share: Share) {
        let (ranks, world) = (self.world.size() as usize, self.world.as_raw());
        let len = share.len() as c_int;
        // SAFETY: the buffer has a share for each rank and one more, and is left alone until the
        // request completes.
        self.shares.begin(|all, request| unsafe {
            let own = all.add(ranks);
            own.write(share);
            ffi::MPI_Iallgather(
                own.cast(),
                len,
                word(),
                all.cast(),
                len,
                word(),
                world,
                request,
            );
        });
    }

    fn shares(&mut self) -> Option<&[Share]> {
        self.shares.test()?;
        self.shares.items.split_last().map(|(_, all)| all)
    }
}

impl Transport for Mpi {
    fn place(&self) -> (u32, u32) {
        (self.world.rank() as u32, self.world.size() as u32)
    }

    fn host(&self) -> String {
        environment::processor_name().unwrap_or_default()
    }

    fn carry(&mut self, from: u32, to: u32, words: &mut [u64]) {
        for piece in words.chunks_mut(BULK) {
            if self.world.rank() as u32 == from {
                let receiver = self.world.process_at_rank(to as c_int);
                receiver.send_with_tag(piece, BULK_TAG);
            } else {
                let sender = self.world.process_at_rank(from as c_int);
                sender.receive_into_with_tag(piece, BULK_TAG);
            }
        }
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // The others would wait for this rank for ever.
            self.world.abort(1);
        }
        self.sends.iter_mut().for_each(Slot::finish);
        for slot in &mut self.receives {
            if let Some(request) = &mut slot.request {
                // SAFETY: the request is live, and is completed next.
                unsafe { ffi::MPI_Cancel(request) };
            }
            slot.finish();
        }
    }
}
