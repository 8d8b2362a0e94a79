// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the plugins' tests add to the card's rig */
#include <dirent.h>
#include <limits.h>
#include <stdarg.h>

#include "kit.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

/*
 * The rig frees no clip, so the linker sends the program's own calls here. A suppression would
 * need symbols, and reading those takes longer than most tests.
 */
void *__real_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
	void *memory = __real_calloc(count, size);

	__lsan_ignore_object(memory);
	return memory;
}

/* alsa-lib's null PCM never frees its "chmap" key. */
const char *__lsan_default_suppressions(void)
{
	return "leak:^_snd_pcm_null_open$\n";
}

/*
 * Where a plugin's thread-local block happens to lie 16 bytes into a page, gcc 12's sanitizer
 * takes those bytes for a header of glibc 2.19's, and crashes in its leak check.
 */
const char *__lsan_default_options(void)
{
	return "print_suppressions=0:intercept_tls_get_addr=0";
}
#endif

char messages[4096];
static char *home;
static pid_t home_owner;

static void keep_message(const char *file, int line, const char *function, int err,
			 const char *format, ...)
{
	size_t used = strlen(messages);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(messages + used, sizeof(messages) - used, format, arguments);
	va_end(arguments);
}

/* A test that fails exits too, in a process of its own. */
static void remove_home(void)
{
	if (getpid() == home_owner)
		shell("rm -rf \"$HOME\"");
}

/*
 * alsa.conf has a hook that loads the machine's own settings, such as PulseAudio's or those of
 * an installed Polyrate. A later file replaces it with one that loads only the test's.
 */
static void hide_host_settings(const char *top_folder)
{
	char *path;

	write_file("hooks.conf", "!@hooks [ { func load; files [ \"~/.asoundrc\" ]; errors false } ]");
	require(asprintf(&path, "%s/alsa.conf:%s/userspace/alsa/50-polyrate.conf:%s/hooks.conf",
			 snd_config_topdir(), top_folder, home) > 0);
	setenv("ALSA_CONFIG_PATH", path, 1);
	free(path);
	/* Tests read what programs print. */
	setenv("LC_ALL", "C", 1);
}

void enter_home(void)
{
	char *top_folder = getcwd(NULL, 0), *plugins = realpath(PLUGIN_FOLDER, NULL);

	setlinebuf(stdout);
	require(plugins, "%s: %m", PLUGIN_FOLDER);
	setenv("TOP_FOLDER", top_folder, 1);
	setenv("ALSA_PLUGIN_DIR", plugins, 1);
	free(plugins);
	require(asprintf(&home, "%s/polyrate-XXXXXX", getenv("TMPDIR") ?: "/tmp") > 0);
	require(mkdtemp(home) && !chdir(home), "%s: %m", home);
	setenv("HOME", home, 1);
	home_owner = getpid();
	atexit(remove_home);
	unsetenv("XDG_CONFIG_HOME");
	hide_host_settings(top_folder);
	free(top_folder);
	snd_config_update_free_global();
	snd_lib_error_set_handler(keep_message);
}

void check_leaks(void)
{
#ifdef __SANITIZE_ADDRESS__
	require(!__lsan_do_recoverable_leak_check());
#endif
}

void configure(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	require(vasprintf(&text, format, arguments) >= 0);
	va_end(arguments);
	write_file(".asoundrc", text);
	free(text);
	snd_config_update_free_global();
	*messages = 0;
}

bool limiter_off;

const char *limiter_key(void)
{
	return limiter_off ? "limiter off;" : "";
}

void define(enum kind kind, const char *quality, const char *pcm, struct params end)
{
	const char *format = analyse_format_name(end.format);

	if (kind == RATE_CONVERTER)
		configure("pcm.test { type rate; converter { name polyrate; %s quality %s }; slave { pcm %s; rate %u; format %s } }",
			  limiter_key(), quality, pcm, end.rate, format);
	else
		configure("pcm.test { type polyrate; %s quality %s; slave { pcm %s; rate %u; format %s; channels %u } }",
			  limiter_key(), quality, pcm, end.rate, format, end.channels);
}

