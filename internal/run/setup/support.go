package setup

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/pkg/method"
)

// Support is what a build can take part in.
type Support struct {
	Protocol int
	Methods  []string
	// Settings are the keys of config.Settings in JSON, such as "l2" and "columns.label".
	Settings []string
	// Choices are the losses and the built-in problems, such as "loss=huber".
	Choices []string
}

// ThisBuild is worked out at each call, because a program may register methods of its own.
func ThisBuild() Support {
	s := Support{Protocol: CurrentProtocol, Methods: method.Names(), Settings: keysOf(reflect.TypeFor[config.Settings](), "")}
	for _, name := range loss.Names() {
		s.Choices = append(s.Choices, "loss="+name)
	}
	for _, name := range problem.Names() {
		s.Choices = append(s.Choices, "problem="+name)
	}
	return s
}

// FirstRelease is assumed of a process that does not say what it supports. It must never change.
func FirstRelease() Support {
	return Support{
		Protocol: FirstProtocol,
		Methods:  strings.Fields("auto d-nc d-ng dgd dgm-bb-c diging dsg extra near-dgd unified"),
		Settings: strings.Fields(`problem dim seed columns columns.label columns.features columns.ignore columns.categorical
			columns.positive columns.missing loss huber_delta l2 l1 no_intercept agents graph weights method step step_max step_min
			step_init b_matrix b_scale inner precondition drop schedule partitions lose delay link_timeout patience min_agents tol rounds`),
		Choices: strings.Fields("loss=logistic loss=squares loss=huber loss=poisson problem=logistic problem=quadratic problem=huber problem=consensus"),
	}
}

// keysOf lists the keys that a struct can have in JSON, with those of the structs in it.
func keysOf(t reflect.Type, prefix string) (keys []string) {
	for _, field := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if key == "" || key == "-" {
			continue
		}
		if keys = append(keys, prefix+key); field.Type.Kind() == reflect.Struct {
			keys = append(keys, keysOf(field.Type, prefix+key+".")...)
		}
	}
	return keys
}

// demand says that some settings need a later protocol.
type demand struct {
	protocol int
	// flags names the settings to the user, such as "--lose on a directed graph".
	flags   string
	applies func(*config.Settings) bool
}

// demands has a row for each use of settings that an earlier build knows by name, but would get wrong.
// A new method, setting, loss or problem needs none.
var demands = []demand{
	{FirstProtocol + 1, "--weights push", func(s *config.Settings) bool { return s.Weights == config.Push && s.Method == method.Auto }},
}

// Lacks names, as flags, whatever the settings use and the build does not support. It is empty if nothing is lacking.
func (s Support) Lacks(settings *config.Settings) string {
	text, _ := json.Marshal(settings) // checked settings always encode
	lacking := s.unknownIn(text)
	for _, d := range demands {
		if s.Protocol < d.protocol && d.applies(settings) {
			lacking = append(lacking, d.flags)
		}
	}
	return strings.Join(lacking, ", ")
}

// unknownIn works on JSON, which can also hold what this build's config.Settings cannot.
func (s Support) unknownIn(settings json.RawMessage) []string {
	var named struct{ Method, Loss, Problem string }
	_ = json.Unmarshal(settings, &named) // Decode reports what is malformed
	var unknown []string
	if named.Method != "" && !slices.Contains(s.Methods, named.Method) {
		unknown = append(unknown, "--method "+named.Method)
	}
	for _, choice := range [][2]string{{"loss", named.Loss}, {"problem", named.Problem}} {
		if choice[1] != "" && !slices.Contains(s.Choices, choice[0]+"="+choice[1]) {
			unknown = append(unknown, "--"+choice[0]+" "+choice[1])
		}
	}
	return append(unknown, s.unknownKeys(settings, "")...)
}

func (s Support) unknownKeys(object json.RawMessage, prefix string) (flags []string) {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(object, &members) // any other value has no keys
	for _, key := range slices.Sorted(maps.Keys(members)) {
		inner := prefix + key + "."
		if !slices.Contains(s.Settings, prefix+key) {
			flags = append(flags, "--"+strings.ReplaceAll(key, "_", "-"))
		} else if slices.ContainsFunc(s.Settings, func(known string) bool { return strings.HasPrefix(known, inner) }) {
			flags = append(flags, s.unknownKeys(members[key], inner)...)
		}
	}
	return flags
}

// checkSupported refuses a run in JSON of which this build would drop a part, and so solve another problem.
func checkSupported(text []byte) error {
	var run struct {
		Protocol int
		Settings json.RawMessage
	}
	if err := json.Unmarshal(text, &run); err != nil {
		return err
	}
	unknown := ThisBuild().unknownIn(run.Settings)
	if run.Protocol > CurrentProtocol {
		unknown = append(unknown, fmt.Sprint("protocol ", run.Protocol))
	}
	if len(unknown) > 0 {
		return fmt.Errorf("this build lacks %s: install the build of peeropt that the coordinator has", strings.Join(unknown, ", "))
	}
	return nil
}
