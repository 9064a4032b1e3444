//! Work on all cores, with results in a stable order.

use std::collections::BTreeMap;
use std::sync::mpsc;

/// Gives `consume` each result as soon as those before it are there.
pub fn for_each<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
    mut consume: impl FnMut(R),
) {
    let ((finished, results), work) = (mpsc::channel(), &work);
    rayon::in_place_scope_fifo(|scope| {
        for (position, item) in items.into_iter().enumerate() {
            let finished = finished.clone();
            scope.spawn_fifo(move |_| drop(finished.send((position, work(item)))));
        }
        drop(finished);
        let (mut early, mut next) = (BTreeMap::new(), 0);
        for (position, result) in results {
            early.insert(position, result);
            while let Some(result) = early.remove(&next) {
                consume(result);
                next += 1;
            }
        }
    });
}
