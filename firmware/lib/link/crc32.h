#pragma once

#include <stddef.h>
#include <stdint.h>

/* The CRC-32 of zlib and Ethernet. */
uint32_t crc32(const void *data, size_t bytes);
