// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whatever another card's timer says and whenever, the clock goes on at a sane speed. */
#include "dll.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct input input = { data, size };
	u64 now = take(&input, 8), time = now;
	struct polyrate_dll dll;

	polyrate_dll_init(&dll, now);
	while (input.size) {
		unsigned int choice = take(&input, 1);
		u64 gap = take(&input, choice % 8), before = time;

		now += gap;
		if (choice / 8 % 4 == 1)
			polyrate_dll_unlock(&dll, now);
		else if (choice / 8 % 4)
			polyrate_dll_tick(&dll, now, take(&input, 1 + choice / 32));
		time = polyrate_dll_read(&dll, now);
		assert(time - before >= gap / 2 && time - before <= gap + gap / 2 + 1);
	}
	return 0;
}
