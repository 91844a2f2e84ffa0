//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define PANEL (8*const_panelStride)
#define TILE (8*const_tileSize)

// func spreadAVX2(panels, row []float64, scale float64)
TEXT ·spreadAVX2(SB), NOSPLIT, $0-56
	MOVQ         panels_base+0(FP), DI
	MOVQ         row_base+24(FP), SI
	MOVQ         row_len+32(FP), CX
	VBROADCASTSD scale+48(FP), Y2
	SHRQ         $3, CX
	JEQ          done

panel:
	VMULPD  (SI), Y2, Y0
	VMULPD  32(SI), Y2, Y1
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	ADDQ    $64, SI
	ADDQ    $PANEL, DI
	DECQ    CX
	JNE     panel

done:
	VZEROUPPER
	RET

// The tile kernels keep their sums in registers for the whole depth, which must be positive.
// DI is the tile, SI the left panel, BX the right one, and DX the depth in bytes. AX is the
// offset of a panel's row. Sums start from zero, so that short sums are added to long ones.

#define FLUSH(at, sum) \
	VADDPD  (at)(DI), sum, sum \
	VMOVUPD sum, (at)(DI)

#define HALF_ROW(at, low, high) \
	VBROADCASTSD at(R8)(AX*1), Y10 \
	VFMADD231PD  Y8, Y10, low      \
	VFMADD231PD  Y9, Y10, high

// HALF_TILE does the four rows of a tile whose left columns start at R8.
#define HALF_TILE(loop) \
	VZEROALL                   \
	XORL    AX, AX             \
	PCALIGN $32                \
loop:                          \
	VMOVUPD (BX)(AX*1), Y8     \
	VMOVUPD 32(BX)(AX*1), Y9   \
	HALF_ROW(0, Y0, Y1)        \
	HALF_ROW(8, Y2, Y3)        \
	HALF_ROW(16, Y4, Y5)       \
	HALF_ROW(24, Y6, Y7)       \
	ADDQ    $64, AX            \
	CMPQ    AX, DX             \
	JLT     loop               \
	FLUSH(0, Y0)               \
	FLUSH(32, Y1)              \
	FLUSH(64, Y2)              \
	FLUSH(96, Y3)              \
	FLUSH(128, Y4)             \
	FLUSH(160, Y5)             \
	FLUSH(192, Y6)             \
	FLUSH(224, Y7)             \
	ADDQ    $(TILE/2), DI

// func addTilesAVX2(tiles, panels []float64, depth int)
TEXT ·addTilesAVX2(SB), NOSPLIT, $0-56
	MOVQ tiles_base+0(FP), DI
	MOVQ tiles_len+8(FP), CX
	MOVQ panels_base+24(FP), SI
	MOVQ depth+48(FP), DX
	SHLQ $6, DX
	MOVQ SI, BX

tile:
	MOVQ SI, R8
	HALF_TILE(upper)
	ADDQ $32, R8
	HALF_TILE(lower)
	ADDQ $PANEL, BX
	SUBQ $const_tileSize, CX
	JNE  tile
	VZEROUPPER
	RET

// EACH_ROW applies a macro to the eight rows of up to three tiles side by side.
#define EACH_ROW(DO) \
	DO(0, Z0, Z8, Z16)  \
	DO(1, Z1, Z9, Z17)  \
	DO(2, Z2, Z10, Z18) \
	DO(3, Z3, Z11, Z19) \
	DO(4, Z4, Z12, Z20) \
	DO(5, Z5, Z13, Z21) \
	DO(6, Z6, Z14, Z22) \
	DO(7, Z7, Z15, Z23)

#define CLEAR(i, a, b, c) \
	VPXORQ a, a, a \
	VPXORQ b, b, b \
	VPXORQ c, c, c

#define LOAD1 VMOVUPD (BX)(AX*1), Z24
#define LOAD2 LOAD1; VMOVUPD PANEL(BX)(AX*1), Z25
#define LOAD3 LOAD2; VMOVUPD (2*PANEL)(BX)(AX*1), Z26

#define ADD1(i, a, b, c) VBROADCASTSD (8*i)(SI)(AX*1), Z27; VFMADD231PD Z24, Z27, a
#define ADD2(i, a, b, c) ADD1(i, a, b, c); VFMADD231PD Z25, Z27, b
#define ADD3(i, a, b, c) ADD2(i, a, b, c); VFMADD231PD Z26, Z27, c

#define FLUSH1(i, a, b, c) FLUSH(64*i, a)
#define FLUSH2(i, a, b, c) FLUSH1(i, a, b, c); FLUSH(TILE+64*i, b)
#define FLUSH3(i, a, b, c) FLUSH2(i, a, b, c); FLUSH(2*TILE+64*i, c)

#define TILES(n, loop, LOAD, ADD, STORE) \
	EACH_ROW(CLEAR)        \
	XORL    AX, AX         \
	PCALIGN $32            \
loop:                      \
	LOAD                   \
	EACH_ROW(ADD)          \
	ADDQ    $64, AX        \
	CMPQ    AX, DX         \
	JLT     loop           \
	EACH_ROW(STORE)        \
	ADDQ    $(n*TILE), DI  \
	ADDQ    $(n*PANEL), BX \
	SUBQ    $n, CX

// func addTilesAVX512(tiles, panels []float64, depth int)
TEXT ·addTilesAVX512(SB), NOSPLIT, $0-56
	MOVQ tiles_base+0(FP), DI
	MOVQ tiles_len+8(FP), CX
	MOVQ panels_base+24(FP), SI
	MOVQ depth+48(FP), DX
	SHRQ $6, CX
	SHLQ $6, DX
	MOVQ SI, BX

	// A lone tile waits on its loads, so four go as two and two.
next:
	CMPQ CX, $4
	JEQ  two
	CMPQ CX, $2
	JEQ  two
	JLT  last
	TILES(3, loop3, LOAD3, ADD3, FLUSH3)
	JMP  next

two:
	TILES(2, loop2, LOAD2, ADD2, FLUSH2)
	JMP next

last:
	TESTQ CX, CX
	JEQ   done
	TILES(1, loop1, LOAD1, ADD1, FLUSH1)

done:
	VZEROUPPER
	RET
