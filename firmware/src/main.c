#include "board.h"
#include "ring.h"

static ring_t ring;
static pipeline_t pipeline; /* Apart, so that the linker can put a large one in another RAM. */

int main(void)
{
    board_init();
    ring_init(&ring, &pipeline);
    for (;;) {
        ring_poll(&ring);
        board_idle();
    }
}
