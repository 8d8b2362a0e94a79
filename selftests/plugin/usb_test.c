// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The PCM plugin on QEMU's USB DAC, judged by the packets that usbmon sees completed */
#include <sys/ioctl.h>

#define NEEDS_CARD
#include "plugin_test.h"
#include "usbmon.h"

/* An URB that has been submitted, and how many frames of each packet are not silent */
struct urb {
	u64 id;
	u8 sounding[MAX_PACKETS];
};

static size_t count_sounding(const u32 *frames, size_t count)
{
	size_t sounding = 0;

	while (count--)
		sounding += !!frames[count];
	return sounding;
}

static struct urb *find_urb(struct urb *urbs, u64 id)
{
	while (urbs->id && urbs->id != id)
		urbs++;
	return urbs;
}

/* The frames, other than silence, in the packets that were sent and not cancelled */
static size_t frames_delivered(int monitor)
{
	static struct usbmon_packet data[4096];
	struct urb urbs[256] = { }, *urb;
	struct usbmon_event event;
	size_t delivered = 0;

	while (!ioctl(monitor, MON_IOCX_GETX, &(struct usbmon_request){ &event, data, sizeof(data) })) {
		if (event.transfer_type != ISOCHRONOUS)
			continue;
		urb = find_urb(urbs, event.urb);
		require(urb < urbs + ARRAY_SIZE(urbs) - 1 && event.packets <= MAX_PACKETS);
		urb->id = event.urb;
		for (unsigned int i = 0; i < event.packets; i++) {
			const u32 *frames = (u32 *)(data + event.packets) + data[i].offset / 4;

			if (event.type == 'S')
				urb->sounding[i] = count_sounding(frames, data[i].length / 4);
			else if (!data[i].status && data[i].length)
				delivered += urb->sounding[i];
		}
	}
	require(errno == EAGAIN, "%m");
	return delivered;
}

/* A packet has 48 frames. The shortest clips start only with their drain. */
PLUGIN_TEST(drain_delivers_the_last_frame_wherever_it_lies_in_a_packet)
{
	struct clip clip = quiet_noise(client(SHARED_END, 960, 3), 4000, 1);
	int monitor;

	need_guest();
	require(shell("modprobe -a xhci-pci snd-usb-audio usbmon"));
	await("test -e /proc/asound/Audio/pcm0p");
	monitor = open("/dev/usbmon0", O_RDONLY | O_NONBLOCK);
	require(monitor >= 0 && !ioctl(monitor, MON_IOCT_RING_SIZE, 1 << 20), "%m");
	define(PCM_PLUGIN, "fast", "\"hw:Audio\"", SHARED_END);
	for (size_t frames = 2400; frames < clip.frames; frames += 3 * 48 + 5) {
		struct clip piece = part(&clip, 0, frames);
		size_t delivered;

		play(&piece);
		delivered = frames_delivered(monitor);
		require(delivered == frames, "%zu frames of %zu", delivered, frames);
	}
}
