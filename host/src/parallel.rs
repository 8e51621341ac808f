//! Parallel work whose result does not depend on the number of threads.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Error;

/// Guests run on the workers' stacks, and a worker that runs out aborts the process.
const WORKER_STACK_BYTES: usize = 16 << 20;

/// More threads than cores would only bring an honest call nearer to its time limit.
pub(crate) fn threads(jobs: usize) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    if jobs == 0 { cores } else { jobs.min(cores) }
}

pub(crate) fn pool(jobs: usize) -> Result<ThreadPool, Error> {
    let builder = ThreadPoolBuilder::new().stack_size(WORKER_STACK_BYTES);
    builder
        .num_threads(threads(jobs))
        .build()
        .map_err(Error::setup)
}

struct Queue<R, F> {
    handed_out: usize,
    accepted: usize,
    waiting: BTreeMap<usize, R>,
    /// Gone once it has broken off.
    accept: Option<F>,
}

/// Works on `items` in the current pool, and hands the results to `accept` in order until it
/// breaks. Results that were computed beyond that point are dropped.
pub(crate) fn in_order<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    accept: impl FnMut(R) -> ControlFlow<()> + Send,
) {
    let queue = Mutex::new(Queue {
        handed_out: 0,
        accepted: 0,
        waiting: BTreeMap::new(),
        accept: Some(accept),
    });
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    rayon::broadcast(|_| {
        let mut guard = lock();
        while guard.accept.is_some() && guard.handed_out < items.len() {
            let index = guard.handed_out;
            guard.handed_out += 1;
            drop(guard);
            let result = work(&items[index]);
            guard = lock();
            let queue = &mut *guard;
            queue.waiting.insert(index, result);
            while let Some(next) = queue.waiting.remove(&queue.accepted) {
                queue.accepted += 1;
                queue.accept.take_if(|accept| accept(next).is_break());
            }
        }
    });
}
