package method

import (
	"fmt"
	"strings"
	"testing"
)

func TestRegisterRefusesABadSpec(t *testing.T) {
	for reason, spec := range map[string]Spec{
		"already a method":      {Name: "unified", New: newDGD, StepMax: always(1)},
		"lower-case letters":    {Name: "a:b", New: newDGD, StepMax: always(1)},
		"needs New and StepMax": {Name: "idle", StepMax: always(1)},
	} {
		t.Run(reason, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, reason) {
					t.Errorf("got %s", got)
				}
			}()
			Register(spec)
		})
	}
}
