#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The library as a program's author meets it: installed, and found by pkg-config alone.
. selftests/lib.sh
. selftests/library/use.sh

stage=$scratch/stage
make -s install-library DESTDIR="$stage" PREFIX=/opt/p LIBDIR=/opt/p/lib >/dev/null || exit 1
header=$stage/opt/p/include/polyrate/polyrate.h
library=$stage/opt/p/lib/libpolyrate.so.1
export PKG_CONFIG_SYSROOT_DIR=$stage PKG_CONFIG_LIBDIR=$stage/opt/p/lib/pkgconfig
export LD_LIBRARY_PATH=$stage/opt/p/lib

a_program_for_the_first_release_still_runs() {
	# shellcheck disable=SC2046 # a word for each flag
	cc -I"$BUILD/kernel-tools/tools/testing/selftests" selftests/core/released_test.c \
		-o "$scratch/released" $(pkg-config --cflags --libs polyrate)
	"$scratch/released"
	# That header also brought the C library's with it, and its counts suit %llu.
	cc -Wall -Werror -include "$header" -fsyntax-only -xc - <<-'END'
	int f(struct polyrate *p, char *text)
	{
		free(memset(text, strcasecmp(text, "a"), 1));
		return printf("%llu %llu", polyrate_clipped(p), polyrate_info(p)->delay_q16) - EINVAL;
	}
	END
}

exports_are_the_headers_names_with_a_version() {
	cc -E -P "$header" | grep -oP 'polyrate_\w+(?=\()|extern .* \Kpolyrate_\w+' | sort -u \
		>"$scratch/declared"
	grep -x polyrate_create "$scratch/declared"
	nm -D --defined-only "$library" | awk '$2 != "A" { print $3 }' |
		sed -E 's/@@POLYRATE_[0-9.]+$//; t; s/$/ has no version/' | sort |
		diff "$scratch/declared" -
	[ -z "$(nm -g --defined-only "${library%.so.1}.a" | awk 'NF == 3 && $3 !~ /^polyrate_/')" ]
	[ "$(readelf -d "$library" | grep NEEDED | grep -vc 'libc\.so')" = 0 ]
}

header_defines_nothing_outside_its_prefix() {
	grep '^#include' "$header" | grep -v linux/ >"$scratch/system.c"
	cc -dM -E "$scratch/system.c" | sort >"$scratch/system"
	cc -dM -E "$header" | sort | comm -13 "$scratch/system" - >"$scratch/macros"
	grep POLYRATE_MAX_RATE "$scratch/macros"
	expect 1 grep -v '^#define POLYRATE_' "$scratch/macros"
	echo 'char u8, s16, u32, s32, s64, u64, fls64, div64_u64;' |
		cc -include "$header" -fsyntax-only -xc -
}

a_prefix_may_have_any_name() {
	local prefix="/opt/it's #1"

	make -s install-library DESTDIR="$scratch/odd" PREFIX="$prefix" LIBDIR="$prefix/lib"
	[ "$(PKG_CONFIG_SYSROOT_DIR='' PKG_CONFIG_LIBDIR=$scratch/odd$prefix/lib/pkgconfig \
		pkg-config --cflags polyrate | xargs printf '[%s]')" = "[-I$prefix/include]" ]
}

run_cases example_runs_as_c_and_as_cxx a_program_for_the_first_release_still_runs \
	exports_are_the_headers_names_with_a_version header_defines_nothing_outside_its_prefix \
	a_prefix_may_have_any_name
