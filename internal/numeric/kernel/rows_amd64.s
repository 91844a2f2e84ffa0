//go:build !purego

#include "textflag.h"

// The AVX2 kernels take a positive multiple of four rows. SI walks along the first row of four, and the
// others are R8, 2·R8 and R9 = 3·R8 bytes further on. R10 is the next line to prefetch: one for
// each two that are read, which adds up to half a block. Prefetching past the data is harmless.

// The four numbers that start 8·k bytes before the middle mask all but the first k lanes.
DATA tailMask<>+0(SB)/8, $-1
DATA tailMask<>+8(SB)/8, $-1
DATA tailMask<>+16(SB)/8, $-1
DATA tailMask<>+24(SB)/8, $-1
GLOBL tailMask<>(SB), RODATA|NOPTR, $64

#define FOUR_DOTS(at, x, s0, s1, s2, s3) \
	VMOVUPD     at(BX), x           \
	VFMADD231PD at(SI), x, s0       \
	VFMADD231PD at(SI)(R8*1), x, s1 \
	VFMADD231PD at(SI)(R8*2), x, s2 \
	VFMADD231PD at(SI)(R9*1), x, s3 \
	PREFETCHT0  (2*at)(R10)

#define MASKED_DOT(row, sum) \
	VMASKMOVPD  row, Y13, Y9 \
	VFMADD231PD Y9, Y8, sum

// func mulRowsAVX2(dst, a, x []float64, offset float64)
TEXT ·mulRowsAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), DX
	MOVQ         a_base+24(FP), SI
	MOVQ         x_base+48(FP), R11
	MOVQ         x_len+56(FP), R12
	VBROADCASTSD offset+72(FP), Y12
	LEAQ         (R12*8), R8
	LEAQ         (R8)(R8*2), R9
	MOVQ         R8, R10
	IMULQ        DX, R10
	ADDQ         SI, R10
	MOVQ         R8, R13
	ANDQ         $24, R13               // bytes in a row's tail
	LEAQ         tailMask<>+32(SB), AX
	SUBQ         R13, AX
	VMOVUPD      (AX), Y13

rows:
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5
	VXORPD X6, X6, X6
	VXORPD X7, X7, X7
	MOVQ   R11, BX
	MOVQ   R12, CX
	SHRQ   $3, CX
	JEQ    four
	PCALIGN $32

eight:
	FOUR_DOTS(0, Y8, Y0, Y1, Y2, Y3)
	FOUR_DOTS(32, Y9, Y4, Y5, Y6, Y7)
	ADDQ $64, BX
	ADDQ $64, SI
	ADDQ $128, R10
	DECQ CX
	JNE  eight

four:
	TESTQ $4, R12
	JEQ   tail
	FOUR_DOTS(0, Y8, Y0, Y1, Y2, Y3)
	ADDQ  $32, BX
	ADDQ  $32, SI
	ADDQ  $64, R10

tail:
	TESTQ      R13, R13
	JEQ        fold
	VMASKMOVPD (BX), Y13, Y8
	MASKED_DOT((SI), Y4)
	MASKED_DOT((SI)(R8*1), Y5)
	MASKED_DOT((SI)(R8*2), Y6)
	MASKED_DOT((SI)(R9*1), Y7)
	PREFETCHT0 (R10)
	ADDQ       R13, SI
	LEAQ       (R10)(R13*2), R10

fold:
	VADDPD     Y4, Y0, Y0
	VADDPD     Y5, Y1, Y1
	VADDPD     Y6, Y2, Y2
	VADDPD     Y7, Y3, Y3
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x21, Y2, Y0, Y1
	VBLENDPD   $0x0c, Y2, Y0, Y0
	VADDPD     Y1, Y0, Y0
	VADDPD     Y12, Y0, Y0
	VMOVUPD    Y0, (DI)
	ADDQ       $32, DI
	ADDQ       R9, SI
	SUBQ       $4, DX
	JNE        rows
	VZEROUPPER
	RET

