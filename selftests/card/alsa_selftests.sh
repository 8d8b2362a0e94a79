#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The kernel's own mixer-test and pcm-test, on a card of ours and the stock snd-aloop in one run.
. selftests/lib.sh

# load_both_cards MODE
# One substream each: mixer-test writes every value of every control, and all are alike.
load_both_cards() {
	[ -n "${POLYRATE_KERNEL:-}" ] || skip "it reloads the module, so it runs only in the guest"
	modprobe -r snd-aloop
	rmmod snd-polyrate
	insmod "$POLYRATE_MODULE" pcm_substreams=1 id=Polyrate mode="$1"
	modprobe snd-aloop pcm_substreams=1 id=Stock
}

# results VERDICT CARD: the cases that ended so, with a control's name in place of its number
results() {
	awk -v verdict="$1" -v card="$2" '
		NR == FNR {
			if ($1 == "#" && $2 ~ "^" card "[.][0-9]+$" && !($2 in names))
				names[$2] = substr($0, index($0, $3))
			next
		}
		$0 ~ "^" verdict " [0-9]+ [^#]*[.]" card "[.]" {
			name = $NF
			key = substr(name, index(name, card))
			if (key in names)
				sub(key, names[key], name)
			else
				sub(card, "", name)
			print name
		}' "$scratch/tap" "$scratch/tap"
}

judge() {
	results "not ok" Polyrate | sort -u >"$scratch/ours"
	results "not ok" Stock | sort -u >"$scratch/stock"
	note "$(results ok Polyrate | wc -l) passed; failing on both cards: $(<"$scratch/ours")"
	[ -z "$(comm -23 "$scratch/ours" "$scratch/stock")" ]
}

# mixer_test MODE DEVICES
mixer_test() {
	load_both_cards "$1"
	# The trims are inactive, and so would be skipped, while their cable is closed.
	exec 3<>/dev/snd/pcmC1D0p
	[ "$2" = 1 ] || exec 4<>/dev/snd/pcmC1D1p
	"$BUILD/selftests/card/mixer-test" >"$scratch/tap"
	judge
	[ "$(results ok Polyrate | grep -c '^write_valid.*Trim PPM')" = $((2 * $2)) ]
}

# pcm_test MODE DEVICES
pcm_test() {
	load_both_cards "$1"
	cd "$BUILD/kernel-tools/tools/testing/selftests/alsa"
	"$BUILD/selftests/card/pcm-test" >"$scratch/tap"
	judge
	[ "$(results ok Polyrate | wc -l)" -ge $((12 * $2)) ]
}

run_cases 'mixer_test cables 2' 'pcm_test cables 2' 'mixer_test mix 1' 'pcm_test mix 1'
