//! Where an activity waits, which a model of components can tell once its run stands still.

/// A place in the source where an activity waits.
#[derive(Debug, PartialEq, Eq)]
pub struct Site {
    /// The name of the `async fn`.
    pub activity: &'static str,
    /// The expression that is awaited.
    pub wait: &'static str,
    /// The source file.
    pub file: &'static str,
    /// The line in that file.
    pub line: u32,
}
