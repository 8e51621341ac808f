//! Parallel work whose result does not depend on the number of threads.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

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
