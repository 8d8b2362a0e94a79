// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The stress client: "chaos CARD SEED FIRST COUNT" does legal and illegal things
 * to COUNT cables from FIRST on, until it is killed. Its threads share their
 * streams, so calls meet in any order.
 *
 * It judges nothing. The kernel's checkers do, and storm_test.c, which runs it.
 */
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sound/asound.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <unistd.h>
#include <polyrate/platform.h>
#include <polyrate/polyrate.h>

#include "chaos.h"
#include "raw.h"

#define THREADS		3
/* An end keeps its descriptor's number, so a late call never reaches another file. */
#define FD(end)		(100 + (int)(end))
/* lockdep can tell only eight linked streams apart. */
#define LINKABLE_ENDS	6
/* All threads favour one cable for this many calls, or they would seldom meet. */
#define CALLS_A_CABLE	150
#define MAX_FRAMES	2048
#define MAX_CHANNELS	32
#define MAX_BYTES	(MAX_FRAMES * MAX_CHANNELS * 4)

#define ONE_OF(actor, ...) ({							\
	const long choices[] = { __VA_ARGS__ };					\
	choices[below(actor, ARRAY_SIZE(choices))];				\
})

struct actor {
	pthread_t thread;
	unsigned short random[3];
	int controls;
	u8 heard[MAX_BYTES];
};

bool mix;
static unsigned int card, first_cable, cables;
static atomic_uint turn;
/*
 * With CONFIG_SND_DEBUG, ALSA warns of a transfer on a stream that has no buffer,
 * whatever the driver. So a transfer holds this against all that takes one away.
 */
static pthread_rwlock_t buffers[MAX_ENDS] = {
	[0 ... MAX_ENDS - 1] = PTHREAD_RWLOCK_INITIALIZER
};
static struct chaos_tally *tally;
static u8 noise[MAX_BYTES], zeros[MAX_BYTES], *sound;
static int zero_file;

static unsigned long below(struct actor *actor, unsigned long limit)
{
	return nrand48(actor->random) % limit;
}

static bool one_in(struct actor *actor, unsigned long chances)
{
	return !below(actor, chances);
}

static void open_end(struct actor *actor, unsigned int end)
{
	int pcm = raw_open(card, actor->controls, end);

	if (pcm < 0)
		return;
	pthread_rwlock_wrlock(&buffers[end]);
	dup2(pcm, FD(end));
	pthread_rwlock_unlock(&buffers[end]);
	close(pcm);
}

static int close_end(struct actor *actor, unsigned int end)
{
	return close(FD(end));
}

/* With no @params, hw_free */
static int change_buffer(unsigned int end, const struct raw_params *params)
{
	int err;

	pthread_rwlock_wrlock(&buffers[end]);
	err = params ? raw_set_params(FD(end), params) : ioctl(FD(end), SNDRV_PCM_IOCTL_HW_FREE);
	pthread_rwlock_unlock(&buffers[end]);
	return err;
}

static int free_hw(struct actor *actor, unsigned int end)
{
	return change_buffer(end, NULL);
}

static int set_hw_params(struct actor *actor, unsigned int end)
{
	struct raw_params params;

	/* Mostly light, since a throttled cable races with nothing */
	params.rate = ONE_OF(actor, 4000, 8000, 8000, 8000, 11025, 16000, 44100, 48000);
	params.channels = 1 + below(actor, 2);
	if (one_in(actor, 8))
		params.rate = 3999 + below(actor, one_in(actor, 2) ? 20000 : 764003);
	if (one_in(actor, 16))
		params.rate = ONE_OF(actor, 0, 3999, 192000, 767999, 768000, 768001);
	if (one_in(actor, 8))
		params.channels = below(actor, MAX_CHANNELS + 2);

	params.format = ONE_OF(actor, SNDRV_PCM_FORMAT_S16_LE, SNDRV_PCM_FORMAT_S32_LE,
			       SNDRV_PCM_FORMAT_S24_3BE, SNDRV_PCM_FORMAT_S24_LE,
			       SNDRV_PCM_FORMAT_FLOAT_BE);
	if (one_in(actor, 4))
		params.format = below(actor, SNDRV_PCM_FORMAT_LAST + 1);
	params.access = ONE_OF(actor, SNDRV_PCM_ACCESS_RW_INTERLEAVED,
			       SNDRV_PCM_ACCESS_RW_NONINTERLEAVED);
	if (one_in(actor, 3))
		params.access = below(actor, SNDRV_PCM_ACCESS_LAST + 1);

	params.period = max_t(u32, 32, DIV_ROUND_UP(params.rate, 4000));
	if (one_in(actor, 2))
		params.period += below(actor, 1000) - 1;
	params.periods = ONE_OF(actor, 2, 3, 4, 17, 64, 64, 256, 1024);
	return change_buffer(end, &params);
}

