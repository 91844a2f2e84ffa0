package report

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

var bareWord = regexp.MustCompile(`^[\w@%+:,./-][\w@%+:,./=-]*$`)

// ShellCommand joins args into a command that a POSIX shell splits into the same args.
// It holds no control character but a quoted newline, so it is safe to print and to copy.
func ShellCommand(args []string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		assignment := i == 0 && strings.Contains(arg, "=")
		if words[i] = arg; assignment || !bareWord.MatchString(arg) {
			words[i] = shellQuote(arg)
		}
	}
	return strings.Join(words, " ")
}

func shellQuote(arg string) string {
	var out strings.Builder
	out.WriteByte('\'')
	for arg != "" {
		r, size := utf8.DecodeRuneInString(arg)
		switch {
		case r == '\'':
			out.WriteString(`'\''`)
		case r != '\n' && disruptive(r) || r == utf8.RuneError && size == 1:
			// $'…' would be shorter, but dash lacks it.
			out.WriteString(`'"$(printf '`)
			for _, b := range []byte(arg[:size]) {
				fmt.Fprintf(&out, `\%03o`, b)
			}
			out.WriteString(`')"'`)
		default:
			out.WriteRune(r)
		}
		arg = arg[size:]
	}
	out.WriteByte('\'')
	return out.String()
}
