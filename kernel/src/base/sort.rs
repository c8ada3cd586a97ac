//! A sort for the tables that are made once.

/// A heapsort, which takes far less flash than the library's sort.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    let len = items.len();
    for step in (0..len + len / 2).rev() {
        let (mut parent, end) = if step >= len {
            (step - len, len)
        } else {
            (0, step)
        };
        if step < len {
            items.swap(0, step);
        }
        while 2 * parent + 1 < end {
            let mut child = 2 * parent + 1;
            child += usize::from(child + 1 < end && key(&items[child]) < key(&items[child + 1]));
            if key(&items[parent]) >= key(&items[child]) {
                break;
            }
            items.swap(parent, child);
            parent = child;
        }
    }
}