struct params client(struct params params, unsigned int period, unsigned int periods)
{
	params.device = "test";
	params.period = period;
	params.periods = periods;
	return params;
}

const char *dump(snd_pcm_t *pcm)
{
	static __thread char text[16384];
	snd_output_t *output;
	char *buffer;
	int size;

	must(snd_output_buffer_open(&output));
	must(snd_pcm_dump(pcm, output));
	size = snd_output_buffer_string(output, &buffer);
	snprintf(text, sizeof(text), "%.*s", size, buffer);
	snd_output_close(output);
	return text;
}

void set_sw(snd_pcm_t *pcm, int (*set)(snd_pcm_t *, snd_pcm_sw_params_t *, snd_pcm_uframes_t),
	    snd_pcm_uframes_t value)
{
	snd_pcm_sw_params_t *sw;

	snd_pcm_sw_params_alloca(&sw);
	must(snd_pcm_sw_params_current(pcm, sw));
	must(set(pcm, sw, value));
	must(snd_pcm_sw_params(pcm, sw));
}

unsigned short events_within(snd_pcm_t *pcm, int ms)
{
	unsigned short events = 0;
	struct pollfd fds[4];
	int count = must(snd_pcm_poll_descriptors(pcm, fds, ARRAY_SIZE(fds)));

	if (poll(fds, count, ms))
		must(snd_pcm_poll_descriptors_revents(pcm, fds, count, &events));
	return events;
}

pid_t find_feeder(void)
{
	DIR *threads = opendir("/proc/self/task");
	struct dirent *entry;
	pid_t found = 0;

	while ((entry = readdir(threads))) {
		char path[300], name[32] = "";
		FILE *file;

		snprintf(path, sizeof(path), "/proc/self/task/%s/comm", entry->d_name);
		file = fopen(path, "r");
		if (file && fgets(name, sizeof(name), file) && !strcmp(name, "polyrate-feeder\n"))
			found = atoi(entry->d_name);
		if (file)
			fclose(file);
	}
	closedir(threads);
	return found;
}

long sleeps(int who)
{
	struct rusage usage;

	getrusage(who, &usage);
	return usage.ru_nvcsw;
}

static int (*const verbs[])(snd_pcm_t *) = {
	snd_pcm_prepare, snd_pcm_prepare, snd_pcm_start, snd_pcm_start, snd_pcm_drop,
	snd_pcm_drain, snd_pcm_reset, snd_pcm_resume, snd_pcm_hwsync,
};

static void random_call(snd_pcm_t *pcm, struct clip *clip, unsigned int *seed)
{
	size_t frames = rand_r(seed) % (rand_r(seed) % 4 ? clip->frames / 4 : clip->frames);
	snd_pcm_sframes_t delay;

	switch (rand_r(seed) % 16) {
	case 0 ... 1:
		verbs[rand_r(seed) % ARRAY_SIZE(verbs)](pcm);
		break;
	case 2:
		snd_pcm_pause(pcm, frames % 3 == 0);
		break;
	case 3:
		snd_pcm_rewind(pcm, frames / 2);
		break;
	case 4:
		snd_pcm_forward(pcm, frames / 4);
		break;
	case 5:
		snd_pcm_delay(pcm, &delay);
		snd_pcm_wait(pcm, 3);
		break;
	case 6:
		set_sw(pcm, snd_pcm_sw_params_set_avail_min, frames + 1);
		set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, frames % 2 ? frames : ULONG_MAX);
		break;
	default:
		if (snd_pcm_stream(pcm) == PLAYBACK)
			snd_pcm_writei(pcm, clip->data, frames);
		else
			snd_pcm_readi(pcm, clip->data, frames);
	}
}

