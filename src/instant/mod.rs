//! Instant visibility: the planner, the cache and the worker thread.
