package formula

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type kind int

const (
	end kind = iota
	name
	dot
	number
	text // in quotes
	operator
	call
	group // in parentheses
)

type token struct {
	kind  kind
	text  string
	value float64
	at    int // byte offset
}

var (
	numberPattern   = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?L?`)
	namePattern     = regexp.MustCompile(`^[\pL.][\pL\pM\p{Nd}._]*`)
	operatorPattern = regexp.MustCompile(`^(%in%|\*\*|[<>=!]=|[-+*/^:~()<>=!&|,])`)
)

func (s source) scan() ([]token, error) {
	var tokens []token
	for at := 0; ; {
		rest := strings.TrimLeftFunc(string(s[at:]), unicode.IsSpace)
		if at = len(s) - len(rest); rest == "" {
			return append(tokens, token{kind: end, at: at}), nil
		}
		t, length, err := s.token(at)
		if err != nil {
			return nil, err
		}
		t.at, at = at, at+length
		tokens = append(tokens, t)
	}
}

// token reads the token at an offset, and returns its length.
func (s source) token(at int) (token, int, error) {
	rest := string(s[at:])
	if digits := numberPattern.FindString(rest); digits != "" {
		value, err := strconv.ParseFloat(strings.TrimSuffix(digits, "L"), 64)
		if err != nil {
			return token{}, 0, s.errorAt(at, "the number is too large")
		}
		return token{kind: number, value: value}, len(digits), nil
	}
	switch word := namePattern.FindString(rest); word {
	case "":
	case ".":
		return token{kind: dot, text: word}, 1, nil
	case "TRUE":
		return token{kind: number, text: word, value: 1}, len(word), nil
	case "FALSE":
		return token{kind: number, text: word}, len(word), nil
	default:
		return token{kind: name, text: word}, len(word), nil
	}
	if strings.HasPrefix(rest, "::") {
		return token{}, 0, s.errorAt(at, "write the function without its package")
	}
	if mark := operatorPattern.FindString(rest); mark != "" {
		return token{kind: operator, text: strings.Replace(mark, "**", "^", 1)}, len(mark), nil
	}
	switch r, _ := utf8.DecodeRuneInString(rest); r {
	case '`':
		return s.quoted(at, name)
	case '"', '\'':
		return s.quoted(at, text)
	case '$':
		return token{}, 0, s.errorAt(at, "name the column alone, without its table; a name that holds $ goes in `backquotes`")
	default:
		return token{}, 0, s.errorAt(at, "%q has no meaning in a formula; a name that holds it goes in `backquotes`", r)
	}
}

func (s source) quoted(at int, k kind) (token, int, error) {
	var content []byte
	for i := at + 1; i < len(s); i++ {
		switch {
		case s[i] == s[at] && len(content) == 0:
			return token{}, 0, s.errorAt(at, "there is nothing between the quotes")
		case s[i] == s[at]:
			return token{kind: k, text: string(content)}, i + 1 - at, nil
		case s[i] == '\\':
			if i++; i == len(s) || !strings.Contains("\\`\"'", string(s[i:i+1])) {
				return token{}, 0, s.errorAt(i-1, `write a backslash as \\`)
			}
		}
		content = append(content, s[i])
	}
	return token{}, 0, s.errorAt(at, "this %c is never closed", s[at])
}