static int set_sw_params(struct actor *actor, unsigned int end)
{
	struct snd_pcm_sw_params sw = { .proto = SNDRV_PCM_VERSION };

	sw.tstamp_mode = below(actor, 2);
	sw.tstamp_type = below(actor, 3);
	sw.avail_min = ONE_OF(actor, 1, 32, 1000, LONG_MAX);
	sw.start_threshold = ONE_OF(actor, 0, 1, 500, LONG_MAX);
	sw.stop_threshold = ONE_OF(actor, 0, 100, 5000, 1 << 22, LONG_MAX, LONG_MAX, LONG_MAX, -1);
	sw.silence_size = ONE_OF(actor, 0, 0, 0, LONG_MAX);
	return ioctl(FD(end), SNDRV_PCM_IOCTL_SW_PARAMS, &sw);
}

static int pause_or_release(struct actor *actor, unsigned int end)
{
	return ioctl(FD(end), SNDRV_PCM_IOCTL_PAUSE, below(actor, 2));
}

static int move_by(struct actor *actor, unsigned int end, unsigned long request)
{
	snd_pcm_uframes_t frames = ONE_OF(actor, 1, 31, 1000, 100000, LONG_MAX, -1);

	return ioctl(FD(end), request, &frames);
}

static int rewind_end(struct actor *actor, unsigned int end)
{
	return move_by(actor, end, SNDRV_PCM_IOCTL_REWIND);
}

static int forward_end(struct actor *actor, unsigned int end)
{
	return move_by(actor, end, SNDRV_PCM_IOCTL_FORWARD);
}

static int link_ends(struct actor *actor, unsigned int end)
{
	unsigned int other = end - (end - 2 * first_cable) % LINKABLE_ENDS +
			     below(actor, LINKABLE_ENDS);

	return ioctl(FD(end), SNDRV_PCM_IOCTL_LINK, FD(one_in(actor, 2) ? end ^ 1 : other));
}

/* Whichever of the two layouts the stream has */
static int move_frames(struct actor *actor, unsigned int end)
{
	bool capture = end_captures(end);
	u8 *samples = capture ? actor->heard : sound;
	struct snd_xferi frames = { .buf = samples, .frames = 1 + below(actor, MAX_FRAMES) };
	void *channels[MAX_CHANNELS];
	struct snd_xfern planes = { .bufs = channels, .frames = frames.frames };
	unsigned int i;

	for (i = 0; i < MAX_CHANNELS; i++)
		channels[i] = samples + i * MAX_BYTES / MAX_CHANNELS;
	actor->heard[0] = 0;
	if (ioctl(FD(end), capture ? SNDRV_PCM_IOCTL_READI_FRAMES : SNDRV_PCM_IOCTL_WRITEI_FRAMES,
		  &frames) &&
	    ioctl(FD(end), capture ? SNDRV_PCM_IOCTL_READN_FRAMES : SNDRV_PCM_IOCTL_WRITEN_FRAMES,
		  &planes))
		return -1;
	tally->sounds += !!actor->heard[0];
	return 0;
}

static int transfer(struct actor *actor, unsigned int end)
{
	struct snd_pcm_status status;
	int err = -1;

	pthread_rwlock_rdlock(&buffers[end]);
	if (!ioctl(FD(end), SNDRV_PCM_IOCTL_STATUS, &status) &&
	    status.state != SNDRV_PCM_STATE_OPEN && status.state != SNDRV_PCM_STATE_DISCONNECTED)
		err = move_frames(actor, end);
	pthread_rwlock_unlock(&buffers[end]);
	return err;
}

static int get_status(struct actor *actor, unsigned int end)
{
	struct snd_pcm_status status = { .audio_tstamp_data = below(actor, 32) };

	return ioctl(FD(end), SNDRV_PCM_IOCTL_STATUS_EXT, &status);
}

