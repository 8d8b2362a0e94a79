/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#undef TRACE_SYSTEM
#ifdef POLYRATE_ALOOP
#define TRACE_SYSTEM snd_aloop
#else
#define TRACE_SYSTEM snd_polyrate
#endif

#if !defined(POLYRATE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define POLYRATE_TRACE_H

#include <linux/tracepoint.h>

#include "device.h"

TRACE_EVENT(polyrate_tick,
	    TP_PROTO(const struct polyrate_alsa_bus *bus, u32 played, u32 captured, u64 behind),
	    TP_ARGS(bus, played, captured, behind),
	    TP_STRUCT__entry(__field(int, card)
			     __field(unsigned int, cable)
			     __field(unsigned int, substream)
			     __field(u32, played)
			     __field(u32, captured)
			     __field(u64, behind)),
	    TP_fast_assign(__entry->card = bus->card->snd->number;
			   __entry->cable = bus->device;
			   __entry->substream = bus->number;
			   __entry->played = played;
			   __entry->captured = captured;
			   __entry->behind = behind;),
	    TP_printk("card=%d cable=%u substream=%u played=%u captured=%u behind_ns=%llu",
		      __entry->card, __entry->cable, __entry->substream, __entry->played,
		      __entry->captured, __entry->behind));

TRACE_EVENT(polyrate_xrun,
	    TP_PROTO(const struct polyrate_alsa_bus *bus, const struct polyrate_stream *stream,
		     enum polyrate_xrun cause),
	    TP_ARGS(bus, stream, cause),
	    TP_STRUCT__entry(__field(int, card)
			     __field(unsigned int, cable)
			     __field(unsigned int, substream)
			     __field(bool, capture)
			     __field(bool, tick_late)),
	    TP_fast_assign(__entry->card = bus->card->snd->number;
			   __entry->cable = bus->device;
			   __entry->substream = bus->number + stream->number;
			   __entry->capture = !stream->plays;
			   __entry->tick_late = cause == POLYRATE_XRUN_TICK;),
	    TP_printk("card=%d cable=%u substream=%u end=%s late=%s",
		      __entry->card, __entry->cable, __entry->substream,
		      __entry->capture ? "capture" : "playback",
		      __entry->tick_late ? "tick" : "client"));

TRACE_EVENT(polyrate_plan,
	    TP_PROTO(const struct polyrate_alsa_bus *bus, const struct polyrate_pair *pair),
	    TP_ARGS(bus, pair),
	    TP_STRUCT__entry(__field(int, card)
			     __field(unsigned int, cable)
			     __field(unsigned int, substream)
			     __field(unsigned int, recorder)
			     __field(s32, playback_trim)
			     __field(s32, capture_trim)
			     __array(char, plan, POLYRATE_DESCRIPTION_SIZE)),
	    TP_fast_assign(__entry->card = bus->card->snd->number;
			   __entry->cable = bus->device;
			   __entry->substream = bus->number + pair->player->number;
			   __entry->recorder = bus->number + pair->recorder->number;
			   __entry->playback_trim = pair->player->trim;
			   __entry->capture_trim = pair->recorder->trim;
			   polyrate_describe(pair->conversion->converter, __entry->plan,
					     POLYRATE_DESCRIPTION_SIZE);),
	    TP_printk("card=%d cable=%u substream=%u recorder=%u playback_trim=%d capture_trim=%d plan=%s",
		      __entry->card, __entry->cable, __entry->substream, __entry->recorder,
		      __entry->playback_trim, __entry->capture_trim, __entry->plan));

#endif /* POLYRATE_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
