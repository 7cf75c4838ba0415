/* 4 FIR taps, written by lmifir */
/* fs = 48000 */
/* lmifir: fraction_bits = 15 (signed 16-bit words) */
/* For arm_fir_init_q15, with numTaps = 4 */
/* lmifir: the last tap comes first, as CMSIS-DSP takes them */
#ifndef LMIFIR_TAPS_H
#define LMIFIR_TAPS_H

#include <stdint.h>

#define TAPS_NUM_TAPS 4

static const int16_t taps[4] = {
     0,
     0,
    -4096,
     8192,
};

#endif
