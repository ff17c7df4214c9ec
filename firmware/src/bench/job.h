/* What a bench firmware counts. A build has one of the files that end in _job.c. */
#pragma once

#include "responder.h"

/* In the memory that the host writes and reads. */
void *job_memory(uint32_t offset);

/* Returns false if the request is malformed. */
bool job_run(const packet_t *request, uint32_t *ticks);
