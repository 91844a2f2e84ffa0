package topology

import (
	"bytes"
	"compress/gzip"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/peeropt/peeropt/internal/test/expect"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

const (
	sampleGML = `Creator "a [tool]"
# a comment
graph [
  node [ id 9 label "Z&#252;rich" graphics [ id 4 x 1.5 ] ]
  node [ id 3 label "New York" ]
  node [ id 5 label "Oslo" ]
  node [ id 1 label "Lima" ]
  edge [ source 9 target 3 ] edge [source 3 target 5]
  edge [ target 3 source 1 label "two
lines" ]
]`
	sampleGraphML = `<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="e" for="edge" attr.name="label"/><key id="n" for="node" attr.name="label"/>
<graph edgedefault="undirected">
<edge source="z" target="y"/><edge source="y" target="o"/><edge source="l" target="y"/>
<node id="z"><data key="n">Zürich</data></node>
<node id="y"><data key="n">New York</data></node>
<node id="o"><data key="n">Oslo</data></node>
<node id="l"><data key="g"><y:ShapeNode xmlns:y="y"><y:NodeLabel>Lima</y:NodeLabel></y:ShapeNode></data></node>
</graph></graphml>`
	sampleNames = "Zürich,New York\nNew York,Oslo\nLima,New York\n"
)

// starsAroundOne are ways to write the graph 0-1 1-2 1-3.
var starsAroundOne = map[string]string{
	"from 0":          "0 1\n1 2\n1 3\n",
	"from 1":          "\n1 2\n2 3\n2 4",
	"sparse ids":      "2 10\n10 11\n10 100\n",
	"names":           "site2 site10\nsite10 site11\nsite10 site100\n",
	"hyphened names":  "site-a site-b\nsite-b site-c\nsite-d site-b\n",
	"comments":        "# a graph [draft]\n% more\n0 1 # first\n// x\n1 2\n1 3\n",
	"repeats, loops":  "0 1\n1 0\n1 1\n1 2\n1 3\n1 3\n",
	"weights":         "0 1 0.5\n1 2 2\n1 3\n",
	"decimal commas":  "a b 0,5\nb c 1,25\nb d 2\n",
	"networkx":        "0 1 {}\n1 2 {'weight': 1, 'to': 'x'}\n1 3 {}\n",
	"numpy":           "0.000e+00 1.000e+00\n1.000e+00 2.000e+00\n01 3.0\n",
	"commas":          "0,1\n1, 2,\n\"1\",\"3\"\n,,\n",
	"tabs":            "0\t1\n1 \t 2\n1\t\t3\t0,5\n",
	"semicolons":      "sep=;\n0;1;0,5\n1;2;1\n1;3;1\n",
	"quoted names":    "\"a a\" \"b, b\"\n'b, b' c's\n\"b, b\" d's\n",
	"hyphens":         "0-1\n1 - 2\n1--3\n",
	"hyphens, weight": "a-b 0.5\nb-c 1\nb-d\n",
	"one line":        "0-1 1-2 1-3\n",
	"tuples":          "(0, 1),\n(1, 2),\n(1, 3)\n",
	"both ways":       "0>1\n1 -> 0\n1>2 2>1\n1 <-> 3\n",
	"header":          "source,target\na,b\nb,c\nb,d\n",
	"other header":    "My network\nhospital,partner\n0,1\n1,2\n1,3\n",
	"pandas index":    ",source,target\n0,0,1\n1,1,2\n2,1,3\n",
	"header-like":     "node1 node2\nnode2 node3\nnode2 node4\n",
	"node count":      "4\n0 1\n1 2\n1 3\n",
	"counts":          "4 5\n0 1\n1 0\n1 2\n2 1\n1 3\n",
	"old Mac":         "0 1\r1 2\r1 3\r",
	"one-line GML": `Creator "a/b #1" graph [ node [id 0] node [id 1] node [id 2] node [id 3]
		edge [source 0 target 1] edge [source 1 target 2] edge [source 1 target 3] ]`,
	"GML":     sampleGML,
	"GraphML": sampleGraphML,
}

func TestTopologyFilesAsPeopleWriteThem(t *testing.T) {
	for name, text := range starsAroundOne {
		t.Run(name, func(t *testing.T) {
			path := fileWith(t, text)
			if count, err := Agents(path, ""); count != 4 || err != nil {
				t.Errorf("Agents gives %d, %v", count, err)
			}
			n := mustBuild(t, Spec{Graph: path, Names: []string{"p", "q", "r", "s"}})
			if got := linksIn(n, 0); got != "0-1 1-2 1-3" || n.Directed() {
				t.Errorf("read as %s, directed %v", got, n.Directed())
			}
		})
	}
}

func TestNodesMatchAgentsByNameInAnyEncoding(t *testing.T) {
	for _, text := range []string{sampleNames, sampleGML, sampleGraphML} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
			t.Fatal("compressing failed")
		}
		saved := []string{text, packed.String()}
		for _, e := range []encoding.Encoding{
			unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			encoded, err := e.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			if err != nil {
				t.Fatal(err)
			}
			saved = append(saved, encoded)
		}
		for _, content := range saved {
			n := mustBuild(t, Spec{Graph: fileWith(t, content), Names: []string{"Oslo", "Zu\u0308rich", "Lima", "New York"}})
			if got := linksIn(n, 0); got != "0-3 1-3 2-3" {
				t.Errorf("%.30q read as %s", content, got)
			}
		}
	}
}

