package topology

import (
	"encoding/xml"
	"html"
	"regexp"
	"slices"
	"strings"
)

// graphMLData is a node's attribute, or its drawing.
type graphMLData struct {
	key, text string
	drawn     []string // yEd's labels
}

// UnmarshalXML finds labels at any depth, since each kind of yEd node has an element of its own.
// The desktop editor writes NodeLabel, and yEd Live a Label with its text inside or in an attribute.
func (data *graphMLData) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	data.key = attribute(start, "key")
	texts := [][]byte{nil} // of each open element
	for {
		token, err := d.Token()
		if err != nil {
			return err
		}
		last := len(texts) - 1
		switch token := token.(type) {
		case xml.StartElement:
			if texts = append(texts, nil); token.Name.Local == "Label" {
				data.drawn = append(data.drawn, attribute(token, "Text"))
			}
		case xml.CharData:
			texts[last] = append(texts[last], token...)
		case xml.EndElement:
			if last == 0 {
				data.text = string(texts[0])
				return nil
			}
			if slices.Contains([]string{"NodeLabel", "Label.Text"}, token.Name.Local) {
				data.drawn = append(data.drawn, string(texts[last]))
			}
			texts = texts[:last]
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

var htmlTag = regexp.MustCompile(`<[^>]*>`)

// chooseLabel takes, of a node's labels, the first that names an agent, or else the first with any text.
func chooseLabel(labels []string, agents roster) string {
	first := ""
	for _, label := range labels {
		// yEd renders a label that starts so.
		if label = strings.TrimSpace(label); strings.HasPrefix(strings.ToLower(label), "<html>") {
			label = strings.TrimSpace(html.UnescapeString(htmlTag.ReplaceAllString(label, "")))
		}
		if agents.knows(label) && !allDigits(label) {
			return label
		}
		if first == "" {
			first = label
		}
	}
	return first
}
