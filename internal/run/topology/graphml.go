package topology

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

type graphMLFile struct {
	XMLName xml.Name
	Keys    []struct {
		ID   string `xml:"id,attr"`
		For  string `xml:"for,attr"`
		Name string `xml:"attr.name,attr"`
	} `xml:"key"`
	Graphs []struct {
		EdgeDefault string                 `xml:"edgedefault,attr"`
		Nodes       []located[graphMLNode] `xml:"node"`
		Edges       []located[graphMLEdge] `xml:"edge"`
		Hyperedges  []located[struct{}]    `xml:"hyperedge"`
	} `xml:"graph"`
}

type graphMLNode struct {
	ID     string        `xml:"id,attr"`
	Data   []graphMLData `xml:"data"`
	Nested *struct{}     `xml:"graph"`
}

type graphMLEdge struct {
	Source   string `xml:"source,attr"`
	Target   string `xml:"target,attr"`
	Directed *bool  `xml:"directed,attr"`
}

// located is an XML element with its line, for messages.
type located[T any] struct {
	element T
	line    int
}

func (l *located[T]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	l.line, _ = d.InputPos()
	return d.DecodeElement(&l.element, &start)
}

func parseGraphML(text string, agents roster) (topology, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	decoder.Entity = xml.HTMLEntity
	var file graphMLFile
	if err := decoder.Decode(&file); err != nil {
		line, _ := decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		return topology{}, fmt.Errorf("line %d: not valid GraphML: %w", line, err)
	}
	if file.XMLName.Local != "graphml" {
		return topology{}, fmt.Errorf("this XML file holds <%s>, not <graphml>", shorten(file.XMLName.Local))
	}
	if len(file.Graphs) != 1 {
		return topology{}, fmt.Errorf("the file must hold one graph, and has %d", len(file.Graphs))
	}
	g := file.Graphs[0]
	if len(g.Hyperedges) > 0 {
		return topology{}, fmt.Errorf("line %d: a link joins two nodes, so hyperedges cannot be used", g.Hyperedges[0].line)
	}
	labelKey := file.labelKey()
	var nodes []writtenNode
	for _, node := range g.Nodes {
		if node.element.Nested != nil {
			return topology{}, fmt.Errorf("line %d: this node holds a graph of its own; ungroup it", node.line)
		}
		nodes = append(nodes, writtenNode{node.element.ID, chooseLabel(node.element.labels(labelKey), agents), node.line})
	}
	var links []writtenLink
	for _, edge := range g.Edges {
		l := writtenLink{edge.element.Source, edge.element.Target, g.EdgeDefault == "directed", edge.line}
		if edge.element.Directed != nil {
			l.oneWay = *edge.element.Directed
		}
		links = append(links, l)
	}
	return newTopology(nodes, links)
}

// labelKey returns the id of the node attribute called label, or failing that, name.
func (f graphMLFile) labelKey() string {
	for _, name := range []string{"label", "name"} {
		for _, key := range f.Keys {
			if strings.EqualFold(key.Name, name) && key.For != "edge" && key.For != "graph" {
				return key.ID
			}
		}
	}
	return ""
}

// labels returns the attribute with that key, and then what is drawn.
func (n graphMLNode) labels(key string) []string {
	var named, drawn []string
	for _, data := range n.Data {
		if drawn = append(drawn, data.drawn...); data.key == key {
			named = append(named, data.text)
		}
	}
	return append(named, drawn...)
}