func TestSmallAndDirectedFiles(t *testing.T) {
	for text, want := range map[string]string{
		"only\n":                   "",
		"site-a site-b\n":          "0-1",
		"3 2\n0 1\n1 2\n":          "0-1 1-2 2-3", // 3 nodes and 2 links follow, but this is a link
		"a -> b\nb -> c\nc -> a\n": "0>1 1>2 2>0",
		"graph [ directed 1 node [id 0] node [id 1] node [id 2] edge [source 0 target 2] edge [source 2 target 1] edge [source 1 target 0] ]": "0>2 1>0 2>1",
		`<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/><node id="d"/><edge source="a" target="b"/>
		<edge source="b" target="c"/><edge source="c" target="a"/><edge source="c" target="d" directed="false"/></graph></graphml>`: "0>1 1>2 2>0 2-3",
	} {
		path := fileWith(t, text)
		count, err := Agents(path, "")
		if err != nil {
			t.Fatal(err)
		}
		if got := linksIn(mustBuild(t, Spec{Graph: path, Names: numbered(count)}), 0); got != want {
			t.Errorf("%q read as %q, want %q", text, got, want)
		}
	}
}

func TestALinkCutOffAtTheTopIsNoHeader(t *testing.T) {
	for _, text := range []string{"site-a site-b\nsite-c site-d\n", "node1 node2\nnode3 node4\n", "u v\nw x\n", "a b\nc d\n"} {
		_, err := Build(Spec{Graph: fileWith(t, text), Names: numbered(4)})
		expect.Error(t, err, "not connected")
	}
}

func TestBadTopologyFiles(t *testing.T) {
	for text, mentions := range map[string]string{
		"# nothing\n":                            "no nodes",
		"source,target,weight\n":                 "no nodes",
		"Oslo Lima\nRome OSLO\n":                 `line 2|"OSLO"|"Oslo"`,
		"Oslo Lima\nLima. Rome\n":                `line 2|"Lima."|spelling`,
		"0 1\n1\n":                               `line 2|"1" is not a link`,
		"0,1\n,2\n":                              "line 2|not a link",
		"0 1\n1 <- 2\n":                          "line 2|not a link",
		"0 1 0\n1 0 1\n0 1 0\n":                  "adjacency matrix",
		"0 1 2 3\n1 2\n2 3\n":                    "line 1|neighbours",
		"a: b c\nb: c\n":                         "line 1|neighbours",
		"graph G {\n a -- b\n}":                  "DOT",
		`{"nodes": []}`:                          "JSON",
		"PK\x03\x04\x00\x00":                     "not a text file",
		"graph [\nnode [ id 0 ]":                 "line 1|never closed",
		"graph [\nnode [ label \"a ] ]":          "line 2|quote",
		"graph [\nnode [ label \"a\" ] ]":        "line 2|no id",
		"graph [ node [ id 0 ]\nnode [ id 0 ] ]": "line 2|already on line 1",
		"graph [ node [ id 0 ]\nedge [ source 0 target 7 ] ]":                  `line 2|"7"`,
		"graph [" + strings.Repeat(" a [", 200):                                "nested",
		"<gexf/>":                                                              "<gexf>",
		"<graphml>\n<graph>\n<node id='a'>\n</graph>":                          "line 4|GraphML",
		"<graphml><graph><node id='a'/>\n<edge source='a'/></graph></graphml>": "line 2|target",
		"<graphml><graph>\n<hyperedge/></graph></graphml>":                     "line 2|hyperedges",
		"<graphml><graph><node id='a'><graph/></node></graph></graphml>":       "ungroup",
	} {
		path := fileWith(t, text)
		_, err := Agents(path, "")
		expect.Error(t, err, append(strings.Split(mentions, "|"), "--graph "+path)...)
	}
}

func TestPublishedTopologies(t *testing.T) {
	for _, c := range []struct {
		files        []string
		nodes, links int
	}{
		{[]string{"Abilene.gml", "Abilene.graphml"}, 11, 14},
		{[]string{"Geant2012.gml", "Geant2012.graphml"}, 40, 61},
		{[]string{"karate.edgelist"}, 34, 78},
	} {
		var previous [][2]int
		for _, file := range c.files {
			path := testenv.Shared(t, "data", file)
			if count, err := Agents(path, ""); count != c.nodes || err != nil {
				t.Fatalf("%s: %d agents, %v", file, count, err)
			}
			edges := mustBuild(t, Spec{Graph: path, Names: numbered(c.nodes)}).Edges()
			if len(edges) != c.links || previous != nil && !slices.Equal(edges, previous) {
				t.Errorf("%s: %d links, want %d and the same in each format", file, len(edges), c.links)
			}
			previous = edges
		}
	}
}
