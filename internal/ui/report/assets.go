package report

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"sync"
)

var (
	//go:embed assets/*.html
	templateFiles embed.FS
	//go:embed assets/style.css
	styleSheet string
	//go:embed assets/live.js
	liveScript string
)

// templates are parsed on first use, because most agent processes never need them.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(templateFiles, "assets/*.html"))
})

func render(name string, data any) ([]byte, error) {
	var page bytes.Buffer
	if err := templates().ExecuteTemplate(&page, name, data); err != nil {
		return nil, fmt.Errorf("rendering %s: %w", name, err)
	}
	return page.Bytes(), nil
}

// urgentFirst returns up to limit of the indices below n, those that need attention before the others.
func urgentFirst(n, limit int, urgent func(i int) bool) []int {
	var order []int
	for _, wanted := range []bool{true, false} {
		for i := 0; i < n && len(order) < limit; i++ {
			if urgent(i) == wanted {
				order = append(order, i)
			}
		}
	}
	return order
}