static int set_blocking(struct actor *actor, unsigned int end)
{
	return fcntl(FD(end), F_SETFL, one_in(actor, 2) ? 0 : O_NONBLOCK);
}

static int wait_for(struct actor *actor, unsigned int end)
{
	struct pollfd poller = { FD(end), POLLIN | POLLOUT };

	return poll(&poller, 1, below(actor, 10));
}

static int set_wild_pointer(struct actor *actor, unsigned int end)
{
	size_t page = getpagesize();
	struct snd_pcm_mmap_control *control;

	control = mmap(NULL, page, PROT_READ | PROT_WRITE, MAP_SHARED, FD(end),
		       SNDRV_PCM_MMAP_OFFSET_CONTROL);
	if (control == MAP_FAILED)
		return -1;
	if (one_in(actor, 2))
		control->appl_ptr += ONE_OF(actor, 1, -1, 5000, -5000, 1 << 22, -(1 << 22));
	else
		control->appl_ptr = ONE_OF(actor, 0, -1, LONG_MAX, LONG_MIN, LONG_MAX / 2, INT_MAX);
	return munmap(control, page);
}

/* The kernel does the writing, so a ring that has just gone is an error and not a signal. */
static int scribble(struct actor *actor, unsigned int end)
{
	size_t bytes = getpagesize() << below(actor, 3);
	void *ring = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, FD(end),
			  SNDRV_PCM_MMAP_OFFSET_DATA);
	int err;

	if (ring == MAP_FAILED)
		return -1;
	err = mix && !end_captures(end) ? read(zero_file, ring, bytes) :
					  getrandom(ring, bytes, GRND_INSECURE);
	munmap(ring, bytes);
	return err;
}

static int write_control(struct actor *actor, unsigned int end)
{
	static const struct {
		const char *name;
		long normal, reach;
	} controls[] = {
		{ "PCM Rate Shift 100000", 100000, 20001 },
		{ "PCM Playback Trim PPM", 0, POLYRATE_MAX_TRIM_PPM + 1 },
		{ "PCM Capture Trim PPM", 0, POLYRATE_MAX_TRIM_PPM + 1 },
		{ "PCM Converter Quality", 3, 3 },
		{ "PCM Notify", 0, 1 },
		{ "PCM Convert Switch", 1, 1 },
		{ "PCM Dither Switch", 0, 1 },
		{ "PCM Channel Mapping", 1, 1 },
		{ "Cable Playback Volume", 180, 181 },
		{ "Player Playback Volume", 180, 181 },
		{ "Cable Playback Switch", 1, 1 },
		{ "Player Playback Switch", 1, 1 },
		{ "Player Duck Volume", 180, 181 },
		{ "PCM Limiter Switch", 1, 1 },
		{ "PCM Playback Speed PPM", 0, POLYRATE_MAX_TRIM_PPM + 1 },
		{ "PCM Capture Speed PPM", 0, POLYRATE_MAX_TRIM_PPM + 1 },
		{ "PCM Capture Dither Switch", 0, 1 },
		{ "PCM Capture Delay US", 5000000, 5000001 },
		{ "PCM Capture Hold Switch", 0, 1 },
		{ "PCM Slave Rate", 48000, 1 },
	};
	unsigned int which = below(actor, ARRAY_SIZE(controls));
	struct snd_ctl_elem_value value = {
		.id = {
			.iface = SNDRV_CTL_ELEM_IFACE_PCM,
			.device = end_device(end | 1),
			.subdevice = end_substream(end),
		},
	};
	const char *name = controls[which].name;
	long number = controls[which].normal, reach = controls[which].reach;

	if (tally->spare_controls)
		return -1;
	if (!one_in(actor, 3))
		number += below(actor, 2 * reach + 1) - reach;
	if (one_in(actor, 16))
		number = ONE_OF(actor, LONG_MIN, INT_MIN, -1, INT_MAX, LONG_MAX);
	value.value.integer.value[0] = number;
	/* A mix has one of each of these, and none of them changes what the witness hears. */
	if (mix && !strstr(name, "PPM") && !strstr(name, "Capture") && !strstr(name, "Shift"))
		value.id.subdevice = 0;
	/* Only the witness may duck, since it would hear that of any other player. */
	if (strncmp(name, "PCM", 3))
		value.id = (struct snd_ctl_elem_id){
			.iface = SNDRV_CTL_ELEM_IFACE_MIXER,
			.index = strstr(name, "Duck") ? 0 : end / 2,
		};
	snprintf((char *)value.id.name, sizeof(value.id.name), "%s", name);
	return ioctl(actor->controls, SNDRV_CTL_IOCTL_ELEM_WRITE, &value);
}

