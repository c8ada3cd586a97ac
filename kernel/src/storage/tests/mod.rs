//! Each container against a plain model of it, with the real journal and pool.

mod rig;
mod rollback;
mod room;
mod saving;
mod subjects;

/// Runs a generic test once for each container that is named.
macro_rules! for_each {
    ($test:ident: $($container:ty),*) => {
        $($test::<$container>();)*
    };
    ($test:ident) => {{
        use crate::storage::tests::subjects::Job;
        use crate::storage::{Block, Heap, Map, Queue, Sequence, Slab};
        for_each!($test: Block<Job>, Slab<Job>, Queue<Job>, Map<Job>, Heap<u32, Job>, Sequence<Job>);
    }};
}

use for_each;
