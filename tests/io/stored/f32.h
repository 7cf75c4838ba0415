/* 3 FIR taps, written by lmifir */
/* fs = 48000 */
/* For arm_fir_init_f32, with numTaps = 3 */
/* lmifir: the last tap comes first, as CMSIS-DSP takes them */
#ifndef LMIFIR_TAPS_H
#define LMIFIR_TAPS_H

#define TAPS_NUM_TAPS 3

static const float taps[3] = {
     0.00000000e+00f,
    -1.25000000e-01f,
     2.50000000e-01f,
};

#endif
