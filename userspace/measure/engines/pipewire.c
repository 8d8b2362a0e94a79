// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* PipeWire's resampler, in the audioconvert node that the server gives each stream */
#include <dlfcn.h>
#include <err.h>
#include <math.h>
#include <spa/buffer/buffer.h>
#include <spa/node/io.h>
#include <spa/node/node.h>
#include <spa/param/audio/format-utils.h>
#include <spa/support/cpu.h>
#include <spa/support/plugin.h>
#include <spa/utils/names.h>

#include "converter.h"

/* The server's default for the most frames in one cycle */
#define QUANTUM_LIMIT 8192

struct port {
	struct spa_io_buffers io;
	struct spa_buffer buffer;
	struct spa_data data;
	struct spa_chunk chunk;
};

struct pipewire {
	struct spa_handle *cpu, *convert;
	struct spa_node *node;
	struct port ports[2];
	struct spa_io_rate_match rate_match;
};

static int check(int result, const char *what)
{
	if (result < 0)
		errx(EXIT_FAILURE, "PipeWire, %s: %s", what, strerror(-result));
	return result;
}

static struct spa_handle *make_handle(const char *file, const char *name,
				      const struct spa_dict *settings,
				      const struct spa_support *support)
{
	void *library = dlopen(file, RTLD_NOW);
	spa_handle_factory_enum_func_t next;
	const struct spa_handle_factory *factory;
	struct spa_handle *handle;
	uint32_t index = 0;

	next = library ? dlsym(library, SPA_HANDLE_FACTORY_ENUM_FUNC_NAME) : NULL;
	if (!next)
		errx(EXIT_FAILURE, "cannot load PipeWire's plugin: %s", dlerror());
	do {
		if (next(&factory, &index) <= 0)
			errx(EXIT_FAILURE, "%s has no %s", file, name);
	} while (strcmp(factory->name, name));
	handle = allocate(1, spa_handle_factory_get_size(factory, settings));
	check(spa_handle_factory_init(factory, handle, settings, support, !!support), name);
	return handle;
}

static void set_format(struct converter *c, enum spa_direction side)
{
	struct pipewire *pw = c->state;
	struct spa_audio_info_raw info = {
		.format = c->job.bits == 16 ? SPA_AUDIO_FORMAT_S16 : SPA_AUDIO_FORMAT_S32,
		.rate = side == SPA_DIRECTION_INPUT ? c->job.in_rate : c->job.out_rate,
		.channels = c->job.channels,
	};
	struct spa_pod *format;
	u8 room[1024];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof(room));
	struct spa_pod *mode = spa_pod_builder_add_object(&builder,
		SPA_TYPE_OBJECT_ParamPortConfig, SPA_PARAM_PortConfig,
		SPA_PARAM_PORT_CONFIG_direction, SPA_POD_Id(side),
		SPA_PARAM_PORT_CONFIG_mode, SPA_POD_Id(SPA_PARAM_PORT_CONFIG_MODE_convert));

	for (unsigned int i = 0; i < info.channels; i++)
		info.position[i] = SPA_AUDIO_CHANNEL_AUX0 + i;
	check(spa_node_set_param(pw->node, SPA_PARAM_PortConfig, 0, mode), "the mode");
	format = spa_format_audio_raw_build(&builder, SPA_PARAM_Format, &info);
	check(spa_node_port_set_param(pw->node, side, 0, SPA_PARAM_Format, 0, format),
	      "the format");
}

/* The buffer's memory is dynamic, so that each call may point it elsewhere. */
static void set_buffer(struct converter *c, enum spa_direction side, size_t frames)
{
	struct pipewire *pw = c->state;
	struct port *port = &pw->ports[side];
	struct spa_buffer *buffer = &port->buffer;

	port->data = (struct spa_data) {
		.type = SPA_DATA_MemPtr,
		.flags = SPA_DATA_FLAG_READWRITE | SPA_DATA_FLAG_DYNAMIC,
		.maxsize = frames * job_frame_bytes(&c->job),
		.data = c->out,
		.chunk = &port->chunk,
	};
	port->buffer = (struct spa_buffer) { .n_datas = 1, .datas = &port->data };
	port->io = SPA_IO_BUFFERS_INIT;
	check(spa_node_port_use_buffers(pw->node, side, 0, 0, &buffer, 1), "the buffer");
	check(spa_node_port_set_io(pw->node, side, 0, SPA_IO_Buffers, &port->io, sizeof(port->io)),
	      "the port");
}