/* The channel maps are the last of about 170. */
static int read_control(struct actor *actor, unsigned int end)
{
	struct snd_ctl_elem_value value = { .id.numid = 1 + below(actor, 400) };
	int subscribe = below(actor, 2);

	ioctl(actor->controls, SNDRV_CTL_IOCTL_SUBSCRIBE_EVENTS, &subscribe);
	if (read(actor->controls, actor->heard, 10 * sizeof(struct snd_ctl_event)) > 0)
		return 0;
	if (tally->spare_controls)
		return -1;
	return ioctl(actor->controls, SNDRV_CTL_IOCTL_ELEM_READ, &value);
}

/* Write @text, or with NULL read. */
static int use_proc(struct actor *actor, const char *name, const void *text, size_t size)
{
	char path[128];
	int file, err;

	snprintf(path, sizeof(path), "/proc/asound/card%u/%s", card, name);
	file = open(path, text ? O_WRONLY : O_RDONLY);
	if (file < 0)
		return -1;
	err = text ? write(file, text, size) : read(file, actor->heard, sizeof(actor->heard));
	close(file);
	return err;
}

static int read_proc(struct actor *actor, unsigned int end)
{
	char status[64];
	const char *const names[] = { "cable#0", "cable#1", "mix", "timer_source", status };

	snprintf(status, sizeof(status), "pcm%d%c/sub%d/status", end_device(end),
		 end_captures(end) ? 'c' : 'p', end_substream(end));
	return use_proc(actor, names[below(actor, ARRAY_SIZE(names))], NULL, 0);
}

static int write_proc(struct actor *actor, unsigned int end)
{
	static const char *const sources[] = {
		"\n", "\n", "Stock\n", "Stock.0.0", "hw:Stock,0,1\n", "Stock.9\n", "Polyrate\n",
		"Absent\n", "-1.0\n", "31.65535.65535\n", "....\n",
	};
	const char *text = sources[below(actor, ARRAY_SIZE(sources))];

	if (one_in(actor, 8))
		return use_proc(actor, "timer_source", noise + below(actor, 999),
				below(actor, 999));
	return use_proc(actor, "timer_source", text, strlen(text));
}

/* What a well-behaved program would do next; without it few streams would ever run. */
static int advance(struct actor *actor, unsigned int end)
{
	struct snd_pcm_status status;

	if (ioctl(FD(end), SNDRV_PCM_IOCTL_STATUS, &status))
		return -1;

	switch (status.state) {
	case SNDRV_PCM_STATE_OPEN:
		return set_hw_params(actor, end) ?: set_sw_params(actor, end);
	case SNDRV_PCM_STATE_PREPARED:
		if (!end_captures(end) && transfer(actor, end))
			forward_end(actor, end);
		if (!ioctl(FD(end), SNDRV_PCM_IOCTL_START))
			return 0;
		return ioctl(FD(end), SNDRV_PCM_IOCTL_UNLINK);
	case SNDRV_PCM_STATE_RUNNING:
		return transfer(actor, end);
	case SNDRV_PCM_STATE_PAUSED:
		return ioctl(FD(end), SNDRV_PCM_IOCTL_PAUSE, 0);
	default:
		return raw_prepare(FD(end));
	}
}

