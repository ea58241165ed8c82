//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The assembler lacks these. They work on eight halfwords, and take the registers' numbers.
#define UQADD(m, n, d) WORD $(0x6e600c00 | (m)<<16 | (n)<<5 | (d))
#define UQSUB(m, n, d) WORD $(0x6e602c00 | (m)<<16 | (n)<<5 | (d))
#define UMINV(n, d) WORD $(0x6e71a800 | (n)<<5 | (d))

// LINK reads the link at R9 and steps on. R12 is then where it leads in the rows, R13 its place and V7 its price.
#define LINK \
	LDPW.P link__size(R9), (R12, R13) \
	ADD    R12<<1, R1, R12            \
	ADD    R13<<1, R2, R14            \
	VLD1R  (R14), [V7.H8]

// SPAN makes R8 the span of node R12, and R9, R10 and R11 its first link, its first far one and their end.
#define SPAN \
	MOVD  $span__size, R13     \
	MADD  R13, R4, R12, R8     \
	MOVWU span_first(R8), R9   \
	MOVWU span_far(R8), R10    \
	MOVWU span_end(R8), R11    \
	ADD   R9<<3, R3, R9        \
	ADD   R10<<3, R3, R10      \
	ADD   R11<<3, R3, R11

#define ARGUMENTS \
	MOVD p+0(FP), R0           \
	MOVD pass_rows(R0), R1     \
	MOVD pass_prices(R0), R2   \
	MOVD pass_links(R0), R3    \
	MOVD pass_spans(R0), R4    \
	MOVD order_base+8(FP), R5  \
	MOVD order_len+16(FP), R6

// LOAD reads the 48 levels at R12 into V16-V21.
#define LOAD \
	VLD1.P 48(R12), [V16.H8, V17.H8, V18.H8] \
	VLD1   (R12), [V19.H8, V20.H8, V21.H8]

// func relax(p *pass, order []network.NodeID) int
//
// V0-V5 hold the row being lowered, V24-V29 pass.beyond, V30 pass.slack. Additions saturate at maxCoarse.
TEXT ·relax(SB), NOSPLIT, $0-40
	ARGUMENTS
	ADD    $pass_beyond, R0, R12
	VLD1.P 48(R12), [V24.H8, V25.H8, V26.H8]
	VLD1   (R12), [V27.H8, V28.H8, V29.H8]
	ADD    $pass_slack, R0, R12
	VLD1R  (R12), [V30.H8]
	MOVD   pass_changed(R0), R15
	MOVD   ZR, R19               // the rows that have changed
	CBZ    R6, done

node:
	MOVWU.P 4(R5), R12
	MOVW    R12, (R15)(R19<<2)
	MOVD    $(2*const_rowSize), R13
	MADD    R13, R1, R12, R7        // the node's row
	SPAN
	ADD     $48, R7, R20
	VLD1    (R7), [V0.H8, V1.H8, V2.H8]
	VLD1    (R20), [V3.H8, V4.H8, V5.H8]
	B       moreNear

near:
	LINK
	LOAD
	UQADD(7, 16, 16)
	UQADD(7, 17, 17)
	UQADD(7, 18, 18)
	UQADD(7, 19, 19)
	UQADD(7, 20, 20)
	UQADD(7, 21, 21)
	VUMIN V16.H8, V0.H8, V0.H8
	VUMIN V17.H8, V1.H8, V1.H8
	VUMIN V18.H8, V2.H8, V2.H8
	VUMIN V19.H8, V3.H8, V3.H8
	VUMIN V20.H8, V4.H8, V4.H8
	VUMIN V21.H8, V5.H8, V5.H8

moreNear:
	CMP R10, R9
	BLO near
	B   moreFar

far:
	LINK
	VLD1 (R12), [V16.H8, V17.H8]
	UQADD(7, 16, 16)
	UQADD(7, 17, 17)
	VUMIN V16.H8, V0.H8, V0.H8
	VUMIN V17.H8, V1.H8, V1.H8

