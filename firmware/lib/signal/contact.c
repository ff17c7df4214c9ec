#include "contact.h"

#include <string.h>

#include "contact_data.h"
#include "fixed.h"

enum {
    SATURATED_UOHM = 2000000000,
    LEVEL_RATIO = 3,
    NOISE_RATIO = 4,
    /* Roughness is the size of the second difference: about twice the SD of white noise. */
    NOISY_ROUGHNESS_UOHM = 40000,
    LIVE_ROUGHNESS_UOHM = 1000,
    MAX_NOISE_UOHM = 1 << 23,
};

typedef enum { DRIVES, SENSES, UNUSED, ROLES } role_t;

typedef struct {
    int64_t level;
    int64_t roughness;
    int32_t samples;
} group_t;

static role_t role_of(unsigned electrode, unsigned channel)
{
    const uint8_t *wires = &channel_electrodes[4 * channel];
    if (wires[0] == electrode || wires[1] == electrode) {
        return DRIVES;
    }
    return wires[2] == electrode || wires[3] == electrode ? SENSES : UNUSED;
}

static bool are_unlike(const group_t *near, const group_t *far)
{
    if (near->samples == 0 || far->samples == 0) {
        return false;
    }
    const int64_t level = near->level / near->samples;
    const int64_t far_level = far->level / far->samples;
    const int64_t rough = near->roughness / near->samples;
    const int64_t far_rough = far->roughness / far->samples;
    const bool noisy = rough > NOISE_RATIO * far_rough && rough > NOISY_ROUGHNESS_UOHM;
    const bool stuck = rough == 0 && far_rough > LIVE_ROUGHNESS_UOHM;
    return level > LEVEL_RATIO * far_level || LEVEL_RATIO * level < far_level || noisy || stuck;
}

/* An electrode is lifted if its channels are unlike the others in level or in noise. */
static bool is_lifted(const contact_monitor_t *monitor, unsigned electrode)
{
    group_t groups[ROLES] = {0};
    for (unsigned channel = 0; channel < MODEL_CHANNELS; channel++) {
        group_t *group = &groups[role_of(electrode, channel)];
        group->level += monitor->level[channel];
        group->roughness += monitor->roughness[channel];
        group->samples += BLOCK_FRAMES;
    }
    return are_unlike(&groups[DRIVES], &groups[UNUSED]) ||
           are_unlike(&groups[SENSES], &groups[UNUSED]);
}

static void close_block(contact_monitor_t *monitor)
{
    monitor->lifted = false;
    for (unsigned electrode = 0; electrode < MODEL_ELECTRODES; electrode++) {
        monitor->lifted |= is_lifted(monitor, electrode);
    }
    int64_t roughness = 0;
    for (unsigned channel = 0; channel < MODEL_CHANNELS; channel++) {
        roughness += monitor->roughness[channel];
        monitor->roughness[channel] = monitor->level[channel] = 0;
    }
    const int64_t noise_uohm = roughness / (2 * BLOCK_FRAMES * MODEL_CHANNELS);
    monitor->noise_uohm = (int32_t)smaller(noise_uohm, MAX_NOISE_UOHM);
    monitor->frames = 0;
}

const uint8_t *contact_electrodes(void)
{
    return channel_electrodes;
}

void contact_monitor_init(contact_monitor_t *monitor, const frame_t *first)
{
    memset(monitor, 0, sizeof *monitor);
    memcpy(monitor->previous[0], first->uohm, sizeof monitor->previous[0]);
    memcpy(monitor->previous[1], first->uohm, sizeof monitor->previous[1]);
}

contact_t contact_monitor_push(contact_monitor_t *monitor, const frame_t *frame)
{
    for (unsigned channel = 0; channel < MODEL_CHANNELS; channel++) {
        const int64_t now = frame->uohm[channel];
        const int64_t before = monitor->previous[0][channel];
        monitor->level[channel] += magnitude(now);
        monitor->roughness[channel] += magnitude(now - 2 * before + monitor->previous[1][channel]);
        monitor->previous[1][channel] = (int32_t)before;
        monitor->previous[0][channel] = (int32_t)now;
    }
    if (++monitor->frames == BLOCK_FRAMES) {
        close_block(monitor);
    }

    bool spoiled = monitor->lifted;
    for (unsigned i = 0; i < MODEL_FRAME_VALUES; i++) {
        spoiled |= frame->uohm[i] >= SATURATED_UOHM || frame->uohm[i] <= -SATURATED_UOHM;
    }
    const fault_t fault = spoiled ? FAULT_CONTACT : FAULT_NONE;
    return (contact_t){frame->uohm[0] == LOST_FRAME ? FAULT_GAP : fault, monitor->noise_uohm};
}
