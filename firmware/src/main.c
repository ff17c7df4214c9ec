#include "board.h"
#include "replay.h"

int main(void)
{
    static replay_t replay;
    board_init();
    replay_init(&replay);
    for (;;) {
        uint8_t byte;
        while (board_receive(&byte)) {
            responder_push(&replay.responder, byte);
        }
        board_idle();
    }
}
