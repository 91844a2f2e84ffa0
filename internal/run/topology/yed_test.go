package topology

import (
	"fmt"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

var hospitals = []string{"north", "south", "east", "west"}

const starAroundWest = "0-3 1-3 2-3"

func wantStarAroundWest(t *testing.T, path string) {
	t.Helper()
	if got := linksIn(mustBuild(t, Spec{Graph: path, Names: hospitals}), 0); got != starAroundWest {
		t.Errorf("the links are %s, want %s", got, starAroundWest)
	}
}

func TestEveryKindOfYEdLabelIsRead(t *testing.T) {
	const label = "<y:NodeLabel>%s</y:NodeLabel>"
	drawings := map[string]string{
		"proxy":        "<y:ProxyAutoBoundsNode><y:Realizers><y:GroupNode>" + label + "</y:GroupNode></y:Realizers></y:ProxyAutoBoundsNode>",
		"label model":  "<y:GenericNode><y:NodeLabel>%s<y:LabelModel>\n <y:SmartNodeLabelModel/></y:LabelModel>\n</y:NodeLabel></y:GenericNode>",
		"empty first":  `<y:SVGNode><y:NodeLabel hasText="false"/>` + label + "</y:SVGNode>",
		"second label": "<y:ShapeNode><y:NodeLabel>Hospital</y:NodeLabel>" + label + "<y:NodeLabel>40 beds</y:NodeLabel></y:ShapeNode>",
		"html":         "<y:ShapeNode><y:NodeLabel>&lt;html&gt;&lt;b&gt;%s&lt;/b&gt;&lt;/html&gt;</y:NodeLabel></y:ShapeNode>",
		"live":         "<x:List><y:Label><y:Label.Text><![CDATA[%s]]></y:Label.Text></y:Label></x:List>",
		"live, short":  `<x:List><y:Label Text="%s"/></x:List>`,
	}
	for _, kind := range []string{"ShapeNode", "GenericNode", "ImageNode", "SVGNode", "UMLClassNode", "UMLNoteNode", "TableNode"} {
		drawings[kind] = "<y:" + kind + ">" + label + "</y:" + kind + ">"
	}
	star := func(node, edge string) string {
		var text strings.Builder
		for k, name := range []string{"west", "north", "south", "east"} {
			if fmt.Fprintf(&text, node, k, name); k > 0 {
				fmt.Fprintf(&text, edge, k)
			}
		}
		return text.String()
	}
	for name, drawing := range drawings {
		t.Run(name, func(t *testing.T) {
			wantStarAroundWest(t, fileWith(t, `<graphml><key id="l" for="node" attr.name="label"/><graph>`+
				star(`<node id="n%d"><data key="l"/><data key="g">`+drawing+"</data></node>", `<edge source="n0" target="n%d"/>`)+"</graph></graphml>"))
		})
	}
	t.Run("GML", func(t *testing.T) {
		wantStarAroundWest(t, fileWith(t, "graph [ "+star(`node [ id %d label "" LabelGraphics [ ] LabelGraphics [ text "%s" ] ] `, "edge [ source 0 target %d ] ")+"]"))
	})
	t.Run("saved", func(t *testing.T) { wantStarAroundWest(t, testenv.Shared(t, "cases", "yed-star", "star.graphml")) })
}
