//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// LINK reads the link so many bytes after an index. AX is then where it leads in the rows, and price its price.
#define LINK(index, bytes, price) \
	MOVL         (link_at+bytes)(R8)(index*8), AX    \
	MOVL         (link_place+bytes)(R8)(index*8), BX \
	VPBROADCASTW (DI)(BX*2), price

// func relaxAVX2(p *pass, order []network.NodeID) int
//
// Y0-Y2 hold the row being lowered, Y10-Y12 pass.beyond, Y13 pass.slack. Additions saturate at maxCoarse.
TEXT ·relaxAVX2(SB), NOSPLIT, $0-40
	MOVQ    p+0(FP), AX
	MOVQ    pass_rows(AX), SI
	MOVQ    pass_prices(AX), DI
	MOVQ    pass_links(AX), R8
	MOVQ    pass_spans(AX), R9
	VMOVDQU pass_beyond(AX), Y10
	VMOVDQU pass_beyond+32(AX), Y11
	VMOVDQU pass_beyond+64(AX), Y12
	VPBROADCASTW pass_slack(AX), Y13
	MOVQ    order_base+8(FP), R10
	MOVQ    pass_changed(AX), R12 // where the next node that changes goes
	XORQ    R11, R11 // the position in order
	JMP     more

node:
	MOVL    (R10)(R11*4), AX
	MOVL    AX, (R12)
	IMUL3Q  $(2*const_rowSize), AX, R13
	ADDQ    SI, R13 // the node's row
	IMUL3Q  $span__size, AX, R14
	ADDQ    R9, R14 // the node's span
	VMOVDQU (R13), Y0
	VMOVDQU 32(R13), Y1
	VMOVDQU 64(R13), Y2
	MOVL    span_first(R14), CX
	MOVL    span_middle(R14), DX
	CMPQ    CX, DX
	JAE     middleArcs

near:
	LINK(CX, 0, Y3)
	VPADDUSW     (SI)(AX*2), Y3, Y4
	VPADDUSW     32(SI)(AX*2), Y3, Y5
	VPADDUSW     64(SI)(AX*2), Y3, Y6
	VPMINUW      Y4, Y0, Y0
	VPMINUW      Y5, Y1, Y1
	VPMINUW      Y6, Y2, Y2
	INCQ         CX
	CMPQ         CX, DX
	JB           near

middleArcs:
	MOVL span_far(R14), DX
	CMPQ CX, DX
	JAE  farArcs

middle:
	LINK(CX, 0, Y3)
	VPADDUSW     (SI)(AX*2), Y3, Y4
	VPADDUSW     32(SI)(AX*2), Y3, Y5
	VPMINUW      Y4, Y0, Y0
	VPMINUW      Y5, Y1, Y1
	INCQ         CX
	CMPQ         CX, DX
	JB           middle

farArcs:
	// Two at a time, into separate registers, so that the minima do not wait for each other.
	MOVL    span_end(R14), DX
	DECQ    DX
	VMOVDQA Y0, Y7
	CMPQ    CX, DX
	JGE     lastArc

far:
	LINK(CX, 0, Y3)
	VPADDUSW     (SI)(AX*2), Y3, Y3
	VPMINUW      Y3, Y0, Y0
	LINK(CX, 8, Y4)
	VPADDUSW     (SI)(AX*2), Y4, Y4
	VPMINUW      Y4, Y7, Y7
	ADDQ         $2, CX
	CMPQ         CX, DX
	JLT          far

lastArc:
	// Taking the last arc twice is harmless, and cheaper than a branch on whether the count was odd.
	LINK(DX, 0, Y3)
	VPADDUSW     (SI)(AX*2), Y3, Y3
	VPMINUW      Y3, Y7, Y7
	VPMINUW      Y7, Y0, Y0

	MOVLQSX      span_relayPlace(R14), BX
	TESTQ        BX, BX
	JS           store
	VPBROADCASTW (DI)(BX*2), Y3
	VPBROADCASTW X0, Y4
	VPADDUSW     Y4, Y3, Y3
	VPMINUW      Y3, Y0, Y0
	VPMINUW      Y3, Y1, Y1
	VPMINUW      Y3, Y2, Y2

