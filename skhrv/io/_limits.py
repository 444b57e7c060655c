"""Sizes that no real recording has, refused before any memory is taken."""

# A week of 12 leads at 1000 Hz is 7.3 billion samples.
MOST_SAMPLES = 50_000_000_000
# Gaps cost memory but no bytes in the file, so a small file may not ask for much.
_FREE_GAP_SAMPLES = 50_000_000
_GAP_SAMPLES_PER_STORED = 20
LONGEST_SECONDS = 366 * 86_400.0


def check_declared(samples: float) -> None:
    """Refuse a header that declares an absurd number of samples."""
    if not 0 <= samples <= MOST_SAMPLES:
        raise ValueError(
            f"the header declares {samples:.3g} samples, beyond the limit of {MOST_SAMPLES:.0e}, "
            "so it is damaged. Export the recording again."
        )


def check_gaps(stored: int, with_gaps: float, fs: float) -> None:
    """Refuse jumps in the clock whose filling would dwarf the samples that the file holds."""
    allowed = min(_FREE_GAP_SAMPLES + _GAP_SAMPLES_PER_STORED * stored, MOST_SAMPLES)
    if not with_gaps - stored <= allowed:
        raise ValueError(
            f"the clock jumps: {stored} stored samples at {fs:.6g} Hz would be spread over "
            f"{with_gaps:.3g}, beyond the limit of {allowed:.3g} missing samples for a file of "
            "this size. Correct the times, or split the file at the jump."
        )


def check_duration(seconds: float) -> None:
    """Refuse beats that are spread over more than a year."""
    if not seconds <= LONGEST_SECONDS:
        raise ValueError(
            f"the clock jumps: the beats would cover {seconds / 86_400:.3g} days, beyond the limit "
            "of 366. Correct the times, or split the file at the jump."
        )
