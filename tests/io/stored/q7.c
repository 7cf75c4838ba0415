/* 3 FIR taps, written by lmifir */
/* fs = 48000 */
/* lmifir: fraction_bits = 7 (signed 8-bit words) */
/* For arm_fir_init_q7, with numTaps = 3 */
/* lmifir: the last tap comes first, as CMSIS-DSP takes them */
#ifndef LMIFIR_TAPS_H
#define LMIFIR_TAPS_H

#include <stdint.h>

#define TAPS_NUM_TAPS 3

extern const int8_t taps[3];
const int8_t taps[3] = {
     0,
    -16,
     32,
};

#endif
