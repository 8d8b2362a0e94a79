/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Picks one of the loops that an instruction set's bank_points() expands to. BANK_MONO says
 * whether mono gains from loops of its own, and BANK_LENGTHS whether the usual lengths do.
 */
#ifndef POLYRATE_BANK_LOOPS_H
#define POLYRATE_BANK_LOOPS_H

/* What a bank's loop is built for: constants wherever the loop is expanded, but for some @taps */
struct bank_shape {
	enum polyrate_bank_kind kind;
	size_t taps;
	bool stereo;
};

static POLYRATE_EXPAND void bank_points(const struct polyrate_bank *shared,
					const struct polyrate_point *points, u32 count,
					const s32 *in, s32 *out, struct bank_shape shape);

/* The usual lengths of an anti-imaging filter get loops of their own. */
static __always_inline void bank_kind(const struct polyrate_bank *bank,
				      const struct polyrate_point *points, u32 count, const s32 *in,
				      s32 *out, u32 channels, enum polyrate_bank_kind kind)
{
	const size_t taps = roundup(bank->taps, VEC_FRAMES);
	const bool brief = BANK_LENGTHS && kind != POLYRATE_CUBIC_ROWS;
	const bool mono = BANK_MONO && channels == 1;

	if (mono && brief && taps == 16)
		bank_points(bank, points, count, in, out, (struct bank_shape){ kind, 16, false });
	else if (mono)
		bank_points(bank, points, count, in, out, (struct bank_shape){ kind, taps, false });
	else if (brief && taps == 16)
		bank_points(bank, points, count, in, out, (struct bank_shape){ kind, 16, true });
	else if (brief && taps == 24)
		bank_points(bank, points, count, in, out, (struct bank_shape){ kind, 24, true });
	else if (brief && taps == 12)
		bank_points(bank, points, count, in, out, (struct bank_shape){ kind, 12, true });
	else
		bank_points(bank, points, count, in, out, (struct bank_shape){ kind, taps, true });
}

static void bank_loop(const struct polyrate_bank *bank, const struct polyrate_point *points,
		      u32 count, const s32 *in, s32 *out, u32 channels)
{
	if (bank->kind == POLYRATE_PLAIN_ROWS)
		bank_kind(bank, points, count, in, out, channels, POLYRATE_PLAIN_ROWS);
	else if (bank->kind == POLYRATE_LEAN_ROWS)
		bank_kind(bank, points, count, in, out, channels, POLYRATE_LEAN_ROWS);
	else
		bank_kind(bank, points, count, in, out, channels, POLYRATE_CUBIC_ROWS);
}

#endif /* POLYRATE_BANK_LOOPS_H */
