//! What is seen from a place, and from where a thing is seen.
