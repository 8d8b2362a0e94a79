/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Sound servers as slaves. Each runs at 48 kHz, plays into the card's first
 * cable, records from its second, and ends with the test that started it.
 */
#ifndef POLYRATE_SERVERS_H
#define POLYRATE_SERVERS_H

/* What asoundrc needs to find the servers' plugins */
const char *server_types(void);

void start_pulse(void);
void start_pipewire(void);
void start_jack(void);

#endif /* POLYRATE_SERVERS_H */
