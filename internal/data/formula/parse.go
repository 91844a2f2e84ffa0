package formula

import (
	"errors"
	"fmt"
	"unicode/utf8"
)

// How tightly operators bind, as in R.
var (
	infix = map[string]int{
		"~": 1, "|": 2, "&": 3,
		"<": 5, "<=": 5, ">": 5, ">=": 5, "==": 5, "!=": 5,
		"+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, ":": 9, "^": 11,
	}
	prefix = map[string]int{"~": 1, "!": 4, "+": 10, "-": 10}
)

// parser knows R's grammar, and nothing of what the operators mean.
type parser struct {
	source source
	tokens []token
	depth  int
}

func (s source) parse() (*Expr, error) {
	if len(s) > maxLength {
		return nil, fmt.Errorf("it is longer than the limit of %d bytes; a dot stands for all other columns", maxLength)
	}
	if !utf8.ValidString(string(s)) {
		return nil, errors.New("it is not UTF-8 text")
	}
	tokens, err := s.scan()
	if err != nil {
		return nil, err
	}
	p := parser{source: s, tokens: tokens}
	e, err := p.expression(0)
	if err == nil && p.tokens[0].kind != end {
		return nil, p.unexpected()
	}
	return e, err
}

func (t token) is(mark string) bool { return t.kind == operator && t.text == mark }

func (p *parser) accept(mark string) bool {
	found := p.tokens[0].is(mark)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

// unexpected explains a token that cannot follow a complete expression.
func (p *parser) unexpected() error {
	switch t := p.tokens[0]; {
	case t.is(")"):
		return p.source.errorAt(t.at, "this ) closes nothing")
	case t.is(","):
		return p.source.errorAt(t.at, "join terms with +, and write decimals with a point")
	case t.is("="):
		return p.source.errorAt(t.at, "write ~ after the label, and == to compare")
	default:
		return p.source.errorAt(t.at, "an operator such as + is missing; a name with spaces, or that starts with a digit, goes in `backquotes`")
	}
}

// expression reads operands joined by operators that bind more tightly than floor.
func (p *parser) expression(floor int) (*Expr, error) {
	if p.depth++; p.depth > maxDepth {
		return nil, p.source.errorAt(p.tokens[0].at, "the formula is nested deeper than the limit of %d", maxDepth)
	}
	defer func() { p.depth-- }()
	left, err := p.operand()
	for err == nil && p.tokens[0].kind == operator && infix[p.tokens[0].text] > floor {
		t, strength := p.tokens[0], infix[p.tokens[0].text]
		if p.accept(t.text); t.text == "^" {
			strength-- // groups to the right
		}
		var right *Expr
		right, err = p.expression(strength)
		left = &Expr{token: t, args: []*Expr{left, right}}
	}
	return left, err
}

func (p *parser) operand() (*Expr, error) {
	t := p.tokens[0]
	switch {
	case t.kind == end:
		return nil, p.source.errorAt(t.at, "the formula ends where a column was expected")
	case t.kind == operator && prefix[t.text] > 0:
		p.accept(t.text)
		arg, err := p.expression(prefix[t.text])
		return &Expr{token: t, args: []*Expr{arg}}, err
	case p.accept("("):
		inner, err := p.expression(0)
		if err != nil {
			return nil, err
		}
		return &Expr{token: token{kind: group, at: t.at}, args: []*Expr{inner}}, p.close(t)
	case t.kind == operator:
		return nil, p.source.errorAt(t.at, "a column was expected before this %s", t.text)
	}
	p.tokens = p.tokens[1:]
	if opening := p.tokens[0]; t.kind == name && p.accept("(") {
		t.kind = call
		return p.arguments(&Expr{token: t}, opening)
	}
	return &Expr{token: t}, nil
}

func (p *parser) arguments(e *Expr, opening token) (*Expr, error) {
	for more := !p.tokens[0].is(")"); more; more = p.accept(",") {
		keyword := ""
		if p.tokens[0].kind == name && p.tokens[1].is("=") {
			keyword, p.tokens = p.tokens[0].text, p.tokens[2:]
		}
		arg, err := p.expression(0)
		if err != nil {
			return nil, err
		}
		arg.keyword, e.args = keyword, append(e.args, arg)
	}
	return e, p.close(opening)
}

func (p *parser) close(opening token) error {
	switch {
	case p.accept(")"):
		return nil
	case p.tokens[0].kind == end:
		return p.source.errorAt(opening.at, "this ( is never closed")
	}
	return p.unexpected()
}
