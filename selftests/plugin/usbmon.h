/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef POLYRATE_USBMON_H
#define POLYRATE_USBMON_H

#include "../card/rig.h"

/* From the kernel's Documentation/usb/usbmon.rst; no header has them. */
#define MON_IOCT_RING_SIZE	_IO(0x92, 4)
#define MON_IOCX_GETX		_IOW(0x92, 10, struct usbmon_request)
#define ISOCHRONOUS		0
#define MAX_PACKETS		128

struct usbmon_event {
	u64 urb;
	u8 type, transfer_type;
	u8 unused[6];
	s64 seconds;
	s32 microseconds;
	s32 status;
	u32 length, captured;
	u8 more_unused[20];
	u32 packets;
};

struct usbmon_packet {
	s32 status;
	u32 offset, length, unused;
};

struct usbmon_request {
	struct usbmon_event *event;
	void *data;
	size_t size;
};

#endif /* POLYRATE_USBMON_H */
