// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdarg.h>
#include <sys/wait.h>

#include "bench.h"

#define DACS		"/sys/kernel/debug/fake_dacs/"
#define USB_DRIVER	"/sys/bus/usb/drivers/usb/"
#define USB_DAC		"1-1"
/* Waits count tries and not time, since the clock leaps while a file comes from the host. */
#define MAX_TRIES	20000

const struct dac fast = { "Fast", 900 }, slow = { "Slow", -900 }, hdmi = { "Hdmi", 50 },
		 surround = { "Surround", -50 };

void set_up_bench(void)
{
	char *build = realpath(getenv("BUILD") ?: "build", NULL), *path;

	require(build && !setenv("BUILD", build, 1));
	need_card();
	enter_home();
	/* All from the guest's own memory: reading a host's file takes long enough for an xrun. */
	require(asprintf(&path, "%s/alsa.conf:%s/hooks.conf", snd_config_topdir(), getenv("HOME")) > 0);
	setenv("ALSA_CONFIG_PATH", path, 1);
	require(shell("cp \"$BUILD\"/polyrate . && ./polyrate --version >/dev/null"));
}

const char *text_of(const char *format, ...)
{
	static char text[16384];
	va_list arguments;
	FILE *file;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	file = fopen(text, "r");
	text[file ? fread(text, 1, sizeof(text) - 1, file) : 0] = '\0';
	if (file)
		fclose(file);
	return text;
}

int count_said(const struct link *link, const char *words)
{
	int count = 0;

	for (const char *text = text_of("%s", link->log); (text = strstr(text, words)); text++)
		count++;
	return count;
}

double await_said(const struct link *link, const char *words, int count)
{
	double began = now();

	for (int tries = 0; count_said(link, words) < count; sleep_for(0.02))
		require(++tries < MAX_TRIES, "no \"%s\" in: %s", words, text_of("%s", link->log));
	return now() - began;
}

struct link start_link(const char *arguments)
{
	static int count;
	struct link link;

	snprintf(link.log, sizeof(link.log), "link%d.log", count++);
	unlink(link.log);
	link.pid = spawn("./polyrate %s 2>%s", arguments, link.log);
	await_said(&link, "\n", 1);
	return link;
}

void stop_link(struct link *link)
{
	int status;

	require(!waitpid(link->pid, NULL, WNOHANG), "it has ended: %s", text_of("%s", link->log));
	require(!kill(link->pid, SIGTERM) && waitpid(link->pid, &status, 0) == link->pid);
	require(!status, "status %#x", status);
}

long process_value(pid_t pid, const char *key)
{
	const char *line = strstr(text_of("/proc/%d/status", pid), key);

	require(line, "%s", key);
	return atol(line + strlen(key) + 1);
}

long wakeups(pid_t pid)
{
	return process_value(pid, "\nvoluntary_ctxt_switches") +
	       process_value(pid, "nonvoluntary_ctxt_switches");
}

int run_command(const char *arguments)
{
	pid_t pid = spawn("./polyrate %s >out 2>err", arguments);
	int status;

	for (int tries = 0; !waitpid(pid, &status, WNOHANG); sleep_for(0.01))
		require(++tries < MAX_TRIES, "%s does not end: %s", arguments, text_of("err"));
	require(WIFEXITED(status), "%s", arguments);
	return WEXITSTATUS(status);
}

void require_refusal(const char *arguments, int status, const char *words)
{
	int got = run_command(arguments);
	const char *text = text_of("err");

	require(got == status && strstr(text, words) && strchr(text, '\n') == strrchr(text, '\n'),
		"%s: status %d, %s", arguments, got, text);
}

bool is_closed(const char *stream)
{
	return !strcmp(text_of("/proc/asound/%s/status", stream), "closed\n");
}

void load_dacs(void)
{
	/* A link that the last test left behind may take a moment to die. */
	if (!access(DACS, F_OK))
		await("rmmod fake_dacs");
	load_helper("fake_dacs");
}

static struct clip read_heard(const struct dac *dac, struct params shape, off_t *offset)
{
	struct clip clip = silence(shape, 4 << 20);
	char path[64];
	ssize_t size;
	int fd;

	snprintf(path, sizeof(path), DACS "%s/heard", dac->id);
	fd = open(path, O_RDONLY);
	size = pread(fd, clip.data, clip.frames * clip.frame_bytes, *offset);
	require(size >= 0 && !close(fd), "%s: %m", path);
	*offset += size;
	return part(&clip, 0, size / clip.frame_bytes);
}

struct clip take_heard(const struct dac *dac, struct params shape)
{
	static off_t offsets[2];

	return read_heard(dac, shape, &offsets[dac == &slow]);
}