// func addRowsAVX2(dst, a, weights []float64)
TEXT ·addRowsAVX2(SB), NOSPLIT, $0-72
	MOVQ  dst_base+0(FP), R11
	MOVQ  dst_len+8(FP), R12
	MOVQ  a_base+24(FP), SI
	MOVQ  weights_base+48(FP), BX
	MOVQ  weights_len+56(FP), DX
	LEAQ  (R12*8), R8
	LEAQ  (R8)(R8*2), R9
	MOVQ  R9, R10
	IMULQ DX, R10
	SHRQ  $1, R10
	ADDQ  SI, R10

rows:
	VBROADCASTSD (BX), Y4
	VBROADCASTSD 8(BX), Y5
	VBROADCASTSD 16(BX), Y6
	VBROADCASTSD 24(BX), Y7
	MOVQ         R11, DI
	MOVQ         R12, CX
	SHRQ         $2, CX
	JEQ          tail
	PCALIGN      $32

four:
	VMOVUPD     (DI), Y0
	VFMADD231PD (SI), Y4, Y0
	VFMADD231PD (SI)(R8*1), Y5, Y0
	VFMADD231PD (SI)(R8*2), Y6, Y0
	VFMADD231PD (SI)(R9*1), Y7, Y0
	VMOVUPD     Y0, (DI)
	PREFETCHT0  (R10)
	ADDQ        $32, DI
	ADDQ        $32, SI
	ADDQ        $64, R10
	DECQ        CX
	JNE         four

tail:
	MOVQ       R12, CX
	ANDQ       $3, CX
	JEQ        next
	PREFETCHT0 (R10)

one:
	VMOVSD      (DI), X0
	VFMADD231SD (SI), X4, X0
	VFMADD231SD (SI)(R8*1), X5, X0
	VFMADD231SD (SI)(R8*2), X6, X0
	VFMADD231SD (SI)(R9*1), X7, X0
	VMOVSD      X0, (DI)
	ADDQ        $8, DI
	ADDQ        $8, SI
	ADDQ        $16, R10
	DECQ        CX
	JNE         one

next:
	ADDQ $32, BX
	ADDQ R9, SI
	SUBQ $4, DX
	JNE  rows
	VZEROUPPER
	RET

// The AVX-512 kernels take a positive multiple of eight rows, as two fours from SI and R13.
// K1 selects the numbers of a row's tail, whose bytes are counted in R14.
#define PREPARE_WIDE \
	LEAQ  (R12*8), R8     \
	LEAQ  (R8)(R8*2), R9  \
	MOVL  R12, CX         \
	ANDL  $7, CX          \
	LEAQ  (CX*8), R14     \
	MOVL  $1, AX          \
	SHLL  CX, AX          \
	DECL  AX              \
	KMOVW AX, K1

#define PREFETCH_WIDE \
	PREFETCHT0 (R10)    \
	PREFETCHT0 64(R10)  \
	PREFETCHT0 128(R10) \
	PREFETCHT0 192(R10)

#define EIGHT_ROWS(DO) \
	DO((SI), Z0, Z8)        \
	DO((SI)(R8*1), Z1, Z9)  \
	DO((SI)(R8*2), Z2, Z8)  \
	DO((SI)(R9*1), Z3, Z9)  \
	DO((R13), Z4, Z8)       \
	DO((R13)(R8*1), Z5, Z9) \
	DO((R13)(R8*2), Z6, Z8) \
	DO((R13)(R9*1), Z7, Z9) \
	PREFETCH_WIDE

#define DOT_ROW(row, sum, unused) VFMADD231PD row, Z8, sum
#define DOT_TAIL(row, sum, unused) VFMADD231PD row, Z8, K1, sum

// PAIR leaves in a the sums of neighbouring numbers, alternately of a and b.
#define PAIR(a, b) \
	VUNPCKLPD b, a, Z8 \
	VUNPCKHPD b, a, a  \
	VADDPD    Z8, a, a

// MERGE leaves in a the sums of neighbouring pairs, first of a and then of b.
#define MERGE(a, b) \
	VSHUFF64X2 $0x88, b, a, Z8 \
	VSHUFF64X2 $0xdd, b, a, a  \
	VADDPD     Z8, a, a

// func mulRowsAVX512(dst, a, x []float64, offset float64)
TEXT ·mulRowsAVX512(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), DX
	MOVQ         a_base+24(FP), SI
	MOVQ         x_base+48(FP), R11
	MOVQ         x_len+56(FP), R12
	VBROADCASTSD offset+72(FP), Z12
	PREPARE_WIDE
	MOVQ         R8, R10
	IMULQ        DX, R10
	ADDQ         SI, R10

