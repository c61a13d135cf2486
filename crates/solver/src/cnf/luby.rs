//! Luby's sequence 1, 1, 2, 1, 1, 2, 4, ..., by which the searches space their restarts.

/// The term at a place, counted from 1.
pub(super) fn luby(mut place: u64) -> u64 {
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}
