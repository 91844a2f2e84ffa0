//go:build !purego

#include "textflag.h"

// Both kernels take a positive multiple of four numbers.

#define CONSTANT(name, value) \
	DATA name<>+0(SB)/8, value  \
	DATA name<>+8(SB)/8, value  \
	DATA name<>+16(SB)/8, value \
	DATA name<>+24(SB)/8, value \
	GLOBL name<>(SB), RODATA|NOPTR, $32

// shifter is 1.5·2⁵² + 1023. Adding it rounds to an integer k, and leaves the
// exponent field of 2ᵏ in the low bits. taylorN is 1/N!.
CONSTANT(lowest, $(-709.1))
CONSTANT(highest, $710.0)
CONSTANT(log2e, $1.4426950408889634)
CONSTANT(shifter, $6755399441056767.0)
CONSTANT(ln2High, $0.6931471805599453)
CONSTANT(ln2Low, $2.3190468138462996e-17)
CONSTANT(signBit, $0x8000000000000000)
CONSTANT(one, $1.0)
CONSTANT(taylor2, $0.5)
CONSTANT(taylor3, $0.16666666666666666)
CONSTANT(taylor4, $0.041666666666666664)
CONSTANT(taylor5, $0.008333333333333333)
CONSTANT(taylor6, $0.001388888888888889)
CONSTANT(taylor7, $0.0001984126984126984)
CONSTANT(taylor8, $2.48015873015873e-05)
CONSTANT(taylor9, $2.7557319223985893e-06)
CONSTANT(taylor10, $2.755731922398589e-07)
CONSTANT(taylor11, $2.505210838544172e-08)
CONSTANT(taylor12, $2.08767569878681e-09)
CONSTANT(taylor13, $1.6059043836821613e-10)

// EXP sets Y0 to exp(Y0) = 2ᵏ·exp(r) with |r| ≤ ln 2 / 2, and overwrites Y1 to Y4. It needs lowest in
// Y14 and one in Y13. At lowest the field of 2ᵏ is that of 0, and at highest that of +Inf. A NaN
// passes through. The series runs as two chains in r², to halve its latency.
#define EXP \
	VMAXPD       Y0, Y14, Y0            \
	VMOVUPD      shifter<>(SB), Y1      \
	VFMADD231PD  log2e<>(SB), Y0, Y1    \
	VSUBPD       shifter<>(SB), Y1, Y2  \
	VFNMADD231PD ln2High<>(SB), Y2, Y0  \
	VFNMADD231PD ln2Low<>(SB), Y2, Y0   \
	VMULPD       Y0, Y0, Y4             \
	VMOVUPD      taylor13<>(SB), Y2     \
	VMOVUPD      taylor12<>(SB), Y3     \
	VFMADD213PD  taylor11<>(SB), Y4, Y2 \
	VFMADD213PD  taylor10<>(SB), Y4, Y3 \
	VFMADD213PD  taylor9<>(SB), Y4, Y2  \
	VFMADD213PD  taylor8<>(SB), Y4, Y3  \
	VFMADD213PD  taylor7<>(SB), Y4, Y2  \
	VFMADD213PD  taylor6<>(SB), Y4, Y3  \
	VFMADD213PD  taylor5<>(SB), Y4, Y2  \
	VFMADD213PD  taylor4<>(SB), Y4, Y3  \
	VFMADD213PD  taylor3<>(SB), Y4, Y2  \
	VFMADD213PD  taylor2<>(SB), Y4, Y3  \
	VFMADD231PD  Y2, Y0, Y3             \
	VFMADD231PD  Y3, Y4, Y0             \
	VADDPD       Y13, Y0, Y0            \
	VPSLLQ       $52, Y1, Y1            \
	VMULPD       Y1, Y0, Y0

// func expAVX2(dst, a []float64)
TEXT ·expAVX2(SB), NOSPLIT, $0-48
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    a_base+24(FP), SI
	VMOVUPD lowest<>(SB), Y14
	VMOVUPD one<>(SB), Y13
	VMOVUPD highest<>(SB), Y12
	XORL    AX, AX

four:
	VMINPD  (SI)(AX*8), Y12, Y0
	EXP
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     four
	VZEROUPPER
	RET

// COMPOUND sets a to a·b + (a + b).
#define COMPOUND(b, a, t) \
	VADDPD      b, a, t \
	VFMADD213PD t, b, a

// func logisticAVX2(margins, y, slope, curve []float64) (linear, excess float64)
TEXT ·logisticAVX2(SB), NOSPLIT, $0-112
	MOVQ    margins_base+0(FP), SI
	MOVQ    margins_len+8(FP), CX
	MOVQ    y_base+24(FP), BX
	MOVQ    slope_base+48(FP), DI
	MOVQ    curve_base+72(FP), DX
	VMOVUPD lowest<>(SB), Y14
	VMOVUPD one<>(SB), Y13
	VMOVUPD signBit<>(SB), Y12
	VXORPD  X11, X11, X11          // zero
	VXORPD  X10, X10, X10          // linear
	VXORPD  X9, X9, X9             // excess
	XORL    AX, AX

four:
	VMOVUPD     (SI)(AX*8), Y5
	VORPD       Y12, Y5, Y0
	EXP
	COMPOUND(Y0, Y9, Y1)
	VADDPD      Y13, Y0, Y1
	VDIVPD      Y1, Y13, Y1        // likelier
	VMULPD      Y1, Y0, Y0         // rarer
	VMULPD      Y1, Y0, Y1
	VMOVUPD     Y1, (DX)(AX*8)
	VBLENDVPD   Y5, Y11, Y13, Y2
	VSUBPD      (BX)(AX*8), Y2, Y2 // side
	VFMADD231PD Y2, Y5, Y10
	VANDPD      Y12, Y5, Y5
	VXORPD      Y5, Y0, Y0         // rarer, with the margin's sign
	VSUBPD      Y0, Y2, Y2
	VMOVUPD     Y2, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         four

	VEXTRACTF128 $1, Y10, X0
	VADDPD       X0, X10, X10
	VHADDPD      X10, X10, X10
	VMOVSD       X10, linear+96(FP)
	VEXTRACTF128 $1, Y9, X0
	COMPOUND(X0, X9, X1)
	VUNPCKHPD    X9, X9, X0
	COMPOUND(X0, X9, X1)
	VMOVSD       X9, excess+104(FP)
	VZEROUPPER
	RET