rows:
	VXORPD  X0, X0, X0
	VXORPD  X1, X1, X1
	VXORPD  X2, X2, X2
	VXORPD  X3, X3, X3
	VXORPD  X4, X4, X4
	VXORPD  X5, X5, X5
	VXORPD  X6, X6, X6
	VXORPD  X7, X7, X7
	LEAQ    (SI)(R8*4), R13
	MOVQ    R11, BX
	MOVQ    R12, CX
	SHRQ    $3, CX
	JEQ     tail
	PCALIGN $32

eight:
	VMOVUPD (BX), Z8
	EIGHT_ROWS(DOT_ROW)
	ADDQ    $64, BX
	ADDQ    $64, SI
	ADDQ    $64, R13
	ADDQ    $256, R10
	DECQ    CX
	JNE     eight

tail:
	TESTQ     R14, R14
	JEQ       fold
	VMOVUPD.Z (BX), K1, Z8
	EIGHT_ROWS(DOT_TAIL)
	ADDQ      R14, R13
	LEAQ      (R10)(R14*4), R10

fold:
	PAIR(Z0, Z1)
	PAIR(Z2, Z3)
	PAIR(Z4, Z5)
	PAIR(Z6, Z7)
	MERGE(Z0, Z2)
	MERGE(Z4, Z6)
	MERGE(Z0, Z4)
	VADDPD  Z12, Z0, Z0
	VMOVUPD Z0, (DI)
	ADDQ    $64, DI
	LEAQ    (R13)(R9*1), SI
	SUBQ    $8, DX
	JNE     rows
	VZEROUPPER
	RET

#define ADD_ROW(row, weight, sum) VFMADD231PD row, weight, sum
#define ADD_TAIL(row, weight, sum) VFMADD231PD row, weight, K1, sum

// func addRowsAVX512(dst, a, weights []float64)
TEXT ·addRowsAVX512(SB), NOSPLIT, $0-72
	MOVQ  dst_base+0(FP), R11
	MOVQ  dst_len+8(FP), R12
	MOVQ  a_base+24(FP), SI
	MOVQ  weights_base+48(FP), BX
	MOVQ  weights_len+56(FP), DX
	PREPARE_WIDE
	MOVQ  R9, R10
	IMULQ DX, R10
	SHRQ  $1, R10
	ADDQ  SI, R10

rows:
	VBROADCASTSD (BX), Z0
	VBROADCASTSD 8(BX), Z1
	VBROADCASTSD 16(BX), Z2
	VBROADCASTSD 24(BX), Z3
	VBROADCASTSD 32(BX), Z4
	VBROADCASTSD 40(BX), Z5
	VBROADCASTSD 48(BX), Z6
	VBROADCASTSD 56(BX), Z7
	LEAQ         (SI)(R8*4), R13
	MOVQ         R11, DI
	MOVQ         R12, CX
	SHRQ         $3, CX
	JEQ          tail
	PCALIGN      $32

eight:
	VXORPD  X8, X8, X8
	VXORPD  X9, X9, X9
	EIGHT_ROWS(ADD_ROW)
	VADDPD  Z9, Z8, Z8
	VADDPD  (DI), Z8, Z8
	VMOVUPD Z8, (DI)
	ADDQ    $64, DI
	ADDQ    $64, SI
	ADDQ    $64, R13
	ADDQ    $256, R10
	DECQ    CX
	JNE     eight

tail:
	TESTQ   R14, R14
	JEQ     next
	VXORPD  X8, X8, X8
	VXORPD  X9, X9, X9
	EIGHT_ROWS(ADD_TAIL)
	VADDPD  Z9, Z8, Z8
	VADDPD  (DI), Z8, K1, Z8
	VMOVUPD Z8, K1, (DI)
	ADDQ    R14, R13
	LEAQ    (R10)(R14*4), R10

next:
	ADDQ $64, BX
	LEAQ (R13)(R9*1), SI
	SUBQ $8, DX
	JNE  rows
	VZEROUPPER
	RET