/* Each has a function, or else is an ioctl with no argument. */
static const struct action {
	const char *name;
	unsigned int weight;
	int (*run)(struct actor *actor, unsigned int end);
	unsigned long request;
} actions[] = {
	{ "advance", 100, advance },
	{ "close", 5, close_end },
	{ "hw_params", 6, set_hw_params },
	{ "sw_params", 3, set_sw_params },
	{ "hw_free", 4, free_hw },
	{ "prepare", 5, NULL, SNDRV_PCM_IOCTL_PREPARE },
	{ "start", 4, NULL, SNDRV_PCM_IOCTL_START },
	{ "pause", 5, pause_or_release },
	{ "drain", 3, NULL, SNDRV_PCM_IOCTL_DRAIN },
	{ "drop", 4, NULL, SNDRV_PCM_IOCTL_DROP },
	{ "reset", 2, NULL, SNDRV_PCM_IOCTL_RESET },
	{ "xrun", 2, NULL, SNDRV_PCM_IOCTL_XRUN },
	{ "rewind", 3, rewind_end },
	{ "forward", 3, forward_end },
	{ "transfer", 8, transfer },
	{ "status", 5, get_status },
	{ "blocking", 1, set_blocking },
	{ "poll", 4, wait_for },
	{ "wild appl_ptr", 3, set_wild_pointer },
	{ "mmap", 3, scribble },
	{ "control write", 8, write_control },
	{ "control read", 3, read_control },
	{ "proc read", 1, read_proc },
	{ "proc write", 1, write_proc },
	{ "link", 4, link_ends },
	{ "unlink", 2, NULL, SNDRV_PCM_IOCTL_UNLINK },
};

static unsigned int choose_action(struct actor *actor)
{
	unsigned int total = 0, i;
	long ticket;

	for (i = 0; i < ARRAY_SIZE(actions); i++)
		total += actions[i].weight;
	ticket = below(actor, total);
	for (i = 0; ticket >= actions[i].weight; i++)
		ticket -= actions[i].weight;
	return i;
}

static void *act(void *argument)
{
	struct actor *actor = argument;

	actor->controls = raw_open_controls(card);
	for (;;) {
		unsigned int cable = turn++ / CALLS_A_CABLE, which = choose_action(actor);
		const struct action *action = &actions[which];
		unsigned int end;
		int result;

		if (one_in(actor, 4))
			cable = below(actor, cables);
		end = 2 * (first_cable + cable % cables) + below(actor, 2);
		/* A call on a closed end would not reach the driver. */
		if (fcntl(FD(end), F_GETFD) < 0)
			open_end(actor, end);

		tally->calls++;
		result = action->run ? action->run(actor, end) : ioctl(FD(end), action->request);
		if (result >= 0) {
			tally->actions[which].done++;
			continue;
		}
		tally->actions[which].refused++;
		/* With the card gone each call fails at once, and would swamp the tally. */
		if (errno == ENODEV || errno == ENOENT)
			usleep(2000);
	}
	return NULL;
}

static void interrupt(int signal)
{
}

static void seed_random(unsigned short *random)
{
	unsigned int i;

	for (i = 0; i < 3; i++)
		random[i] = lrand48();
}

int main(int argc, char **argv)
{
	const struct sigaction interrupting = { .sa_handler = interrupt };
	static struct actor actors[THREADS];
	unsigned int i;

	_Static_assert(ARRAY_SIZE(actions) <= CHAOS_MAX_ACTIONS, "the tally is too small");
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED, STDIN_FILENO, 0);
	if (argc != 5 || tally == MAP_FAILED) {
		fprintf(stderr, "Usage: chaos CARD SEED FIRST COUNT <>TALLY; see storm_test\n");
		return EXIT_FAILURE;
	}
	card = strtoul(argv[1], NULL, 10);
	srand48(strtoul(argv[2], NULL, 10));
	first_cable = strtoul(argv[3], NULL, 10);
	cables = strtoul(argv[4], NULL, 10) ?: 1;
	turn = lrand48();
	for (i = 0; i < ARRAY_SIZE(actions); i++)
		snprintf(tally->actions[i].name, sizeof(tally->actions->name), "%s",
			 actions[i].name);
	for (i = 0; i < sizeof(noise); i++)
		noise[i] = lrand48();
	/* The witness hears every player of a mix, so those play only zeros. */
	mix = use_proc(actors, "mix", NULL, 0) > 0;
	sound = mix ? zeros : noise;
	zero_file = open("/dev/zero", O_RDONLY);

	sigaction(SIGUSR1, &interrupting, NULL);
	for (i = 0; i < THREADS; i++) {
		seed_random(actors[i].random);
		if (pthread_create(&actors[i].thread, NULL, act, &actors[i]))
			return EXIT_FAILURE;
	}
	/* A drain of a long buffer would otherwise take a thread out for minutes. */
	for (i = 0;; i++) {
		usleep(20000);
		pthread_kill(actors[i % THREADS].thread, SIGUSR1);
	}
}
