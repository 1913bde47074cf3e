/* Plays 100 sensors and the channel between them and a receiver. Each frame, every sensor sends a line of text.
 *
 *   ubce codebook -M 3 > book.json
 *   ubce encode --codebook book.json --message-bytes 14 --write-c encoder.h
 *   cc -I. examples/sensors.c -o sensors
 *   ./sensors 3 | ubce decode --codebook book.json --message-bytes 14 --decoder joint --stream
 *
 * The argument is the number of frames. Each symbol is erased with probability 0.05.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "encoder.h"

#define SENSORS 100
#define ERASURE 0.05

static int ascending(const void *first, const void *second)
{
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* All that a real device does. */
static void sense(int sensor, long frame, uint32_t *symbols)
{
    char text[32];
    int tenths = 200 + (int)((sensor + frame) % 50);

    sprintf(text, "id %d: %d.%d C", sensor, tenths / 10, tenths % 10);
    if (ubce_encode((const uint8_t *)text, strlen(text), symbols) != 0) {
        fprintf(stderr, "'%s' does not fit a message of %d bytes\n", text, UBCE_MESSAGE_BYTES);
        exit(1);
    }
}

/* The receiver gets the symbols that were not erased, in an order that says nothing of who sent them. */
static void deliver(long frame, int section, uint32_t sent[SENSORS][UBCE_SECTIONS])
{
    uint32_t list[SENSORS];
    size_t count = 0, place;
    int sensor;

    for (sensor = 0; sensor < SENSORS; sensor++) {
        if (rand() >= ERASURE * RAND_MAX) {
            list[count++] = sent[sensor][section];
        }
    }
    qsort(list, count, sizeof list[0], ascending);
    for (place = 0; place < count; place++) {
        printf("%ld,%d,%lu\n", frame, section, (unsigned long)list[place]);
    }
}

int main(int argc, char **argv)
{
    static uint32_t sent[SENSORS][UBCE_SECTIONS];
    long frames = argc > 1 ? atol(argv[1]) : 1, frame;
    int sensor, section;

    puts("frame,section,symbol");
    for (frame = 0; frame < frames; frame++) {
        for (sensor = 0; sensor < SENSORS; sensor++) {
            sense(sensor, frame, sent[sensor]);
        }
        for (section = 0; section < UBCE_SECTIONS; section++) {
            deliver(frame, section, sent);
        }
        puts(""); /* an empty line ends the frame, so the decoder need not wait for the next */
        fflush(stdout);
    }
    return 0;
}
