//! Runs on Ballista.
