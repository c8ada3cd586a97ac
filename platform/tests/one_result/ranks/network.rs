//! Threads in place of MPI's processes, joined by a network that is as awkward as MPI may be:
//! small and few buffers, and packets and collectives that take their time.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

use causeway_kernel::Stream;
use causeway_kernel::internal::{Share, Wire};
use causeway_platform::Cluster;
use causeway_platform::internal::{Transport, cluster_over};

/// What is on its way from one rank to another.
#[derive(Clone, Default)]
struct Channel {
    packets: VecDeque<Vec<u64>>,
    bulk: VecDeque<Vec<u64>>,
}

struct Network {
    /// By receiver, and then by sender.
    channels: Vec<Vec<Channel>>,
    /// Each rank's shares of all collectives so far.
    shares: Vec<Vec<Share>>,
}

struct Station {
    rank: usize,
    ranks: usize,
    network: Arc<(Mutex<Network>, Condvar)>,
    stream: Stream,
    packet_words: usize,
    buffers: usize,
    /// One look in this many finds what has arrived.
    slowness: u32,
    result: Vec<Share>,
}

impl Wire for Station {
    fn send(&mut self, to: u32, pack: &mut dyn FnMut(&mut [u64]) -> usize) -> bool {
        let mut network = self.network.0.lock().unwrap();
        let packets = &mut network.channels[to as usize][self.rank].packets;
        if packets.len() == self.buffers {
            return false;
        }
        let mut words = vec![0; self.packet_words];
        let len = pack(&mut words);
        words.truncate(len);
        packets.push_back(words);
        true
    }

    fn receive(&mut self, unpack: &mut dyn FnMut(u32, &[u64])) -> bool {
        let first = self.stream.below(self.ranks as u32) as usize;
        for from in (first..self.ranks).chain(0..first) {
            if self.stream.below(self.slowness) > 0 {
                continue;
            }
            let packet = self.network.0.lock().unwrap().channels[self.rank][from]
                .packets
                .pop_front();
            if let Some(words) = packet {
                unpack(from as u32, &words);
                return true;
            }
        }
        false
    }

    fn contribute(&mut self, share: Share) {
        self.network.0.lock().unwrap().shares[self.rank].push(share);
    }

    fn shares(&mut self) -> Option<&[Share]> {
        let network = self.network.0.lock().unwrap();
        let latest = network.shares[self.rank].len() - 1;
        let all = network.shares.iter().map(|own| own.get(latest).copied());
        self.result = all.collect::<Option<_>>()?;
        (self.stream.below(self.slowness) == 0).then_some(&self.result)
    }
}

impl Transport for Station {
    fn place(&self) -> (u32, u32) {
        (self.rank as u32, self.ranks as u32)
    }

    fn host(&self) -> String {
        String::new()
    }

    fn carry(&mut self, from: u32, to: u32, words: &mut [u64]) {
        let (mut network, arrival) = (self.network.0.lock().unwrap(), &self.network.1);
        let (from, to) = (from as usize, to as usize);
        if from == self.rank {
            network.channels[to][from].bulk.push_back(words.to_vec());
            return arrival.notify_all();
        }
        let is_empty = |network: &mut Network| network.channels[to][from].bulk.is_empty();
        let mut network = arrival.wait_while(network, is_empty).unwrap();
        words.copy_from_slice(&network.channels[to][from].bulk.pop_front().unwrap());
    }
}

/// Runs `first` as rank 0 on this thread and `others` as each further rank. Gives all their results.
pub fn on_ranks<T, U: Send>(
    ranks: usize,
    seed: u64,
    first: impl FnOnce(&Cluster) -> T,
    others: impl Fn(&Cluster) -> U + Sync,
) -> (T, Vec<U>) {
    let network = Network {
        channels: vec![vec![Channel::default(); ranks]; ranks],
        shares: vec![Vec::new(); ranks],
    };
    let network = Arc::new((Mutex::new(network), Condvar::new()));
    let join = |rank: usize| {
        let mut stream = Stream::new(seed, rank as u64);
        let station = Station {
            rank,
            ranks,
            network: Arc::clone(&network),
            packet_words: [16, 40, 4096][stream.below(3) as usize],
            buffers: [1, 3, 64][stream.below(3) as usize],
            slowness: [1, 1, 3][stream.below(3) as usize],
            stream,
            result: Vec::new(),
        };
        cluster_over(Box::new(station))
    };
    let results = thread::scope(|scope| {
        let (join, others) = (&join, &others);
        let spawn = |rank| scope.spawn(move || others(&join(rank)));
        let threads: Vec<_> = (1..ranks).map(spawn).collect();
        let first = first(&join(0));
        let results = threads.into_iter().map(|thread| thread.join().unwrap());
        (first, results.collect())
    });
    let network = network.0.lock().unwrap();
    let mut channels = network.channels.iter().flatten();
    assert!(
        channels.all(|channel| channel.packets.is_empty() && channel.bulk.is_empty()),
        "something is left in transit, for the next run to trip over"
    );
    results
}
