// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sound servers as slaves */
#include <dlfcn.h>

#include "kit.h"
#include "servers.h"

#define SERVER_LIBS SOUND_SERVERS "" SYSTEM_LIBS

#ifdef __SANITIZE_THREAD__
/* PipeWire's plugin takes its own locks in both orders, and shares a ring without any. */
const char *__tsan_default_suppressions(void)
{
	return "deadlock:libpipewire-0.3.so\nrace:libpipewire-0.3.so\n";
}

/*
 * Each word that memcpy() moves through that ring looks like a race, and even suppressing so
 * many takes longer than the buffer lasts. The tests without a server still check memcpy().
 */
const char *__tsan_default_options(void)
{
	return "intercept_intrin=0";
}
#endif

const char *server_types(void)
{
	return "pcm_type.pulse.lib \"" SYSTEM_LIBS "/alsa-lib/libasound_module_pcm_pulse.so\"\n"
	       "pcm_type.jack.lib \"" SYSTEM_LIBS "/alsa-lib/libasound_module_pcm_jack.so\"\n"
	       "pcm_type.pipewire.lib \"" SERVER_LIBS "/alsa-lib/libasound_module_pcm_pipewire.so\"\n";
}

/* A guest's first read of a host's file seems to take minutes, and servers give up on those. */
static void read_first(const char *files)
{
	require(shell("for file in %s; do echo $file; ldd $file | awk '$3 ~ /^[/]/ { print $3 }'; done 2>/dev/null | sort -u | xargs cat >/dev/null",
		      files));
	setenv("XDG_RUNTIME_DIR", getenv("HOME"), 1);
	setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:", 1);
	configure("%s", server_types());
}

/* What a library holds in its own variables looks leaked once it is unloaded. */
static void keep_loaded(const char *library)
{
	require(dlopen(library, RTLD_LAZY), "%s", dlerror());
}

/* Wait until @command succeeds, and else show what the server has said. */
static void await_server(const char *command)
{
	for (int tries = 0; !shell("{ %s; } >/dev/null 2>&1", command); sleep_for(0.2))
		require(++tries < 50 || !shell("sed 's/^/# /' server.log"), "%s", command);
}

void start_pulse(void)
{
	read_first(SOUND_SERVERS "/usr/bin/pulseaudio " SYSTEM_LIBS "/alsa-lib/*pcm_pulse.so");
	/*
	 * The sink must never take a tiny client's whole buffer at once, by a large fragment or by
	 * rewinding when a stream starts. Chance would then decide who has an underrun.
	 */
	write_file("pulse.pa",
		   "load-module module-native-protocol-unix\n"
		   "load-module module-alsa-sink device=hw:Polyrate,0,0 rate=48000 tsched=0 fragments=8 fragment_size=1024 rewind_safeguard=8192\n"
		   "load-module module-alsa-source device=hw:Polyrate,1,1 rate=48000 tsched=0 fragments=4 fragment_size=2048 source_name=cable\n"
		   "set-default-source cable");
	spawn("env LD_LIBRARY_PATH='%s/pulseaudio':\"$(echo '%s'/usr/lib/pulse-*/modules)\" '%s/usr/bin/pulseaudio' -p '%s'/usr/lib/pulse-*/modules -n -F pulse.pa --exit-idle-time=-1 >server.log 2>&1",
	      SERVER_LIBS, SOUND_SERVERS, SOUND_SERVERS, SOUND_SERVERS);
	await_server("test -S pulse/native && grep -q RUNNING /proc/asound/Polyrate/pcm1c/sub1/status");
}

void start_pipewire(void)
{
	read_first("/usr/bin/pipewire /usr/bin/wireplumber '" SERVER_LIBS "'/alsa-lib/*pcm*.so");
	keep_loaded("libpipewire-0.3.so.0");
	spawn("pipewire -c \"$TOP_FOLDER\"/selftests/plugin/pipewire.conf >server.log 2>&1");
	await_server("pw-cli info out | grep Audio/Sink");
	/* Only the policy, which leaves the card alone, and the choice of default nodes for it */
	require(shell("mkdir -p .config/wireplumber/policy.lua.d"));
	write_file(".config/wireplumber/policy.lua.d/05-defaults.lua",
		   "load_module('metadata')\nload_module('default-nodes', {})");
	spawn("wireplumber -c policy.conf >>server.log 2>&1");
	await_server("pw-metadata | grep default.audio.source");
}

void start_jack(void)
{
	read_first("/usr/bin/jackd " SYSTEM_LIBS "/jack/jack_alsa.so " SYSTEM_LIBS "/alsa-lib/*pcm_jack.so");
	keep_loaded("libjack.so.0");
	setenv("JACK_NO_AUDIO_RESERVATION", "1", 1);
	setenv("JACK_NO_START_SERVER", "1", 1);
	spawn("jackd -d alsa -P hw:Polyrate,0,0 -C hw:Polyrate,1,1 -r 48000 -p 256 -n 3 -i 2 -o 2 >server.log 2>&1");
	await_server("jack_lsp | grep playback_2");
}