store:
	VPOR    Y10, Y0, Y0
	VPOR    Y11, Y1, Y1
	VPOR    Y12, Y2, Y2
	VMOVDQU (R13), Y3
	VMOVDQU 32(R13), Y4
	VMOVDQU 64(R13), Y5
	VPSUBW  Y0, Y3, Y3
	VPSUBW  Y1, Y4, Y4
	VPSUBW  Y2, Y5, Y5
	VPMAXUW Y4, Y3, Y3
	VPMAXUW Y5, Y3, Y3
	VPSUBUSW Y13, Y3, Y3
	VMOVDQU Y0, (R13)
	VMOVDQU Y1, 32(R13)
	VMOVDQU Y2, 64(R13)
	LEAQ    4(R12), AX
	VPTEST  Y3, Y3
	CMOVQNE AX, R12
	INCQ    R11

more:
	CMPQ R11, order_len+16(FP)
	JLT  node
	VZEROUPPER
	MOVQ p+0(FP), AX
	SUBQ pass_changed(AX), R12
	SHRQ $2, R12
	MOVQ R12, ret+32(FP)
	RET

// NOTE is pass.note for the slot in BX, and the least of the 16 words in Y3.
#define NOTE \
	VEXTRACTI128 $1, Y3, X4          \
	VPMINUW      X4, X3, X3          \
	VPHMINPOSUW  X3, X3              \
	VPBROADCASTW (DI)(BX*2), X4      \
	VPADDUSW     X4, X3, X3          \
	VPSUBUSW     X10, X3, X3         \
	VPBROADCASTW (R12)(BX*2), X4     \
	VPMINUW      X4, X3, X3          \
	VPEXTRW      $0, X3, (R12)(BX*2)

// func crossAVX2(p *pass, order []network.NodeID)
//
// Y0-Y2 hold the node's arrivals, X10 pass.cheapest.
TEXT ·crossAVX2(SB), NOSPLIT, $0-32
	MOVQ         p+0(FP), AX
	MOVQ         pass_rows(AX), SI
	MOVQ         pass_prices(AX), DI
	MOVQ         pass_links(AX), R8
	MOVQ         pass_spans(AX), R9
	MOVQ         pass_detours(AX), R12
	MOVQ         pass_arrivals(AX), R13
	VPBROADCASTW pass_cheapest(AX), X10
	MOVQ         order_base+8(FP), R10
	XORQ         R11, R11 // the position in order
	JMP          more

node:
	MOVL    (R10)(R11*4), AX
	IMUL3Q  $span__size, AX, R14
	ADDQ    R9, R14 // the node's span
	IMUL3Q  $(2*const_levels), AX, AX
	VMOVDQU (R13)(AX*1), Y0
	VMOVDQU 32(R13)(AX*1), Y1
	VMOVDQU 64(R13)(AX*1), Y2
	MOVL    span_first(R14), CX
	MOVL    span_far(R14), DX
	JMP     moreNear

near:
	MOVL     link_at(R8)(CX*8), AX
	MOVL     link_place(R8)(CX*8), BX
	VPADDUSW (SI)(AX*2), Y0, Y3
	VPADDUSW 32(SI)(AX*2), Y1, Y4
	VPADDUSW 64(SI)(AX*2), Y2, Y5
	VPMINUW  Y4, Y3, Y3
	VPMINUW  Y5, Y3, Y3
	NOTE
	INCQ     CX

moreNear:
	CMPQ CX, DX
	JB   near
	MOVL span_end(R14), DX
	JMP  moreFar

far:
	MOVL     link_at(R8)(CX*8), AX
	MOVL     link_place(R8)(CX*8), BX
	VPADDUSW (SI)(AX*2), Y0, Y3
	NOTE
	INCQ     CX

moreFar:
	CMPQ CX, DX
	JB   far
	INCQ R11

more:
	CMPQ R11, order_len+16(FP)
	JLT  node
	VZEROUPPER
	RET