static void pipewire_open(struct converter *c)
{
	struct pipewire *pw = allocate(1, sizeof(*pw));
	struct spa_support cpu = { .type = SPA_TYPE_INTERFACE_CPU };
	struct spa_command start = SPA_NODE_COMMAND_INIT(SPA_NODE_COMMAND_Start);
	char quality[16];
	/* In this mode it gives all that a block yields, as the other peers do. */
	const struct spa_dict_item items[] = {
		{ "factory.mode", "merge" },
		{ "resample.quality", quality },
		{ "clock.quantum-limit", SPA_STRINGIFY(QUANTUM_LIMIT) },
	};

	c->state = pw;
	snprintf(quality, sizeof(quality), "%d", c->setting);
	/* Without this it would use no SIMD. */
	pw->cpu = make_handle(SPA_FOLDER "/support/libspa-support.so", SPA_NAME_SUPPORT_CPU,
			      NULL, NULL);
	check(spa_handle_get_interface(pw->cpu, cpu.type, &cpu.data), "the CPU");
	pw->convert = make_handle(SPA_FOLDER "/audioconvert/libspa-audioconvert.so",
				  SPA_NAME_AUDIO_CONVERT, &SPA_DICT_INIT_ARRAY(items), &cpu);
	check(spa_handle_get_interface(pw->convert, SPA_TYPE_INTERFACE_Node, (void **)&pw->node),
	      "the node");

	set_format(c, SPA_DIRECTION_INPUT);
	set_format(c, SPA_DIRECTION_OUTPUT);
	set_buffer(c, SPA_DIRECTION_INPUT, c->job.block);
	set_buffer(c, SPA_DIRECTION_OUTPUT, QUANTUM_LIMIT);
	check(spa_node_port_set_io(pw->node, SPA_DIRECTION_INPUT, 0, SPA_IO_RateMatch,
				   &pw->rate_match, sizeof(pw->rate_match)), "rate matching");
	check(spa_node_send_command(pw->node, &start), "the start");
}

static size_t pipewire_convert(struct converter *c)
{
	struct pipewire *pw = c->state;
	struct port *in = &pw->ports[SPA_DIRECTION_INPUT], *out = &pw->ports[SPA_DIRECTION_OUTPUT];
	size_t frame_bytes = job_frame_bytes(&c->job), given = 0;

	in->data.data = c->in;
	in->chunk.size = c->job.block * frame_bytes;
	in->io = (struct spa_io_buffers) { SPA_STATUS_HAVE_DATA, 0 };
	while (in->io.status == SPA_STATUS_HAVE_DATA) {
		out->data.data = (u8 *)c->out + given * frame_bytes;
		out->io.status = SPA_STATUS_NEED_DATA;
		if (check(spa_node_process(pw->node), "a cycle") & SPA_STATUS_HAVE_DATA)
			given += out->chunk.size / frame_bytes;
	}
	return given;
}

/* It rounds the input's rate down to whole hertz, which must not count as noise. */
static void pipewire_steer(struct converter *c, int ppm)
{
	struct pipewire *pw = c->state;
	double hz = round(c->job.out_rate / c->ratio);

	c->ratio = c->job.out_rate / hz;
	pw->rate_match.rate = c->job.in_rate / (hz + 1e-6);
	pw->rate_match.flags = SPA_IO_RATE_MATCH_FLAG_ACTIVE;
}

static void pipewire_close(struct converter *c)
{
	struct pipewire *pw = c->state;

	spa_handle_clear(pw->convert);
	spa_handle_clear(pw->cpu);
	free(pw->convert);
	free(pw->cpu);
	free(pw);
}

const struct engine pipewire_engine = {
	.open = pipewire_open,
	.convert = pipewire_convert,
	.steer = pipewire_steer,
	.close = pipewire_close,
};
