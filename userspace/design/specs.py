# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The qualities. To add one, append an entry and run `make filters`.

A quality's place in the list is its number in the card's control, so new ones
go at the end. model.py explains the fields.
"""

from model import Allpass, Bare, Cascade, Filtered, Fir, Flat, Limbs, MinimumPhase, Quality

FLAT_16_BITS = Flat(dc_error=1e-5, excess_db=0.0005, pre_echo_db=-101, pre_echo_frames=21)
FLAT_22_BITS = Flat(dc_error=1e-7, excess_db=0.000005, pre_echo_db=-136)
FLAT_24_BITS = Flat(dc_error=1e-8, excess_db=0.0000005, pre_echo_db=-156)
STANDARD_EASY = Fir(taps=16, ripple_db=0.0003, farrow_order=2, farrow_segments=256, lean=True)
SHORT_EASY = Fir(taps=12, ripple_db=0.018, farrow_order=2, farrow_segments=32, lean=True)

QUALITIES: list[Quality] = [
    Filtered("standard", stopband=1.0, ripple_db=0.01, rejection_db=135, max_delay=96,
             flat=FLAT_22_BITS, easy=STANDARD_EASY,
             sharp=Cascade(halfband_pairs=20, outer_ticks=8, corrector_pairs=14, ripple_db=0.0097)),
    # No cascade meets this delay.
    Filtered("fast", stopband=1.093, ripple_db=0.02, rejection_db=96, max_delay=36,
             flat=FLAT_16_BITS, sharp_halfbands=True,
             sharp=Fir(taps=56, ripple_db=0.016, farrow_order=2, farrow_segments=32, lean=True,
                       limbs=Limbs(tap_bits=19, noise_bits=8)),
             easy=SHORT_EASY),
    Filtered("best", stopband=1.0, ripple_db=0.001, rejection_db=160, max_delay=128,
             flat=FLAT_24_BITS,
             sharp=Cascade(halfband_pairs=28, outer_ticks=9, corrector_pairs=20, ripple_db=0.0008),
             easy=Fir(taps=20, ripple_db=0.0001, farrow_order=3, farrow_segments=64)),
    Filtered("lowdelay", stopband=1.093, ripple_db=0.02, rejection_db=100, max_delay=12,
             flat=FLAT_16_BITS, sharp=Allpass(), easy=SHORT_EASY),
    # Both are cubics in t, the distance from the centre, lowest power first.
    Bare("lagrange", max_delay=3, pieces=[[1, -1 / 2, -1, 1 / 2], [1, -11 / 6, 1, -1 / 6]]),
    Bare("spline", max_delay=3, pieces=[[2 / 3, 0, -1, 1 / 2], [4 / 3, -2, 1, -1 / 6]]),
    Filtered("minphase", stopband=1.0, ripple_db=0.01, rejection_db=135, max_delay=12,
             flat=FLAT_22_BITS, easy=STANDARD_EASY,
             sharp=MinimumPhase(taps=116, ripple_db=0.0094, farrow_order=3, farrow_segments=32)),
]
