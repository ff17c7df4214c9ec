#include "board.h"
#include "ring.h"

/* Of each pair, the build keeps one. A linker script may put a far one in a slower RAM. */
static ring_t near_ring, far_ring;
static pipeline_t near_pipeline, far_pipeline;

int main(void)
{
    const size_t spare = BOARD_NEAR_BYTES - sizeof(ring_t) * (sizeof(ring_t) <= BOARD_NEAR_BYTES);
    ring_t *ring = sizeof(ring_t) <= BOARD_NEAR_BYTES ? &near_ring : &far_ring;
    board_init();
    ring_init(ring, sizeof(pipeline_t) <= spare ? &near_pipeline : &far_pipeline);
    for (;;) {
        ring_poll(ring);
        board_idle();
    }
}
