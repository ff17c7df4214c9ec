#include "scans.h"

scanned_t *scans_draft(scans_t *scans)
{
    return &scans->slots[scans_published(scans) % SCANS_KEPT];
}

void scans_publish(scans_t *scans)
{
    atomic_store(&scans->published, scans_published(scans) + 1);
}

uint32_t scans_published(const scans_t *scans)
{
    return atomic_load(&scans->published);
}

void scans_fetch(const scans_t *scans, uint32_t number, scanned_t *scan)
{
    *scan = scans->slots[number % SCANS_KEPT];
    /* Checked after the copy, which the writer may have interrupted. */
    atomic_signal_fence(memory_order_seq_cst);
    if (scans_published(scans) - number >= SCANS_KEPT || scan->flags & SCAN_LOST) {
        scan->flags = SCAN_LOST;
        scan->lifted = 0;
        for (unsigned i = 0; i < 2 * SCAN_CHANNELS; i++) {
            scan->uohm[i] = LOST_FRAME;
        }
    }
}
