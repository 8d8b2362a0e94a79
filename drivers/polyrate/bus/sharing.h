/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Recorders with equal rates, channels and trims get the same sum. One of them leads and
 * converts, and the others follow: their own converters rest until they part from it.
 * So the work grows with the players alone. All is under the bus's step_lock.
 */
#ifndef POLYRATE_SHARING_H
#define POLYRATE_SHARING_H

#include "matrix.h"

void polyrate_sharing_regroup(struct polyrate_matrix *matrix, u32 moving);
void polyrate_sharing_follow_trims(struct polyrate_matrix *matrix);
void polyrate_sharing_leave(struct polyrate_matrix *matrix, const struct polyrate_stream *recorder);

#endif /* POLYRATE_SHARING_H */
