// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each kind of slave under each kind of client, beside alsa-lib's "plug" */
#define NEEDS_CARD
#include "cross.h"
#include "plugin_test.h"
#include "servers.h"
#include "sim/sim.h"

#define CABLE(device, number) \
	"{ type hw; card Polyrate; device " #device "; subdevice " #number " }"
#define OUT	CABLE(0, 0)
#define IN	CABLE(1, 1)

#define SHARING(keys, period, buffer) \
	((struct slave){ SHARED("dmix" keys, OUT, period, buffer), \
			 SHARED("dsnoop" keys, IN, period, buffer) })

#define SOFTVOL(pcm, name) "{ type softvol; slave.pcm " pcm "; control.name " name " }"
#define MULTI(first, second) \
	"{ type multi; slaves { a { pcm " first "; channels 1 } b { pcm " second "; channels 1 } } " \
	"bindings [ { slave a; channel 0 } { slave b; channel 0 } ] }"
#define TEE(pcm) "{ type file; slave.pcm " pcm "; file \"/dev/null\" }"
#define JACK_PORTS(name) name "_ports [ \"system:" name "_1\" \"system:" name "_2\" ]"

PLUGIN_TEST(hw)
{
	cross((struct slave){ OUT, IN });
}

PLUGIN_TEST(dmix)
{
	cross(SHARING("", 1024, 16384));
}

PLUGIN_TEST(dmix_small)
{
	cross(SHARING("", 256, 1024));
}

PLUGIN_TEST(dmix_of_two_periods)
{
	cross(SHARING("", 2048, 4096));
}

PLUGIN_TEST(dmix_with_a_coarse_pointer)
{
	cross(SHARING("; slowptr false", 1024, 4096));
}

PLUGIN_TEST(multi)
{
	cross((struct slave){ MULTI(OUT, CABLE(0, 2)), MULTI(IN, CABLE(1, 3)) });
}

PLUGIN_TEST(file)
{
	cross((struct slave){ TEE(OUT), TEE(IN) });
}

#if SIMULATED
static void cross_hardware(struct sim_hardware hardware, struct slave slave)
{
	sim_set_hardware(0, 0, hardware);
	sim_set_hardware(1, 1, hardware);
	cross(slave);
}

PLUGIN_TEST(hw_of_two_periods)
{
	cross_hardware((struct sim_hardware){ .max_periods = 2 }, (struct slave){ OUT, IN });
}

PLUGIN_TEST(hw_with_a_coarse_pointer)
{
	cross_hardware((struct sim_hardware){ SIM_PERIODS }, (struct slave){ OUT, IN });
}

PLUGIN_TEST(usb)
{
	cross_hardware((struct sim_hardware){ SIM_USB }, (struct slave){ OUT, IN });
}

/* An exact position moves on while a slow CPU makes one call. */
PLUGIN_TEST(small_hw_on_a_slow_cpu)
{
	sim_set_call_time(25e-6);
	cross_hardware((struct sim_hardware){ .max_buffer_frames = 4095 },
		       (struct slave){ OUT, IN });
}
#else
PLUGIN_TEST(softvol)
{
	need_guest();
	cross((struct slave){ SOFTVOL(OUT, "Out"), SOFTVOL(IN, "In") });
}

static void cross_dummy(const char *parameters)
{
	need_guest();
	require(shell("modprobe -r snd-dummy; modprobe snd-dummy %s", parameters));
	cross((struct slave){ "\"hw:Dummy\"", .inaudible = true });
}

PLUGIN_TEST(dummy_rme9652)
{
	cross_dummy("model=rme9652");
}

PLUGIN_TEST(dummy_emu10k1)
{
	cross_dummy("model=emu10k1");
}

PLUGIN_TEST(dummy_ice1712)
{
	cross_dummy("model=ice1712");
}

PLUGIN_TEST(dummy_uda1341)
{
	cross_dummy("model=uda1341");
}

PLUGIN_TEST(dummy_ac97)
{
	cross_dummy("model=ac97");
}

PLUGIN_TEST(dummy_ca0106)
{
	cross_dummy("model=ca0106");
}

PLUGIN_TEST(dummy_on_jiffies)
{
	cross_dummy("hrtimer=0");
}

PLUGIN_TEST(pulse)
{
	need_guest();
	start_pulse();
	cross((struct slave){ "{ type pulse }", .resamples = true });
}

PLUGIN_TEST(pipewire)
{
	need_guest();
	start_pipewire();
	cross((struct slave){ "{ type pipewire }" });
}

PLUGIN_TEST(jack)
{
	need_guest();
	start_jack();
	cross((struct slave){ "{ type jack; " JACK_PORTS("playback") JACK_PORTS("capture") " }" });
}
#endif
