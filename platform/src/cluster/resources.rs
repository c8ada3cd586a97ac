//! Shares a machine's cores and memory among the ranks that run on it.

use super::{Cluster, fingerprint};
use crate::system::{self, available_cores};

/// What one rank may use of its machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resources {
    /// Its own cores; none if the ranks outnumber them.
    pub cores: Vec<usize>,
    /// Its share of the default arena, in bytes.
    pub memory: usize,
}

impl Cluster {
    /// Divides `cores`, or those that the process may use, among the ranks of this machine that
    /// have the same ones. The launcher may have given each its own already.
    pub(crate) fn resources(&self, cores: Option<&[usize]>) -> Resources {
        let mut cores = cores.map_or_else(system::allowed_cores, <[usize]>::to_vec);
        let own = [
            fingerprint(&self.transport.borrow().host()),
            fingerprint(&cores),
        ];
        let all = self.poll_many(own);
        let count = |ranks: &[[u64; 2]]| ranks.iter().filter(|&&other| other == own).count();
        let neighbours = all.iter().filter(|other| other[0] == own[0]).count();
        // A CPU quota may allow fewer than the mask does.
        let each = cores.len().min(available_cores()) / count(&all);
        cores.drain(..each * count(&all[..self.rank]));
        cores.truncate(each);
        Resources {
            cores,
            memory: system::default_memory() / neighbours,
        }
    }
}
