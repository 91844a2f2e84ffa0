package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

const module = "github.com/peeropt/peeropt"

// layers runs from the bottom up, as the table in docs/architecture.md does from the top down.
var layers = []string{
	"internal/base", "internal/numeric", "internal/data",
	"pkg/consensus", "pkg/stepsize", "pkg/localcost", "pkg/method",
	"internal/run", "internal/sum", "internal/fit", "internal/protocol", "pkg/node",
	"internal/net", "internal/process", "internal/ui", "pkg/command", "internal/test",
}

// forbidden lists what a package must not depend on, even through others.
var forbidden = map[string][]string{
	"internal/sum":  {"internal/data", "internal/run/", "pkg/localcost", "pkg/method"},
	"pkg/consensus": {"internal/data"},
	"pkg/node":      {"google.golang.org/grpc", "internal/data/datafile", "parquet", "excelize"},
}

// layerOf puts whatever is outside the layers, such as a command, above them all.
func layerOf(importPath string) int {
	if at := slices.IndexFunc(layers, func(layer string) bool { return strings.HasPrefix(importPath+"/", module+"/"+layer+"/") }); at >= 0 {
		return at
	}
	return len(layers)
}

// list returns each package of the module, followed by a field of go list.
func list(t *testing.T, field string) (lines [][]string) {
	command := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, "./...")
	command.Dir = testenv.Root(t)
	out, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

func TestImportsPointDownwards(t *testing.T) {
	for _, line := range list(t, "Imports") {
		if strings.Contains(line[0], "/internal/") && layerOf(line[0]) == len(layers) {
			t.Errorf("%s is in no layer", line[0])
		}
		for _, imported := range line[1:] {
			if strings.HasPrefix(imported, module) && layerOf(imported) > layerOf(line[0]) {
				t.Errorf("%s imports %s, which is above it", line[0], imported)
			}
		}
	}
	for _, line := range list(t, "Deps") {
		for _, unwanted := range forbidden[strings.TrimPrefix(line[0], module+"/")] {
			if at := slices.IndexFunc(line[1:], func(dep string) bool { return strings.Contains(dep, unwanted) }); at >= 0 {
				t.Errorf("%s depends on %s", line[0], line[1+at])
			}
		}
	}
}

func TestNoExportedSignatureMentionsAnInternalType(t *testing.T) {
	public, _ := filepath.Glob(filepath.Join(testenv.Root(t), "pkg", "*", "*.go"))
	root, _ := filepath.Glob(filepath.Join(testenv.Root(t), "*.go"))
	if len(public) == 0 || len(root) == 0 {
		t.Fatal("there are no public files")
	}
	for _, name := range slices.Concat(public, root) {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		var internal []string
		for _, spec := range file.Imports {
			if strings.Contains(spec.Path.Value, "/internal/") && !strings.HasSuffix(name, "_test.go") {
				internal = append(internal, path.Base(strings.Trim(spec.Path.Value, `"`)))
			}
		}
		ast.FileExports(file)
		ast.Inspect(file, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.BlockStmt:
				return false
			case *ast.FuncDecl:
				return n.Recv == nil || ast.IsExported(receiverName(n.Recv.List[0].Type))
			case *ast.SelectorExpr:
				if from, ok := n.X.(*ast.Ident); ok && slices.Contains(internal, from.Name) {
					t.Errorf("%s exposes %s.%s", name, from.Name, n.Sel.Name)
				}
			}
			return true
		})
	}
}

func receiverName(receiver ast.Expr) (name string) {
	ast.Inspect(receiver, func(node ast.Node) bool {
		if ident, ok := node.(*ast.Ident); ok && name == "" {
			name = ident.Name
		}
		return name == ""
	})
	return name
}
