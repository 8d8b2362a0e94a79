#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The command line, the manual page, the completion and the units. None of this opens a card.
. selftests/lib.sh

polyrate=$BUILD/polyrate
page=userspace/command/polyrate.1

# refused WORDS ARGUMENT...
refused() {
	expect 2 "$polyrate" "${@:2}"
	said "^polyrate: .*$1"
	[ "$(wc -l <"$scratch/said")" = 1 ]
}

mistakes_get_one_line_that_says_what_is_allowed() {
	local bad

	refused 'no command'
	refused 'unknown command "play"' play
	refused 'aplay -l' out
	refused 'arecord -l' in ''
	refused 'second device' out A B
	refused 'no option --loud' out A --loud
	refused '--rate needs a value' out A --rate
	refused 'only for "out"' in A --idle 1s
	for bad in 40 0 -5ms 1.1s nan infs 0x10ms 1e1ms '' '40ms,'; do
		refused 'from 1ms to 1s' out A --latency "$bad"
	done
	for bad in 3999 768001 44100.5 44.1 48k0 99999999999999999999; do
		refused 'from 4000 to 768000' out A --rate "$bad"
	done
	for bad in 0 33 2.0 -1 4294967298; do
		refused 'from 1 to 32' in A --channels "$bad"
	done
	refused 'S16_LE' out A --format U8
	refused '"never"' out A --idle soon
	for bad in 0 1dB -91dB 50% loud; do
		refused 'from -90dB to 0dB' volume mpd "$bad"
	done
	refused 'name a program' mute
	refused 'too much' mute mpd -10dB
	refused 'only options' status Mix
	refused '\\x1b\[2J\\x0a' $'\e[2J\n'
}

# Each gets as far as our card, which this name is not.
values_are_taken_as_people_type_them() {
	local options

	for options in '--latency=20MS' '--latency 0.04s' '--latency 100000us' '--rate 44.1kHz' \
		'--format s24_3le' '--idle NEVER' '--idle 0' '--idle 5min' '--channels 32 --'; do
		# shellcheck disable=SC2086 # an option and its value
		expect 1 "$polyrate" OUT --via no-such:pcm $options A
		said 'no-such:pcm: that is no card and no PCM'
	done
}

options_of() {
	"$polyrate" "$1" --help | grep -oE '^  --[a-z]+' | tr -d ' '
}

commands() {
	"$polyrate" --help | awk '/^  [a-z]/ { print $1 }'
}

# completions WORD...: of the last one
completions() {
	COMP_WORDS=(polyrate "$@") COMP_CWORD=$# COMPREPLY=()
	_polyrate polyrate "${COMP_WORDS[$#]}" "${COMP_WORDS[$# - 1]}"
	printf '%s\n' "${COMPREPLY[@]}"
}

page_and_completion_have_every_option() {
	local command option

	# shellcheck source=/dev/null
	. userspace/command/completion.bash
	[ -z "$(groff -man -ww -z $page 2>&1)" ]
	[ "$(completions '')" = "$(commands)" ]
	for command in $(commands); do
		grep -q "^\.SY \"polyrate $command\"" $page
		[ "$(completions "$command" --)" = "$(options_of "$command" && echo --help)" ]
		for option in $(options_of "$command"); do
			grep -qF -- "${option//-/\\-}" $page
			grep -qF -- "\`$option" Documentation/{links,convert}.md
		done
	done
	[ "$(completions out A --idle n)" = never ]
}

completion_runs_no_programs_name() {
	# shellcheck source=/dev/null
	. userspace/command/completion.bash
	cd "$scratch"
	# shellcheck disable=SC2016,SC2317 # the name is to stay text; the completion calls this
	polyrate() {
		echo '{"direction":"playback","device":0,"substream":0,"program":"mpd","pid":1},'
		echo '{"direction":"playback","device":0,"substream":1,"program":"m$(>ran)","pid":2},'
		echo '{"direction":"capture","device":0,"substream":0,"program":"meter","pid":3}'
	}
	[ "$(completions mute m | xargs)" = 'mix mpd' ]
	[ ! -e ran ]
}

# arguments_of UNIT INSTANCE [VARIABLE=VALUE...]: what its command line gives to polyrate
arguments_of() {
	local line

	printf '#!/bin/sh\nprintf "[%%s]" "$@"\n' | install /dev/stdin "$scratch/polyrate"
	line=$(sed -n '/^ExecStart=/,/[^\\]$/p' "userspace/systemd/$1@.service" | tr -d '\\\n')
	line=${line//\$\$/\$}
	line=${line//%%/%}
	# shellcheck disable=SC2016 # for the inner shell
	env -i PATH="$scratch:$PATH" "${@:3}" INSTANCE="$2" \
		sh -c "$(sed 's/^ExecStart=//; s/%I$/"$INSTANCE"/' <<<"$line")"
}

units_pass_their_settings_on() {
	[ "$(arguments_of polyrate-mix DAC)" = '[out][--wait][--][DAC]' ]
	[ "$(arguments_of polyrate-mix 'My/DAC,3' RATE=96000 CHANNELS=6 LATENCY_US=50000 \
		OPTIONS='--idle never')" = \
		'[out][--wait][--rate][96000][--channels][6][--latency][50000us][--idle][never][--][My-DAC,3]' ]
	[ "$(arguments_of polyrate-in 'a b;c' RATE=44100)" = '[in][--wait][--rate][44100][--][a b;c]' ]
}

run_cases mistakes_get_one_line_that_says_what_is_allowed values_are_taken_as_people_type_them \
	page_and_completion_have_every_option completion_runs_no_programs_name \
	units_pass_their_settings_on
