//go:build !purego

#include "textflag.h"

// SWEEP visits CX numbers, with AX as the byte offset: sixteen at a time, then four, then one.
// VECTOR(offset, sum, temp) handles four and SCALAR one. FOLD runs before the first SCALAR, which
// clears the upper half of what it writes. Scalars round as vectors do, so a number's result
// does not depend on its place.
#define SWEEP(VECTOR, FOLD, SCALAR) \
	XORL AX, AX         \
	SUBQ $16, CX        \
	JLT  fours          \
	PCALIGN $32         \
sixteen:                \
	VECTOR(0, Y0, Y4)   \
	VECTOR(32, Y1, Y5)  \
	VECTOR(64, Y2, Y6)  \
	VECTOR(96, Y3, Y7)  \
	ADDQ $128, AX       \
	SUBQ $16, CX        \
	JGE  sixteen        \
fours:                  \
	ADDQ $12, CX        \
	JLT  ones           \
four:                   \
	VECTOR(0, Y0, Y4)   \
	ADDQ $32, AX        \
	SUBQ $4, CX         \
	JGE  four           \
ones:                   \
	FOLD                \
	ADDQ $4, CX         \
	JEQ  done           \
one:                    \
	SCALAR              \
	ADDQ $8, AX         \
	DECQ CX             \
	JNE  one            \
done:                   \
	VZEROUPPER

#define NO_FOLD

#define CLEAR_SUMS \
	VXORPD X0, X0, X0 \
	VXORPD X1, X1, X1 \
	VXORPD X2, X2, X2 \
	VXORPD X3, X3, X3

// FOLD_WITH reduces Y0 to Y3 to the low number of X0.
#define FOLD_WITH(OP) \
	OP           Y1, Y0, Y0 \
	OP           Y3, Y2, Y2 \
	OP           Y2, Y0, Y0 \
	VEXTRACTF128 $1, Y0, X1 \
	OP           X1, X0, X0 \
	VUNPCKHPD    X0, X0, X1 \
	OP           X1, X0, X0

#define FOLD_SUMS FOLD_WITH(VADDPD)
#define FOLD_FLAGS FOLD_WITH(VORPD)

#define DOT4(at, sum, t) \
	VMOVUPD     at(SI)(AX*1), t \
	VFMADD231PD at(DX)(AX*1), t, sum

#define DOT1 \
	VMOVSD      (SI)(AX*1), X4 \
	VFMADD231SD (DX)(AX*1), X4, X0

// func dotAVX2(a, b []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ a_base+0(FP), SI
	MOVQ a_len+8(FP), CX
	MOVQ b_base+24(FP), DX
	CLEAR_SUMS
	SWEEP(DOT4, FOLD_SUMS, DOT1)
	MOVSD X0, ret+48(FP)
	RET

#define DISTANCE4(at, sum, t) \
	VMOVUPD     at(SI)(AX*1), t    \
	VSUBPD      at(DX)(AX*1), t, t \
	VFMADD231PD t, t, sum

#define DISTANCE1 \
	VMOVSD      (SI)(AX*1), X4     \
	VSUBSD      (DX)(AX*1), X4, X4 \
	VFMADD231SD X4, X4, X0

// func squaredDistanceAVX2(a, b []float64) float64
TEXT ·squaredDistanceAVX2(SB), NOSPLIT, $0-56
	MOVQ a_base+0(FP), SI
	MOVQ a_len+8(FP), CX
	MOVQ b_base+24(FP), DX
	CLEAR_SUMS
	SWEEP(DISTANCE4, FOLD_SUMS, DISTANCE1)
	MOVSD X0, ret+48(FP)
	RET

#define SCALED4(at, unused, t) \
	VMOVUPD     at(SI)(AX*1), t     \
	VFMADD231PD at(DX)(AX*1), Y8, t \
	VMOVUPD     t, at(DI)(AX*1)

#define SCALED1 \
	VMOVSD      (SI)(AX*1), X4     \
	VFMADD231SD (DX)(AX*1), X8, X4 \
	VMOVSD      X4, (DI)(AX*1)

// func addScaledAVX2(dst, a []float64, alpha float64, b []float64)
TEXT ·addScaledAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         a_base+24(FP), SI
	VBROADCASTSD alpha+48(FP), Y8
	MOVQ         b_base+56(FP), DX
	SWEEP(SCALED4, NO_FOLD, SCALED1)
	RET

#define DIFFERENCE4(at, unused, t) \
	VMOVUPD     at(SI)(AX*1), t     \
	VSUBPD      at(DX)(AX*1), t, t  \
	VFMADD213PD at(DI)(AX*1), Y8, t \
	VMOVUPD     t, at(DI)(AX*1)

#define DIFFERENCE1 \
	VMOVSD      (SI)(AX*1), X4     \
	VSUBSD      (DX)(AX*1), X4, X4 \
	VFMADD213SD (DI)(AX*1), X8, X4 \
	VMOVSD      X4, (DI)(AX*1)

// func addDifferenceAVX2(dst []float64, w float64, a, b []float64)
TEXT ·addDifferenceAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD w+24(FP), Y8
	MOVQ         a_base+32(FP), SI
	MOVQ         b_base+56(FP), DX
	SWEEP(DIFFERENCE4, NO_FOLD, DIFFERENCE1)
	RET

#define SQUARES4(at, a, t) \
	VMOVUPD     at(SI)(AX*1), a    \
	VMULPD      a, Y8, t           \
	VFMADD213PD at(DI)(AX*1), a, t \
	VMOVUPD     t, at(DI)(AX*1)

#define SQUARES1 \
	VMOVSD      (SI)(AX*1), X0     \
	VMULSD      X0, X8, X4         \
	VFMADD213SD (DI)(AX*1), X0, X4 \
	VMOVSD      X4, (DI)(AX*1)

// func addSquaresAVX2(dst []float64, w float64, a []float64)
TEXT ·addSquaresAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD w+24(FP), Y8
	MOVQ         a_base+32(FP), SI
	SWEEP(SQUARES4, NO_FOLD, SQUARES1)
	RET

// "Not less or equal" is true of a NaN.
#define NOT_LE $0x16

#define BEYOND4(at, flags, t) \
	VANDPD at(SI)(AX*1), Y9, t \
	VCMPPD NOT_LE, Y8, t, t    \
	VORPD  t, flags, flags

#define BEYOND1 \
	VMOVSD (SI)(AX*1), X4     \
	VANDPD X4, X9, X4         \
	VCMPSD NOT_LE, X8, X4, X4 \
	VORPD  X4, X0, X0

// func boundedAVX2(a []float64, limit float64) bool
TEXT ·boundedAVX2(SB), NOSPLIT, $0-33
	MOVQ         a_base+0(FP), SI
	MOVQ         a_len+8(FP), CX
	VBROADCASTSD limit+24(FP), Y8
	VPCMPEQQ     Y9, Y9, Y9
	VPSRLQ       $1, Y9, Y9       // every bit but the sign
	CLEAR_SUMS
	SWEEP(BEYOND4, FOLD_FLAGS, BEYOND1)
	MOVQ         X0, AX
	TESTQ        AX, AX
	SETEQ        ret+32(FP)
	RET