void flail(snd_pcm_t *pcm, struct params params, unsigned int seed, int calls)
{
	struct clip clip = noise(params, 2 * params.period * params.periods, seed);

	must(snd_pcm_nonblock(pcm, 1));
	while (calls--)
		random_call(pcm, &clip, &seed);
	must(snd_pcm_nonblock(pcm, 0));
	must(snd_pcm_prepare(pcm));
	set_sw(pcm, snd_pcm_sw_params_set_avail_min, params.period);
	set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, params.period * params.periods);
}

struct clip noise_for(bool dmix, struct params shape, size_t frames, unsigned int seed)
{
	struct clip clip = quiet_noise(shape, frames, seed);

	memset(clip.data, 0, QUIET_START(dmix) * clip.frame_bytes);
	return clip;
}

void paste(struct clip *clip, size_t first, const struct clip *piece)
{
	memcpy(part(clip, first, piece->frames).data, piece->data,
	       piece->frames * piece->frame_bytes);
}

struct ratio ratio_of(snd_pcm_t *pcm)
{
	const char *line = strstr(dump(pcm), "Periods:");
	struct ratio ratio = EXACT;

	require(!line || sscanf(line, "Periods: %u to %u", &ratio.in, &ratio.out) == 2);
	return ratio;
}

static struct polyrate_buffer buffer_of(const struct clip *clip, struct polyrate_area *areas)
{
	for (unsigned int i = 0; i < clip->params.channels; i++)
		areas[i] = (struct polyrate_area){
			clip->data + i * analyse_format_bytes(clip->params.format),
			clip->frame_bytes
		};
	return (struct polyrate_buffer){ areas, 0, clip->frames };
}

struct clip quiet_noise(struct params shape, size_t frames, unsigned int seed)
{
	struct clip clip = noise(shape, frames, seed);
	size_t bytes = analyse_format_bytes(shape.format);

	/* Like noise(), it has no sample that is zero in 16 bits. */
	for (size_t at = 0; at < frames * clip.frame_bytes; at += bytes)
		analyse_put_s32(clip.data + at, shape.format,
				analyse_get_s32(clip.data + at, shape.format) >> 2 | 1 << 17);
	return clip;
}

struct clip reference(const struct clip *clip, struct params out, const char *quality,
		      struct ratio ratio)
{
	const struct polyrate_config config = {
		.in = { clip->params.rate, clip->params.channels, clip->params.format },
		.out = { out.rate, out.channels, out.format },
		.quality = polyrate_quality_find(quality),
		.ratio_in = ratio.in,
		.ratio_out = ratio.out,
		.limiter = !limiter_off,
	};
	struct polyrate_area from[POLYRATE_MAX_CHANNELS], to[POLYRATE_MAX_CHANNELS];
	struct polyrate_buffer input = buffer_of(clip, from), output;
	const struct polyrate_isa *isa = polyrate_isa_find("auto");
	struct polyrate *core;
	struct clip result;

	must(polyrate_create(&core, &config));
	result = silence(out, DIV_ROUND_UP((u64)(clip->frames + polyrate_info(core)->tail) *
					   (ratio.out ?: out.rate), ratio.in ?: config.in.rate));
	output = buffer_of(&result, to);
	polyrate_process(core, isa, &input, &output);
	input = (struct polyrate_buffer){ .frames = POLYRATE_MAX_FRAMES };
	polyrate_process(core, isa, &input, &output);
	polyrate_destroy(core);
	return result;
}

void require_start_of(const struct clip *got, const struct clip *expected)
{
	struct clip start = part(expected, 0, got->frames);

	require_same(got, &start);
}

void require_whole(const struct clip *got, const struct clip *clip, const char *quality)
{
	struct clip expected = reference(clip, got->params, quality, EXACT), sound = trimmed(got);

	expected = trimmed(&expected);
	require_same(&sound, &expected);
}
