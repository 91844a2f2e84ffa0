package method

// Auto is the method that needs no tuning. It is a Newton method on sums that the agents
// pass from neighbour to neighbour, so its steps are in package newton and not here.
const Auto = "auto"

func init() { register(Spec{Name: Auto, flags: []string{"l1"}, rounds: 100_000}) }