double time_of_click(const struct dac *dac, struct params shape)
{
	off_t offset = atoll(text_of(DACS "%s/start_byte", dac->id));
	struct clip heard = read_heard(dac, shape, &offset);
	size_t peak = heard.frames;

	while (peak > 1 && sample_at(&heard, --peak, 0) < INT_MAX / 8)
		;
	require(peak > 1, "no click on %s", dac->id);
	while (sample_at(&heard, peak - 1, 0) > sample_at(&heard, peak, 0))
		peak--;
	return atof(text_of(DACS "%s/start_ns", dac->id)) * 1e-9 +
	       peak / (shape.rate * (1 + dac->ppm * 1e-6));
}

void load_stock(int ppm)
{
	snd_ctl_t *ctl;
	bool was_mix = mix;

	await("! test -d /sys/module/snd_aloop || rmmod snd-aloop");
	require(shell("modprobe snd-aloop id=Stock pcm_substreams=1"));
	ctl = open_controls(must(snd_card_get_index("Stock")));
	mix = false;
	must(try_write_control(ctl, RATE_SHIFT, 100000 - ppm / 10));
	mix = was_mix;
	must(snd_ctl_close(ctl));
}

void load_usb_dac(void)
{
	require(shell("modprobe -a xhci-pci snd-usb-audio"));
	await("test -e /proc/asound/Audio/pcm0p");
}

void plug_usb_dac(bool in)
{
	write_file(in ? USB_DRIVER "bind" : USB_DRIVER "unbind", USB_DAC);
}

struct params on(const char *device, struct params params)
{
	params.device = device;
	return params;
}

static void *keep_playing(void *argument)
{
	struct player *player = argument;

	play_while(&player->clip, &player->again);
	return NULL;
}

void start_player(struct player *player, struct clip clip, bool again)
{
	player->clip = clip;
	player->again = again;
	require(!pthread_create(&player->thread, NULL, keep_playing, player));
}

void finish_player(struct player *player)
{
	player->again = false;
	require(!pthread_join(player->thread, NULL));
}

struct clip endless_tone(struct params params, double hz)
{
	struct clip clip = tone(params, params.rate, hz);
	double *samples = get_channel(&clip, 0);

	for (size_t frame = 0; frame < clip.frames; frame++)
		samples[frame] /= 2;
	for (unsigned int channel = 0; channel < params.channels; channel++)
		put_channel(&clip, channel, samples);
	return clip;
}

double play_click(snd_pcm_t *pcm, struct params params, double ppm, double seconds)
{
	struct clip quiet = silence(params, fmax(seconds, 1) * params.rate), click = silence(params, 1);
	snd_pcm_status_t *status;
	double promised;

	must(try_play(pcm, &quiet, 0, seconds * params.rate));
	snd_pcm_status_alloca(&status);
	must(snd_pcm_status(pcm, status));
	promised = now() + snd_pcm_status_get_delay(status) / (params.rate * (1 + ppm * 1e-6));

	put_channel(&click, 0, &(double){ 0.9 });
	must(try_play(pcm, &click, 0, 1));
	must(try_play(pcm, &quiet, 0, 0.8 * params.rate));
	return promised;
}

struct clip doorbell(double seconds)
{
	const size_t rate = 22050, fade = rate / 50;
	struct clip bell = tone(on(MIX, S16(rate)), seconds * rate, 440);
	double *samples = get_channel(&bell, 0);

	for (size_t i = 0; i < fade; i++) {
		samples[i] *= (double)i / fade;
		samples[bell.frames - 1 - i] *= (double)i / fade;
	}
	for (unsigned int channel = 0; channel < bell.params.channels; channel++)
		put_channel(&bell, channel, samples);
	free(samples);
	return bell;
}

void require_no_corner(const struct clip *clip, double peak, double most)
{
	double *samples = get_channel(clip, 0), highest = 0;

	for (size_t i = 1; i + 1 < clip->frames; i++) {
		double bend = 2 * samples[i] - samples[i - 1] - samples[i + 1];

		require(fabs(bend) < most, "a bend of %g at frame %zu", bend, i);
		highest = fmax(highest, samples[i]);
	}
	require(highest > peak, "a peak of %g", highest);
}

/* A Butterworth band-stop of the fourth order takes the tone out, once it has settled. */
double power_beside(const struct clip *clip, double hz)
{
	double *samples = get_channel(clip, 0), rate = clip->params.rate;
	double tone_db = analyse_power_db(samples, rate / 10), zero = 2 * cos(2 * M_PI * hz / rate);
	size_t settling = 0.4 * rate;

	for (int section = 0; section < 4; section++) {
		double angle = M_PI * (2 * section + 1) / 8;
		double radius = exp(-2 * M_PI * 20 * sin(angle) / rate);
		double pole = 2 * radius * cos(2 * M_PI * (hz + 20 * cos(angle)) / rate);
		double first = 0, second = 0;

		for (size_t i = 0; i < clip->frames; i++) {
			double in = samples[i];

			samples[i] = in + first;
			first = second - zero * in + pole * samples[i];
			second = in - radius * radius * samples[i];
		}
	}
	return analyse_power_db(samples + settling, clip->frames - settling) - tone_db;
}