moreFar:
	CMP   R11, R9
	BLO   far
	MOVW  span_relayPlace(R8), R13
	TBNZ  $31, R13, store
	ADD   R13<<1, R2, R14
	VLD1R (R14), [V7.H8]
	VDUP  V0.H[0], V6.H8
	UQADD(6, 7, 7)
	VUMIN V7.H8, V0.H8, V0.H8
	VUMIN V7.H8, V1.H8, V1.H8
	VUMIN V7.H8, V2.H8, V2.H8
	VUMIN V7.H8, V3.H8, V3.H8
	VUMIN V7.H8, V4.H8, V4.H8
	VUMIN V7.H8, V5.H8, V5.H8

store:
	MOVD R7, R12
	LOAD
	VORR V24.B16, V0.B16, V0.B16
	VORR V25.B16, V1.B16, V1.B16
	VORR V26.B16, V2.B16, V2.B16
	VORR V27.B16, V3.B16, V3.B16
	VORR V28.B16, V4.B16, V4.B16
	VORR V29.B16, V5.B16, V5.B16
	VSUB V0.H8, V16.H8, V16.H8
	VSUB V1.H8, V17.H8, V17.H8
	VSUB V2.H8, V18.H8, V18.H8
	VSUB V3.H8, V19.H8, V19.H8
	VSUB V4.H8, V20.H8, V20.H8
	VSUB V5.H8, V21.H8, V21.H8
	VUMAX V17.H8, V16.H8, V16.H8
	VUMAX V18.H8, V16.H8, V16.H8
	VUMAX V19.H8, V16.H8, V16.H8
	VUMAX V20.H8, V16.H8, V16.H8
	VUMAX V21.H8, V16.H8, V16.H8
	UQSUB(30, 16, 16)
	VST1 [V0.H8, V1.H8, V2.H8], (R7)
	VST1 [V3.H8, V4.H8, V5.H8], (R20)
	VMOV V16.D[0], R12
	VMOV V16.D[1], R13
	ORR  R13, R12
	CMP  $0, R12
	CINC NE, R19, R19
	SUB  $1, R6
	CBNZ R6, node

done:
	MOVD R19, ret+32(FP)
	RET

// NOTE is pass.note for the place in R13 with the price in V7, and the least of the 8 halfwords in V16.
#define NOTE \
	UMINV(16, 16)                \
	UQADD(7, 16, 16)             \
	UQSUB(24, 16, 16)            \
	ADD   R13<<1, R15, R14       \
	VLD1R (R14), [V17.H8]        \
	VUMIN V17.H8, V16.H8, V16.H8 \
	VST1  V16.H[0], (R14)

// func cross(p *pass, order []network.NodeID)
//
// V0-V5 hold the node's arrivals, V24 pass.cheapest.
TEXT ·cross(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVD  pass_detours(R0), R15
	MOVD  pass_arrivals(R0), R19
	ADD   $pass_cheapest, R0, R12
	VLD1R (R12), [V24.H8]
	CBZ   R6, done

node:
	MOVWU.P 4(R5), R12
	MOVD    $(2*const_levels), R13
	MADD    R13, R19, R12, R7
	SPAN
	VLD1.P  48(R7), [V0.H8, V1.H8, V2.H8]
	VLD1    (R7), [V3.H8, V4.H8, V5.H8]
	B       moreNear

near:
	LINK
	LOAD
	UQADD(0, 16, 16)
	UQADD(1, 17, 17)
	UQADD(2, 18, 18)
	UQADD(3, 19, 19)
	UQADD(4, 20, 20)
	UQADD(5, 21, 21)
	VUMIN V17.H8, V16.H8, V16.H8
	VUMIN V18.H8, V16.H8, V16.H8
	VUMIN V19.H8, V16.H8, V16.H8
	VUMIN V20.H8, V16.H8, V16.H8
	VUMIN V21.H8, V16.H8, V16.H8
	NOTE

moreNear:
	CMP R10, R9
	BLO near
	B   moreFar

far:
	LINK
	VLD1  (R12), [V16.H8, V17.H8]
	UQADD(0, 16, 16)
	UQADD(1, 17, 17)
	VUMIN V17.H8, V16.H8, V16.H8
	NOTE

moreFar:
	CMP  R11, R9
	BLO  far
	SUB  $1, R6
	CBNZ R6, node

done:
	RET
